"""The top nodes by closeness, harmonic centrality and betweenness.

The first two search only from nodes that two cheap upper bounds leave in question. Counts of walks
limit how many nodes can lie at each distance, which prunes the rim of a small world. The levels of
one search limit how near its neighbours are to everything, which prunes a mesh.
"""

import math

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.matrices.scores import Scores
from gpunet.algorithms.paths.betweenness import betweenness_of, sample_size, scale_of
from gpunet.algorithms.paths.components import component_ids
from gpunet.algorithms.paths.distances import closeness_of
from gpunet.algorithms.paths.searching import DEEP, GROUP, depths_from, hub, sums_from
from gpunet.algorithms.ranking.candidates import kth_largest
from gpunet.backends import Array, entries
from gpunet.graph.checkpoints import Folder
from gpunet.graph.device import DeviceGraph

WALKS = 6  # the longest that are counted
SLACK = 1 + 1e-9  # covers the rounding of a bound


def betweenness_scores(
    placed: DeviceGraph,
    *,
    normalized: bool = True,
    samples: int | None = None,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> Scores:
    n, count = placed.n, sample_size(placed.n, samples)
    value = betweenness_of(placed, normalized, samples, seed, checkpoint)
    error = value * (8 * n + 64) * 2.0**-53
    if count < n:  # Hoeffding's bound, wrong for any node with a chance below 1e-9
        error += n * n * scale_of(placed, normalized) * math.sqrt(math.log(2e9 * n) / (2 * count))
    used = {"normalized": bool(normalized)} | (
        {"samples": count, "seed": seed} if count < n else {}
    )
    return Scores(value, error, 0.0, 2 * count, used)


def closeness_scores(placed: DeviceGraph, top: int) -> Scores:
    return _Pruning(placed, top, harmonic=False).scores()


def harmonic_scores(placed: DeviceGraph, top: int) -> Scores:
    return _Pruning(placed, top, harmonic=True).scores()


class _Pruning:
    def __init__(self, placed: DeviceGraph, k: int, *, harmonic: bool) -> None:
        self.placed, self.xp, self.k, self.harmonic = placed, placed.xp, max(k, 1), harmonic
        self.value, self.known = self.xp.zeros(placed.n), self.xp.zeros(placed.n, dtype=bool)

    def scores(self) -> Scores:
        """Nodes that were never searched from get the interval from 0 to their bound."""
        xp, placed = self.xp, self.placed
        if not placed.n:
            return Scores(self.value, 0.0, 0.0, 0, {})
        self.upper, promise = self._by_walks()
        levels = self._search_from(hub(placed)) if placed.symmetric else 0
        if levels > DEEP and self.k < GROUP:
            self._one_by_one(GROUP / (8 + levels / 2))
        else:
            nodes = self._open()
            self._search(nodes[xp.argsort(-promise[nodes])[: max(2 * GROUP, self.k)]])
        self._search(self._open())
        rounding = self.value * (placed.n * self.harmonic + 8) * 2.0**-53
        error = xp.where(self.known, rounding, self.upper)
        return Scores(self.value, error, 0.0, int(self.known.sum()), {})

    def _open(self, among: Array = None) -> Array:
        """The nodes that may yet be in the top k."""
        found, among = (
            self.value[self.known],
            self.xp.arange(self.placed.n) if among is None else among,
        )
        threshold = kth_largest(self.xp, found, self.k) / SLACK if len(found) >= self.k else 0.0
        upper = self.upper[among]
        return among[~self.known[among] & (upper >= threshold) & (upper > 0)]

    def _search(self, nodes: Array) -> None:
        # Closeness and harmonic centrality need the same searches, so the graph keeps their sums.
        sums = self.placed.cached("sums inward", lambda: self.xp.full((3, self.placed.n), np.nan))
        new = nodes[self.xp.isnan(sums[:, nodes]).any(axis=0)]
        found = sums_from(self.placed, new, inward=True)
        sums[:, new] = self.xp.stack([found.reached, found.total, found.harmonic])
        self.value[nodes] = self._measure(*sums[:, nodes])
        self.known[nodes] = True

    def _measure(self, reached: Array, total: Array, harmonic: Array) -> Array:
        return harmonic if self.harmonic else closeness_of(self.placed, reached, total)

    def _by_walks(self) -> tuple[Array, Array]:
        """Upper bounds, and the walks of three steps as a guess at the order."""
        placed, xp, ids = self.placed, self.xp, component_ids(self.placed)
        T, others = placed.transposed(), xp.bincount(ids)[ids] - 1.0
        degrees = entries.row_sums(placed.backend, T)
        reached, total, harmonic, upper = (xp.zeros(placed.n) for _ in range(4))
        before, walks = xp.zeros(placed.n), xp.ones(placed.n)
        for level in range(1, WALKS + 2):
            # Without directions, leave out the walks that turn straight back, while floats are exact.
            back = placed.symmetric and float(walks.max()) * placed.n < 2**53
            before, walks = (
                walks,
                entries.times(placed.backend, T, walks) - back * (degrees - (level > 2)) * before,
            )
            if level <= 3:
                promise = walks
            size = others - reached if level > WALKS else xp.minimum(walks, others - reached)
            reached, total, harmonic = reached + size, total + level * size, harmonic + size / level
            # With arcs, the reach may end at any level.
            upper = xp.maximum(
                upper * (not placed.symmetric), self._measure(reached, total, harmonic)
            )
        return upper * SLACK, promise

    def _one_by_one(self, worthwhile: float) -> None:
        """Search from the most promising node, while that drops more than a batch would."""
        left, nodes = list[int](), None
        while len(nodes := self._open(nodes)):
            progress.report(f"{len(nodes):,} candidates for the top {self.k}")
            left.append(len(nodes))
            slow = len(left) > self.k + 48 and left[-32] - left[-1] < 32 * worthwhile
            if slow and len(nodes) > GROUP:  # fewer lie too far apart to share a search
                return
            self._search_from(int(nodes[self.upper[nodes].argmax()]))

    def _search_from(self, node: int) -> int:
        """A node at level d is at least |d − k| from the nodes of level k. Returns the levels."""
        placed, xp = self.placed, self.xp
        depth = depths_from(placed, node).astype(np.int64) + 1
        sizes = placed.backend.to_host(xp.bincount(depth))[1:].astype(np.float64)
        levels, count = np.arange(1.0, len(sizes)), len(sizes)
        reached = np.array(sizes.sum() - 1)
        self.value[node] = float(
            self._measure(reached, np.array(levels @ sizes[1:]), (sizes[1:] / levels).sum())
        )
        self.known[node] = True
        apart = np.maximum(np.abs(np.arange(1.0 - count, count)), 1)
        padded = 1 << (2 * count).bit_length()
        spectra = (np.fft.rfft(x, padded) for x in (sizes, 1 / apart if self.harmonic else apart))
        sums = np.fft.irfft(math.prod(spectra), padded)[count - 1 : 2 * count - 1] - 1
        bounds = np.append(np.inf, self._measure(reached, sums, sums) * SLACK + 1e-12)
        self.upper = xp.minimum(self.upper, placed.backend.asarray(bounds)[depth])
        return count
