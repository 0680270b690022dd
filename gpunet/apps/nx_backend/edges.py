"""The edges of a NetworkX graph as arrays, and how long those may be kept."""

import itertools
import numbers
import uuid
import weakref
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

import gpunet as gn
from gpunet.backends import Array, Integers

Node = Hashable

# NetworkX empties a graph's cache whenever its nodes or edges change. So a plain number in there
# shows that they have not, and the graph holds nothing that needs gpunet to unpickle.
MARK = "unchanged edges"


def decline_if(condition: object, what: str) -> None:
    """Hand the call back to NetworkX."""
    if condition:
        raise NotImplementedError(f"gpunet leaves {what} to NetworkX.")


class Edges:
    """An entry for each neighbour of each node, so that an undirected edge has two.

    It must not refer to the graph, which would then never be freed.
    """

    def __init__(self, graph: nx.Graph, mark: int | None) -> None:
        self.mark = mark
        self.nodes = list(graph)
        self.position = {node: place for place, node in enumerate(self.nodes)}
        self._directed = graph.is_directed()
        self._is_multigraph = graph.is_multigraph()
        row_of = dict(graph.adjacency())
        self._rows = [row_of[node] for node in self.nodes]
        if is_view(graph):  # whose rows may count neighbours that they hide
            self._rows = [dict(row) for row in self._rows]
        neighbours = itertools.chain.from_iterable(self._rows)
        self.heads = np.fromiter(map(self.position.__getitem__, neighbours), np.int32)
        self._indptr = np.cumsum([0, *map(len, self._rows)])
        self._built: dict[Hashable, tuple[Array, gn.Graph]] = {}

    @cached_property
    def tails(self) -> Integers:
        """The node whose row holds each entry."""
        return np.repeat(np.arange(len(self.nodes), dtype=np.int32), np.diff(self._indptr))

    @cached_property
    def pattern(self) -> gn.Graph:
        """With every entry counting 1."""
        return self.with_weights(np.ones(len(self.heads), bool))

    @cached_property
    def attributes(self) -> list[Any]:
        """The graph's own dictionary for each entry. In a multigraph it holds one for each key."""
        return list(itertools.chain.from_iterable(row.values() for row in self._rows))

    def values(self, key: Hashable, default: float | None = 1) -> Array:
        """An attribute of every edge, as it is now. Parallel edges follow one another."""
        return as_numbers([edge.get(key, default) for edge in self._each_edge])

    def merged(self, values: Array, combine: np.ufunc) -> Array:
        """One value for each entry, from those of its parallel edges."""
        if not self._is_multigraph or len(values) == 0:
            return values
        starts = np.cumsum([0, *map(len, self.attributes)])[:-1]
        return combine.reduceat(values, starts)

    def graph_for(
        self, use: Hashable, values: Array, build: Callable[[Array], gn.Graph]
    ) -> gn.Graph:
        """The last one for this use, with all that it has cached, if the values are the same."""
        last = self._built.get(use)
        if last is None or not np.array_equal(last[0], values):
            last = self._built[use] = values, build(values)
        return last[1]

    def with_weights(self, weights: Array) -> gn.Graph:
        """A weight of 0 is no edge."""
        n = len(self.nodes)
        A = sparse.csr_array((weights, self.heads, self._indptr), shape=(n, n))
        return gn.Graph(A, directed=self._directed or None)

    def with_lengths(self, lengths: Array) -> gn.Graph:
        """A length of 0 is an edge."""
        return gn.Graph.from_edges(
            self.tails, self.heads, n=len(self.nodes), lengths=lengths, directed=self._directed
        )

    @cached_property
    def _each_edge(self) -> list[Any]:
        if not self._is_multigraph:
            return self.attributes
        return [edge for parallel in self.attributes for edge in parallel.values()]


_kept: weakref.WeakKeyDictionary[nx.Graph, Edges] = weakref.WeakKeyDictionary()


def edges_of(graph: nx.Graph) -> Edges:
    """Those that were read before, if they are sure to be the same."""
    edges = kept_edges(graph)
    if edges is not None:
        return edges
    if not _can_keep(graph):
        return Edges(graph, mark=None)
    mark = graph.__networkx_cache__.setdefault(MARK, uuid.uuid4().int)
    edges = _kept[graph] = Edges(graph, mark)
    return edges


def kept_edges(graph: nx.Graph) -> Edges | None:
    """None if the graph was never read, or may have changed since."""
    edges = _kept.get(graph) if _can_keep(graph) else None
    if edges is None or edges.mark != graph.__networkx_cache__.get(MARK):
        return None
    return edges


def as_numbers(values: list[Any]) -> Array:
    """Integers stay so. NumPy would also take text such as "3", which NetworkX does not."""
    kinds = set(map(type, values))
    decline_if(
        not all(issubclass(kind, numbers.Number | np.bool_) for kind in kinds),
        "values that are missing, or are not numbers",
    )
    is_whole = all(issubclass(kind, numbers.Integral) for kind in kinds)
    try:
        return np.array(values, np.int64 if is_whole else float)
    except OverflowError:
        return np.array(values, float)
    except TypeError as error:
        raise NotImplementedError("gpunet leaves complex numbers to NetworkX.") from error


def is_view(graph: nx.Graph) -> bool:
    """Nothing tells a view when its parent changes, or its filter."""
    return hasattr(graph, "_graph")


def _can_keep(graph: nx.Graph) -> bool:
    has_cache = getattr(graph, "__networkx_cache__", None) is not None
    has_identity = type(graph).__eq__ is object.__eq__
    return nx.config.cache_converted_graphs and has_cache and has_identity and not is_view(graph)
