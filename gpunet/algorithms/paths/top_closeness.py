"""Closeness and harmonic centrality of only the nodes that may be among the top k.

Two cheap upper bounds leave few in question. Counts of walks limit how many nodes can lie at each
distance, which prunes the rim of a small world. The levels of searches limit how near any node is
to everything, which prunes a mesh. See Bergamini et al. (2019).
"""

import math

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.paths.components import component_ids, main_hub
from gpunet.algorithms.paths.distances import closeness_of
from gpunet.algorithms.paths.landmarks import (
    CellBounds,
    cells_around,
    level_sizes,
    likely_centres,
    spread_out,
)
from gpunet.algorithms.paths.lengths import BY_EDGES, DistanceRule, Weighted
from gpunet.algorithms.paths.searching import DEEP, GROUP, UNREACHED, depths_from
from gpunet.algorithms.paths.sums import sums_from
from gpunet.algorithms.paths.top_by_lengths import scores_by_lengths
from gpunet.algorithms.scores import Scores
from gpunet.backends import Floats, Integers, budget, entries
from gpunet.backends.contract import Distances
from gpunet.graph import DeviceGraph
from gpunet.linalg.rounding import UNIT_ROUNDOFF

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


def closeness_scores(
    graph: DeviceGraph, k: int, *, weighted: Weighted = False, cutoff: float | None = None
) -> Scores:
    """Exact for the top k. A node that was never searched from has its bound as its error."""
    return _scores(graph, k, DistanceRule.checked(weighted, cutoff), is_harmonic=False)


def harmonic_scores(
    graph: DeviceGraph, k: int, *, weighted: Weighted = False, cutoff: float | None = None
) -> Scores:
    """The same for harmonic centrality."""
    return _scores(graph, k, DistanceRule.checked(weighted, cutoff), is_harmonic=True)


def _scores(graph: DeviceGraph, k: int, rule: DistanceRule, *, is_harmonic: bool) -> Scores:
    if rule == BY_EDGES:
        return _TopSearch(graph, k, is_harmonic=is_harmonic).run()
    return scores_by_lengths(graph, k, rule, is_harmonic=is_harmonic)


