"""Dijkstra's search from one source. It touches only what it reaches. See Dijkstra (1959).

On a large graph it is bound by the memory's latency, which two changes hide. Only the nearest
waiting nodes are kept in the heap, and the others lie in a pile. And a large front gives a batch
of nodes at a time, whose rows are fetched ahead. The first of a batch is final; one of the
others may be improved later, and is then taken again.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet.backends.contract import Floats, Integers, Metric
from gpunet.backends.numba import jit
from gpunet.backends.numba.heap import Heap, capacity_of, drop_least, empty_heap, push
from gpunet.backends.numba.jit import inline, kernel
from gpunet.backends.numba.rows import Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.simd import ONE_LANE, lanes_of, prefetch

NODE_COST = 32  # in entries
BATCH = 32
ROWS_AHEAD = 3
LARGE_FRONT = 512  # of waiting nodes
START_OF_ROW = lanes_of(24)  # entries

# A pile of more than so many gives the heap its nearest eighth, as judged by a sample.
SMALL_PILE = 512
SAMPLE_SIZE = 64
SAMPLE_RANK = 7


class Scratch(NamedTuple):
    """One thread's space."""

    distances: Floats
    reached: Integers  # the nodes where they are finite
    heap: Heap
    pile: Heap  # in no order
    batch: Heap
    sample: Floats


class SearchState(NamedTuple):
    """Where the kernel goes on after a pause."""

    reached: int
    heap_size: int
    pile_size: int
    threshold: float  # a node that is farther goes to the pile
    needed_room: int  # if not 0, the heap and the pile must have so much for the search to go on


class Dijkstra:
    """One thread's searches.

    Attributes:
        distances: From the last source.
        reached: The nodes where they are finite.
    """

    def __init__(self, metric: Metric) -> None:
        A = metric.forward
        self._graph = pattern_of(A), metric.lengths, metric.limit
        self.distances = np.full(A.n, np.inf)
        reached = np.empty(A.n, np.uint32)
        self.reached = reached[:0]
        self._scratch = Scratch(
            self.distances,
            reached,
            empty_heap(A.n),
            empty_heap(A.n),
            empty_heap(BATCH),
            np.empty(SAMPLE_SIZE),
        )

    def search(self, source: int) -> Iterator[None]:
        """Yields wherever it may be abandoned."""
        _start(self._scratch, len(self.reached), source)
        state = SearchState(reached=1, heap_size=0, pile_size=1, threshold=0.0, needed_room=0)
        while state.heap_size or state.pile_size:
            state = SearchState(*_search(*self._graph, self._scratch, state, jit.BETWEEN_PAUSES))
            if state.needed_room:
                self._make_room(2 * state.needed_room)
            yield
        self.reached = self._scratch.reached[: state.reached]

    def _make_room(self, size: int) -> None:
        def enlarged(old: Heap) -> Heap:
            new = empty_heap(size)
            new.keys[: len(old.keys)] = old.keys
            new.nodes[: len(old.nodes)] = old.nodes
            return new

        scratch = self._scratch
        self._scratch = scratch._replace(heap=enlarged(scratch.heap), pile=enlarged(scratch.pile))


@kernel
def _start(scratch: Scratch, reached_before: int, source: int) -> None:
    for node in scratch.reached[:reached_before]:
        scratch.distances[node] = np.inf
    scratch.distances[source] = scratch.pile.keys[0] = 0.0
    scratch.reached[0] = scratch.pile.nodes[0] = source


@kernel
def _search(
    A: Pattern, lengths: Floats, limit: float, scratch: Scratch, state: SearchState, pause: int
) -> tuple[int, int, int, float, int]:
    """Until no node waits, it is time to pause, or there is no room."""
    indptr, indices = A
    distances, reached, heap, pile, batch, sample = scratch
    count, size, piled, threshold, _ = state
    work = 0
    while (size or piled) and work < pause:
        if size == 0:
            threshold = _next_threshold(pile.keys[:piled], sample)
            size, piled = _refill(heap, pile, piled, threshold)
        taken = min(BATCH, size) if size + piled > LARGE_FRONT else 1
        size, taken = _take_batch(A, lengths, distances, heap, size, batch, taken)

        entries = 0
        for node in batch.nodes[:taken]:
            entries += length_of(indptr, node)
        needed = size + piled + taken + entries
        if needed > capacity_of(heap):
            for place in range(taken):
                size = push(heap, size, batch.keys[place], batch.nodes[place])
            return count, size, piled, threshold, needed

        for place in range(taken):
            if place + ROWS_AHEAD < taken:
                _prefetch_row(A, lengths, batch.nodes[place + ROWS_AHEAD])
            node = batch.nodes[place]
            if batch.keys[place] > distances[node]:
                continue
            for at in entries_of(indptr, node):
                neighbour = indices[at]
                onward = batch.keys[place] + lengths[at]
                if not (onward < distances[neighbour] and onward <= limit):
                    continue
                if distances[neighbour] == np.inf:
                    reached[count] = neighbour
                    count += 1
                distances[neighbour] = onward
                if onward <= threshold:
                    size = push(heap, size, onward, neighbour)
                else:
                    pile.keys[piled] = onward
                    pile.nodes[piled] = neighbour
                    piled += 1
        work += entries + NODE_COST * taken
    return count, size, piled, threshold, 0


@inline
def _next_threshold(keys: Floats, sample: Floats) -> float:
    if len(keys) <= SMALL_PILE:
        return _greatest(keys)
    for place in range(SAMPLE_SIZE):
        sample[place] = keys[place * len(keys) // SAMPLE_SIZE]
    for rank in range(SAMPLE_RANK + 1):  # a selection sort, as far as is needed
        for place in range(rank + 1, SAMPLE_SIZE):
            if sample[place] < sample[rank]:
                sample[place], sample[rank] = sample[rank], sample[place]
    return sample[SAMPLE_RANK]


@inline
def _greatest(keys: Floats) -> float:
    greatest = 0.0
    for key in keys:
        greatest = max(greatest, key)
    return greatest


@inline
def _refill(heap: Heap, pile: Heap, piled: int, threshold: float) -> tuple[int, int]:
    """Move the nodes within the threshold to the empty heap. Returns both sizes."""
    size = 0
    kept = 0
    for place in range(piled):
        key = pile.keys[place]
        node = pile.nodes[place]
        if key <= threshold:
            size = push(heap, size, key, node)
        else:
            pile.keys[kept] = key
            pile.nodes[kept] = node
            kept += 1
    return size, kept


@inline
def _take_batch(
    A: Pattern, lengths: Floats, distances: Floats, heap: Heap, size: int, batch: Heap, count: int
) -> tuple[int, int]:
    """Returns the heap's new size, and how many of the nodes were not stale."""
    for place in range(count):
        batch.keys[place] = heap.keys[0]
        batch.nodes[place] = heap.nodes[0]
        prefetch(A.indptr, heap.nodes[0], ONE_LANE)
        prefetch(distances, heap.nodes[0], ONE_LANE)
        size = drop_least(heap, size)
    kept = 0
    for place in range(count):
        key = batch.keys[kept] = batch.keys[place]
        node = batch.nodes[kept] = batch.nodes[place]
        kept += key == distances[node]
    for node in batch.nodes[: min(kept, ROWS_AHEAD)]:
        _prefetch_row(A, lengths, node)
    return size, kept


@inline
def _prefetch_row(A: Pattern, lengths: Floats, node: int) -> None:
    first = np.int64(A.indptr[node])
    prefetch(A.indices[first:], 0, START_OF_ROW)
    prefetch(lengths[first:], 0, START_OF_ROW)
