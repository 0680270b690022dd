"""`Graph`: a network, validated once, with its derived facts cached.

Only this folder uses a graph's private attributes. The functions below give the other layers what
they need of them.
"""

import os
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from numbers import Number
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gpunet._support import checks
from gpunet._support.files import PathLike
from gpunet._support.text import counted, first_few, html_table, printable
from gpunet.backends import (
    Array,
    Backend,
    Csr,
    Floats,
    Integers,
    Mask,
    SparseArray,
    as_job,
    asnumpy,
    backend_holding,
    budget,
    entries,
    host_backend,
)
from gpunet.backends.contract import Shared
from gpunet.errors import InputError
from gpunet.graph import assembly, conversions, joining
from gpunet.graph.assembly import Validated
from gpunet.graph.conversions import Edges
from gpunet.graph.labels import (
    ABSENT,
    LabelIndex,
    NodeLike,
    NodesLike,
    label_array,
    labels_at,
    node_positions,
)
from gpunet.graph.listed import Facts, assemble_parsed
from gpunet.graph.marks import as_labels
from gpunet.readers import libraries
from gpunet.readers.libraries import IGraph, NetworkXGraph
from gpunet.readers.listing import NodeData, Origin, Parsed
from gpunet.readers.options import Columns, ReadOptions, WeightChoice
from gpunet.readers.source import Source
from gpunet.readers.tables import frames
from gpunet.readers.tables.frames import Frame
from gpunet.readers.tables.readings.decision import LAYOUTS

if TYPE_CHECKING:
    import igraph
    import networkx
    import pandas
    import pyarrow

T = TypeVar("T")

NodeTable: TypeAlias = Frame | PathLike | Mapping[str, ArrayLike]

LABELS_SHOWN = 5
GIVEN_LENGTHS = "the given lengths"
AS_IT_IS = ReadOptions()

BYTES_PER_COPIED_ENTRY = 16
BYTES_PER_LISTED_ENTRY = 48


