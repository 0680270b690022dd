"""`Graph`: a network, validated once, with its derived facts cached.

Only this folder uses a graph's private attributes. The functions below give the other layers what
they need of them.
"""

import os
import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gpunet._support.text import counted, first_few, html_table, printable
from gpunet.backends import (
    Array,
    Backend,
    Csr,
    Mask,
    SparseArray,
    as_job,
    asnumpy,
    backend_holding,
    entries,
    host_backend,
)
from gpunet.backends.contract import MatrixProperties, Shared
from gpunet.errors import InputError
from gpunet.graph import assembly, conversions
from gpunet.graph.assembly import Validated
from gpunet.graph.conversions import Edges
from gpunet.graph.labels import label_array
from gpunet.readers import libraries
from gpunet.readers.libraries import IGraph, NetworkXGraph
from gpunet.readers.listing import Listing, Matrix, WeightOrigin
from gpunet.readers.tables import frames
from gpunet.readers.tables.frames import Frame
from gpunet.readers.tables.options import Columns

if TYPE_CHECKING:
    import igraph
    import networkx
    import pandas
    import pyarrow

T = TypeVar("T")

LABELS_SHOWN = 5


class Graph:
    """A network whose nodes are the positions 0, ..., n − 1.

    A graph is the *pattern* of its matrix: the nonzero entries off the diagonal, each counted once.
    Weights and self-loops are kept, and take part only where a function gets `weighted=True`.
    Functions accept a matrix wherever they accept a `Graph`; make one to validate only once. The
    cost is linear.

    Args:
        data: A SciPy or CuPy sparse matrix, a dense array, a NetworkX or igraph graph, or an edge
            table as `from_table` takes it. `data[i, j]` is an arc from i to j. It is copied, and
            never modified.
        labels: A name for each node. The default is its position.
        directed: By default a graph is directed if its pattern is not symmetric. `False` takes the
            larger of `data[i, j]` and `data[j, i]`; `True` counts each entry as an arc.

    Raises:
        InputError: If the matrix is not square, an entry is not a finite number, or there is not
            one label for each node.

    Examples:
        >>> gn.Graph([[0, 1, 0], [1, 5, 2], [0, 2, 0]], labels=["a", "b", "c"])
        <Graph: 3 nodes, 2 edges, undirected>
    """

    @as_job
    def __init__(
        self,
        data: "GraphLike",
        *,
        labels: Iterable[Hashable] | None = None,
        directed: bool | None = None,
    ) -> None:
        if frames.is_edge_table(data):
            data = Graph.from_table(data, directed=directed)  # type: ignore[arg-type]
        if isinstance(data, Graph):
            labels = data._labels if labels is None else labels
            directed = True if directed is None and data.directed else directed
            self._set_up(validated_of(data), labels, directed, data._history, data._weight_origin)
        else:
            matrix = libraries.as_matrix(data)
            labels = matrix.labels if labels is None else labels
            validated = assembly.from_matrix(matrix.data, copy=True)
            self._set_up(validated, labels, directed, [], matrix.weight_origin)

    @classmethod
    @as_job
    def from_edges(
        cls,
        sources: ArrayLike,
        targets: ArrayLike,
        *,
        n: int | None = None,
        weights: ArrayLike | None = None,
        directed: bool = False,
        labels: Iterable[Hashable] | None = None,
    ) -> "Graph":
        """The graph with an edge from each source to its target. The cost is linear.

        Args:
            sources: The 0-based position of one end of each edge.
            targets: That of the other.
            n: The number of nodes. The default is that of the labels, or else the largest position
                plus one.
            weights: One for each edge. Repeated edges add theirs, and stay 1 where none are given.
            directed: Whether the edges are arcs.
            labels: A name for each node.

        Returns:
            The graph.

        Raises:
            InputError: If a position is out of range, a weight is not finite, or the lengths
                differ.

        Examples:
            >>> gn.Graph.from_edges([0, 1], [1, 2], directed=True)
            <Graph: 3 nodes, 2 arcs, directed>
        """
        if labels is not None:
            labels = label_array(labels)
            n = len(labels) if n is None else n
        validated = assembly.from_edges(sources, targets, n, weights, directed=directed)
        origin = WeightOrigin(has_weights=weights is not None)
        return assemble(validated, labels=labels, directed=bool(directed), weight_origin=origin)

    @classmethod
    @as_job
    def from_table(
        cls, table: Frame, *, columns: Columns | None = None, directed: bool | None = None
    ) -> "Graph":
        """The graph of a table with an edge in each row. Nodes are ordered as in `read`.

        Args:
            table: A pandas or Arrow table, or a dictionary of columns.
            columns: The source, the target and, optionally, the weight, by name or position. By
                default they are told from the headings.
            directed: `True` reads the rows as arcs; `False` drops the directions of a "type"
                column.

        Returns:
            The graph, whose `notes` say what was merged or skipped.

        Raises:
            InputError: If a column is missing or has a gap, or a weight is not a number.

        Examples:
            >>> gn.Graph.from_table({"from": ["Ann", "Bo"], "to": ["Bo", "Cy"]})
            <Graph: 3 nodes, 2 edges, undirected>
        """
        notes: list[str] = []
        return from_parsed(frames.read(table, columns, notes), directed, notes)

    def to_networkx(self) -> "networkx.Graph":
        """A NetworkX `Graph` or `DiGraph` on the labels, with any weights as "weight"."""
        return conversions.to_networkx(edges_of(self))

    def to_igraph(self) -> "igraph.Graph":
        """An igraph `Graph`, with the labels as "name" and any weights as "weight"."""
        return conversions.to_igraph(edges_of(self))

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame of source, target, any weight, and for arcs a type; no isolated nodes."""
        return conversions.to_pandas(edges_of(self))

    def to_arrow(self) -> "pyarrow.Table":
        """The same as an Arrow table."""
        return conversions.to_arrow(edges_of(self))

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return self._n

    @property
    def n_edges(self) -> int:
        """The edges of the pattern, or its arcs if the graph is directed. Loops do not count."""
        arcs = self._nnz - self._properties.loops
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
        return self._has_weights

    @property
    def labels(self) -> Array:
        """What the file or the caller named each node."""
        return np.arange(self.n_nodes) if self._labels is None else self._labels

    @property
    @as_job
    def adjacency(self) -> SparseArray:
        """A float64 `csr_array` with weights and loops as given. It is the caller's own copy."""
        A = self._matrix
        data = None if A.data is None else A.data.copy()
        return backend_holding(A.indptr).to_sparse(Csr(A.indptr.copy(), A.indices.copy(), data))

    @property
    def notes(self) -> list[str]:
        """Sentences on what was merged, skipped, guessed or is ignored."""
        return [str(note) for note in notes_of(self, loops=True)]

    def __repr__(self) -> str:
        return f"<Graph: {described(self)}>"

    def _repr_html_(self) -> str:
        rows = [["labels", first_few(self.labels, LABELS_SHOWN)]]
        rows += [["note", printable(note)] for note in self.notes]
        return html_table(f"Graph: {described(self)}", rows, headings=False)

    def __reduce__(self) -> tuple[Callable[..., "Graph"], tuple[object, ...]]:
        # Only public forms are stored, so that a pickle outlives a change of the internals.
        history = [str(note) for note in self._history]
        origin = tuple(self._weight_origin)
        return _unpickle, (self.adjacency, self._labels, self._directed, history, origin)

    def _set_up(
        self,
        validated: Validated,
        labels: Iterable[Hashable] | None,
        directed: bool | None,
        notes: Sequence[str],
        weight_origin: WeightOrigin,
    ) -> None:
        backend, matrix, properties = validated
        self._history: list[str] = list(notes)
        drops_directions = directed is not None and not directed
        if drops_directions and not properties.symmetric_weights:
            matrix = entries.symmetrize(backend, matrix)
            properties = MatrixProperties.symmetric(properties.loops)
            self._history.append("directions are dropped: each pair keeps its larger weight")
        self._shared_matrix = backend.share(matrix)
        self._n = matrix.n
        self._nnz = matrix.nnz
        self._has_weights = matrix.data is not None
        self._properties = properties
        self._weight_origin: WeightOrigin = weight_origin
        self._own_card = backend.current_card()
        self._directed = bool(directed) or not properties.symmetric_pattern
        self._labels: Array | None = None if labels is None else label_array(labels)
        if self._labels is not None and len(self._labels) != matrix.n:
            raise InputError(f"There are {matrix.n} nodes, but {len(self._labels)} labels.")
        self._cache: dict[Hashable, Shared[Any]] = {}
        # By process, as a fork may copy a lock that is held.
        self._locks: dict[int, AbstractContextManager[object]] = {}

    @property
    def _matrix(self) -> Csr:
        return self._shared_matrix.get()

    @property
    def _card(self) -> int | None:
        """The GPU that holds it, on which its jobs run. It has none while it is being made."""
        return vars(self).get("_own_card")

    def _cached(self, backend: Backend, name: Hashable, compute: Callable[[], T]) -> T:
        """Each card has its own copy, and so has the host."""
        key = name, backend.current_card()
        with self._locks.setdefault(os.getpid(), threading.RLock()):
            if key not in self._cache:
                self._cache[key] = backend.share(compute())
            return self._cache[key].get()


