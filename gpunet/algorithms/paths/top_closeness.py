"""Closeness and harmonic centrality of only the nodes that may be among the top k.

Two cheap upper bounds leave few in question. Counts of walks limit how many nodes can lie at each
distance, which prunes the rim of a small world. The levels of one search limit how near any node
is to everything, which prunes a mesh. See Bergamini et al. (2019).
"""

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.paths.components import component_ids, main_hub
from gpunet.algorithms.paths.distances import closeness_of
from gpunet.algorithms.paths.lengths import BY_EDGES, DistanceRule, Weighted
from gpunet.algorithms.paths.searching import DEEP, GROUP, UNREACHED, depths_from
from gpunet.algorithms.paths.sums import sums_from
from gpunet.algorithms.paths.top_by_lengths import scores_by_lengths
from gpunet.algorithms.scores import Scores
from gpunet.backends import Floats, Integers, entries
from gpunet.graph import DeviceGraph
from gpunet.linalg.rounding import UNIT_ROUNDOFF

LONGEST_WALKS = 6  # that are counted
PROMISING_WALKS = 3  # the length whose count is the guess at the order
LARGEST_EXACT_COUNT = 2**53

# These cover the rounding of a bound.
SLACK = 1 + 1e-9
FFT_ERROR = 1e-12

# A group of searches costs so many single ones, and one more for every so many levels.
GROUP_COST = 8
LEVELS_PER_SEARCH = 2

# Single searches get so many tries beyond k, and are then judged by the last few.
TRIAL_SEARCHES = 48
JUDGED_SEARCHES = 32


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
        promise = self._bound_by_walks()
        levels = self._search_alone(main_hub(graph)) if graph.symmetric else 0
        if levels > DEEP and self.k < GROUP:
            self._search_one_by_one(levels)
        else:
            candidates = self._candidates_among(everyone)
            by_promise = candidates[self.xp.argsort(-promise[candidates])]
            self._search_together(by_promise[: max(2 * GROUP, self.k)])
        self._search_together(self._candidates_among(everyone))

        roundings = graph.n + 8 if self.is_harmonic else 8
        error = self.xp.where(self.is_known, self.value * roundings * UNIT_ROUNDOFF, self.upper)
        return Scores(self.value, error, matvecs=int(self.is_known.sum()))

    def _measure(self, reached: Floats, total: Floats, harmonic: Floats) -> Floats:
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

    def _search_one_by_one(self, levels: int) -> None:
        """Search from the most promising node, while that drops more than a group would."""
        settled_per_search = GROUP / (GROUP_COST + levels / LEVELS_PER_SEARCH)  # by a group
        candidates = self.xp.arange(self.graph.n)
        counts = []
        while len(candidates := self._candidates_among(candidates)):
            progress.report(f"{len(candidates):,} candidates for the top {self.k}")
            counts.append(len(candidates))
            # Fewer than a group lie too far apart to share a search.
            if len(counts) > self.k + TRIAL_SEARCHES and len(candidates) > GROUP:
                dropped_lately = counts[-JUDGED_SEARCHES] - counts[-1]
                if dropped_lately < JUDGED_SEARCHES * settled_per_search:
                    return
            self._search_alone(int(candidates[self.upper[candidates].argmax()]))

    def _search_alone(self, node: int) -> int:
        """Find one node's value, and bound those of its component. Returns the number of levels."""
        backend = self.graph.backend
        slot = depths_from(self.graph, node).astype(np.int64) - UNREACHED  # 0 is for the others
        sizes = backend.to_host(self.xp.bincount(slot))[1:].astype(np.float64)
        distances = np.arange(1.0, len(sizes))
        reached = np.array(sizes.sum() - 1)
        total = np.array(distances @ sizes[1:])
        self.value[node] = float(self._measure(reached, total, (sizes[1:] / distances).sum()))
        self.is_known[node] = True

        sums = self._best_sums_by_level(sizes)
        bounds = np.append(np.inf, self._measure(reached, sums, sums) * SLACK + FFT_ERROR)
        self.upper = self.xp.minimum(self.upper, backend.asarray(bounds)[slot])
        return len(sizes)

    def _best_sums_by_level(self, sizes: Floats) -> Floats:
        """A node of level i is at least max(|i − j|, 1) from those of level j: a convolution."""
        levels = len(sizes)
        apart = np.maximum(np.abs(np.arange(1.0 - levels, levels)), 1)
        terms = 1 / apart if self.is_harmonic else apart
        padded = 1 << (2 * levels).bit_length()
        convolved = np.fft.irfft(np.fft.rfft(sizes, padded) * np.fft.rfft(terms, padded), padded)
        return convolved[levels - 1 : 2 * levels - 1] - 1  # less the node's own term
