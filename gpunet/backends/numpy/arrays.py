"""Arrays in host memory, for both CPU backends."""

import itertools
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gpunet._support import progress
from gpunet.backends import scratch, selection, spans
from gpunet.backends.contract import Array, Csr, Floats, Integers, Mask, SparseArray, offset_type
from gpunet.backends.selection import asnumpy

T = TypeVar("T")

CACHE_LINE = 64  # bytes
FLOAT_BYTES = 8


def asarray(x: ArrayLike) -> Array:
    return asnumpy(x)


def to_host(x: Array) -> Array:
    return asnumpy(x)


def fetch(*arrays: Array) -> list[Array]:
    return list(arrays)


def current_card() -> None:
    return None


class Shared(NamedTuple, Generic[T]):
    """The host has no streams to order."""

    value: T

    def get(self) -> T:
        """The value."""
        return self.value


def fused(function: Callable[..., T], *arguments: object) -> T:
    return function(np, *arguments)


def compiled(function: T) -> T:
    return function


def select(mask: Mask, *arrays: Array) -> list[Array]:
    if len(arrays) == 1:
        return [arrays[0][mask]]
    places = np.flatnonzero(mask)
    return [values[places] for values in arrays]


def bincount(labels: Integers, weights: Array | None = None, *, minlength: int = 0) -> Array:
    totals = np.bincount(labels, weights, minlength)
    return totals if weights is None else totals.astype(np.result_type(weights, int), copy=False)


def kth_largest(values: Floats, k: int) -> float:
    place = max(len(values) - k, 0)
    return float(np.partition(values, place)[place])


def maximum_at(target: Floats, places: Integers, values: Floats) -> None:
    np.maximum.at(target, places, values)


def longest_row(A: Csr) -> int:
    return int(np.diff(A.indptr).max(initial=0))


def repeat(values: Array, counts: Integers) -> Array:
    return np.repeat(values, counts)


def block(n: int, width: int) -> Floats:
    zeros = empty_block(n, width)
    zeros.fill(0.0)  # pages from `np.zeros` that are read before they are written fault twice
    return zeros


def empty_block(n: int, width: int) -> Floats:
    """An aligned block with anything in it."""
    padded = np.empty(n * width + CACHE_LINE // FLOAT_BYTES)
    if width == 1:  # it is read by elements, not by whole lines
        return padded[:n].reshape(n, 1)
    bytes_to_next_line = -padded.ctypes.data % CACHE_LINE
    first = bytes_to_next_line // FLOAT_BYTES
    return padded[first : first + n * width].reshape(n, width)


def to_sparse(A: Csr) -> SparseArray:
    data = np.ones(A.nnz) if A.data is None else A.data
    matrix = sparse.csr_array((data, A.indices, A.indptr), shape=(A.n, A.n))
    matrix.has_canonical_format = True
    return matrix


def as_scipy(A: Csr) -> SparseArray:
    """The SciPy form of A, made once."""
    if "scipy" not in A.cache:
        A.cache["scipy"] = to_sparse(A)
    return A.cache["scipy"]


def has_room_as_scipy(A: Csr) -> bool:
    """Whether there is room for what SciPy needs beside the matrix: ones, and wider indices."""
    return "scipy" in A.cache or scratch.fits(selection.load("numpy"), A.nnz, np.float64)


def slabs_of(A: Csr) -> list[slice]:
    """Ranges of whole rows, each with about one span of entries."""
    length = spans.span_length(selection.load("numpy"))
    inner = A.indptr.searchsorted(np.arange(length, A.nnz, length, dtype=A.indptr.dtype))
    return list(itertools.starmap(slice, itertools.pairwise(sorted({0, *inner.tolist(), A.n}))))


def rows_as_scipy(A: Csr, rows: slice, columns: int) -> SparseArray:
    """Those rows, as a matrix of so many columns."""
    progress.pulse()
    indptr = A.indptr[rows.start : rows.stop + 1]
    span = slice(int(indptr[0]), int(indptr[-1]))
    data = np.ones(span.stop - span.start) if A.data is None else A.data[span]
    offsets = (indptr - indptr[0]).astype(offset_type(len(data)))
    return sparse.csr_array((data, A.indices[span], offsets), shape=(len(indptr) - 1, columns))


def from_scipy(matrix: SparseArray, *, weights: bool) -> Csr:
    indptr = matrix.indptr.astype(offset_type(matrix.nnz), copy=False)
    indices = matrix.indices.astype(np.int32, copy=False)
    return Csr(indptr, indices, matrix.data if weights else None)


def ranges(begins: Integers, counts: Integers) -> Integers:
    """The numbers begin, ..., begin + count − 1 for each pair, in one array."""
    listed_before = counts.cumsum() - counts
    return (begins - listed_before).repeat(counts) + np.arange(counts.sum())


def entries_in_rows(A: Csr, rows: Integers) -> tuple[Integers, Integers]:
    """The row and the column of each entry in these rows."""
    begins = A.indptr[rows]
    counts = A.indptr[rows + 1] - begins
    return rows.repeat(counts), A.indices[ranges(begins, counts)]


def in_groups(A: Csr, rows: Integers) -> list[Integers]:
    """These rows in groups, each with about one span of entries."""
    host = selection.load("numpy")
    if spans.is_one_span(host, A.nnz):
        return [rows]
    ends = (A.indptr[rows + 1] - A.indptr[rows]).cumsum()
    length = spans.span_length(host)
    return np.split(rows, ends.searchsorted(np.arange(length, ends.max(initial=0), length)))
