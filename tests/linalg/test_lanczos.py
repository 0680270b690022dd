import numpy as np
import pytest
from scipy import linalg

from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.ledger import WorkLimitReached
from tests.graphs import (
    dense,
    karate,
    star,
    with_weights,
)
from tests.operators import (
    block_of,
    operator_of,
    with_spectrum,
)


def test_the_coefficients_are_those_of_householder_reduction(backend):
    M = dense(with_weights(karate(), 1))
    A = operator_of(M)
    run = Lanczos(A, block_of(A, 3 * np.eye(34, 1)))
    run.advance(3)
    run.advance(5)
    [T], norms = run.tridiagonals()
    H = linalg.hessenberg(M)
    np.testing.assert_allclose(T.diagonal, H.diagonal()[:8], atol=1e-11)
    np.testing.assert_allclose(T.off_diagonal, abs(H.diagonal(1)[:8]))
    assert norms == 3


def test_a_run_ends_in_an_invariant_space():
    A = operator_of(star(9))
    run = Lanczos(A, A.axes(np.array([0])))
    run.advance(5)
    [T], _ = run.tridiagonals()
    np.testing.assert_allclose(T.eigenpairs()[0], [-3, 3])


def test_a_run_stays_out_of_the_locked_vectors():
    A, Q = with_spectrum(np.r_[np.linspace(0, 1, 59), 50])
    run = Lanczos(A, block_of(A, np.ones(60)), locked=Q.T[-1:].copy())
    run.advance(40)
    [T], _ = run.tridiagonals()
    assert T.eigenpairs()[0].max() == pytest.approx(1)


def test_it_takes_the_steps_that_the_limit_allows():
    A = operator_of(karate(), max_matvecs=14)
    run = Lanczos(A, A.axes(np.arange(4)))
    run.advance(10)
    assert run.steps == 3
    with pytest.raises(WorkLimitReached):
        run.advance()
