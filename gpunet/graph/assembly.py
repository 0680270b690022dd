"""From a user's matrix or edges to a canonical CSR matrix, or to an error that says why not."""

import operator
from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import checks
from gpunet.backends import (
    Array,
    Backend,
    Csr,
    Floats,
    Integers,
    SparseArray,
    backend_holding,
    budget,
    entries,
    spans,
)
from gpunet.backends.contract import MAX_NODES, MatrixProperties, offset_type
from gpunet.errors import InputError
from gpunet.graph.lengths import Lengths, least_listed

VALIDATION_WORK = 40  # per entry, in entries of a product: SciPy transposes to test for symmetry
BYTES_PER_NODE = 24
BYTES_PER_DENSE_ENTRY = 64
ROUNDINGS = 64  # by so many, the two triangles of a symmetric matrix may differ


class Validated(NamedTuple):
    """A canonical matrix with finite, nonzero entries, and a backend whose memory holds it.

    Attributes:
        lengths: One for each entry, unless they are its weights.
    """

    backend: Backend
    matrix: Csr
    properties: MatrixProperties
    lengths: Lengths | None = None

    @classmethod
    def inspect(cls, backend: Backend, matrix: Csr) -> "Validated":
        """For a matrix that a kernel has built."""
        return cls(backend, matrix, backend.properties(matrix))

    @classmethod
    def of_edges(
        cls, backend: Backend, matrix: Csr, rows: Array, columns: Array, *, mirror: bool
    ) -> "Validated":
        """The same, without a look at a matrix that is mirrored from edges without loops."""
        if mirror and spans.first_where(backend, backend.xp.equal, rows, columns) is None:
            return cls(backend, matrix, MatrixProperties.symmetric(0))
        return cls.inspect(backend, matrix)

    def listed_edges(self, *, directed: bool) -> int:
        """How long a list of its edges is, with no repeats."""
        nnz = self.matrix.nnz
        return nnz if directed else (nnz + self.properties.loops) // 2

    def length_matrix(self) -> Csr:
        """Its pattern with its lengths, which are the weights unless it has others."""
        A = self.matrix
        return A if self.lengths is None else Csr(A.indptr, A.indices, self.lengths.get())

    def with_lengths(self, values: Floats | None) -> "Validated":
        """The same matrix with these lengths, or with its weights for lengths."""
        return self._replace(lengths=None if values is None else Lengths(self.backend, values))

    def without_weights(self) -> "Validated":
        """Its pattern, without any lengths."""
        properties = self.properties._replace(symmetric_weights=self.properties.symmetric_pattern)
        return Validated(self.backend, Csr(self.matrix.indptr, self.matrix.indices), properties)

    def with_symmetric_lengths(self) -> "Validated":
        """For a symmetric matrix: each pair of nodes keeps the lesser of its two lengths."""
        if self.lengths is None or self.lengths.are_mirrored:
            return self
        return self.with_lengths(self._least_of_each_pair())

    def undirected(self) -> "Validated":
        """Each pair of nodes keeps the larger of its two weights, and the lesser length."""
        if self.properties.symmetric_weights:
            return self.with_symmetric_lengths()
        A = entries.symmetrize(self.backend, self.matrix)
        both = Validated(self.backend, A, MatrixProperties.symmetric(self.properties.loops))
        if self.length_matrix().data is None:
            return both
        return both.with_lengths(self._least_of_each_pair())

    def _least_of_each_pair(self) -> Floats:
        L = self.length_matrix()
        backend = self.backend
        weighted = Csr(L.indptr, L.indices, entries.values_of(backend, L))
        largest = entries.symmetrize(backend, entries.changed(backend, weighted, operator.neg))
        return entries.values_of(backend, entries.changed(backend, largest, operator.neg))


def from_matrix(data: SparseArray | ArrayLike, *, copy: bool) -> Validated:
    """Any sparse or dense matrix. Without `copy`, the result may share its arrays."""
    if not hasattr(data, "tocoo"):
        return _from_dense(data)
    return _from_sparse(data, copy=copy)