# A dense array or a list of rows is a `Frame` too, by its shape.
GraphLike: TypeAlias = Graph | sparse.sparray | sparse.spmatrix | Frame | NetworkXGraph | IGraph


def assemble(
    validated: Validated,
    *,
    labels: Iterable[Hashable] | None = None,
    directed: bool | None = None,
    notes: Sequence[str] = (),
    weight_origin: WeightOrigin | None = None,
) -> Graph:
    """A `Graph` around a matrix that is already canonical."""
    graph = Graph.__new__(Graph)
    graph._set_up(validated, labels, directed, notes, weight_origin or WeightOrigin())
    return graph


def from_parsed(parsed: Listing | Matrix, directed: bool | None, notes: list[str]) -> Graph:
    """The graph of what a reader has found. Without labels, a file's nodes are named 1 to n."""
    if isinstance(parsed, Matrix):
        validated = assembly.from_matrix(parsed.data, copy=False)
    else:
        validated = assembly.from_listing(parsed, directed, notes)
    labels = np.arange(1, validated.matrix.n + 1) if parsed.labels is None else parsed.labels
    origin = parsed.weight_origin
    return assemble(validated, labels=labels, directed=directed, notes=notes, weight_origin=origin)


def as_graph(data: GraphLike) -> Graph:
    """The argument of a public function as a graph. It may share the caller's arrays."""
    if isinstance(data, Graph):
        return data
    if frames.is_edge_table(data):
        return Graph.from_table(data)  # type: ignore[arg-type]
    matrix = libraries.as_matrix(data)
    validated = assembly.from_matrix(matrix.data, copy=False)
    return assemble(validated, labels=matrix.labels, weight_origin=matrix.weight_origin)


