"""Closeness along lengths, of only the nodes that may be among the top k.

Without directions, one search from u bounds every other node's sum of distances, as
d(v, w) ≥ |d(u, v) − d(u, w)|. That drops the rim of a road network, and the nodes around each u
that is far from the top. See Bergamini et al. (2019).
"""

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.paths.components import main_hub
from gpunet.algorithms.paths.distances import closeness_of
from gpunet.algorithms.paths.lengths import DistanceRule, has_symmetric_lengths, metric_of
from gpunet.algorithms.paths.sums import sums_from
from gpunet.algorithms.scores import Scores
from gpunet.backends import Floats, Integers
from gpunet.graph import DeviceGraph
from gpunet.linalg.rounding import UNIT_ROUNDOFF

LANDMARKS = 4
FIRST_BATCH = 256  # of the most promising nodes, whose values give a first threshold
# One search alone and its sort take about as long as so many that run together.
SEARCHES_PER_LANDMARK = 100
JUDGED_LANDMARKS = 4


def scores_by_lengths(
    graph: DeviceGraph, k: int, rule: DistanceRule, *, is_harmonic: bool
) -> Scores:
    """Exact up to rounding for the top k. A node that was skipped has its bound as its error."""
    search = _TopSearch(graph, max(k, 1), rule, is_harmonic=is_harmonic)
    # No such bound is known for arcs, for a cutoff, or for a sum of reciprocals.
    can_prune = has_symmetric_lengths(graph, rule) and rule.cutoff is None and not is_harmonic
    if can_prune and graph.n > 2 * max(k, FIRST_BATCH):
        search.prune()
    return search.finish()


class _TopSearch:
    def __init__(
        self, graph: DeviceGraph, k: int, rule: DistanceRule, *, is_harmonic: bool
    ) -> None:
        self.graph = graph
        self.xp = graph.xp
        self.k = k
        self.rule = rule
        self.is_harmonic = is_harmonic
        self.value = self.xp.zeros(graph.n)
        self.upper = self.xp.full(graph.n, np.inf)
        self.is_known = self.xp.zeros(graph.n, dtype=bool)
        # No term is negative. A distance takes under 3n roundings on any backend, and a sum n more.
        self.rounding = (8 * graph.n + 64) * UNIT_ROUNDOFF

    def prune(self) -> None:
        """Bound from the rim, find a threshold, and go on from weak candidates while that pays."""
        xp = self.xp
        to_nearest = self._bound_from(main_hub(self.graph))
        is_in_largest = xp.isfinite(to_nearest)
        for _ in range(LANDMARKS):
            farthest = int(xp.where(is_in_largest, to_nearest, -1).argmax())
            to_nearest = xp.minimum(to_nearest, self._bound_from(farthest))
        by_promise = xp.argsort(xp.where(is_in_largest, -self.upper, 0))
        self._search_together(by_promise[: max(self.k, FIRST_BATCH)])

        counts: list[int] = []
        while len(candidates := self._candidates()) > FIRST_BATCH:
            progress.report(f"{len(candidates):,} candidates for the top {self.k}")
            counts.append(len(candidates))
            if len(counts) > JUDGED_LANDMARKS:
                dropped_lately = counts[-1 - JUDGED_LANDMARKS] - counts[-1]
                if dropped_lately < JUDGED_LANDMARKS * SEARCHES_PER_LANDMARK:
                    return
            to_nearest = xp.minimum(
                to_nearest, self._bound_from(int(candidates[to_nearest[candidates].argmax()]))
            )

    def finish(self) -> Scores:
        """Search from all the candidates that are left."""
        self._search_together(self._candidates())
        error = self.xp.where(self.is_known, self.value * self.rounding, self.upper)
        searches = int(self.is_known.sum())
        return Scores(self.value, error, matvecs=searches, parameters=self.rule.parameters)

    def _candidates(self) -> Integers:
        known = self.value[self.is_known]
        threshold = 0.0
        if len(known) >= self.k:
            threshold = self.graph.backend.kth_largest(known, self.k) * (1 - 2 * self.rounding)
        return self.xp.flatnonzero(~self.is_known & (self.upper >= threshold))

    def _search_together(self, nodes: Integers) -> None:
        sums = sums_from(self.graph, nodes, inward=True, rule=self.rule)
        closeness = closeness_of(self.graph.n, sums.reached, sums.total)
        self.value[nodes] = sums.harmonic if self.is_harmonic else closeness
        self.is_known[nodes] = True

    def _bound_from(self, landmark: int) -> Floats:
        """Lower the bounds of the nodes in its component. Returns its distances."""
        xp = self.xp
        metric = metric_of(self.graph, self.rule, searches=1)
        distances = self.graph.backend.distances(metric, xp.full(1, landmark))[0]
        nodes = xp.flatnonzero(xp.isfinite(distances))
        nodes = nodes[xp.argsort(distances[nodes])]
        rising = distances[nodes]
        size = len(nodes)

        # Σ_j |x_i − x_j| = (2i + 2 − size)·x_i − 2·Σ_{j ≤ i} x_j + Σ_j x_j, for rising x.
        running = xp.cumsum(rising)
        least_total = (2 * xp.arange(size) + 2 - size) * rising - 2 * running + running[-1]
        least_total -= 2 * self.rounding * (size * rising + running[-1])
        with np.errstate(divide="ignore", over="ignore"):
            bound = max(size - 1, 1) ** 2 / (self.graph.n - 1) / xp.maximum(least_total, 0.0)
        self.upper[nodes] = xp.minimum(self.upper[nodes], bound * (1 + self.rounding))
        return distances
