"""`shortest_path`: one route between two nodes."""

import math
from dataclasses import dataclass

import numpy as np

from gpunet._support.text import counted, printable
from gpunet.algorithms.paths.lengths import DistanceRule, Weighted, metric_of
from gpunet.algorithms.paths.searching import PASSES, UNREACHED, search_rows
from gpunet.backends import Array, Csr, Floats, Integers, Mask, as_job, entries
from gpunet.backends.contract import TIE
from gpunet.graph import DeviceGraph, GraphLike, NodeLike, on_backend
from gpunet.graph.graph import labels_of

LABELS_SHOWN = 4  # at each end of a long route


@dataclass(frozen=True, eq=False, repr=False)
class Route:
    """A shortest path.

    Attributes:
        nodes: Their positions, from the source to the target. There are none if there is no path.
        labels: Their names.
        length: The sum of its lengths, or the number of its edges; inf if there is no path.
    """

    nodes: Integers
    labels: Array
    length: float

    def __repr__(self) -> str:
        if len(self.labels) == 0:
            return "<Route: there is no path>"
        names = [printable(label) for label in self.labels]
        if len(names) > 2 * LABELS_SHOWN + 1:
            names[LABELS_SHOWN:-LABELS_SHOWN] = ["..."]
        edges = counted(len(self.labels) - 1, "edge")
        return f"<Route: {' → '.join(names)}; {edges}, length {self.length:.10g}>"


@as_job
def shortest_path(
    G: GraphLike, source: NodeLike, target: NodeLike, *, weighted: Weighted = False
) -> Route:
    """A shortest path from one node to another.

    Of those that tie, it has the fewest edges, and is the same on every backend. The cost is one
    search. See Dijkstra (1959).

    Args:
        G: The graph. Arcs are followed forwards.
        source: The name or position of its first node.
        target: That of its last.
        weighted: `True` adds up the lengths, and "inverse" takes 1/weight for each length.

    Returns:
        Its nodes, their labels and its length. If there is no path, it has no nodes and the length
        inf.

    Raises:
        InputError: If a node is unknown, or a length is negative.

    Examples:
        >>> roads = {"from": ["a", "b", "a"], "to": ["b", "c", "c"], "km": [1, 2, 5]}
        >>> gn.shortest_path(gn.Graph.from_table(roads, length="km"), "a", "c", weighted=True)
        <Route: a → b → c; 2 edges, length 3>
    """
    rule = DistanceRule.checked(weighted)
    graph = on_backend(G, PASSES)
    start = graph.node(source, "source")
    end = graph.node(target, "target")
    nodes, length = route_between(graph, start, end, rule)
    return Route(graph.to_input_device(nodes), labels_of(graph.original, nodes), length)


def route_between(
    graph: DeviceGraph, start: int, end: int, rule: DistanceRule
) -> tuple[Integers, float]:
    """Its nodes on the host, and its length."""
    starts = graph.xp.full(1, start)
    usable = graph.matrix()
    if rule.weighted:
        metric = metric_of(graph, rule, searches=1)
        distances = graph.backend.distances(metric, starts)[0]
        usable = _arcs_of_shortest_paths(graph, metric.forward, distances, float(distances[end]))
    depths = search_rows(graph, usable, None, starts, UNREACHED)[0]
    if depths[end] == UNREACHED:
        return np.empty(0, np.int64), math.inf

    parents = graph.backend.to_host(_least_parents(graph, usable, depths))
    backwards = [end]
    while backwards[-1] != start:
        backwards.append(int(parents[backwards[-1]]))
    length = distances[end] if rule.weighted else depths[end]
    return np.array(backwards[::-1]), float(length)


def _arcs_of_shortest_paths(graph: DeviceGraph, A: Csr, distances: Floats, farthest: float) -> Csr:
    """Those of length 0 are among them, so they may have cycles, and need a search of their own."""

    def is_on_one(tails: Integers, heads: Integers, lengths: Floats) -> Mask:
        far = distances[heads]
        return (distances[tails] + lengths <= far * TIE) & (far <= farthest * TIE) & (far < np.inf)

    marks = entries.for_each_entry(graph.backend, A, is_on_one)
    return entries.keep_entries(graph.backend, Csr(A.indptr, A.indices), marks)


def _least_parents(graph: DeviceGraph, A: Csr, depths: Array) -> Floats:
    """For each node, the first of those that lead to it from the level before."""
    negated = graph.xp.full(graph.n, -np.inf)
    for tails, heads, _ in entries.listed(graph.backend, A):
        is_onward = (depths[tails] != UNREACHED) & (depths[tails] + 1 == depths[heads])
        parents, children = graph.backend.select(is_onward, tails, heads)
        graph.backend.maximum_at(negated, children, -1.0 * parents)
    return -negated
