import numpy as np
import pytest

import gpunet as gn
from gpunet.backends.contract import OF_PRODUCT, OF_X, OF_Z
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.ledger import WorkLimitReached
from tests.graphs import (
    apart,
    karate,
    path,
    with_weights,
)
from tests.operators import (
    Products,
    block_of,
    operator_of,
    unit_vectors,
)


def test_the_defaults_are_built_from_the_product_alone(backend):
    M = with_weights(karate(), 1)
    A = Products(M)
    X = unit_vectors(34, 4)
    scales = np.empty((3, 4))
    scales[[OF_PRODUCT, OF_X, OF_Z]] = [[2], [3], [5]]
    out = A.backend.block(34, 4)
    dots = A.product(block_of(A, X), block_of(A, X**2), out, A.backend.asarray(scales))
    truth = 2 * M @ X + 3 * X + 5 * X**2
    np.testing.assert_allclose(gn.asnumpy(out), truth, atol=1e-14)
    np.testing.assert_allclose(gn.asnumpy(dots), (X * truth).sum(axis=0))
    assert A.norm == pytest.approx(M.sum(axis=1).max())
    assert A.ledger.matvecs == 4


def test_plain_lanczos_steps_agree_with_the_fused_ones(backend):
    runs = [
        Lanczos(A, A.axes(np.array([0, 5]))) for A in (Products(karate()), operator_of(karate()))
    ]
    for run in runs:
        run.advance(6)
    plain, fused = (run.on_host()[0] for run in runs)
    np.testing.assert_allclose(plain.diagonal, fused.diagonal, atol=1e-12)
    np.testing.assert_allclose(plain.off_diagonal, fused.off_diagonal, atol=1e-12)


def test_it_claims_no_structure_that_it_does_not_know():
    A = Products(apart(path(2), path(2)), max_matvecs=0)
    assert A.reach(np.arange(4) == 0).all()
    assert not A.are_twins(0, 1)
    with pytest.raises(WorkLimitReached):
        A.times(np.ones(4))
    with pytest.raises(NotImplementedError, match="Products gives no transpose"):
        _ = Products(path(2), is_symmetric=False).transposed
