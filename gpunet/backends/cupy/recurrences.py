"""Recurrences on many small tridiagonal matrices, each in one launch."""

import cupy

from gpunet.backends.contract import Floats
from gpunet.backends.cupy.launch import Kernel

_pivots = Kernel("recurrences.cu", "pivots")
_exponential_series = Kernel("recurrences.cu", "exponential_series")


def pivots(diagonal: Floats, squares: Floats) -> Floats:
    size, count = diagonal.shape
    d = diagonal.copy(order="C")
    _pivots(size, count, cupy.ascontiguousarray(squares), d, threads=count)
    return d


def exponential_series(a: Floats, b: Floats, degree: int) -> Floats:
    size, count = a.shape
    x = cupy.zeros(a.shape)
    matrices = map(cupy.ascontiguousarray, (a, b))
    _exponential_series(size, count, degree, *matrices, x, threads=count)
    return x
