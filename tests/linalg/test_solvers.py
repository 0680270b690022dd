import numpy as np
import pytest
from scipy import sparse

import gpunet as gn
from gpunet.linalg.solvers import System, solve
from tests.graphs import (
    dense,
    karate,
)
from tests.operators import (
    Products,
)

MATRICES = {
    "symmetric": karate(),
    "directed": sparse.triu(karate()) + 0.3 * sparse.tril(karate()),
    "a cycle": sparse.eye_array(34, k=1) + sparse.eye_array(34, k=-33),
}


def solved(M, max_steps):
    A = Products(M, is_symmetric=(M != M.T).nnz == 0)
    diagonal = 1.05 * M.sum(axis=1)
    system = System(A, A.backend.asarray(diagonal), 1.0)
    b = np.eye(34)[0]
    found = solve(
        system, A.backend.asarray(b), lambda _, r: float(abs(r).max()), 1e-12, max_steps=max_steps
    )
    return found, b - (np.diag(diagonal) - dense(M)) @ gn.asnumpy(found.x)


@pytest.mark.parametrize("M", MATRICES.values(), ids=MATRICES)
def test_a_system_is_solved_from_products_alone(fast_backend, M):
    _, residual = solved(M, 10_000)
    assert abs(residual).max() <= 1e-12


@pytest.mark.parametrize("M", MATRICES.values(), ids=MATRICES)
def test_a_run_that_is_cut_short_gives_its_true_residual(backend, M):
    found, residual = solved(M, 3)
    np.testing.assert_allclose(gn.asnumpy(found.residual), residual, atol=1e-12)
    assert found.error == pytest.approx(abs(residual).max())
