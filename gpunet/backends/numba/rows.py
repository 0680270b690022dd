"""How a kernel sees the rows of a matrix.

Numba tests every signed index for wrap-around, which doubles the cost of a gather. So kernels index
with unsigned numbers. They add `ONE` and not 1, which would make the sum signed again.
"""

from typing import NamedTuple

import numpy as np

from gpunet.backends.contract import Array, Csr, Integers
from gpunet.backends.numba.jit import inline

ZERO = np.uint64(0)
ONE = np.uint64(1)


class Pattern(NamedTuple):
    """A matrix's offsets and columns, unsigned."""

    indptr: Integers
    indices: Integers


def unsigned(x: Integers) -> Integers:
    """The same memory, as unsigned numbers."""
    return x.view(np.uint32 if x.itemsize == 4 else np.uint64)


def read_only(x: Array) -> Array:
    """The same memory. A caller's array may be writable or not, which would make two kernels."""
    view = x.view()
    view.flags.writeable = False
    return view


def pattern_of(A: Csr) -> Pattern:
    return Pattern(unsigned(A.indptr), unsigned(A.indices))


@inline
def entries_of(indptr: Integers, row: int) -> range:
    """The places of a row's entries."""
    return range(np.uint64(indptr[np.uint64(row)]), np.uint64(indptr[np.uint64(row) + ONE]))


@inline
def length_of(indptr: Integers, row: int) -> np.int64:
    return np.int64(indptr[np.uint64(row) + ONE] - indptr[np.uint64(row)])
