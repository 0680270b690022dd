"""A NetworkX graph, as one call of the backend sees it."""

import functools
import inspect
import re
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar, cast

import networkx as nx
import numpy as np

import gpunet as gn
from gpunet.apps.nx_backend.edges import Node, as_numbers, decline_if, edges_of, is_view
from gpunet.backends import Array, Floats

Nodes = Node | Iterable[Node] | None  # NetworkX's "nbunch": one, several or all
Weight = str | Callable[..., float] | None
ByNode = dict[Node, float]
Function = TypeVar("Function", bound=Callable[..., Any])

NETWORKX = tuple(map(int, re.findall(r"\d+", nx.__version__)[:2]))

RTOL = 1e-9
WIDEST_INTERVAL = 1e-6  # in logarithms
EXACT_INTEGERS = 2**53  # a float holds every integer below this


class Converted:
    """What NetworkX passes to the backend for a graph. Nothing is read until a function runs."""

    __networkx_backend__ = "gpunet"

    def __init__(self, graph: nx.Graph) -> None:
        self.original = graph
        self.is_directed = graph.is_directed
        self.is_multigraph = graph.is_multigraph


class Distances(NamedTuple):
    """A graph, the option `weighted` that measures it, and whether its lengths are integers."""

    graph: gn.Graph
    weighted: bool
    are_whole: bool

    def as_given(self, distances: Floats) -> Array:
        """Sums of integers are integers, as in NetworkX."""
        return distances.astype(np.int64) if self.are_whole else distances


class Network:
    """The graph's matrices, from its edges and their attributes as they are now."""

    def __init__(self, graph: nx.Graph) -> None:
        self.original = graph
        self.directed: bool = graph.is_directed()
        self.is_multigraph: bool = graph.is_multigraph()
        self.edges = edges_of(graph)
        self.nodes = self.edges.nodes
        self.position = self.edges.position

    @property
    def pattern(self) -> gn.Graph:
        """With every edge counting 1."""
        return self.edges.pattern

    def weighted(self, key: Weight) -> gn.Graph:
        """With loops, and with parallel edges added up."""
        decline_if(callable(key), "a weight function")
        if key is None and not self.is_multigraph:
            return self.pattern
        return self.adding_up(("weights", key), self.edges.values(key))

    def adding_up(self, use: object, values: Array) -> gn.Graph:
        """With these weights, one for each edge."""
        weights = self._merged(values.astype(float), np.add)
        return self.edges.graph_for(use, weights, self.edges.with_weights)

    def distances(self, key: Weight) -> Distances:
        """Along the shortest of any parallel edges."""
        if key is None:
            return Distances(self.pattern, weighted=False, are_whole=True)
        lengths = self.lengths(key)
        are_whole = lengths.dtype.kind == "i"
        decline_if(are_whole and lengths.sum(dtype=float) >= EXACT_INTEGERS, "such large integers")
        use = ("lengths", None if callable(key) else key)
        graph = self.edges.graph_for(use, lengths, self.edges.with_lengths)
        return Distances(graph, weighted=True, are_whole=are_whole)

    def lengths(self, key: Weight) -> Array:
        """One for each entry."""
        if callable(key):
            return self._lengths_by_function(key)
        return self._merged(self.edges.values(key), np.minimum)

    def by_node(self, values: Array) -> dict[Node, Any]:
        """A value for each node, as NetworkX gives them."""
        return dict(zip(self.nodes, gn.asnumpy(values).tolist(), strict=True))

    def measured(self, measure: Callable[[list[int]], Array], nbunch: Nodes) -> Any:
        """One value for a node, and a dictionary for several or all."""
        nodes = list(self.original.nbunch_iter(nbunch))
        values = measure([self.position[node] for node in nodes])
        by_node = dict(zip(nodes, values.tolist(), strict=True))
        return by_node[nbunch] if nbunch in self.original else by_node

    def groups(self, ids: Array) -> list[set[Node]]:
        """The sets of nodes with the same id, in the order of their first nodes."""
        members: dict[int, set[Node]] = {}
        for node, group in self.by_node(ids).items():
            members.setdefault(group, set()).add(node)
        return list(members.values())

    def count_components(self, *, strong: bool) -> int:
        """0 for a graph without nodes."""
        return int(gn.connected_components(self.pattern, strong=strong).max(initial=-1)) + 1

    def require_nodes(self, *nodes: Node) -> None:
        """Raise what NetworkX raises for a missing source."""
        for node in nodes:
            if node not in self.original:
                raise nx.NodeNotFound(f"Node {node} not found in graph")

    def _lengths_by_function(self, function: Callable[..., float]) -> Array:
        edges = self.edges
        entries = zip(edges.tails.tolist(), edges.heads.tolist(), edges.attributes, strict=True)
        lengths = as_numbers([function(self.nodes[u], self.nodes[v], x) for u, v, x in entries])
        _require_non_negative(lengths)
        self._require_same_both_ways(lengths)
        return lengths

    def _merged(self, values: Array, combine: np.ufunc) -> Array:
        _require_non_negative(values)
        merged = self.edges.merged(values, combine)
        if is_view(self.original):  # of a digraph, perhaps
            self._require_same_both_ways(merged)
        return merged

    def _require_same_both_ways(self, values: Array) -> None:
        if self.directed:
            return
        by_tail = np.lexsort((self.edges.heads, self.edges.tails))
        by_head = np.lexsort((self.edges.tails, self.edges.heads))
        decline_if((values[by_tail] != values[by_head]).any(), "an edge with two weights")


def answers(function: Function) -> Function:
    """Give a function the graph as it is now, and leave to NetworkX whatever gpunet refuses.

    That includes any option that a later NetworkX adds. Even its default may change the answer.
    """
    known = inspect.signature(function).parameters.keys()

    @functools.wraps(function)
    def answer(G: Converted, *arguments: object, **options: object) -> object:
        names = _positional_options(function.__name__)
        decline_if(len(arguments) > len(names), "so many arguments")
        options |= zip(names, arguments, strict=False)
        unknown = [name for name in options if name not in known]
        decline_if(bool(unknown), f"the option {', '.join(unknown)}")
        try:
            return function(Network(G.original), **options)
        except gn.TooLargeError:
            raise  # NetworkX would need far more
        except gn.InputError as error:
            raise NotImplementedError(str(error)) from error

    return cast(Function, answer)


@functools.cache
def _positional_options(name: str) -> list[str]:
    """Those of NetworkX's function after the graph, in the order that this NetworkX has."""
    theirs = getattr(nx, name, None) or getattr(nx.community, name)
    _, *parameters = inspect.signature(theirs).parameters.values()
    return [x.name for x in parameters if x.kind is x.POSITIONAL_OR_KEYWORD]


def decline_options(*conditions: bool) -> None:
    """Hand the call back to NetworkX if any holds."""
    decline_if(any(conditions), "these options")


def narrow_bounds(
    measure: Callable[..., gn.Bounds], *arguments: object, **options: Any
) -> gn.Bounds:
    """NetworkX has no place for an interval, so a wide one is no answer."""
    with warnings.catch_warnings(action="ignore", category=gn.ConvergenceWarning):
        bounds = measure(*arguments, weighted=True, rtol=RTOL, **options)
    is_wide = bounds.log_upper > bounds.log_lower + WIDEST_INTERVAL
    decline_if(np.any(is_wide), "what it cannot bound")
    return bounds


def _require_non_negative(values: Array) -> None:
    decline_if(not (np.isfinite(values) & (values >= 0)).all(), "negative or infinite weights")
