"""`Graph`: a network, validated once, with its derived facts cached."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from gpunet._support.text import counted, html_table, printable
from gpunet.backends import Array, Backend, Csr, asnumpy, backend_for, backend_holding, entries
from gpunet.backends.contract import MatrixProperties
from gpunet.errors import InputError
from gpunet.graph import assembly
from gpunet.readers import libraries as interop
from gpunet.readers.naming import WeightOrigin
from gpunet.readers.tables import frames as tables

T = TypeVar("T")

GraphLike = Any
NodesLike = Any


class Graph:
    """A network whose nodes are the positions 0, ..., n − 1.

    A graph is the *pattern* of its matrix: the nonzero entries off the diagonal, each counted once.
    Weights and self-loops are kept, and take part only where a function gets `weighted=True`.
    Functions accept a matrix wherever they accept a `Graph`; make one to validate only once.

    Args:
        data: A SciPy or CuPy sparse matrix, a dense array, a NetworkX or igraph graph, or an edge
            table as `from_table` takes it.
            `data[i, j]` is an arc from i to j. It is copied, and never modified.
        labels: A name for each node. The default is its position.
        directed: By default a graph is directed if its pattern is not symmetric. `False` takes the
            larger of `data[i, j]` and `data[j, i]`; `True` counts each entry as an arc.

    >>> import gpunet as gn
    >>> gn.Graph([[0, 1, 0], [1, 5, 2], [0, 2, 0]], labels=["a", "b", "c"])
    <Graph: 3 nodes, 2 edges, undirected>
    """

    def __init__(
        self, data: Any, *, labels: Iterable[Any] | None = None, directed: bool | None = None
    ) -> None:
        notes: Sequence[str] = ()
        own: Any
        data = Graph.from_table(data, directed=directed) if tables.is_table(data) else data
        if isinstance(data, Graph):
            own, notes, built = data._labels, data._history, data._parts()
            directed = True if directed is None and data.directed else directed
            origin = data._weight_origin
        else:
            data, own, origin = interop.unwrap(data)
            built = assembly.from_matrix(data, copy=True)
        self._adopt(*built, own if labels is None else labels, directed, notes, origin)

    @classmethod
    def from_edges(
        cls,
        sources: Any,
        targets: Any,
        *,
        n: int | None = None,
        weights: Any = None,
        directed: bool = False,
        labels: Iterable[Any] | None = None,
    ) -> Graph:
        """The graph with an edge from each source to its target, both 0-based positions.

        Repeated edges add their weights, and stay 1 where none are given. `n` defaults to the
        largest position plus one.

        >>> import gpunet as gn
        >>> gn.Graph.from_edges([0, 1], [1, 2], directed=True)
        <Graph: 3 nodes, 2 arcs, directed>
        """
        labels = None if labels is None else label_array(labels)
        n = len(labels) if n is None and labels is not None else n
        built = assembly.from_edges(sources, targets, n, weights, directed=directed)
        origin = WeightOrigin(weights is not None)
        return assemble(*built, labels=labels, directed=bool(directed), weight_origin=origin)

    @classmethod
    def from_table(
        cls, table: Any, *, columns: Sequence[Any] | None = None, directed: bool | None = None
    ) -> Graph:
        """The graph of a pandas or Arrow table, or a dictionary of columns, with an edge in each row.

        `columns` names the source, the target and, optionally, the weight. By default they are told
        from the headings, and nodes are ordered, as in `read`.

        >>> import gpunet as gn
        >>> gn.Graph.from_table({"from": ["Ann", "Bo"], "to": ["Bo", "Cy"]})
        <Graph: 3 nodes, 2 edges, undirected>
        """
        found = tables.edges_of(table, columns)
        listing = found.listing()
        return assemble(
            *assembly.from_listing(listing, directed, found.notes),
            labels=found.labels,
            directed=directed,
            notes=found.notes,
            weight_origin=listing.weight_origin,
        )

    def to_networkx(self) -> Any:
        """A NetworkX `Graph` or `DiGraph` on the labels, with any weights as "weight"."""
        return interop.to_networkx(self._edges())

    def to_igraph(self) -> Any:
        """An igraph `Graph`, with the labels as "name" and any weights as "weight"."""
        return interop.to_igraph(self._edges())

    def to_pandas(self) -> Any:
        """A DataFrame of source, target, any weight, and for arcs a type. It has no isolated nodes."""
        return interop.data_frame(interop.columns(self._edges()))

    def to_arrow(self) -> Any:
        """The same as an Arrow table."""
        return interop.to_arrow(self._edges())

    def _edges(self) -> interop.Edges:
        host = backend_holding(None)
        A, arcs = (
            entries.to_backend(host, self._matrix),
            self._directed or not self._properties.symmetric_weights,
        )
        rows = entries.rows_of(host, A)
        keep = slice(None) if arcs else rows <= A.indices
        weights = None if A.data is None else A.data[keep].copy()
        return interop.Edges(self.labels, rows[keep], A.indices[keep], weights, arcs)

    def _adopt(
        self,
        backend: Backend,
        matrix: Csr,
        properties: MatrixProperties,
        labels: Iterable[Any] | None,
        directed: bool | None,
        notes: Sequence[str],
        weight_origin: WeightOrigin,
    ) -> None:
        self._weight_origin = weight_origin
        self._history = list(notes)
        if directed is not None and not directed and not properties.symmetric_weights:
            matrix = entries.symmetrize(backend, matrix)
            properties = MatrixProperties(True, properties.loops, True, True)
            self._history.append("directions are dropped: each pair keeps its larger weight")
        self._matrix, self._properties = matrix, properties
        self._on_device = backend.on_device
        self._directed = bool(directed) or not properties.symmetric_pattern
        self._labels = None if labels is None else label_array(labels)
        if self._labels is not None and len(self._labels) != matrix.n:
            raise InputError(f"There are {matrix.n} nodes, but {len(self._labels)} labels.")
        self._cache: dict[Any, Any] = {}
        self._locks: dict[int, Any] = {}  # by process, as a fork may copy a lock that is held

    def _parts(self) -> tuple[Backend, Csr, MatrixProperties]:
        work = assembly.VALIDATION_WORK * self._matrix.nnz
        return backend_holding(self._matrix.indptr, work), self._matrix, self._properties

    def _cached(self, key: Any, compute: Callable[[], T]) -> T:
        with self._locks.setdefault(os.getpid(), threading.RLock()):
            if key not in self._cache:
                self._cache[key] = compute()
            return self._cache[key]

    def __reduce__(self) -> tuple[Any, ...]:
        # Only public forms are stored, so that a pickle outlives a change of the internals.
        stored = self.adjacency, self._labels, self._directed, self._history
        return _unpickle, (*stored, tuple(self._weight_origin))

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return self._matrix.n

    @property
    def n_edges(self) -> int:
        """The edges of the pattern, or its arcs if the graph is directed. Loops do not count."""
        arcs = self._matrix.nnz - self._properties.loops
        return arcs if self._directed else arcs // 2

    @property
    def n_loops(self) -> int:
        """The number of nodes with a self-loop."""
        return self._properties.loops

    @property
    def directed(self) -> bool:
        """Whether the entries count as arcs."""
        return self._directed

    @property
    def has_weights(self) -> bool:
        """Whether any entry is other than 1."""
        return self._matrix.data is not None

    @property
    def labels(self) -> np.ndarray:
        """What the file or the caller named each node."""
        return np.arange(self.n_nodes) if self._labels is None else self._labels

    @property
    def adjacency(self) -> Any:
        """A float64 `csr_array` with weights and loops as given. It is the caller's own copy."""
        A = self._matrix
        data = None if A.data is None else A.data.copy()
        return backend_holding(A.indptr).to_sparse(Csr(A.indptr.copy(), A.indices.copy(), data))

    @property
    def notes(self) -> list[str]:
        """Sentences on what was merged, skipped, guessed or is ignored."""
        loops = counted(self.n_loops, "self-loop is", "self-loops are")
        return self._history + [f"{loops} ignored"] * bool(self.n_loops)

    def __repr__(self) -> str:
        kind = "directed" if self._directed else "undirected"
        edges = counted(self.n_edges, "arc" if self._directed else "edge")
        return f"<Graph: {counted(self.n_nodes, 'node')}, {edges}, {kind}>"

    def _repr_html_(self) -> str:
        labels = ", ".join([*map(printable, self.labels[:5]), *["..."] * (self.n_nodes > 5)])
        rows = [["labels", labels], *(["note", printable(note)] for note in self.notes)]
        return html_table(repr(self)[1:-1], rows, headings=False)