def from_edges(
    sources: ArrayLike,
    targets: ArrayLike,
    n: int | None,
    weights: ArrayLike | None,
    lengths: ArrayLike | None = None,
    *,
    directed: bool,
) -> Validated:
    """Edges between positions. Repeats add their weights, or stay 1, and keep the least length."""
    backend = backend_holding(sources, VALIDATION_WORK * getattr(sources, "size", 0))
    rows = _whole_numbers(backend, sources, "sources")
    columns = _whole_numbers(backend, targets, "targets")
    if rows.ndim != 1 or rows.shape != columns.shape:
        raise InputError(
            "sources and targets must be two sequences of one length, "
            f"but have shapes {rows.shape} and {columns.shape}."
        )
    n = checks.integer("n", _implied_size(rows, columns) if n is None else n)
    _check_size(backend, (n, n))
    rows = _positions(backend, rows, n)
    columns = _positions(backend, columns, n)

    if weights is not None:
        values = _one_for_each_edge(backend, weights, "weights", len(rows))
        validated = _from_entries(backend, n, rows, columns, values, mirror=not directed)
    else:
        A = entries.from_edges(backend, n, rows, columns, mirror=not directed)
        validated = Validated.of_edges(backend, A, rows, columns, mirror=not directed)

    if lengths is not None:
        values = _one_for_each_edge(backend, lengths, "lengths", len(rows))
        _refuse_bad_lengths(backend, rows, columns, values)
    elif weights is None or validated.listed_edges(directed=directed) == len(rows):
        return validated  # any weights are the lengths, as none were added
    least = least_listed(backend, validated.matrix, rows, columns, values, directed=directed)
    return validated._replace(lengths=least)


def after_the_sources(sources: ArrayLike, targets: ArrayLike) -> tuple[int, Array]:
    """For a two-mode network: the size of its first side, and the targets as positions past it."""
    backend = backend_holding(sources)
    rows = _whole_numbers(backend, sources, "sources").ravel()
    columns = _whole_numbers(backend, targets, "targets")
    _check_range(backend, columns.ravel(), _implied_size(columns.ravel(), columns.ravel()))
    first_side = _implied_size(rows, rows)
    return first_side, columns.astype(np.int64) + first_side


def first_bad_length(backend: Backend, lengths: Floats) -> int | None:
    """The place of one that is negative or not finite."""
    return spans.first_where(backend, lambda x: ~backend.xp.isfinite(x) | (x < 0), lengths)


def first_bad_weight(backend: Backend, weights: Floats) -> int | None:
    """The place of one that is not finite."""
    return spans.first_where(backend, lambda x: ~backend.xp.isfinite(x), weights)


def _refuse_bad_lengths(
    backend: Backend, rows: Integers, columns: Integers, lengths: Floats
) -> None:
    if (edge := first_bad_length(backend, lengths)) is not None:
        raise InputError(
            f"The edge from {int(rows[edge])} to {int(columns[edge])} has the length "
            f"{float(lengths[edge]):g}. A length must be finite and not negative."
        )


def without_rounding(validated: Validated, epsilon: float, notes: list[str]) -> Validated:
    """A matrix that is symmetric but for rounding, as from `numpy.corrcoef`, is made symmetric."""
    backend, A, properties, _ = validated
    if not properties.symmetric_pattern or properties.symmetric_weights or A.data is None:
        return validated
    xp = backend.xp
    mirrored = entries.values_of(backend, entries.transpose(backend, A))
    with np.errstate(over="ignore"):
        if not (xp.abs(A.data - mirrored) <= ROUNDINGS * epsilon * xp.abs(A.data)).all():
            return validated
    notes.append("the matrix is symmetric but for rounding, and is taken as symmetric")
    symmetric = Csr(A.indptr, A.indices, xp.maximum(A.data, mirrored))
    return Validated(backend, symmetric, MatrixProperties.symmetric(properties.loops))


def _one_for_each_edge(backend: Backend, data: ArrayLike, name: str, count: int) -> Floats:
    values = _numbers(backend, data, name).astype(np.float64, copy=False)
    if values.shape != (count,):
        raise InputError(f"There are {count} edges, but {name} has shape {values.shape}.")
    return values


def _from_dense(data: ArrayLike) -> Validated:
    backend = backend_holding(data)
    dense = _numbers(backend, data, "The matrix")
    n = _check_size(backend, dense.shape)
    size = BYTES_PER_DENSE_ENTRY * int(backend.xp.count_nonzero(dense))
    budget.require(backend, size, f"A dense matrix of {n:,} rows", "Set its small entries to 0.")
    rows, columns = backend.xp.nonzero(dense)
    backend = backend_holding(data, VALIDATION_WORK * len(rows))
    return _from_entries(backend, n, rows, columns, dense[rows, columns])


