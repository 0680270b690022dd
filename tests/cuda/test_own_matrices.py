"""`quadrature` and `trace` of what lives on a card."""

import math

import numpy as np
from scipy import sparse

import gpunet as gn

PAIR = np.array([[2.0, -1.0], [-1.0, 2.0]])


def test_matrices_and_operators_on_a_card_give_results_there(cupy, tune):
    from cupyx.scipy import sparse as device_sparse
    from cupyx.scipy.sparse.linalg import LinearOperator as DeviceOperator

    tune(always_decomposed=0)
    on_card = cupy.asarray(PAIR)

    class Mine(DeviceOperator):
        def _matmat(self, X):
            return on_card @ X

    for M in (on_card, device_sparse.csr_matrix(sparse.csr_matrix(PAIR)), Mine(float, (2, 2))):
        bounds = gn.quadrature(M, cupy.eye(2), function="inverse", spectrum=(1, 3))
        assert isinstance(bounds.value, cupy.ndarray)
        np.testing.assert_allclose(bounds, np.linalg.inv(PAIR))
        np.testing.assert_allclose(gn.trace(M, function="log", spectrum=(1, 3)), math.log(3))