class Graph:
    """A network whose nodes are the positions 0, ..., n − 1.

    A graph is the *pattern* of its matrix: the nonzero entries off the diagonal, each counted once.
    Weights and self-loops are kept, and take part only where a function gets `weighted=True`.
    Functions accept a matrix wherever they accept a `Graph`; make one to validate only once. The
    cost is linear.

    Args:
        data: A SciPy or CuPy sparse matrix, a dense array, a NetworkX or igraph graph, or a
            table as `from_table` takes it. `data[i, j]` is an arc from i to j. It is copied, and
            never modified.
        labels: A name for each node. The default is its position.
        directed: By default a graph is directed if its pattern is not symmetric. `False` takes the
            larger of `data[i, j]` and `data[j, i]`; `True` counts each entry as an arc. A graph
            that NetworkX or igraph calls directed stays so.
        weight: The column or the attribute that holds the weights, or `False` for none.
        length: The one that holds the lengths. Without it, distances use the weights.
        two_mode: Whether the rows and the columns of a matrix, or the two ends in a table, are
            different kinds of node. See `sides`.
        count_repeats: Take the number of times that an edge is listed as its weight.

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
        weight: WeightChoice = None,
        length: str | None = None,
        two_mode: bool | None = None,
        count_repeats: bool = False,
    ) -> None:
        options = ReadOptions(
            weight=weight,
            length=length,
            directed=directed,
            two_mode=two_mode,
            count_repeats=count_repeats,
        )
        if isinstance(data, Graph):
            if weight or length is not None or count_repeats or (two_mode and data.sides is None):
                raise InputError("A Graph has no columns left to choose from. Read it again.")
            validated = validated_of(data)
            facts = replace(data._facts, sides=None) if two_mode is False else data._facts
            if weight is False:
                lengths = validated.lengths if facts.origin.length_column else None
                validated = validated.without_weights()._replace(lengths=lengths)
                facts = facts.without_weights()
            directed = True if directed is None and data.directed else directed
        else:
            validated, facts, directed = _from_memory(data, options, copy=True)
        if labels is not None:
            facts = replace(facts, labels=label_array(labels))
        self._set_up(validated, facts, directed)

    @classmethod
    @as_job
    def from_edges(
        cls,
        sources: ArrayLike,
        targets: ArrayLike,
        *,
        n: int | None = None,
        weights: ArrayLike | None = None,
        lengths: ArrayLike | None = None,
        directed: bool = False,
        labels: Iterable[Hashable] | None = None,
        two_mode: bool = False,
    ) -> "Graph":
        """The graph with an edge from each source to its target. The cost is linear.

        Args:
            sources: The 0-based position of one end of each edge.
            targets: That of the other.
            n: The number of nodes. The default is that of the labels, or else the largest position
                plus one.
            weights: One for each edge. Repeated edges add theirs, and stay 1 where none are given.
            lengths: One for each edge, which may be 0. Repeated edges keep the least. The default
                is the weights.
            directed: Whether the edges are arcs.
            labels: A name for each node.
            two_mode: Whether sources and targets are different kinds of node, each counted from 0.
                The first side then has the positions up to the largest source, and the second
                side has the rest. `n` and `labels` cover both.

        Returns:
            The graph.

        Raises:
            InputError: If a position is out of range, a weight is not finite, a length is
                negative, or the arrays differ in size.

        Examples:
            >>> gn.Graph.from_edges([0, 1], [1, 2], directed=True)
            <Graph: 3 nodes, 2 arcs, directed>
        """
        if labels is not None:
            labels = label_array(labels)
            n = len(labels) if n is None else n
        first_side = 0
        if two_mode:
            first_side, targets = assembly.after_the_sources(sources, targets)
        validated = assembly.from_edges(sources, targets, n, weights, lengths, directed=directed)
        length_column = None if lengths is None else GIVEN_LENGTHS
        origin = Origin(has_weights=weights is not None, length_column=length_column)
        sides = np.arange(validated.matrix.n) >= first_side if two_mode else None
        facts = Facts(labels, origin=origin, sides=sides)
        return assemble(validated, facts, directed=bool(directed))

    @classmethod
    @as_job
    def from_table(
        cls,
        table: Frame,
        *,
        columns: Columns | None = None,
        directed: bool | None = None,
        weight: WeightChoice = None,
        length: str | None = None,
        format: str | None = None,
        decimal: Literal[".", ","] | None = None,
        two_mode: bool | None = None,
        count_repeats: bool = False,
    ) -> "Graph":
        """The graph of a table, which is read as `read` reads the same cells in a file.

        Args:
            table: A frame of pandas or Polars, lazy or not; an Arrow table, a DuckDB relation or
                any other Arrow stream; or a dictionary of columns.
            columns: The source, the target and, optionally, the weight, by name or position. By
                default they are told from the headings.
            directed: `True` reads the rows as arcs; `False` drops the directions of a "type"
                column.
            weight: The column of the weights, or `False` for none. The default goes by its heading.
            length: The column of the lengths.
            format: edgelist, adjacency, biadjacency or adjlist. The default is told from the cells.
            decimal: The decimal mark of numbers that are held as text.
            two_mode: Whether the two ends are different kinds of node, even where their ids are
                equal. See `sides`.
            count_repeats: Take the number of rows that an edge has as its weight.

        Returns:
            The graph. Its `reading` names the columns used, and its `notes` say what was merged
            or skipped.

        Raises:
            InputError: If a column is missing, an end has a gap, or a weight is not a number.

        Examples:
            >>> gn.Graph.from_table({"from": ["Ann", "Bo"], "to": ["Bo", "Cy"]})
            <Graph: 3 nodes, 2 edges, undirected; ends from "from" and "to", no weights>
        """
        if format is not None:
            checks.choice("format", format, LAYOUTS)
        source = libraries.in_memory()
        options = ReadOptions(
            columns=columns,
            decimal=decimal,
            weight=weight,
            length=length,
            directed=directed,
            two_mode=two_mode,
            count_repeats=count_repeats,
        )
        return from_parsed(source, frames.read(source, table, format, options), options)

    def index(self, labels: Hashable | Iterable[Hashable]) -> int | Integers:
        """The position of the node with a label, or those of several.

        Args:
            labels: A label, or a list of them. Here, and only here, an integer is a label.

        Returns:
            A position, or an array of them on the host.

        Raises:
            InputError: If no node has a label, or several do. The message offers the nearest.

        Examples:
            >>> gn.Graph.from_table({"from": ["Ann", "Bo"], "to": ["Bo", "Cy"]}).index(["Cy", "Bo"])
            array([2, 1])
        """
        index = label_index(self)
        is_pair = isinstance(labels, tuple) and index.find(labels) != ABSENT
        if is_pair or isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
            return index.handed_out(index.position(cast(Hashable, labels)))
        return index.positions(labels.tolist() if hasattr(labels, "tolist") else labels)

    @as_job
    def neighbors(self, node: NodeLike, *, mode: Literal["out", "in", "all"] = "out") -> Integers:
        """The nodes that one is joined to, without itself.

        Args:
            node: A position or a name.
            mode: In a directed graph: the heads of its arcs, the tails of those that reach it, or
                both.

        Returns:
            Positions, in rising order.

        Raises:
            InputError: If there is no such node or mode.

        Examples:
            >>> gn.Graph.from_table({"from": ["Ann", "Bo"], "to": ["Bo", "Cy"]}).neighbors("Bo")
            array([0, 2])
        """
        checks.choice("mode", mode, ("out", "in", "all"))
        position = one_position(self, node, "node")
        backend, A, properties, _ = validated_of(self)
        matrices = [A] if mode != "in" or properties.symmetric_pattern else []
        if mode != "out" and not properties.symmetric_pattern:
            pattern = Csr(A.indptr, A.indices)
            matrices.append(
                self._cached(backend, "inward", lambda: entries.transpose(backend, pattern))
            )
        rows = [M.indices[int(M.indptr[position]) : int(M.indptr[position + 1])] for M in matrices]
        found = backend.xp.unique(backend.xp.concatenate(rows)).astype(np.int64)
        return found[found != position]

    @as_job
    def subgraph(self, nodes: NodesLike) -> "Graph":
        """These nodes and the edges among them, with all their data. The cost is linear.

        Args:
            nodes: Positions or names, each once, or a mask.

        Returns:
            A graph with the nodes in the order given.

        Raises:
            InputError: If a node is unknown, or is there twice.

        Examples:
            >>> G = gn.Graph.from_table({"from": ["Ann", "Bo"], "to": ["Bo", "Cy"]})
            >>> G.subgraph(["Cy", "Bo"]).labels.tolist()
            ['Cy', 'Bo']
        """
        positions = positions_or_marked(self, nodes, "nodes")
        if len(np.unique(positions)) < len(positions):
            raise InputError("nodes holds a node twice. Give each once.")
        return _subgraph(self, positions)

    @as_job
    def with_node_data(
        self,
        table: NodeTable,
        *,
        key: str | None = None,
        side: Literal[0, 1] | None = None,
        variable: str | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: Literal[".", ","] | None = None,
    ) -> "Graph":
        """The graph with more columns of `node_data`, which replace any of the same names.

        Args:
            table: A frame, a Series or the path of a table, which is joined by label; or a
                mapping from names to columns, where an array goes by position.
            key: The column that names the nodes, or "index" for a first one without a heading. The
                default goes by the headings and the cells, and warns if another is plausible.
            side: In a two-mode network, the side that the table is about. The other keeps its data.
            variable: The sheet of a workbook.
            encoding: Of a text file.
            delimiter: Of a text file.
            decimal: The decimal mark of numbers that are held as text.

        Returns:
            A new graph. A node without a row has NaN, NaT or `None`, and `notes` counts such nodes.

        Raises:
            InputError: If the table names no node, or one twice, or an array has another length.

        Examples:
            >>> G = gn.Graph.from_table({"from": ["Ann"], "to": ["Bo"]})
            >>> G.with_node_data({"age": {"Bo": 41, "Ann": 30}}).node_data["age"]
            array([30, 41])
        """
        reading = ReadOptions(delimiter=delimiter, decimal=decimal, variable=variable)
        options = joining.JoinOptions(key, side, encoding, reading)
        facts = joining.with_node_data(self._facts, label_index(self), table, options)
        return _like(self, validated_of(self), facts)

    def to_networkx(self) -> "networkx.Graph":
        """A NetworkX `Graph` or `DiGraph` on the labels, with "weight", "length" and node data."""
        return conversions.to_networkx(edges_of(self))

    def to_igraph(self) -> "igraph.Graph":
        """An igraph `Graph`, with the labels as "name", and the same attributes."""
        return conversions.to_igraph(edges_of(self))

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame of the edges: source, target, any weight and length, and for arcs a type."""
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
        """What the file or the caller named each node. Passed back, these stay names."""
        given = self._facts.labels
        return np.arange(self.n_nodes) if given is None else as_labels(np.asarray(given))

    @property
    def node_data(self) -> Mapping[str, Array]:
        """For each attribute of the nodes, a read-only column on the host."""
        return MappingProxyType(self._facts.node_data)

    @property
    @as_job
    def adjacency(self) -> SparseArray:
        """A float64 `csr_array` with weights and loops as given. It is the caller's own copy."""
        require_beside_files(self, "A copy of the matrix", BYTES_PER_COPIED_ENTRY)
        return _sparse_copy(self._matrix)

    @property
    @as_job
    def lengths(self) -> SparseArray | None:
        """The same pattern with lengths, 0 included. It is `None` without those or weights."""
        if self._lengths is None and not self._origin.has_weights:
            return None
        require_beside_files(self, "A copy of the lengths", BYTES_PER_COPIED_ENTRY)
        return _sparse_copy(validated_of(self).length_matrix())

    @property
    def sides(self) -> tuple[Integers, Integers] | None:
        """The positions of the two kinds of node in a two-mode network, on the host, or `None`."""
        is_second = self._facts.sides
        return (
            None if is_second is None else (np.flatnonzero(~is_second), np.flatnonzero(is_second))
        )

    @property
    def reading(self) -> str | None:
        """Which columns gave its ends, weights and lengths. It is `None` if it was not read."""
        return self._origin.described

    @property
    def notes(self) -> list[str]:
        """Sentences on what was merged, skipped, guessed or is ignored."""
        return [str(note) for note in notes_of(self, loops=True)]

    def __repr__(self) -> str:
        return f"<Graph: {described_with_reading(self)}>"

    def _repr_html_(self) -> str:
        rows = [
            [
                "labels",
                first_few(labels_of(self, range(min(LABELS_SHOWN + 1, self._n))), LABELS_SHOWN),
            ]
        ]
        rows += [["read with", self.reading]] if self.reading else []
        rows += [["note", printable(note)] for note in self.notes]
        return html_table(f"Graph: {described(self)}", rows, headings=False)

    def __reduce__(self) -> tuple[Callable[..., "Graph"], tuple[object, ...]]:
        # Only public forms are stored, so that a pickle outlives a change of the internals.
        notes = [str(note) for note in self._facts.notes]
        labels = None if self._facts.labels is None else np.asarray(self._facts.labels)
        released = self.adjacency, labels, self._directed, notes
        lengths = None if self._lengths is None else self._lengths.get()
        later = tuple(self._origin), lengths, dict(self._facts.node_data)
        return _unpickle, (*released, *later, self._facts.sides)

    def _set_up(self, validated: Validated, facts: Facts, directed: bool | None) -> None:
        if directed is not None and not directed:
            if not validated.properties.symmetric_weights:
                dropped = "directions are dropped: each pair keeps its larger weight"
                facts = replace(facts, notes=[*facts.notes, dropped])
            validated = validated.undirected()
        backend, matrix, properties, lengths = validated
        if facts.labels is not None and len(facts.labels) != matrix.n:
            raise InputError(f"There are {matrix.n} nodes, but {len(facts.labels)} labels.")
        for column in facts.node_data.values() if isinstance(facts.node_data, dict) else ():
            column.flags.writeable = False
        self._facts: Facts = facts
        self._shared_matrix = backend.share(matrix)
        self._lengths = lengths
        self._n = matrix.n
        self._nnz = matrix.nnz
        self._has_weights = matrix.data is not None
        self._properties = properties
        self._own_card = backend.current_card()
        self._directed = bool(directed) or not properties.symmetric_pattern
        self._label_index: LabelIndex | None = None
        self._cache: dict[tuple[Hashable, int | None], Shared[Any]] = {}
        # By process, as a fork may copy a lock that is held.
        self._locks: dict[int, AbstractContextManager[object]] = {}

    @property
    def _matrix(self) -> Csr:
        return self._shared_matrix.get()

    @property
    def _origin(self) -> Origin:
        return self._facts.origin

    @property
    def _card(self) -> int | None:
        """The GPU that holds it, on which its jobs run. It has none while it is being made."""
        return vars(self).get("_own_card")

    def _check_files(self) -> None:
        """`as_job` calls it before and after a job. It has no files while it is being made."""
        for check in self._facts.file_checks if "_facts" in vars(self) else ():
            check()

    def _cached(self, backend: Backend, name: Hashable, compute: Callable[[], T]) -> T:
        """Each card has its own copy, and so has the host."""
        key = name, backend.current_card()
        if key not in self._cache:
            with self._locks.setdefault(os.getpid(), threading.RLock()):
                if key not in self._cache:
                    self._cache[key] = backend.share(compute())
        return self._cache[key].get()


