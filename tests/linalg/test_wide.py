import math

import numpy as np
import pytest

from gpunet.backends import Csr
from gpunet.linalg.wide import Scale, Wide, WideMatrix
from tests.graphs import (
    karate,
)
from tests.operators import (
    operator_of,
)


def spread(shape, orders, seed):
    rng = np.random.default_rng(seed)
    return Wide.of(
        np, rng.random(shape) * (rng.random(shape) < 0.7), rng.integers(-orders, orders, shape)
    )


@pytest.mark.parametrize(("n", "orders"), [(5, 10), (5, 5000), (40, 5000)])
def test_a_dense_product_keeps_the_digits_of_every_entry(n, orders):
    X, Y = (spread((n, n), orders, seed) for seed in (0, 1))
    truth = np.logaddexp.reduce(X.log()[:, :, None] + Y.log(), axis=1)
    np.testing.assert_allclose((X @ Y).log(), truth, atol=1e-11)
    np.testing.assert_allclose((X + Y).log(), np.logaddexp(X.log(), Y.log()), atol=1e-11)


def test_so_does_a_sparse_one():
    A = operator_of(karate())
    weights = 2.0 ** np.random.default_rng(0).uniform(-1000, 1000, 156)
    given = Csr(A.entries.indptr, A.entries.indices, weights)
    B = WideMatrix(A.backend, given, Scale(1e300, 1e-300))
    x = spread(34, 5000, 1)
    truth = np.logaddexp.reduce(B.dense_on_host().log() + x.log(), axis=1)
    np.testing.assert_allclose((B @ x).log(), truth, atol=1e-11)


def test_a_scale_need_not_fit_a_float():
    scale = Scale(1e300, 1e-300)
    assert scale.times() == math.inf
    assert scale.times(1e-305) == pytest.approx(1e295)
    assert scale.of(Wide.of(np, np.ones(1))).log() == pytest.approx(600 * math.log(10))
