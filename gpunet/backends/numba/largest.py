"""The kth largest value for a small k, in one pass that seldom finds anything to do.

NumPy's selection copies the array, and is slow where most values are equal, as on a mesh.
"""

import numpy as np

from gpunet.backends.contract import Floats
from gpunet.backends.numba.jit import kernel
from gpunet.backends.numpy import arrays

MAX_RANK = 128


def kth_largest(values: Floats, k: int) -> float:
    if not 0 < k <= min(MAX_RANK, len(values)) or values.dtype != np.float64:
        return arrays.kth_largest(values, k)
    return _kth_largest(np.ascontiguousarray(values), np.full(k, -np.inf))


@kernel
def _kth_largest(values: Floats, largest: Floats) -> float:
    """`largest` has k places, which it fills in rising order."""
    k = len(largest)
    for value in values:
        if value <= largest[0]:
            continue
        if np.isnan(largest[0]):
            break
        place = 0
        while place + 1 < k and (largest[place + 1] < value or np.isnan(value)):
            largest[place] = largest[place + 1]
            place += 1
        largest[place] = value
    return largest[0]
