"""From a user's matrix or edges to a canonical CSR matrix, or to an error that says why not."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet._support.text import counted
from gpunet.backends import Array, Backend, Csr, backend_holding, budget, entries
from gpunet.backends.contract import MAX_NODES, MatrixProperties, offset_type
from gpunet.errors import InputError
from gpunet.readers.naming import WeightOrigin

VALIDATION_WORK = 40  # per entry, in entries of a product: SciPy transposes to test for symmetry


@dataclass
class Listing:
    """Edges as a file lists them, between 0-based positions.

    `arcs` says which have a direction: all, none, a mask, or `None` where the file does not say.
    Without `labels`, nodes are named 1 to n.
    """

    n: int
    sources: Any
    targets: Any
    weights: Any = None
    arcs: bool | np.ndarray | None = None
    labels: Any = None
    matrix: bool = False  # the entries of a matrix, of which symmetry is no news
    weight_column: str | None = None
    unread_columns: tuple[str, ...] = ()  # those of numbers

    @property
    def weight_origin(self) -> WeightOrigin:
        return WeightOrigin(self.weights is not None, self.weight_column, self.unread_columns)


def from_matrix(data: Any, *, copy: bool) -> tuple[Backend, Csr, MatrixProperties]:
    if not hasattr(data, "tocoo"):
        backend = backend_holding(data)
        dense = _numbers(backend, data, "The matrix")
        n = _side(backend, dense.shape)
        rows, columns = backend.xp.nonzero(dense)
        return _summed(
            backend_holding(data, VALIDATION_WORK * len(rows)),
            n,
            rows,
            columns,
            dense[rows, columns],
        )

    backend = backend_holding(data, VALIDATION_WORK * data.nnz)
    n, xp = _side(backend, data.shape), backend.xp
    if data.format not in ("csr", "csc"):
        data = data.tocoo()
        return _summed(backend, n, data.row, data.col, _numbers(backend, data.data, "The matrix"))

    indptr, nnz = data.indptr, data.nnz
    if len(indptr) != n + 1 or indptr[0] != 0 or (indptr[1:] < indptr[:-1]).any():
        raise InputError("The matrix is corrupt: its indptr does not rise from 0 in n + 1 steps.")
    if nnz > min(len(data.indices), len(data.data)):
        raise InputError("The matrix is corrupt: its indptr points past its last entry.")
    indices, values = data.indices[:nnz], _numbers(backend, data.data[:nnz], "The matrix")
    if indices.dtype != np.int32:
        _check_ids(indices, n)
    convert = xp.array if copy else xp.ascontiguousarray
    A = Csr(
        convert(indptr, dtype=offset_type(nnz)),
        convert(indices, dtype=np.int32),
        None if (values == 1).all() else convert(values, dtype=np.float64),
    )
    properties = backend.properties(A)
    if properties.canonical and (A.data is None or (xp.isfinite(A.data) & (A.data != 0)).all()):
        if data.format == "csc" and not properties.symmetric_weights:
            A = entries.transpose(backend, A)
        return backend, A, properties
    pair = entries.rows_of(backend, A), indices
    return _summed(backend, n, *(pair if data.format == "csr" else pair[::-1]), values)


def from_edges(
    sources: Any, targets: Any, n: int | None, weights: Any, *, directed: bool
) -> tuple[Backend, Csr, MatrixProperties]:
    backend = backend_holding(sources, VALIDATION_WORK * getattr(sources, "size", 0))
    xp = backend.xp
    rows, columns = _ids(backend, sources, "sources"), _ids(backend, targets, "targets")
    if rows.ndim != 1 or rows.shape != columns.shape:
        raise InputError(
            "sources and targets must be two sequences of one length, "
            f"but have shapes {rows.shape} and {columns.shape}."
        )
    if n is None:
        n = max(int(rows.max()), int(columns.max()), -1) + 1 if len(rows) else 0
        if n > MAX_NODES:
            raise InputError(
                f"Node {n - 1} is too large a position. Number the nodes from 0, as "
                "numpy.unique(ids, return_inverse=True) does, and pass the ids as labels."
            )
    n = _side(backend, (checks.integer("n", n),) * 2)
    rows, columns = _check_ids(rows, n), _check_ids(columns, n)
    if weights is None:
        A = backend.pattern_from_edges(n, rows, columns, mirror=not directed, loops=True)
        if directed or (rows == columns).any():
            return backend, A, backend.properties(A)
        return backend, A, MatrixProperties(True, 0, True, True)

    values = _numbers(backend, weights, "weights").astype(np.float64)
    if values.shape != rows.shape:
        raise InputError(f"There are {len(rows)} edges, but weights has shape {values.shape}.")
    if directed:
        return _summed(backend, n, rows, columns, values)
    # Add repeats in one triangle first, so that both triangles get the very same sums.
    _, upper, _ = _summed(backend, n, xp.minimum(rows, columns), xp.maximum(rows, columns), values)
    rows, columns = entries.rows_of(backend, upper), upper.indices
    values, proper = entries.values_of(backend, upper), rows != columns
    pairs = ((rows, columns), (columns, rows), (values, values))
    return _summed(backend, n, *(xp.concatenate([a, b[proper]]) for a, b in pairs))


def from_listing(
    listing: Listing, directed: bool | None, notes: list[str]
) -> tuple[Backend, Csr, MatrixProperties]:
    rows, columns = (np.asarray(x, dtype=np.int32) for x in (listing.sources, listing.targets))
    weights = None if listing.weights is None else np.asarray(listing.weights, dtype=np.float64)
    arcs = np.asarray(bool(directed) if listing.arcs is None else listing.arcs)
    if weights is not None and not weights.all():
        zeros = counted(int((weights == 0).sum()), "edge of weight 0 is", "edges of weight 0 are")
        notes.append(f"{zeros} left out")
        keep = weights != 0
        rows, columns, weights = rows[keep], columns[keep], weights[keep]
        arcs = arcs[keep] if arcs.ndim else arcs
    as_arcs = bool(arcs.any())
    if as_arcs and not arcs.all():
        back = ~arcs & (rows != columns)
        rows, columns = np.append(rows, columns[back]), np.append(columns, rows[back])
        weights = None if weights is None else np.append(weights, weights[back])
        notes.append("each undirected edge among the arcs is read as two arcs")
    elif (
        not as_arcs and weights is not None and (rows < columns).sum() == (rows > columns).sum() > 0
    ):
        both = from_edges(rows, columns, listing.n, weights, directed=True)
        if both[2].symmetric_weights:  # adding the two directions would double every weight
            notes.append("every edge is listed in both directions, and counts once")
            _note_repeats(len(rows) - both[1].nnz, True, notes)
            return both

    built = from_edges(rows, columns, listing.n, weights, directed=as_arcs)
    _, matrix, properties = built
    kept = matrix.nnz if as_arcs else (matrix.nnz + properties.loops) // 2
    _note_repeats(len(rows) - kept, weights is not None, notes)
    if (
        as_arcs
        and properties.symmetric_pattern
        and matrix.nnz > properties.loops
        and not (directed or listing.matrix)
    ):
        notes.append("every arc has its reverse, so the graph is undirected")
    return built


def _note_repeats(repeats: int, weighted: bool, notes: list[str]) -> None:
    if repeats:
        merged = counted(repeats, "repeated edge is", "repeated edges are")
        notes.append(f"{merged} merged{', adding their weights' * weighted}")


def _summed(
    backend: Backend, n: int, rows: Array, columns: Array, values: Array
) -> tuple[Backend, Csr, MatrixProperties]:
    xp, rows, columns = backend.xp, _check_ids(rows, n), _check_ids(columns, n)
    A = backend.sum_entries(n, rows, columns, values.astype(np.float64))
    data = entries.values_of(backend, A)
    if not xp.isfinite(data).all():
        at = int(xp.argmin(xp.isfinite(data)))
        place = f"({int(entries.rows_of(backend, A)[at])}, {int(A.indices[at])})"
        value = str(float(data[at])).replace("nan", "NaN")
        raise InputError(f"Entry {place} is {value}. Give it a finite weight, or 0 for no edge.")
    if not data.all():
        A = entries.keep_entries(backend, A, data != 0)
    if values.dtype == bool or (entries.values_of(backend, A) == 1).all():
        A = Csr(A.indptr, A.indices)
    return backend, A, backend.properties(A)


def _side(backend: Backend, shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"An adjacency matrix must be square, but this has shape {shape}. For a list of edges "
            "use Graph.from_edges; for a two-mode matrix B, use the blocks [[0, B], [B.T, 0]]."
        )
    if shape[0] > MAX_NODES:
        raise InputError(f"{shape[0]:,} nodes are too many: the limit is {MAX_NODES:,}.")
    budget.require(backend, 24 * shape[0], f"A graph of {shape[0]:,} nodes", "Check the count.")
    return int(shape[0])


def _numbers(backend: Backend, data: Any, what: str) -> Array:
    try:
        array = backend.asarray(data)
    except ValueError as error:
        raise InputError(f"{what} is not a rectangular array of numbers.") from error
    if array.dtype.kind not in "biuf":
        kind = type(data).__name__ if array.ndim == 0 else array.dtype
        hint = " To open a file, use gpunet.read." if array.ndim == 0 else ""
        raise InputError(f"{what} must hold real numbers, not {kind}.{hint}")
    return array


def _ids(backend: Backend, data: Any, what: str) -> Array:
    ids = _numbers(backend, data, what)
    if ids.dtype.kind == "f" and not (backend.xp.isfinite(ids) & (ids == ids.round())).all():
        raise InputError(f"{what} must hold whole numbers: the 0-based positions of nodes.")
    return ids


def _check_ids(ids: Array, n: int) -> Array:
    """The ids as contiguous int32."""
    for extreme in (int(ids.min()), int(ids.max())) if len(ids) else ():
        if not 0 <= extreme < n:
            raise InputError(f"Node {extreme} is out of range: there are {n}, numbered from 0.")
    return ids.astype(np.int32, order="C", copy=False)
