"""Closeness and harmonic centrality of only the nodes that may be among the top k.

Two cheap upper bounds leave few in question. Counts of walks limit how many nodes can lie at each
distance, which prunes the rim of a small world. The levels of searches limit how near any node is
to everything, which prunes a mesh. See Bergamini et al. (2019).
"""

import math

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.candidates import ALL, Candidates
from gpunet.algorithms.paths.components import component_ids, main_hub
from gpunet.algorithms.paths.landmarks import (
    CellBounds,
    cells_around,
    level_sizes,
    likely_centres,
    spread_out,
)
from gpunet.algorithms.paths.lengths import BY_EDGES, DistanceRule, Weighted
from gpunet.algorithms.paths.nearness import Nearness
from gpunet.algorithms.paths.searching import DEEP, GROUP, UNREACHED, depths_from
from gpunet.algorithms.paths.top_by_lengths import ByLengths
from gpunet.algorithms.scores import Account
from gpunet.algorithms.searches import journalled
from gpunet.backends import Floats, Integers, budget, entries
from gpunet.backends.contract import Distances
from gpunet.graph import DeviceGraph
from gpunet.graph.checkpoints import Folder

LONGEST_WALKS = 6  # that are counted
PROMISING_WALKS = 3  # the length whose count is the guess at the order
LARGEST_EXACT_COUNT = 2**53

# These cover the rounding of a bound.
SLACK = 1 + 1e-9
FFT_ERROR = 1e-13  # for each node that a convolution counts

# A group of searches costs so many single ones, and one more for every so many levels.
GROUP_COST = 8
LEVELS_PER_SEARCH = 2

LANDMARKS = 12  # on three road and power networks, 8 to 16 did as well, and 4 did worse
BYTES_PER_LANDMARK = 32  # for each node

CALL_COST = 35_000  # the Python around a single search, in nodes searched
JUDGED_SEARCHES = 12  # single ones go on while so many have dropped more than groups would


def bound_closeness(
    graph: DeviceGraph,
    candidates: Candidates,
    *,
    weighted: Weighted = False,
    cutoff: float | None = None,
    checkpoint: Folder = None,
) -> Account:
    """Exact for the top k. A node that was never searched from has only an upper bound."""
    rule = DistanceRule.checked(weighted, cutoff)
    return _bound(Nearness(graph, candidates, rule, is_harmonic=False), checkpoint, "closeness")


def bound_harmonic(
    graph: DeviceGraph,
    candidates: Candidates,
    *,
    weighted: Weighted = False,
    cutoff: float | None = None,
    checkpoint: Folder = None,
) -> Account:
    """The same for harmonic centrality."""
    rule = DistanceRule.checked(weighted, cutoff)
    return _bound(Nearness(graph, candidates, rule, is_harmonic=True), checkpoint, "harmonic")


def _bound(nearness: Nearness, folder: Folder, measure: str) -> Account:
    graph = nearness.graph
    rule = nearness.rule
    checkpoint = rule.checkpoint(graph, folder, f"top_nodes by {measure}")
    with journalled(nearness.candidates, graph, checkpoint):
        if nearness.candidates.k and len(nearness.candidates.unsettled()):
            (_ByLevels if rule == BY_EDGES else ByLengths)(nearness).run()
    return Account(matvecs=nearness.searches, parameters=rule.parameters)