# A dense array or a list of rows is a `Frame` too, by its shape.
GraphLike: TypeAlias = Graph | sparse.sparray | sparse.spmatrix | Frame | NetworkXGraph | IGraph


def assemble(
    validated: Validated, facts: Facts | None = None, *, directed: bool | None = None
) -> Graph:
    """A `Graph` around a matrix that is already canonical."""
    graph = Graph.__new__(Graph)
    graph._set_up(validated, facts or Facts(), directed)
    return graph


def from_parsed(source: Source, parsed: Parsed, options: ReadOptions) -> Graph:
    """The graph of what a reader has found. Without labels, a file's nodes are named 1 to n."""
    validated, facts, directed = assemble_parsed(source, parsed, options, copy=False)
    if facts.labels is None:
        facts = replace(facts, labels=label_array(np.arange(1, validated.matrix.n + 1)))
    return assemble(validated, facts, directed=directed)


def as_graph(data: GraphLike) -> Graph:
    """The argument of a public function as a graph. It may share the caller's arrays."""
    if isinstance(data, Graph):
        return data
    validated, facts, directed = _from_memory(data, AS_IT_IS, copy=False)
    return assemble(validated, facts, directed=directed)


def is_bare_matrix(data: object) -> bool:
    """Whether an argument is a matrix of numbers, and not a graph or a table of edges."""
    if isinstance(data, list | tuple):
        return all(isinstance(x, Number) for row in data[:1] for x in np.ravel(row).tolist())
    if frames.is_frame(data):
        return frames.is_plain_matrix(data)
    return hasattr(data, "tocoo") or getattr(data, "dtype", np.dtype(object)).kind in "biuf"


