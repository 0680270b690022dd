import numpy as np
import pytest

from gpunet.linalg.extremes import Extremes
from gpunet.linalg.interval import Interval
from tests.operators import (
    with_spectrum,
)


@pytest.mark.parametrize("seed", range(5))
def test_both_ends_are_enclosed_at_every_step(seed):
    A, _ = with_spectrum(np.r_[-2.05, np.linspace(-2, 5, 298), 5.01], seed)
    found = Extremes(A, Interval(-100.0, 100.0), seed)
    while not found.is_final:
        found.advance()
        assert found.proved.lower <= -2.05 <= found.seen.lower + 1e-12
        assert found.seen.upper - 1e-12 <= 5.01 <= found.proved.upper
    np.testing.assert_allclose(found.proved, [-2.05, 5.01], rtol=1e-3)