def validated_of(graph: Graph) -> Validated:
    """The graph's own matrix, with a backend that can work on it where it lies."""
    backend = backend_holding(graph._matrix.indptr, assembly.VALIDATION_WORK * graph._matrix.nnz)
    return Validated(backend, graph._matrix, graph._properties)


def edges_of(graph: Graph) -> Edges:
    """The graph as a list on the host. Unequal weights in the two directions give arcs."""
    host = host_backend()
    A = entries.to_backend(host, graph._matrix)
    are_arcs = graph.directed or not graph._properties.symmetric_weights
    rows = entries.rows_of(host, A)
    keep = slice(None) if are_arcs else rows <= A.indices
    weights = None if A.data is None else A.data[keep].copy()
    return Edges(graph.labels, rows[keep], A.indices[keep], weights, are_arcs)


def induced(graph: Graph, keep: Mask) -> Graph:
    """The nodes marked in `keep`, with their order, labels, weights and loops."""
    backend, matrix, _ = validated_of(graph)
    part = entries.keep_nodes(backend, matrix, backend.asarray(keep))
    return _like(graph, Validated.inspect(backend, part), graph.labels[asnumpy(keep)])


def moved_to(graph: Graph, backend: Backend) -> Graph:
    """The graph in this backend's memory."""
    matrix = entries.to_backend(backend, graph._matrix)
    return _like(graph, Validated(backend, matrix, graph._properties), graph._labels)


def notes_of(graph: Graph, *, loops: bool) -> list[str]:
    """The notes with both spellings of their options, and with or without the one on loops."""
    notes = list(graph._history)
    if loops and graph.n_loops:
        notes.append(counted(graph.n_loops, "self-loop is", "self-loops are") + " ignored")
    return notes


def described(graph: Graph) -> str:
    """Its size and kind, as in "3 nodes, 2 edges, undirected"."""
    nodes = counted(graph.n_nodes, "node")
    if graph.directed:
        return f"{nodes}, {counted(graph.n_edges, 'arc')}, directed"
    return f"{nodes}, {counted(graph.n_edges, 'edge')}, undirected"


def _like(graph: Graph, validated: Validated, labels: Array | None) -> Graph:
    return assemble(
        validated,
        labels=labels,
        directed=graph.directed or None,
        notes=graph._history,
        weight_origin=graph._weight_origin,
    )


@as_job
def _unpickle(
    adjacency: SparseArray,
    labels: Array | None,
    directed: bool,
    notes: list[str],
    weight_origin: tuple[Any, ...] = (),
) -> Graph:
    return assemble(
        assembly.from_matrix(adjacency, copy=False),
        labels=labels,
        directed=directed or None,
        notes=notes,
        weight_origin=WeightOrigin(*weight_origin),
    )
