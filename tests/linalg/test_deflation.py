import numpy as np
import pytest

import gpunet as gn
from gpunet.linalg import deflation
from gpunet.linalg.functions import Exponential, Resolvent
from gpunet.linalg.spectrum import Spectrum
from tests.graphs import (
    awkward,
    dense,
    walk_matrix,
)
from tests.operators import (
    operator_of,
)


@pytest.mark.parametrize("seed", range(22))
def test_bounds_from_deflated_moments_hold(seed):
    A = awkward(seed)
    truth = np.linalg.eigvalsh(dense(A))[::-1]
    found = Spectrum(operator_of(A))
    found.add_cheap_pairs(1000, 1e-5)
    found.bound_rest(lambda *_: True)
    for depth in range(1, deflation.MAX_DEPTH + 1):
        for f, options in (
            (Exponential(1.0), {}),
            (Resolvent(0.95 / truth[0]), {"function": "resolvent"}),
        ):
            moments = np.array(
                [np.linalg.matrix_power(dense(A), k).diagonal() for k in range(2 * depth + 1)]
            )
            lower, upper = deflation.log_bounds(f, found, np.arange(len(truth)), moments)
            logs = np.log(walk_matrix(A, **options).diagonal())
            assert (lower <= logs).all()
            assert (logs <= upper).all()


@pytest.mark.parametrize("beta", [2.0, 6.0, 20.0])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-8])
def test_bounds_hold_with_rough_pairs_behind_the_first(beta, tolerance):
    A = gn.preferential_attachment(300, 4, seed=2)
    found = Spectrum(operator_of(A))
    assert found.add_cheap_pairs(1000, tolerance, helps_if_rough=lambda *_: True) == 4
    assert found.residuals[-1] > 100 * found.residuals[0]
    found.bound_rest(lambda *_: False)
    f = Exponential(beta)
    logs = np.log(walk_matrix(A, beta=beta).diagonal())
    moments = np.array([np.linalg.matrix_power(dense(A), k).diagonal() for k in range(5)])
    by_moments = deflation.log_bounds(f, found, np.arange(300), moments)
    by_shares = deflation.log_bounds_by_shares(f, found, deflation.shares_of_pairs(f, found))
    for lower, upper in (by_moments, by_shares):
        assert (lower <= logs).all()
        assert (logs <= upper).all()
    if tolerance == 1e-8 and beta > 2:
        assert (upper - lower)[logs.argmax()] < 1e-4