def validated_of(graph: Graph) -> Validated:
    """The graph's own matrix, with a backend that can work on it where it lies."""
    backend = backend_holding(graph._matrix.indptr, assembly.VALIDATION_WORK * graph._matrix.nnz)
    return Validated(backend, graph._matrix, graph._properties, graph._lengths)


def labels_of(graph: Graph, positions: ArrayLike) -> Array:
    """`graph.labels[positions]`, without making the labels of all other nodes."""
    places = asnumpy(positions).astype(np.int64)
    given = graph._facts.labels
    return places if given is None else as_labels(labels_at(given, places))


def label_index(graph: Graph) -> LabelIndex:
    """What finds its nodes by name."""
    if graph._label_index is None:
        given = graph._facts.labels
        graph._label_index = LabelIndex(graph.labels if given is None else given)
    return graph._label_index


def positions_of(graph: Graph, nodes: NodesLike, name: str) -> Integers:
    """The caller's positions or names as checked positions, in the shape given, where they lie."""
    index = partial(label_index, graph)
    has_labels = graph._facts.labels is not None
    return node_positions(nodes, graph.n_nodes, index, name, has_labels=has_labels)


def positions_or_marked(graph: Graph, nodes: NodesLike, name: str) -> Integers:
    """The same as a flat array on the host, where the caller may also give a mask."""
    given: Any = nodes
    if isinstance(given, list) and given and all(isinstance(x, bool | np.bool_) for x in given):
        given = np.array(given)
    if getattr(given, "dtype", None) != np.dtype(bool):
        return asnumpy(positions_of(graph, given, name)).reshape(-1)
    if joining.is_by_label(given):
        given = joining.values_by_position(label_index(graph), given, name, missing=0)
    if given.shape != (graph.n_nodes,):
        raise InputError(
            f"{name} is a mask of the shape {given.shape}, but must have a value for each of the "
            f"{graph.n_nodes:,} nodes."
        )
    return np.flatnonzero(asnumpy(given))


