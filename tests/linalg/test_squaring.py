import math

import numpy as np
import pytest

from gpunet.linalg import squaring
from gpunet.linalg.wide import Wide


@pytest.mark.parametrize("weight", [1e-100, 1.0, 1e5])
def test_the_exponential_of_a_directed_path(weight):
    found = squaring.exponential(Wide.of(np, weight * np.eye(30, k=1)), weight)
    truth = [k * math.log(weight) - math.lgamma(k + 1) for k in range(30)]
    np.testing.assert_allclose(found.matrix.log()[0], truth, rtol=1e-15, atol=found.rounding)
    assert found.matrix.log()[1, 0] == -np.inf


def test_the_resolvent_close_to_its_pole():
    a = 1 - 2.0**-20
    found = squaring.resolvent(Wide.of(np, np.array([[0, a], [a, 0]])))
    truth = np.log([1, a]) - math.log((1 - a) * (1 + a))
    assert abs(found.matrix.log()[0] - truth).max() <= found.rounding < 1e-7
    assert squaring.resolvent(Wide.of(np, np.ones((1, 1)))) is None
