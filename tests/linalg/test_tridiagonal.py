import math

import numpy as np
import pytest

from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.tridiagonal import Tridiagonal
from tests.operators import (
    block_of,
    new_ledger,
    with_spectrum,
)


@pytest.mark.parametrize("size", [1, 5, 80])
def test_the_ritz_pairs_of_a_path(size):
    T = Tridiagonal(np.zeros(size), np.ones(size))
    truth = 2 * np.cos(np.arange(1, 4) * np.pi / (size + 1))[:size]
    values, vectors = T.ritz_pairs(3)
    np.testing.assert_allclose(values, truth, atol=1e-14)
    np.testing.assert_allclose(T.times(vectors.T), vectors.T * values, atol=1e-13)
    assert T.largest_ritz_value(new_ledger().backend) == pytest.approx(truth[0], abs=1e-14)


@pytest.mark.parametrize("overlap", [0.3, 1e-4, 1e-9])
def test_the_bound_covers_an_eigenvalue_that_the_run_has_not_seen(overlap):
    A, Q = with_spectrum(np.r_[np.linspace(-1, 1, 99), 1.3])
    shares = np.r_[np.full(99, math.sqrt((1 - overlap**2) / 99)), overlap]
    run = Lanczos(A, block_of(A, Q @ shares))
    for _ in range(16):
        run.advance(4)
        [T], _ = run.tridiagonals()
        bound = T.eigenvalue_bound(A.host, T.largest_ritz_value(A.host), overlap, 1e-14)
        assert bound.value >= 1.3
    assert bound.value < 1.3 + 1e-3
