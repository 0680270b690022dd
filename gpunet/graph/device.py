"""A graph on the backend that runs a job."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, TypeVar

from gpunet._support.messages import Message, option
from gpunet._support.text import counted
from gpunet.backends import (
    Array,
    Backend,
    Csr,
    Integers,
    SparseArray,
    backend_for,
    backend_holding,
    budget,
    entries,
    splitting,
)
from gpunet.backends.placement import HostInput
from gpunet.errors import InputError, warn
from gpunet.graph import joining
from gpunet.graph.assembly import describe_entry
from gpunet.graph.bounds import Bounds, transformed
from gpunet.graph.graph import (
    Graph,
    GraphLike,
    as_graph,
    is_directed,
    is_symmetric,
    label_index,
    labels_of,
    one_position,
    positions_of,
)
from gpunet.graph.labels import NodeLike, NodesLike
from gpunet.graph.weighting import uses_weights
from gpunet.linalg.operator import LEAST_BYTES_PER_NODE

T = TypeVar("T")

WEIGHTED = option("weighted", True)

_shared_results: ContextVar[dict[Hashable, Any] | None] = ContextVar("gpunet_shared", default=None)


class DeviceGraph:
    """A graph on the backend that runs a job: the view that algorithms work with.

    Attributes:
        original: The `Graph`.
        xp: The backend's array module.
        passes: About how many passes over the edges the job takes, which chose the backend.
        symmetric: Whether the pattern is.
        is_split: Whether workers take the job's products.
    """

    def __init__(self, graph: Graph, backend: Backend, passes: float = 0) -> None:
        self.original = graph
        self.backend = backend
        self.xp = backend.xp
        self.passes = passes
        self.n = graph.n_nodes
        self.symmetric = graph._properties.symmetric_pattern
        self.is_split = False
        self._has_warned = False

    def require_memory(
        self, what: str, *, per_node: float, per_entry: float = 0, per_spillable_entry: float = 0
    ) -> None:
        """Refuse a job whose smallest batches would not fit. docs/scale.md lists these sizes.

        What is spillable goes to scratch files if need be, and so counts only on a GPU.
        """
        if self.backend.on_device:
            per_entry += per_spillable_entry
        size = per_node * self.n + per_entry * self.original._nnz
        if self.is_split:
            splitting.keep_caller_to(size)
        elsewhere = "a machine with more"
        if self.backend.on_device:
            elsewhere = Message('set_backend("numba")', "--backend numba")
        remedy = "Raise any memory limit, use " + elsewhere + ", or take a part of the graph."
        budget.require(self.backend, size, f"{what} on {counted(self.n, 'node')}", remedy)

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A derived fact, kept with the graph in this backend's memory."""
        return self.original._cached(self.backend, key, compute)

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A result that several measures need. It is kept only within `sharing_results`."""
        results = _shared_results.get()
        if results is None:
            return compute()
        key = key, id(self.original), self.backend.on_device
        if key not in results:
            results[key] = compute()
        return results[key]

    def matrix(self, *, weighted: bool = False) -> Csr:
        """The pattern or, if `weighted`, the matrix as given."""
        given = self.cached("given", self._upload)
        if not uses_weights(self.original, weighted):
            return self.cached("pattern", lambda: self._pattern_of(given))
        self.cached("non-negative", lambda: self._refuse_negative_weights(given))
        self._warn_of_missing_weights()
        return given

    def normalised(self, *, weighted: bool = False) -> tuple[Csr, float]:
        """The matrix over its largest entry, and that entry."""
        return entries.over_largest(self.backend, self.matrix(weighted=weighted))

    def transposed(self, *, weighted: bool = False) -> Csr:
        """The transpose of `matrix`, which is the same object if they are equal."""
        A = self.matrix(weighted=weighted)
        if self.is_symmetric(weighted):
            return A
        return self.cached(
            ("transposed", bool(weighted)), lambda: entries.transpose(self.backend, A)
        )

    def transposed_if_free(self) -> Csr | None:
        """The pattern's transpose, unless it would have to be built."""
        is_cached = (("transposed", False), self.backend.current_card()) in self.original._cache
        return self.transposed() if self.symmetric or is_cached else None

    def given_lengths(self, *, are_weights: bool = False) -> Csr:
        """The matrix as given, with its lengths, or else its weights."""
        given = self.cached("given", self._upload)
        lengths = self.original._lengths
        if are_weights or lengths is None:
            return given
        return Csr(given.indptr, given.indices, self.backend.asarray(lengths.get()))

    def warn_of_missing_lengths(self, *, inverse: bool) -> None:
        """Once, if there are no numbers for a distance to add up."""
        original = self.original
        has_own_lengths = original._lengths is not None
        has_lengths = has_own_lengths or original._origin.length_column
        if inverse or not has_lengths:
            self._warn_of_missing_weights("weight" if inverse else "length", keeps_loops=False)

    def edge_named(self, A: Csr, entry: int) -> str:
        """An entry of a matrix on the graph's nodes, as the start of a sentence."""
        ends = [entries.row_of(self.backend, A, entry), int(A.indices[entry])]
        tail, head = labels_of(self.original, ends).tolist()
        return f"The edge from {tail!r} to {head!r}"

    def undirected(self, what: str, *, weighted: bool = False) -> Csr:
        """The matrix, for a job that is defined only where it is symmetric."""
        if not self.is_symmetric(weighted):
            cause = "has unequal weights in the two directions" if self.symmetric else "is directed"
            raise InputError(
                f"{what} needs an undirected graph, but this one {cause}. Pass "
                + Message("directed=False to Graph or read", "--undirected")
                + ", which drops the directions."
            )
        return self.matrix(weighted=weighted)

    def nodes(self, nodes: NodesLike | None, name: str = "nodes") -> Integers:
        """The caller's positions or names, checked, in the shape given. `None` means all."""
        if nodes is None:
            return self.xp.arange(self.n)
        return self.backend.asarray(positions_of(self.original, nodes, name))

    def node(self, node: NodeLike | None, name: str) -> int:
        """One position, checked."""
        return one_position(self.original, node, name)

    def by_position(self, values: Any, name: str, *, missing: float | None = 0.0) -> Any:
        """A Series, a DataFrame or a mapping, joined by label. Anything else is left as it is."""
        if not joining.is_by_label(values):
            return values
        return joining.values_by_position(label_index(self.original), values, name, missing=missing)

    @property
    def input_backend(self) -> Backend:
        """A backend of the memory that the graph lives in."""
        return backend_holding(self.original._matrix.indptr)

    def to_input_device(self, x: Array) -> Array:
        """A result, where the graph lives."""
        return self.input_backend.asarray(x)

    def sparse_result(self, A: Csr) -> SparseArray:
        """The same for a matrix."""
        return self.input_backend.to_sparse(entries.to_backend(self.input_backend, A))

    def shaped_like(self, x: Array, shape: tuple[int, ...]) -> Array:
        """The same in the shape of the caller's nodes, which for one node is a scalar."""
        return self.to_input_device(x).reshape(shape)[()]

    def bounds_at(self, bounds: Bounds, nodes: Integers) -> Bounds:
        """The same for bounds on these nodes, which get their labels."""
        shaped = transformed(bounds, lambda x: self.shaped_like(x, nodes.shape))
        labels = labels_of(self.original, nodes.reshape(-1))
        return replace(shaped, labels=labels.reshape(nodes.shape))

    def is_symmetric(self, weighted: bool) -> bool:
        """Whether the pattern is or, if `weighted`, the matrix as given."""
        return is_symmetric(self.original, uses_weights(self.original, weighted))

    def is_directed(self, weighted: bool) -> bool:
        """Whether a job on that matrix takes the two directions of a pair for two arcs."""
        return is_directed(self.original, uses_weights(self.original, weighted))

    def _upload(self) -> Csr:
        if self.backend.current_card() == self.original._card:
            return self.original._matrix
        self.require_memory(
            "The graph", per_node=8, per_entry=12 if self.original.has_weights else 4
        )
        return entries.to_backend(self.backend, self.original._matrix)

    def _pattern_of(self, given: Csr) -> Csr:
        A = given if given.data is None else Csr(given.indptr, given.indices)
        return entries.without_loops(self.backend, A) if self.original.n_loops else A

    def _warn_of_missing_weights(self, remedy: str = "weight", *, keeps_loops: bool = True) -> None:
        origin = self.original._origin
        if origin.has_weights or self._has_warned:
            return
        self._has_warned = True
        if origin.unread:
            warn(
                WEIGHTED
                + ", but no weights were read, so every edge counts 1. These columns hold numbers: "
                + f"{', '.join(origin.unread)}. To use one, choose "
                + option(remedy)
                + "."
            )
        elif not (keeps_loops and self.original.n_loops):  # or else the option has an effect
            warn(WEIGHTED + ", but this graph has no weights, so every edge counts 1.")

    def _refuse_negative_weights(self, A: Csr) -> None:
        if A.data is None or A.nnz == 0 or A.data.min() >= 0:
            return
        entry = int(self.xp.argmin(A.data))
        place = describe_entry(self.backend, A, entry)
        raise InputError(
            f"Entry {place} is negative ({float(A.data[entry]):g}), but "
            + WEIGHTED
            + " needs non-negative weights. Take abs(A), or "
            + Message("use weighted=False.", "drop --weighted.")
        )