def _from_sparse(data: SparseArray, *, copy: bool) -> Validated:
    backend = backend_holding(data, VALIDATION_WORK * data.nnz)
    xp = backend.xp
    n = _check_size(backend, data.shape)
    if data.format not in ("csr", "csc"):
        listed = data.tocoo()
        values = _numbers(backend, listed.data, "The matrix")
        return _from_entries(backend, n, listed.row, listed.col, values)

    indptr = data.indptr
    nnz = data.nnz
    starts_at_zero = len(indptr) == n + 1 and int(indptr[0]) == 0
    if not starts_at_zero or backend.fused(_any_below, indptr[1:], indptr[:-1]):
        raise InputError("The matrix is corrupt: its indptr does not rise from 0 in n + 1 steps.")
    if nnz > min(len(data.indices), len(data.data)):
        raise InputError("The matrix is corrupt: its indptr points past its last entry.")
    indices = data.indices[:nnz]
    values = _numbers(backend, data.data[:nnz], "The matrix")
    if indices.dtype != np.int32:
        _check_range(backend, indices, n)  # before a conversion could wrap them around

    convert = xp.array if copy else xp.ascontiguousarray
    weights = None if (values == 1).all() else convert(values, dtype=np.float64)
    A = Csr(convert(indptr, dtype=offset_type(nnz)), convert(indices, dtype=np.int32), weights)
    properties = backend.properties(A)
    is_by_columns = data.format == "csc"
    if properties.canonical and (weights is None or (xp.isfinite(weights) & (weights != 0)).all()):
        if is_by_columns and not properties.symmetric_weights:
            A = entries.transpose(backend, A)
        return Validated(backend, A, properties)

    rows = entries.rows_of(backend, A)
    if is_by_columns:
        return _from_entries(backend, n, indices, rows, values)
    return _from_entries(backend, n, rows, indices, values)


def _any_below(xp: ModuleType, x: Array, limits: Array) -> np.bool_:
    return (x < limits).any()


def _from_entries(
    backend: Backend, n: int, rows: Array, columns: Array, values: Array, *, mirror: bool = False
) -> Validated:
    A = entries.from_edges(
        backend,
        n,
        _positions(backend, rows, n),
        _positions(backend, columns, n),
        values.astype(np.float64, copy=False),
        mirror=mirror,
    )
    sums = entries.values_of(backend, A)
    if (entry := first_bad_weight(backend, sums)) is not None:
        value = str(float(sums[entry])).replace("nan", "NaN")
        raise InputError(
            f"Entry {describe_entry(backend, A, entry)} is {value}. "
            "Give it a finite weight, or 0 for no edge."
        )
    if spans.first_where(backend, lambda x: x == 0, sums) is not None:
        A = entries.keep_entries(backend, A, spans.elementwise(backend, lambda x: x != 0, sums))
    weights = entries.values_of(backend, A)
    if values.dtype == bool or spans.first_where(backend, lambda x: x != 1, weights) is None:
        A = Csr(A.indptr, A.indices)
    return Validated.of_edges(backend, A, rows, columns, mirror=mirror)


def describe_entry(backend: Backend, A: Csr, entry: int) -> str:
    """Its row and column, for a message."""
    return f"({entries.row_of(backend, A, entry)}, {int(A.indices[entry])})"


def _implied_size(rows: Array, columns: Array) -> int:
    if len(rows) == 0:
        return 0
    largest = max(int(rows.max()), int(columns.max()), -1)
    if largest >= MAX_NODES:
        raise InputError(
            f"Node {largest} is too large a position. Number the nodes from 0, as "
            "numpy.unique(ids, return_inverse=True) does, and pass the ids as labels."
        )
    return largest + 1


def _check_size(backend: Backend, shape: tuple[int, ...]) -> int:
    """The number of nodes, if the shape is square and they fit."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"An adjacency matrix must be square, but this has shape {shape}. For a list of edges "
            "use Graph.from_edges; for a two-mode matrix B, use the blocks [[0, B], [B.T, 0]]."
        )
    n = int(shape[0])
    if n > MAX_NODES:
        raise InputError(f"{n:,} nodes are too many: the limit is {MAX_NODES:,}.")
    budget.require(backend, BYTES_PER_NODE * n, f"A graph of {n:,} nodes", "Check the count.")
    return n


def _numbers(backend: Backend, data: ArrayLike, what: str) -> Array:
    try:
        array = backend.asarray(data)
    except ValueError as error:
        raise InputError(f"{what} is not a rectangular array of numbers.") from error
    if array.dtype.kind in "biuf":
        return array
    if array.ndim == 0:
        kind = type(data).__name__
        raise InputError(
            f"{what} must hold real numbers, not {kind}. To open a file, use gpunet.read."
        )
    raise InputError(f"{what} must hold real numbers, not {array.dtype}.")


def _whole_numbers(backend: Backend, data: ArrayLike, what: str) -> Array:
    ids = _numbers(backend, data, what)
    if ids.dtype.kind == "f" and not (backend.xp.isfinite(ids) & (ids == ids.round())).all():
        raise InputError(f"{what} must hold whole numbers: the 0-based positions of nodes.")
    return ids


def _check_range(backend: Backend, ids: Array, n: int) -> None:
    if len(ids) == 0:
        return
    for extreme in spans.extremes(backend, ids):
        if not 0 <= extreme < n:
            raise InputError(f"Node {extreme} is out of range: there are {n}, numbered from 0.")


def _positions(backend: Backend, ids: Array, n: int) -> Integers:
    """The ids, checked, as a kernel takes them."""
    _check_range(backend, ids, n)
    if ids.dtype == np.int32 and ids.flags.c_contiguous:
        return ids
    return spans.elementwise(backend, lambda x: x.astype(np.int32, order="C"), ids)
