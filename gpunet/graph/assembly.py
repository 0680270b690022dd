"""From a user's matrix or edges to a canonical CSR matrix, or to an error that says why not."""

from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import checks
from gpunet._support.text import counted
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
)
from gpunet.backends.contract import MAX_NODES, MatrixProperties, offset_type
from gpunet.errors import InputError
from gpunet.readers.listing import Listing

VALIDATION_WORK = 40  # per entry, in entries of a product: SciPy transposes to test for symmetry
BYTES_PER_NODE = 24


class Validated(NamedTuple):
    """A canonical matrix with finite, nonzero entries, and a backend whose memory holds it."""

    backend: Backend
    matrix: Csr
    properties: MatrixProperties

    @classmethod
    def inspect(cls, backend: Backend, matrix: Csr) -> "Validated":
        """For a matrix that a kernel has built."""
        return cls(backend, matrix, backend.properties(matrix))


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
    *,
    directed: bool,
) -> Validated:
    """Edges between positions. Repeats add their weights, and stay 1 without any."""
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
    rows = _positions(rows, n)
    columns = _positions(columns, n)

    if weights is None:
        A = backend.pattern_from_edges(n, rows, columns, mirror=not directed, loops=True)
        if directed or (rows == columns).any():
            return Validated.inspect(backend, A)
        return Validated(backend, A, MatrixProperties.symmetric(loops=0))

    values = _numbers(backend, weights, "weights").astype(np.float64)
    if values.shape != rows.shape:
        raise InputError(f"There are {len(rows)} edges, but weights has shape {values.shape}.")
    if directed:
        return _from_entries(backend, n, rows, columns, values)
    return _from_undirected_entries(backend, n, rows, columns, values)


def from_listing(listing: Listing, directed: bool | None, notes: list[str]) -> Validated:
    """A file's or a table's edges, with a note on each thing that is dropped, merged or assumed."""
    rows = np.asarray(listing.sources, dtype=np.int32)
    columns = np.asarray(listing.targets, dtype=np.int32)
    weights = listing.weights
    is_arc = np.asarray(bool(directed) if listing.arcs is None else listing.arcs)

    if weights is not None and not weights.all():
        keep = weights != 0
        zeros = counted(int((~keep).sum()), "edge of weight 0 is", "edges of weight 0 are")
        notes.append(f"{zeros} left out")
        rows = rows[keep]
        columns = columns[keep]
        weights = weights[keep]
        is_arc = is_arc[keep] if is_arc.ndim else is_arc

    has_arcs = bool(is_arc.any())
    if has_arcs and not is_arc.all():
        two_way = ~is_arc & (rows != columns)
        rows, columns = np.append(rows, columns[two_way]), np.append(columns, rows[two_way])
        weights = None if weights is None else np.append(weights, weights[two_way])
        notes.append("each undirected edge among the arcs is read as two arcs")

    if not has_arcs and weights is not None and _may_list_both_directions(rows, columns):
        as_arcs = from_edges(rows, columns, listing.n, weights, directed=True)
        if as_arcs.properties.symmetric_weights:  # adding the two would double every weight
            notes.append("every edge is listed in both directions, and counts once")
            _note_repeats(len(rows) - as_arcs.matrix.nnz, weights, notes)
            return as_arcs

    validated = from_edges(rows, columns, listing.n, weights, directed=has_arcs)
    nnz = validated.matrix.nnz
    loops = validated.properties.loops
    distinct = nnz if has_arcs else (nnz + loops) // 2
    _note_repeats(len(rows) - distinct, weights, notes)
    arcs_pair_up = has_arcs and validated.properties.symmetric_pattern and nnz > loops
    if arcs_pair_up and not (directed or listing.is_matrix):
        notes.append("every arc has its reverse, so the graph is undirected")
    return validated


def _may_list_both_directions(rows: Integers, columns: Integers) -> bool:
    upward = int((rows < columns).sum())
    return upward > 0 and upward == int((rows > columns).sum())


def _note_repeats(repeats: int, weights: Floats | None, notes: list[str]) -> None:
    if repeats:
        merged = counted(repeats, "repeated edge is", "repeated edges are") + " merged"
        notes.append(merged if weights is None else f"{merged}, adding their weights")


def _from_dense(data: ArrayLike) -> Validated:
    backend = backend_holding(data)
    dense = _numbers(backend, data, "The matrix")
    n = _check_size(backend, dense.shape)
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
        _check_range(indices, n)  # before a conversion could wrap them around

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
    backend: Backend, n: int, rows: Array, columns: Array, values: Array
) -> Validated:
    xp = backend.xp
    A = backend.sum_entries(
        n, _positions(rows, n), _positions(columns, n), values.astype(np.float64)
    )
    sums = entries.values_of(backend, A)
    is_finite = xp.isfinite(sums)
    if not is_finite.all():
        entry = int(xp.argmin(is_finite))
        value = str(float(sums[entry])).replace("nan", "NaN")
        raise InputError(
            f"Entry {describe_entry(backend, A, entry)} is {value}. "
            "Give it a finite weight, or 0 for no edge."
        )
    if not sums.all():
        A = entries.keep_entries(backend, A, sums != 0)
    if values.dtype == bool or (entries.values_of(backend, A) == 1).all():
        A = Csr(A.indptr, A.indices)
    return Validated.inspect(backend, A)


def _from_undirected_entries(
    backend: Backend, n: int, rows: Integers, columns: Integers, values: Floats
) -> Validated:
    """Repeats are added in one triangle first, so that both triangles get the very same sums."""
    xp = backend.xp
    lower_ends = xp.minimum(rows, columns)
    upper = _from_entries(backend, n, lower_ends, xp.maximum(rows, columns), values).matrix
    rows = entries.rows_of(backend, upper)
    values = entries.values_of(backend, upper)
    above = backend.select(rows != upper.indices, rows, upper.indices, values)
    rows_above, columns_above, values_above = above
    return _from_entries(
        backend,
        n,
        xp.concatenate([rows, columns_above]),
        xp.concatenate([upper.indices, rows_above]),
        xp.concatenate([values, values_above]),
    )


def describe_entry(backend: Backend, A: Csr, entry: int) -> str:
    """Its row and column, for a message."""
    return f"({int(entries.rows_of(backend, A)[entry])}, {int(A.indices[entry])})"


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


def _check_range(ids: Array, n: int) -> None:
    if len(ids) == 0:
        return
    for extreme in (int(ids.min()), int(ids.max())):
        if not 0 <= extreme < n:
            raise InputError(f"Node {extreme} is out of range: there are {n}, numbered from 0.")


def _positions(ids: Array, n: int) -> Integers:
    """The ids, checked, as a kernel takes them."""
    _check_range(ids, n)
    return ids.astype(np.int32, order="C", copy=False)