@contextmanager
def sharing_results() -> Iterator[None]:
    """Let the measures in the block share their work on a graph."""
    token = _shared_results.set({})
    try:
        yield
    finally:
        _shared_results.reset(token)


def on_backend(G: GraphLike, passes: float) -> DeviceGraph:
    """Put a graph on the backend for a job of about so many passes over its edges."""
    splitting.say_if_not_split()
    return _placed(as_graph(G), passes)


def for_products(G: GraphLike, passes: float) -> DeviceGraph:
    """The same for a job that lives on products. If workers take those, it uploads nothing."""
    original = as_graph(G)
    if splitting.workers() is None or original._card is not None:
        return _placed(original, passes)
    splitting.keep_caller_to(LEAST_BYTES_PER_NODE * original.n_nodes)
    graph = DeviceGraph(
        original, splitting.callers_backend(passes * (original._nnz + original.n_nodes)), passes
    )
    graph.is_split = True
    return graph


def _placed(graph: Graph, passes: float) -> DeviceGraph:
    if graph._card is not None:
        return DeviceGraph(graph, backend_for(math.inf), passes)
    size = graph._nnz + graph.n_nodes
    return DeviceGraph(
        graph, backend_for(passes * size, HostInput(size, _to_upload(graph))), passes
    )


def _to_upload(graph: Graph) -> float:
    """The bytes of the matrix and of a few vectors, unless a card has the matrix already."""
    if any(card is not None for _, card in list(graph._cache)):
        return 0
    return LEAST_BYTES_PER_NODE * graph.n_nodes + graph._nnz * (12 if graph.has_weights else 4)


def on_backend_with_nodes(
    G: GraphLike,
    nodes: NodesLike | None,
    passes: float,
    passes_per_node: float,
    name: str = "nodes",
    *,
    place: Callable[[GraphLike, float], DeviceGraph] = on_backend,
) -> tuple[DeviceGraph, Integers]:
    """The same for a job on chosen nodes, which come back checked."""
    original = as_graph(G)
    given = None if nodes is None else positions_of(original, nodes, name)
    count = original.n_nodes if given is None else given.size
    graph = place(original, passes + passes_per_node * count)
    return graph, graph.nodes(None) if given is None else graph.backend.asarray(given)