def one_position(graph: Graph, node: NodeLike | None, name: str) -> int:
    """The same for one node."""
    if node is None or (checked := positions_of(graph, node, name)).ndim > 0:
        raise InputError(f"{name} must be one node's 0-based position or its name, not {node!r}.")
    return int(checked)


def edges_of(graph: Graph) -> Edges:
    """The graph as a list on the host. Unequal numbers in the two directions give arcs."""
    graph._check_files()
    require_beside_files(graph, "A list of the edges", BYTES_PER_LISTED_ENTRY)
    host = host_backend()
    validated = _moved(validated_of(graph), host)
    A = validated.matrix
    has_lengths = graph._origin.length_column is not None
    lengths = validated.length_matrix().data if has_lengths else None
    are_arcs = is_directed(graph, True) or is_directed(graph, True, is_distance=True)
    rows = entries.rows_of(host, A)
    keep = slice(None) if are_arcs else rows <= A.indices
    weights = None if A.data is None else A.data[keep].copy()
    lengths = None if lengths is None else lengths[keep].copy()
    node_data = dict(graph._facts.node_data)
    sides = graph._facts.sides
    labels = np.asarray(graph.labels)
    return Edges(labels, rows[keep], A.indices[keep], weights, are_arcs, lengths, node_data, sides)


