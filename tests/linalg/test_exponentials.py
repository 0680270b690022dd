import math

import numpy as np
import pytest

from gpunet.linalg import exponentials
from tests.operators import (
    new_ledger,
)


@pytest.mark.parametrize("beta", [1e-3, 1, 40, 1e5])
def test_the_first_entry_for_a_path(backend, beta):
    size = 9
    angles = np.arange(1, size + 1) * np.pi / (size + 1)
    logs = np.log(2 / (size + 1) * np.sin(angles) ** 2) + beta * 2 * np.cos(angles)
    kernels = new_ledger().backend
    xp = kernels.xp
    radius = xp.full(1, 2 * math.cos(angles[0]))
    found = exponentials.log_first_entry(
        kernels, beta, xp.zeros((size, 1)), xp.ones((size - 1, 1)), radius
    )
    assert float(found[0]) == pytest.approx(np.logaddexp.reduce(logs), rel=1e-13, abs=1e-14)


def test_an_entry_keeps_its_digits_far_below_the_norm():
    """The entry is 1 + (b/d)²·exp(d), to rounding."""
    diagonal = np.array([[0.0], [200]])
    found = exponentials.log_first_entry(
        new_ledger().backend, 1, diagonal, np.array([[2e-42]]), np.full(1, 200.0)
    )
    assert found[0] == pytest.approx(math.log1p(1e-88 * math.exp(200)), rel=1e-11)


def test_divided_differences_on_one_node_are_derivatives():
    found = exponentials.divided_differences(np.full((1, 5), 0.5), 6.0)
    np.testing.assert_allclose(
        found[0], [6**k / math.factorial(k) * math.exp(-3) for k in range(5)]
    )
