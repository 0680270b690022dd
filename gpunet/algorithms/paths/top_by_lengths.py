"""Closeness along lengths, of only the nodes that may be among the top k.

Without directions, one search from u bounds every other node's sum of distances, as
d(v, w) ≥ |d(u, v) − d(u, w)|. That drops the rim of a road network, and the nodes around each u
that is far from the top. See Bergamini et al. (2019).
"""

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.candidates import ALL
from gpunet.algorithms.paths.components import main_hub
from gpunet.algorithms.paths.lengths import has_symmetric_lengths, metric_of
from gpunet.algorithms.paths.nearness import Nearness
from gpunet.backends import Floats

LANDMARKS = 4
FIRST_BATCH = 256  # of the most promising nodes, whose values give a first threshold
# One search alone and its sort take about as long as so many that run together.
SEARCHES_PER_LANDMARK = 100
JUDGED_LANDMARKS = 4


class ByLengths:
    """The search along lengths, or with a cutoff."""

    def __init__(self, nearness: Nearness) -> None:
        self.nearness = nearness
        self.graph = nearness.graph
        self.xp = nearness.graph.xp
        self.candidates = nearness.candidates
        self.rule = nearness.rule

    def run(self) -> None:
        """Prune where that can be done, and search from all the candidates that are left."""
        # No such bound is known for arcs, for a cutoff, or for a sum of reciprocals.
        has_bound = has_symmetric_lengths(self.graph, self.rule) and self.rule.cutoff is None
        are_many = len(self.candidates) > 2 * max(self.candidates.k, FIRST_BATCH)
        if has_bound and are_many and not self.nearness.is_harmonic:
            self._prune()
        self.nearness.search_from(self.nearness.open_places())

    def _prune(self) -> None:
        """Bound from the rim, find a threshold, and go on from weak candidates while that pays."""
        xp = self.xp
        nearness = self.nearness
        candidates = self.candidates
        to_nearest = self._bound_from(main_hub(self.graph))
        is_in_largest = xp.isfinite(to_nearest)
        for _ in range(LANDMARKS):
            farthest = int(xp.where(is_in_largest, to_nearest, -1).argmax())
            to_nearest = xp.minimum(to_nearest, self._bound_from(farthest))
        places = candidates.unsettled()
        promise = xp.where(
            is_in_largest[nearness.nodes_at(places)], candidates.bounds.upper[places], 0
        )
        count = max(candidates.k, FIRST_BATCH)
        nearness.search_from(candidates.most_promising(places, count, promise))

        counts: list[int] = []
        while len(places := nearness.open_places()) > FIRST_BATCH:
            progress.report(f"{len(places):,} candidates for the top {candidates.k}")
            counts.append(len(places))
            if len(counts) > JUDGED_LANDMARKS:
                dropped_lately = counts[-1 - JUDGED_LANDMARKS] - counts[-1]
                if dropped_lately < JUDGED_LANDMARKS * SEARCHES_PER_LANDMARK:
                    return
            nodes = nearness.nodes_at(places)
            landmark = int(nodes[to_nearest[nodes].argmax()])
            to_nearest = xp.minimum(to_nearest, self._bound_from(landmark))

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
        running = xp.cumsum(rising, axis=0)  # without an axis, CuPy adds in no fixed order
        least_total = (2 * xp.arange(size) + 2 - size) * rising - 2 * running + running[-1]
        least_total -= 2 * self.nearness.rounding * (size * rising + running[-1])
        with np.errstate(divide="ignore", over="ignore"):
            bound = max(size - 1, 1) ** 2 / (self.graph.n - 1) / xp.maximum(least_total, 0.0)
        upper = xp.full(self.graph.n, np.inf)
        upper[nodes] = bound * (1 + self.nearness.rounding)
        self.nearness.bound_above(ALL, self.candidates.share_of(upper))
        return distances
