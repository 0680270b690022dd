"""Random numbers with the same bits as on the CPU. CuPy's own depend on the card."""

import cupy
import numpy as np

from gpunet.backends.contract import Floats, Key, Words
from gpunet.backends.cupy.launch import Kernel

_random_bits = Kernel("random.cu", "random_bits")
_random_exponential = Kernel("random.cu", "random_exponential")


def random_bits(key: Key, start: int, count: int) -> Words:
    out = cupy.empty(count, np.uint64)
    _random_bits(count, start, *map(np.uint64, key), out, threads=count)
    return out


def random_exponential(key: Key, start: int, count: int) -> Floats:
    out = cupy.empty(count)
    _random_exponential(count, start, *map(np.uint64, key), out, threads=count)
    return out