class _ByLevels:
    def __init__(self, nearness: Nearness) -> None:
        self.nearness = nearness
        self.graph = nearness.graph
        self.xp = nearness.graph.xp
        self.candidates = nearness.candidates

    def run(self) -> None:
        graph = self.graph
        candidates = self.candidates
        from_hub = depths_from(graph, main_hub(graph)) if graph.symmetric else None
        is_deep = from_hub is not None and from_hub.max() >= DEEP
        if (
            from_hub is not None
            and is_deep
            and candidates.k < GROUP
            and len(candidates) > LANDMARKS
        ):
            if from_hub.min() == UNREACHED:  # the levels say nothing of the other components
                self._bound_by_walks()
            self._search_one_by_one(from_hub)
        else:
            promise = self._bound_by_walks()
            places = self.nearness.open_places()
            promise = candidates.backend.asarray(promise[self.nearness.nodes_at(places)])
            count = max(2 * GROUP, candidates.k)
            self._search_together(candidates.most_promising(places, count, promise))
        self._search_together(self.nearness.open_places())

    def _bound_by_walks(self) -> Floats:
        """No more nodes lie at a distance than walks have that length. Returns a promise."""
        graph = self.graph
        xp = self.xp
        transposed = graph.transposed()
        degrees = entries.row_sums(graph.backend, transposed)
        ids = component_ids(graph)
        others = graph.backend.bincount(ids)[ids] - 1.0
        reached = total = harmonic = shorter_walks = upper = xp.zeros(graph.n)
        walks = promise = xp.ones(graph.n)

        for length in range(1, LONGEST_WALKS + 2):
            longer_walks = entries.times(graph.backend, transposed, walks)
            # Without directions, leave out the walks that turn straight back, while floats are
            # exact.
            if graph.symmetric and float(walks.max()) * graph.n < LARGEST_EXACT_COUNT:
                ways_back = degrees if length <= 2 else degrees - 1
                longer_walks = longer_walks - ways_back * shorter_walks
            shorter_walks, walks = walks, longer_walks
            if length == PROMISING_WALKS:
                promise = walks

            size = others - reached
            if length <= LONGEST_WALKS:
                size = xp.minimum(walks, size)
            reached = reached + size
            total = total + length * size
            harmonic = harmonic + size / length
            bound = self.nearness.value_of(reached, total, harmonic)
            # With arcs, the reach may end at any distance.
            upper = bound if graph.symmetric else xp.maximum(upper, bound)
        self.nearness.bound_above(ALL, self.candidates.share_of(upper) * SLACK)
        return promise

    def _search_together(self, places: Integers) -> None:
        # Closeness and harmonic centrality need the same searches, so the graph keeps their sums.
        xp = self.xp
        nearness = self.nearness
        kept = self.graph.cached("sums inward", lambda: xp.full((3, self.graph.n), np.nan))
        nodes = nearness.nodes_at(places)
        places = self.graph.backend.asarray(places)
        is_new = xp.isnan(kept[:, nodes]).any(axis=0)
        nearness.settle(places[~is_new], nearness.value_of(*kept[:, nodes[~is_new]]))
        sums = nearness.search_from(places[is_new])
        kept[:, nodes[is_new]] = xp.stack([sums.reached, sums.total, sums.harmonic])
        self.graph.backend.to_host(kept[0, :1])  # a wait, so that other streams see them whole

    def _search_one_by_one(self, from_hub: Distances) -> None:
        """From landmarks, and then from the most promising node, while that beats a group."""
        graph = self.graph
        candidates = self.candidates
        count = budget.affordable_items(graph.backend, LANDMARKS, BYTES_PER_LANDMARK * graph.n)
        searches = spread_out(graph, from_hub, count)
        cells = cells_around(graph, searches)
        unknown = self.nearness.nodes_at(candidates.unsettled())
        for node in likely_centres(graph, searches, cells, unknown, candidates.k):  # a threshold
            self._note_value(node, level_sizes(graph, depths_from(graph, node)))

        bounds = CellBounds(graph, cells, count, is_harmonic=self.nearness.is_harmonic)
        group_cost = GROUP_COST + float(from_hub.max()) / LEVELS_PER_SEARCH
        group_cost /= 1 + CALL_COST / graph.n
        counts = []
        while len(places := self.nearness.open_places()):
            progress.report(f"{len(places):,} candidates for the top {candidates.k}")
            counts.append(len(places))
            if len(counts) > count + JUDGED_SEARCHES:
                dropped_lately = counts[-JUDGED_SEARCHES - 1] - counts[-1]
                groups = math.ceil(len(places) / GROUP)
                if dropped_lately * groups * group_cost < JUDGED_SEARCHES * len(places):
                    return
            if not searches:
                node = int(candidates.nodes[places[candidates.bounds.upper[places].argmax()]])
                searches[node] = depths_from(graph, node)
            self._take_in(*searches.popitem(), bounds, places)

    def _note_value(self, node: int, sizes: Floats) -> float:
        """From the sizes of the levels around it. Returns how many nodes it reaches."""
        candidates = self.candidates
        distances = np.arange(1.0, len(sizes))
        reached = sizes.sum() - 1
        sums = distances @ sizes[1:], (sizes[1:] / distances).sum()
        place = candidates.place_of(node)
        if place is not None and not candidates.finished[place]:
            value = float(self.nearness.value_of(reached, *sums))
            self.nearness.settle(np.array([place]), self.xp.full(1, value))
        return float(reached)

    def _take_in(
        self, source: int, depths: Distances, bounds: CellBounds, places: Integers
    ) -> None:
        """Find the value of a search's source, and bound the candidates in its component."""
        nodes = self.nearness.nodes_at(places)
        is_reached = depths[nodes] != UNREACHED
        sizes, sums = bounds.take_in(depths, nodes[is_reached])
        reached = self._note_value(source, sizes)
        upper = self.nearness.value_of(reached, sums, sums) * SLACK
        if self.nearness.is_harmonic:
            upper += FFT_ERROR * (reached + 1)
        self.nearness.bound_above(places[self.candidates.backend.asarray(is_reached)], upper)
