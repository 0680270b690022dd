"""The diameter, by bounds on every eccentricity that a few searches give."""

import math
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.paths.components import component_ids, main_hub
from gpunet.algorithms.paths.searching import GROUP, PASSES, UNREACHED, depths_from
from gpunet.algorithms.paths.sums import sums_from
from gpunet.backends import as_job, entries
from gpunet.backends.contract import Distances
from gpunet.graph import DeviceGraph, GraphLike, on_backend

RECENT_SEARCHES = 4  # whose distances are kept, to be applied again as the candidates shrink
WORTH_ANOTHER = 8  # an earlier one is applied if one candidate in so many has just been dropped

# A group of searches costs so many single ones, and one more for every so many levels.
GROUP_COST = 6
LEVELS_PER_SEARCH = 8


class Diameter(NamedTuple):
    """The longest shortest path that has been found, and one of its ends."""

    length: int
    end: int
    is_proved: bool = False


@as_job
def diameter(G: GraphLike, *, exact: bool = True) -> int:
    """The greatest distance between two nodes that have a path.

    The exact value takes a handful of searches on most real networks. Where all nodes are alike, as
    in a random graph, the cost is one for every 512 nodes. See Takes and Kosters (2011).

    Args:
        G: The graph. Arcs are followed forwards.
        exact: `False` gives a lower bound, by searching the largest component from the farthest
            node found until that stops growing.

    Returns:
        The number of edges on such a path, which is 0 without edges.

    Raises:
        InputError: If G is not a graph.

    Examples:
        >>> gn.diameter(gn.small_world(10, k=1, p=0))
        5
    """
    graph = on_backend(G, 4 * PASSES)
    if graph.n == 0:
        return 0
    return exact_diameter(graph).length if exact else diameter_by_sweeps(graph).length


def diameter_by_sweeps(graph: DeviceGraph) -> Diameter:
    """A lower bound. Each search starts where the last one ended, and runs the other way."""
    best = Diameter(-1, 0)
    node = main_hub(graph)
    inward = False
    while True:
        progress.report("Sweeping")
        depths = depths_from(graph, node, inward=inward)
        farthest = int(depths.argmax())
        length = int(depths[farthest])
        if length <= best.length:
            return best
        best = Diameter(length, node)
        node = farthest
        inward = not inward


def exact_diameter(graph: DeviceGraph, max_searches: float = math.inf) -> Diameter:
    """Proved, unless that would take more searches than are allowed.

    Searches alternate between the node that may be most eccentric and a central one, whose
    distances bound the eccentricities of all around it. Once that has cost as much as searching
    from all remaining candidates in groups would, it is done so.
    """
    bounds = _EccentricityBounds(graph)
    searches = 1
    while len(bounds.candidates) and searches < min(bounds.cost_of_the_rest(), max_searches):
        bounds.search_from(bounds.most_eccentric() if searches % 2 else bounds.most_central())
        searches += 1

    best = bounds.best
    if len(bounds.candidates):
        if searches + bounds.cost_of_the_rest() > max_searches:
            return best
        farthest = sums_from(graph, bounds.candidates).farthest
        if farthest.max() > best.length:
            best = Diameter(int(farthest.max()), int(bounds.candidates[farthest.argmax()]))
    return best._replace(is_proved=True)


class _EccentricityBounds:
    """What the searches so far have shown. The first is from the node of greatest degree.

    Attributes:
        candidates: The nodes whose eccentricity may exceed the best.
        upper: Bounds on theirs.
        lower: For every node, about the least that its own may be; inf once it has been searched.
    """

    def __init__(self, graph: DeviceGraph) -> None:
        xp = graph.xp
        degrees = entries.row_lengths(graph.matrix())
        hub = int(degrees.argmax())
        depths = depths_from(graph, hub)
        self.graph = graph
        self.xp = xp
        self.is_connected = graph.symmetric and bool(depths.min() != UNREACHED)
        self.beyond_reach = np.float32(2 * graph.n + 2)
        # Less than 1/2, so it only breaks ties: hubs are central, and leaves eccentric.
        self.tie_breaker = (degrees / (2 * degrees.max() + 1)).astype(np.float32)
        self.best = Diameter(-1, hub)
        self.candidates = xp.arange(graph.n)
        self.lower = -self.tie_breaker
        if self.is_connected:
            self.upper = xp.full(graph.n, np.inf, np.float32)
        else:
            ids = component_ids(graph)
            self.upper = xp.where(degrees > 0, xp.bincount(ids)[ids] - 1, 0).astype(np.float32)
        self.recent: list[Distances] = []
        self._take_in(hub, depths)

    def search_from(self, node: int) -> None:
        self._take_in(node, depths_from(self.graph, node))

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
        per_group = GROUP_COST + self.best.length / LEVELS_PER_SEARCH
        count = len(self.candidates)
        return count / GROUP * per_group + min(count, per_group)

    def _take_in(self, node: int, depths: Distances) -> None:
        xp = self.xp
        progress.report(f"Bounding the diameter: {len(self.candidates):,} nodes left")
        eccentricity = int(depths.max())
        if eccentricity > self.best.length:
            self.best = Diameter(eccentricity, node)
        to_node = depths if self.graph.symmetric else self._bound_by_arcs(node, eccentricity)

        # e(v) ≥ d(v, node), and e(v) ≥ e(node) − d(node, v).
        onward = eccentricity - depths
        if not self.is_connected:
            onward *= depths != UNREACHED
        self.lower = xp.maximum(self.lower, xp.maximum(to_node, onward) - self.tie_breaker)
        self.lower[node] = np.inf
        self.upper[self.candidates == node] = 0

        if not self.graph.symmetric:
            self._drop_candidates()
            return
        self.recent = [depths, *self.recent][:RECENT_SEARCHES]
        for known in self.recent:
            self._bound_by_edges(known)
            dropped = self._drop_candidates()
            if WORTH_ANOTHER * dropped < len(self.candidates) or len(self.candidates) == 0:
                break

    def _bound_by_arcs(self, node: int, eccentricity: int) -> Distances:
        """In the node's strong component, e(v) ≤ d(v, node) + e(node). Returns those distances."""
        xp = self.xp
        ids = component_ids(self.graph, strong=True)
        to_node = xp.where(ids == ids[node], depths_from(self.graph, node, inward=True), UNREACHED)
        own = to_node[self.candidates]
        bound = xp.minimum(self.upper, own + eccentricity)
        self.upper = xp.where(own != UNREACHED, bound, self.upper)
        return to_node

    def _bound_by_edges(self, depths: Distances) -> None:
        """d(v, w) ≤ depth(v) + depth(w), and both ends of a longer path are candidates."""
        own = depths[self.candidates]
        deepest = own.max()
        if not self.is_connected:
            own = own + (own == UNREACHED) * self.beyond_reach
        self.upper = self.xp.minimum(self.upper, own + deepest)

    def _drop_candidates(self) -> int:
        kept = self.xp.flatnonzero(self.upper > self.best.length)
        dropped = len(self.candidates) - len(kept)
        self.candidates = self.candidates[kept]
        self.upper = self.upper[kept]
        return dropped
