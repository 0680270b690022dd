"""Random numbers with the same bits as on the CPU. CuPy's own depend on the card."""

import cupy
import numpy as np

from gpunet.backends.contract import Array, Key
from gpunet.backends.cupy.launch import Kernel

_bits = Kernel("random.cu", "random_bits")
_exponential = Kernel("random.cu", "random_exponential")


def random_bits(key: Key, start: int, count: int) -> Array:
    out = cupy.empty(count, np.uint64)
    _bits(count, count, start, *map(np.uint64, key), out)
    return out


def random_exponential(key: Key, start: int, count: int) -> Array:
    out = cupy.empty(count)
    _exponential(count, count, start, *map(np.uint64, key), out)
    return out
