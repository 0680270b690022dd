"""The diameter, by bounds on every eccentricity that a few searches give."""

import math
from typing import NamedTuple, SupportsFloat

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.paths.components import component_ids, main_hub
from gpunet.algorithms.paths.lengths import (
    BY_EDGES,
    DistanceRule,
    Weighted,
    has_symmetric_lengths,
    lengths_of,
    metric_of,
)
from gpunet.algorithms.paths.searching import GROUP, PASSES, UNREACHED, depths_from
from gpunet.algorithms.paths.sums import sums_from
from gpunet.backends import Floats, as_job, entries
from gpunet.graph import DeviceGraph, GraphLike, on_backend

RECENT_SEARCHES = 4  # whose distances are kept, to be applied again as the candidates shrink
WORTH_ANOTHER = 8  # an earlier one is applied if one candidate in so many has just been dropped

# A group of searches costs so many single ones, and one more for every so many levels.
GROUP_COST = 6
LEVELS_PER_SEARCH = 8
SOURCES_PER_SEARCH = 24  # along lengths, about so many in a group cost as much as one alone


class Diameter(NamedTuple):
    """The longest shortest path that has been found, and one of its ends."""

    length: float  # whole, if edges are counted
    end: int
    is_proved: bool = False


@as_job
def diameter(G: GraphLike, *, exact: bool = True, weighted: Weighted = False) -> float:
    """The greatest distance between two nodes that have a path.

    The exact value takes a handful of searches on most real networks. Where all nodes are alike, as
    in a random graph, the cost is one for every 512 nodes. See Takes and Kosters (2011).

    Args:
        G: The graph. Arcs are followed forwards.
        exact: `False` gives a lower bound, by searching the largest component from the farthest
            node found until that stops growing.
        weighted: `True` adds up the lengths, and "inverse" takes 1/weight for each length.

    Returns:
        The number of edges on such a path as an int, or its length. It is 0 without edges.

    Raises:
        InputError: If a length is negative.

    Examples:
        >>> gn.diameter(gn.small_world(10, k=1, p=0))
        5
    """
    rule = DistanceRule.checked(weighted)
    graph = on_backend(G, 4 * PASSES)
    if graph.n == 0:
        return _as_length(0, rule)
    return (exact_diameter(graph, rule=rule) if exact else diameter_by_sweeps(graph, rule)).length


def _as_length(distance: SupportsFloat, rule: DistanceRule) -> float:
    return float(distance) if rule.weighted else int(float(distance))


def _depths(graph: DeviceGraph, rule: DistanceRule, node: int, *, inward: bool = False) -> Floats:
    """The distances from one node, or to it, with UNREACHED where there is no path."""
    if not rule.weighted:
        return depths_from(graph, node, inward=inward)
    metric = metric_of(graph, rule, searches=1, inward=inward)
    distances = graph.backend.distances(metric, graph.xp.full(1, node))[0]
    return graph.xp.where(distances < np.inf, distances, UNREACHED)


def diameter_by_sweeps(graph: DeviceGraph, rule: DistanceRule = BY_EDGES) -> Diameter:
    """A lower bound. Each search starts where the last one ended, and runs the other way."""
    best = Diameter(-1, 0)
    node = main_hub(graph)
    inward = False
    while True:
        progress.report("Sweeping")
        depths = _depths(graph, rule, node, inward=inward)
        farthest = int(depths.argmax())
        length = _as_length(depths[farthest], rule)
        if length <= best.length:
            return best
        best = Diameter(length, node)
        node = farthest
        inward = not inward


def exact_diameter(
    graph: DeviceGraph, max_searches: float = math.inf, rule: DistanceRule = BY_EDGES
) -> Diameter:
    """Proved, unless that would take more searches than are allowed.

    Searches alternate between the node that may be most eccentric and a central one, whose
    distances bound the eccentricities of all around it. Once that has cost as much as searching
    from all remaining candidates in groups would, it is done so.
    """
    bounds = _EccentricityBounds(graph, rule)
    searches = 1
    while len(bounds.candidates) and searches < min(bounds.cost_of_the_rest(), max_searches):
        bounds.search_from(bounds.most_eccentric() if searches % 2 else bounds.most_central())
        searches += 1

    best = bounds.best
    if len(bounds.candidates):
        if searches + bounds.cost_of_the_rest() > max_searches:
            return best
        farthest = sums_from(graph, bounds.candidates, rule=rule).farthest
        if farthest.max() > best.length:
            length = _as_length(farthest.max(), rule)
            best = Diameter(length, int(bounds.candidates[farthest.argmax()]))
    return best._replace(is_proved=True)


def _extreme_lengths(graph: DeviceGraph, rule: DistanceRule) -> tuple[float, float]:
    if not rule.weighted or graph.matrix().nnz == 0:
        return 1.0, 1.0
    lengths = entries.values_of(graph.backend, lengths_of(graph, rule))
    return float(lengths.min()), float(lengths.max())


