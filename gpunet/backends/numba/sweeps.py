"""Distances from 16 sources at once in a contraction hierarchy. Each has one lane of every row.

One pass climbs from the sources. The core is swept up and down in turn, relaxing only the nodes
that have changed, until none does. One linear pass then descends to every other node. No step needs
a heap, and each arc is a few vector instructions. See Delling et al. (2011).
"""

from collections.abc import Iterator

import numpy as np

from gpunet.backends.contract import (
    DISTANCE_SUM,
    FARTHEST,
    HARMONIC_SUM,
    REACHED,
    Floats,
    Integers,
    Mask,
)
from gpunet.backends.numba.elimination import Hierarchy
from gpunet.backends.numba.jit import kernel
from gpunet.backends.numba.rows import Pattern, entries_of, pattern_of
from gpunet.backends.numba.simd import any_less, lanes_of, load, splat, store, where_less
from gpunet.backends.numpy.arrays import block

WIDTH = 16
LANES = lanes_of(WIDTH)


class Sweeps:
    """One thread's searches."""

    def __init__(self, hierarchy: Hierarchy, limit: float) -> None:
        n = hierarchy.onward.n
        self._hierarchy = hierarchy
        self._beyond = np.nextafter(limit, np.inf)  # the least distance that does not count
        self._distances = block(n, WIDTH)
        self._has_changed = np.zeros(n, bool)

    def search(self, sources: Integers) -> Iterator[None]:
        """From up to WIDTH sources. Yields wherever it may be abandoned."""
        number, eliminated, onward, descending = self._hierarchy
        n = onward.n
        starts = number[sources]
        self._distances.fill(np.inf)
        self._distances[starts, np.arange(len(sources))] = 0
        self._has_changed[starts] = True

        state = pattern_of(onward), onward.data, self._distances, self._has_changed
        _sweep(*state, 0, n, 1)
        while _sweep(*state, n - 1, eliminated - 1, -1) and _sweep(*state, eliminated, n, 1):
            yield
        _descend(pattern_of(descending), descending.data, self._distances, eliminated)
        yield

    def write_rows(self, rows: Floats) -> None:
        """A row for each of the last sources, by the nodes' own positions."""
        _write_rows(self._distances, self._hierarchy.number, self._beyond, rows)

    def write_sums(self, sums: Floats) -> None:
        """A column for each of them, as `Backend.distance_sums` has."""
        of_lanes = np.empty((len(sums), WIDTH))
        _write_sums(self._distances, self._beyond, of_lanes)
        sums[...] = of_lanes[:, : sums.shape[1]]


@kernel
def _sweep(
    A: Pattern,
    lengths: Floats,
    distances: Floats,
    has_changed: Mask,
    start: int,
    stop: int,
    step: int,
) -> bool:
    """Relax the arcs of each node of the range that has changed. Returns whether any had."""
    found = False
    for node in range(start, stop, step):
        if not has_changed[node]:
            continue
        has_changed[node] = False
        found = True
        own = load(distances, node, LANES)
        for at in entries_of(A.indptr, node):
            head = A.indices[at]
            known = load(distances, head, LANES)
            onward = own + splat(lengths[at], LANES)
            has_changed[head] |= any_less(onward, known)
            store(distances, head, where_less(onward, known, onward, known))
    return found


@kernel
def _descend(A: Pattern, lengths: Floats, distances: Floats, eliminated: int) -> None:
    for node in range(eliminated - 1, -1, -1):
        least = load(distances, node, LANES)
        for at in entries_of(A.indptr, node):
            from_above = load(distances, A.indices[at], LANES) + splat(lengths[at], LANES)
            least = where_less(from_above, least, from_above, least)
        store(distances, node, least)


@kernel
def _write_rows(distances: Floats, number: Integers, beyond: float, rows: Floats) -> None:
    tile = 2 * WIDTH  # nodes, whose rows stay in the nearest cache while each lane is read
    for first in range(0, len(number), tile):
        for lane in range(len(rows)):
            for node in range(np.uint64(first), np.uint64(min(first + tile, len(number)))):
                distance = distances[np.uint64(number[node]), lane]
                rows[lane, node] = distance if distance < beyond else np.inf


@kernel
def _write_sums(distances: Floats, beyond: float, sums: Floats) -> None:
    zero = splat(0.0, LANES)
    one = splat(1.0, LANES)
    too_far = splat(beyond, LANES)
    reached = splat(-1.0, LANES)  # without the source
    total = farthest = harmonic = zero
    for node in range(len(distances)):
        found = load(distances, node, LANES)
        distance = where_less(found, too_far, found, zero)
        reached += where_less(found, too_far, one, zero)
        total += distance
        farthest = where_less(farthest, distance, distance, farthest)
        harmonic += where_less(zero, distance, one / distance, zero)
    store(sums, REACHED, reached)
    store(sums, DISTANCE_SUM, total)
    store(sums, FARTHEST, farthest)
    store(sums, HARMONIC_SUM, harmonic)
