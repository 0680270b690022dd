"""Bounds on each node's sum of distances, from the levels of searches that began elsewhere.

A node of level i is at least |i − j| from those of level j. That is nearly exact for the nodes that
lie in line with it and the source, and weak for those to its side. So the graph is cut into cells,
and each cell's share of the sum is bounded by whichever search has served it best.
"""

import math
from functools import partial

import numpy as np

from gpunet.algorithms.paths.searching import UNREACHED, depths_from, farthest_first
from gpunet.backends import Floats, Integers
from gpunet.backends.contract import Distances
from gpunet.graph import DeviceGraph

Searches = dict[int, Distances]  # by their sources


class CellBounds:
    """For some nodes and each cell, the least sum of distances, or the most of their inverses.

    Args:
        graph: An undirected graph.
        cells: Each node's cell, from 0 up to `count`. Any partition gives true bounds.
        count: The number of cells.
        is_harmonic: Whether the inverses are summed.
    """

    def __init__(
        self, graph: DeviceGraph, cells: Integers, count: int, *, is_harmonic: bool
    ) -> None:
        self._graph = graph
        self._first_slots = cells - UNREACHED * count  # the first row is for other components
        self._count = count
        self._is_harmonic = is_harmonic
        self._by_cell = graph.xp.full((graph.n, count), np.inf if is_harmonic else 0.0)
        self._ones = graph.xp.ones(count)

    def take_in(self, depths: Distances, nodes: Integers) -> tuple[Floats, Floats]:
        """Returns the sizes of a search's levels, and bounds on the sums of nodes within it."""
        backend = self._graph.backend
        xp = self._graph.xp
        levels = depths.astype(np.int64)
        counts = backend.to_host(backend.bincount(levels * self._count + self._first_slots))
        sizes = np.zeros((math.ceil(len(counts) / self._count), self._count))
        sizes.reshape(-1)[: len(counts)] = counts

        table = self._sums_by_level(sizes[1:])
        best = xp.minimum if self._is_harmonic else xp.maximum
        by_cell = backend.asarray(table).take(levels[nodes], axis=0)
        best(by_cell, self._by_cell.take(nodes, axis=0), out=by_cell)
        self._by_cell[nodes] = by_cell
        return sizes[1:].sum(axis=1), by_cell @ self._ones - 1  # less each node's own term

    def _sums_by_level(self, sizes: Floats) -> Floats:
        """A node of level i is at least max(|i − j|, 1) from those of level j: a convolution."""
        levels = len(sizes)
        if not self._is_harmonic:  # running totals give Σ (i − j)·size over the levels to one side
            nearer = sizes.cumsum(axis=0).cumsum(axis=0)
            farther = sizes[::-1].cumsum(axis=0).cumsum(axis=0)[::-1]
            sums = sizes.copy()
            sums[1:] += nearer[:-1]
            sums[:-1] += farther[1:]
            return sums
        terms = 1 / np.maximum(np.abs(np.arange(1.0 - levels, levels)), 1)
        padded = 1 << (2 * levels).bit_length()
        spectrum = np.fft.rfft(sizes, padded, axis=0) * np.fft.rfft(terms, padded)[:, None]
        return np.fft.irfft(spectrum, padded, axis=0)[levels - 1 : 2 * levels - 1]


def level_sizes(graph: DeviceGraph, depths: Distances) -> Floats:
    """Those of a search, on the host."""
    counts = graph.backend.bincount(depths.astype(np.int64) - UNREACHED)
    return graph.backend.to_host(counts)[1:].astype(np.float64)


def spread_out(graph: DeviceGraph, first: Distances, count: int) -> Searches:
    """From up to so many landmarks in one component, each as far as can be from the others.

    The first is as far as can be from the source of the given search.
    """
    return dict(farthest_first(graph, partial(depths_from, graph), first, count))


def cells_around(graph: DeviceGraph, searches: Searches) -> Integers:
    """For each node, which of the searches reaches it first."""
    cells = graph.xp.zeros(graph.n, np.int64)
    nearest, *others = searches.values()
    for cell, depths in enumerate(others, 1):
        cells = graph.xp.where(depths < nearest, cell, cells)
        nearest = graph.xp.minimum(nearest, depths)
    return cells


def likely_centres(
    graph: DeviceGraph, searches: Searches, cells: Integers, among: Integers, count: int
) -> list[int]:
    """Those of some nodes that would be nearest to all others, if each cell lay at its landmark."""
    xp = graph.xp
    is_reached = next(iter(searches.values())) != UNREACHED
    sizes = graph.backend.bincount(cells[is_reached], minlength=len(searches)).tolist()
    reached = among[is_reached[among]]
    if not len(reached):
        return []
    estimates = sum(size * depths for size, depths in zip(sizes, searches.values(), strict=True))
    nearness = -xp.asarray(estimates)[reached].astype(np.float64)
    nearest = xp.flatnonzero(nearness >= graph.backend.kth_largest(nearness, count))
    return reached[nearest[xp.argsort(-nearness[nearest], kind="stable")[:count]]].tolist()
