"""One small kernel that leans on each of Numba's internals as ours do. Only a run proves them."""

import numba
import numpy as np

from gpunet.backends.contract import Floats, Integers
from gpunet.backends.numba.atomics import fetch_add
from gpunet.backends.numba.jit import inline, kernel
from gpunet.backends.numba.simd import lane_sum, lanes_of, load

LANES = lanes_of(4)


def run_test_kernel() -> None:
    """Raises unless it gives the right answer."""
    if numba.config.DISABLE_JIT:
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    counter = np.ones(1, np.int64)
    if _probe(np.arange(4.0), counter) != 12 or counter[0] != 3:
        raise RuntimeError("a test kernel gave a wrong answer")


@kernel
def _probe(values: Floats, counter: Integers) -> float:
    fetch_add(counter, 0, 2)
    return _twice_the_sum(values)


@inline
def _twice_the_sum(values: Floats) -> float:
    return lane_sum(load(values, 0, LANES) + load(values, 0, LANES))