def induced(graph: Graph, keep: Mask) -> Graph:
    """The nodes marked in `keep`, in their order, with all their data."""
    return _subgraph(graph, np.flatnonzero(asnumpy(keep)))


def with_pattern(graph: Graph, validated: Validated) -> Graph:
    """Other edges on the same nodes, with their labels and data."""
    facts = Facts(graph._facts.labels, (), Origin(has_weights=False), graph._facts.node_data)
    return _like(graph, validated, facts)


def moved_to(graph: Graph, backend: Backend) -> Graph:
    """The graph in this backend's memory."""
    return _like(graph, _moved(validated_of(graph), backend), graph._facts)


def notes_of(graph: Graph, *, loops: bool) -> list[str]:
    """The notes with both spellings of their options, and with or without the one on loops."""
    notes = list(graph._facts.notes)
    if loops and graph.n_loops:
        notes.append(counted(graph.n_loops, "self-loop is", "self-loops are") + " ignored")
    return notes


def origin_of(graph: Graph) -> Origin:
    """Which columns were read as weights and lengths, and which others could have been."""
    return graph._origin


def is_directed(graph: Graph, weighted: bool | str, *, is_distance: bool = False) -> bool:
    """Whether a job takes the two directions of a pair for two arcs. Nothing else decides that.

    It does if the graph is directed, or if the numbers that the job uses differ by direction.
    """
    return graph.directed or not is_symmetric(graph, weighted, is_distance=is_distance)


