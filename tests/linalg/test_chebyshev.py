import numpy as np

import gpunet as gn
from gpunet.linalg import chebyshev
from tests.graphs import (
    dense,
    karate,
)
from tests.operators import (
    operator_of,
    unit_vectors,
)


def test_a_series_on_more_columns_than_a_block(backend):
    A = operator_of(karate())
    theta, Q = np.linalg.eigh(dense(karate()) / 10 + 0.2 * np.eye(34))
    coefficients = np.array([0.5, -1, 2, 0.25, 3])
    B = unit_vectors(34, 18)
    step = chebyshev.sparse_step(A, factor=0.1, shift=0.2)
    found = chebyshev.series(A.backend, step, coefficients, A.backend.asarray(B))
    truth = (Q * np.polynomial.chebyshev.chebval(theta, coefficients)) @ Q.T @ B
    np.testing.assert_allclose(gn.asnumpy(found), truth, atol=1e-13)