class _EccentricityBounds:
    """What the searches so far have shown. The first is from the node of greatest degree.

    Attributes:
        candidates: The nodes whose eccentricity may exceed the best.
        upper: Bounds on theirs.
        lower: For every node, about the least that its own may be; inf once it has been searched.
    """

    def __init__(self, graph: DeviceGraph, rule: DistanceRule) -> None:
        xp = graph.xp
        degrees = entries.row_lengths(graph.matrix())
        hub = int(degrees.argmax())
        depths = _depths(graph, rule, hub)
        shortest, longest = _extreme_lengths(graph, rule)
        kind = depths.dtype.type
        self.rule = rule
        self.is_symmetric = has_symmetric_lengths(graph, rule)
        self.graph = graph
        self.xp = xp
        self.is_connected = self.is_symmetric and bool(depths.min() != UNREACHED)
        self.beyond_reach = kind((2 * graph.n + 2) * longest)
        # Less than half an edge, so it only breaks ties: hubs are central, and leaves eccentric.
        self.tie_breaker = (shortest * degrees / (2 * degrees.max() + 1)).astype(kind)
        self.best = Diameter(-1, hub)
        self.candidates = xp.arange(graph.n)
        self.lower = -self.tie_breaker
        if self.is_connected:
            self.upper = xp.full(graph.n, np.inf, kind)
        else:
            ids = component_ids(graph)
            most_edges = xp.where(degrees > 0, graph.backend.bincount(ids)[ids] - 1, 0)
            self.upper = (most_edges * longest).astype(kind)
        self.recent: list[Floats] = []
        self._take_in(hub, depths)

    def search_from(self, node: int) -> None:
        self._take_in(node, _depths(self.graph, self.rule, node))

    def most_eccentric(self) -> int:
        return int(self.candidates[(self.upper - self.tie_breaker[self.candidates]).argmax()])

    def most_central(self) -> int:
        """In the strong component of the most eccentric."""
        if self.is_connected:
            return int(self.lower.argmin())
        ids = component_ids(self.graph, strong=True)
        is_elsewhere = ids != ids[self.most_eccentric()]
        return int((self.lower + is_elsewhere * self.beyond_reach).argmin())

    def cost_of_the_rest(self) -> float:
        """Of searching from all candidates in groups, in single searches."""
        count = len(self.candidates)
        if self.rule.weighted:
            return min(count, GROUP / 2 + count / SOURCES_PER_SEARCH)
        per_group = GROUP_COST + self.best.length / LEVELS_PER_SEARCH
        return count / GROUP * per_group + min(count, per_group)

    def _take_in(self, node: int, depths: Floats) -> None:
        xp = self.xp
        progress.report(f"Bounding the diameter: {len(self.candidates):,} nodes left")
        eccentricity = _as_length(depths.max(), self.rule)
        if eccentricity > self.best.length:
            self.best = Diameter(eccentricity, node)
        to_node = depths if self.is_symmetric else self._bound_by_arcs(node, eccentricity)

        # e(v) ≥ d(v, node), and e(v) ≥ e(node) − d(node, v).
        onward = eccentricity - depths
        if not self.is_connected:
            onward *= depths != UNREACHED
        self.lower = xp.maximum(self.lower, xp.maximum(to_node, onward) - self.tie_breaker)
        self.lower[node] = np.inf
        self.upper[self.candidates == node] = 0

        if not self.is_symmetric:
            self._drop_candidates()
            return
        self.recent = [depths, *self.recent][:RECENT_SEARCHES]
        for known in self.recent:
            self._bound_by_edges(known)
            dropped = self._drop_candidates()
            if WORTH_ANOTHER * dropped < len(self.candidates) or len(self.candidates) == 0:
                break

    def _bound_by_arcs(self, node: int, eccentricity: float) -> Floats:
        """In the node's strong component, e(v) ≤ d(v, node) + e(node). Returns those distances."""
        xp = self.xp
        ids = component_ids(self.graph, strong=True)
        inward = _depths(self.graph, self.rule, node, inward=True)
        to_node = xp.where(ids == ids[node], inward, UNREACHED)
        own = to_node[self.candidates]
        bound = xp.minimum(self.upper, own + eccentricity)
        self.upper = xp.where(own != UNREACHED, bound, self.upper)
        return to_node

    def _bound_by_edges(self, depths: Floats) -> None:
        """d(v, w) ≤ depth(v) + depth(w), and both ends of a longer path are candidates."""
        own = depths[self.candidates]
        deepest = self.xp.maximum(own.max(), 0)
        if not self.is_connected:
            own = self.xp.where(own == UNREACHED, self.beyond_reach, own)
        self.upper = self.xp.minimum(self.upper, own + deepest)

    def _drop_candidates(self) -> int:
        kept = self.xp.flatnonzero(self.upper > self.best.length)
        dropped = len(self.candidates) - len(kept)
        self.candidates = self.candidates[kept]
        self.upper = self.upper[kept]
        return dropped