def assemble(
    backend: Backend,
    matrix: Csr,
    properties: MatrixProperties,
    *,
    labels: Iterable[Any] | None = None,
    directed: bool | None = None,
    notes: Sequence[str] = (),
    weight_origin: WeightOrigin | None = None,
) -> Graph:
    """A `Graph` around a matrix that is already canonical."""
    graph = Graph.__new__(Graph)
    graph._adopt(
        backend, matrix, properties, labels, directed, notes, weight_origin or WeightOrigin()
    )
    return graph


def _unpickle(
    adjacency: Any, labels: Any, directed: bool, notes: list[str], origin: tuple[Any, ...] = ()
) -> Graph:
    built = assembly.from_matrix(adjacency, copy=False)
    return assemble(
        *built,
        labels=labels,
        directed=directed or None,
        notes=notes,
        weight_origin=WeightOrigin(*origin),
    )


def as_graph(data: Any) -> Graph:
    """The argument of a public function as a graph. It may share the caller's arrays."""
    if isinstance(data, Graph):
        return data
    if tables.is_table(data):
        return Graph.from_table(data)
    data, labels, origin = interop.unwrap(data)
    return assemble(*assembly.from_matrix(data, copy=False), labels=labels, weight_origin=origin)


def induced(graph: Graph, keep: Array) -> Graph:
    """The nodes marked in `keep`, with their order, labels, weights and loops."""
    backend, matrix, _ = graph._parts()
    matrix = entries.keep_nodes(backend, matrix, backend.asarray(keep))
    labels, directed = graph.labels[asnumpy(keep)], graph.directed or None
    properties = backend.properties(matrix)
    return assemble(
        backend,
        matrix,
        properties,
        labels=labels,
        directed=directed,
        notes=graph._history,
        weight_origin=graph._weight_origin,
    )


def on_active_device(graph: Graph) -> Graph:
    """The graph in the memory of the backend that runs large jobs."""
    backend = backend_for(np.inf)
    return assemble(
        backend,
        entries.to_backend(backend, graph._matrix),
        graph._properties,
        labels=graph._labels,
        directed=graph.directed or None,
        notes=graph._history,
        weight_origin=graph._weight_origin,
    )


def label_array(labels: Iterable[Any]) -> np.ndarray:
    """Labels as a read-only array: int64 where they all fit, and otherwise the objects given."""
    items: Any = asnumpy(labels) if hasattr(labels, "dtype") else list(labels)
    if isinstance(items, np.ndarray) and items.dtype.kind == "i" and items.ndim == 1:
        array = items.astype(np.int64)
    else:
        items = items.tolist() if isinstance(items, np.ndarray) else items
        small = all(type(x) in (int, np.int64) and -(2**63) <= x < 2**63 for x in items)
        array = np.fromiter(items, np.int64 if small else object, len(items))
    array.flags.writeable = False
    return array