class _TopSearch:
    def __init__(self, graph: DeviceGraph, k: int, *, is_harmonic: bool) -> None:
        self.graph = graph
        self.xp = graph.xp
        self.k = max(k, 1)
        self.is_harmonic = is_harmonic
        self.value = self.xp.zeros(graph.n)
        self.upper = self.xp.zeros(graph.n)
        self.is_known = self.xp.zeros(graph.n, dtype=bool)

    def run(self) -> Scores:
        graph = self.graph
        if graph.n == 0:
            return Scores(self.value)
        everyone = self.xp.arange(graph.n)
        from_hub = depths_from(graph, main_hub(graph)) if graph.symmetric else None
        if from_hub is not None and from_hub.max() >= DEEP and self.k < GROUP:
            if from_hub.min() == UNREACHED:  # the levels say nothing of the other components
                self._bound_by_walks()
            else:
                self.upper.fill(np.inf)
            self._search_one_by_one(from_hub)
        else:
            promise = self._bound_by_walks()
            candidates = self._candidates_among(everyone)
            by_promise = candidates[self.xp.argsort(-promise[candidates])]
            self._search_together(by_promise[: max(2 * GROUP, self.k)])
        self._search_together(self._candidates_among(everyone))

        roundings = graph.n + 8 if self.is_harmonic else 8
        error = self.xp.where(self.is_known, self.value * roundings * UNIT_ROUNDOFF, self.upper)
        return Scores(self.value, error, matvecs=int(self.is_known.sum()))

    def _measure(self, reached: Floats | float, total: Floats, harmonic: Floats) -> Floats:
        return harmonic if self.is_harmonic else closeness_of(self.graph.n, reached, total)

    def _candidates_among(self, nodes: Integers) -> Integers:
        """Those whose values are unknown, and may yet be in the top k."""
        known = self.value[self.is_known]
        threshold = 0.0
        if len(known) >= self.k:
            threshold = self.graph.backend.kth_largest(known, self.k) / SLACK
        upper = self.upper[nodes]
        return nodes[~self.is_known[nodes] & (upper >= threshold) & (upper > 0)]

    def _bound_by_walks(self) -> Floats:
        """No more nodes lie at a distance than walks have that length. Returns a promise."""
        graph = self.graph
        xp = self.xp
        transposed = graph.transposed()
        degrees = entries.row_sums(graph.backend, transposed)
        ids = component_ids(graph)
        others = xp.bincount(ids)[ids] - 1.0
        reached = total = harmonic = shorter_walks = xp.zeros(graph.n)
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
            bound = self._measure(reached, total, harmonic)
            # With arcs, the reach may end at any distance.
            self.upper = bound if graph.symmetric else xp.maximum(self.upper, bound)
        self.upper = self.upper * SLACK
        return promise

    def _search_together(self, nodes: Integers) -> None:
        # Closeness and harmonic centrality need the same searches, so the graph keeps their sums.
        xp = self.xp
        kept = self.graph.cached("sums inward", lambda: xp.full((3, self.graph.n), np.nan))
        new = nodes[xp.isnan(kept[:, nodes]).any(axis=0)]
        sums = sums_from(self.graph, new, inward=True)
        kept[:, new] = xp.stack([sums.reached, sums.total, sums.harmonic])
        self.value[nodes] = self._measure(*kept[:, nodes])
        self.is_known[nodes] = True

    def _search_one_by_one(self, from_hub: Distances) -> None:
        """From landmarks, and then from the most promising node, while that beats a group."""
        graph = self.graph
        count = budget.affordable_items(graph.backend, LANDMARKS, BYTES_PER_LANDMARK * graph.n)
        searches = spread_out(graph, from_hub, count)
        cells = cells_around(graph, searches)
        for node in likely_centres(graph, searches, cells, self.k):  # for a threshold
            self._note_value(node, level_sizes(graph, depths_from(graph, node)))

        bounds = CellBounds(graph, cells, count, is_harmonic=self.is_harmonic)
        candidates = self.xp.arange(graph.n)
        group_cost = GROUP_COST + float(from_hub.max()) / LEVELS_PER_SEARCH
        group_cost /= 1 + CALL_COST / graph.n
        counts = []
        while len(candidates := self._candidates_among(candidates)):
            progress.report(f"{len(candidates):,} candidates for the top {self.k}")
            counts.append(len(candidates))
            if len(counts) > count + JUDGED_SEARCHES:
                dropped_lately = counts[-JUDGED_SEARCHES - 1] - counts[-1]
                groups = math.ceil(len(candidates) / GROUP)
                if dropped_lately * groups * group_cost < JUDGED_SEARCHES * len(candidates):
                    return
            if not searches:
                node = int(candidates[self.upper[candidates].argmax()])
                searches[node] = depths_from(graph, node)
            self._take_in(*searches.popitem(), bounds, candidates)

    def _note_value(self, node: int, sizes: Floats) -> Floats:
        """From the sizes of the levels around it. Returns how many nodes it reaches."""
        distances = np.arange(1.0, len(sizes))
        reached = sizes.sum() - 1
        total = (sizes[1:] / distances).sum() if self.is_harmonic else distances @ sizes[1:]
        self.value[node] = float(self._measure(reached, total, total))
        self.is_known[node] = True
        return reached

    def _take_in(
        self, source: int, depths: Distances, bounds: CellBounds, candidates: Integers
    ) -> None:
        """Find the value of a search's source, and bound the candidates in its component."""
        nodes = candidates[depths[candidates] != UNREACHED]
        sizes, sums = bounds.take_in(depths, nodes)
        reached = float(self._note_value(source, sizes))
        upper = self._measure(reached, sums, sums) * SLACK
        if self.is_harmonic:
            upper += FFT_ERROR * (reached + 1)
        self.upper[nodes] = self.xp.minimum(self.upper[nodes], upper)