def is_symmetric(graph: Graph, weighted: bool | str, *, is_distance: bool = False) -> bool:
    """Whether a job's matrix is: the pattern or, if `weighted`, the weights or the lengths."""
    properties = graph._properties
    if not (weighted and properties.symmetric_pattern):
        return properties.symmetric_pattern
    if not is_distance or weighted == "inverse" or graph._lengths is None:
        return properties.symmetric_weights
    validated = validated_of(graph)
    backend = validated.backend
    lengths = validated.length_matrix()
    return graph._cached(
        backend, "symmetric lengths", lambda: backend.properties(lengths).symmetric_weights
    )


def described(graph: Graph, *, as_arcs: bool = False) -> str:
    """Its size and kind, as in "3 nodes, 2 edges, undirected"."""
    nodes = counted(graph.n_nodes, "node")
    if (sides := graph.sides) is not None:
        nodes += f" on two sides ({len(sides[0]):,} and {len(sides[1]):,})"
    if graph.directed or as_arcs:
        return f"{nodes}, {counted(graph._nnz - graph.n_loops, 'arc')}, directed"
    return f"{nodes}, {counted(graph.n_edges, 'edge')}, undirected"


def described_with_reading(graph: Graph) -> str:
    """The same, and how it was read."""
    return described(graph) if graph.reading is None else f"{described(graph)}; {graph.reading}"


def _from_memory(
    data: GraphLike, options: ReadOptions, *, copy: bool
) -> tuple[Validated, Facts, bool | None]:
    source = libraries.in_memory()
    return assemble_parsed(source, libraries.parse(source, data, options), options, copy=copy)


def _like(graph: Graph, validated: Validated, facts: Facts) -> Graph:
    return assemble(validated, facts, directed=graph.directed or None)


def _moved(validated: Validated, backend: Backend) -> Validated:
    if backend.current_card() is None and validated.backend.current_card() is None:
        return validated._replace(backend=backend)
    lengths = None if validated.lengths is None else backend.asarray(validated.lengths.get())
    matrix = entries.to_backend(backend, validated.matrix)
    return Validated(backend, matrix, validated.properties).with_lengths(lengths)


def _subgraph(graph: Graph, nodes: Integers) -> Graph:
    whole = validated_of(graph)
    backend = whole.backend
    chosen = backend.asarray(nodes)
    part = Validated.inspect(backend, entries.submatrix(backend, whole.matrix, chosen))
    if whole.lengths is not None:
        part = part.with_lengths(entries.submatrix(backend, whole.length_matrix(), chosen).data)
    return _like(graph, part, graph._facts.of_nodes(labels_of(graph, nodes), nodes))


def require_beside_files(graph: Graph, what: str, per_entry: float) -> None:
    """Refuse work that would bring all entries of a stored graph into too little memory."""
    if graph._facts.file_checks:
        remedy = "Raise any memory limit, use a machine with more, or take a part of the graph."
        size = per_entry * graph._nnz
        budget.require(host_backend(), size, f"{what}, with {graph._nnz:,} entries,", remedy)


def _sparse_copy(A: Csr) -> SparseArray:
    data = None if A.data is None else A.data.copy()
    return backend_holding(A.indptr).to_sparse(Csr(A.indptr.copy(), A.indices.copy(), data))


@as_job
def _unpickle(
    adjacency: SparseArray,
    labels: Array | None,
    directed: bool,
    notes: list[str],
    origin: tuple[Any, ...] = (),
    lengths: Floats | None = None,
    node_data: NodeData | None = None,
    sides: Mask | None = None,
) -> Graph:
    validated = assembly.from_matrix(adjacency, copy=False).with_lengths(lengths)
    labels = None if labels is None else label_array(labels)
    facts = Facts(labels, notes, Origin(*origin), node_data or {}, sides)
    return assemble(validated, facts, directed=directed or None)
