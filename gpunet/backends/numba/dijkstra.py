"""Dijkstra's search from one source. It touches only what it reaches. See Dijkstra (1959)."""

from collections.abc import Iterator

import numpy as np

from gpunet.backends.contract import Floats, Integers, Metric
from gpunet.backends.numba import jit
from gpunet.backends.numba.heap import Heap, drop_least, empty_heap, push
from gpunet.backends.numba.jit import without_allocation
from gpunet.backends.numba.rows import Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.simd import ONE_LANE, prefetch

NODE_COST = 32  # in entries


class Dijkstra:
    """One thread's searches.

    Attributes:
        distances: From the last source.
        reached: The nodes where they are finite, the nearest first.
    """

    def __init__(self, metric: Metric) -> None:
        A = metric.forward
        self._graph = pattern_of(A), metric.lengths, metric.limit
        self._heap = empty_heap(A.nnz + 1)
        self._settled = np.empty(A.n, np.uint32)
        self.distances = np.full(A.n, np.inf)
        self.reached = self._settled[:0]

    def search(self, source: int) -> Iterator[None]:
        """Yields wherever it may be abandoned."""
        size = _start(self.distances, self.reached, self._heap, source)
        count = 0
        while size:
            state = self.distances, self._settled, count, self._heap, size
            count, size = _settle(*self._graph, *state, jit.BETWEEN_PAUSES)
            yield
        self.reached = self._settled[:count]


@without_allocation
def _start(distances: Floats, reached_before: Integers, heap: Heap, source: int) -> int:
    for node in reached_before:
        distances[node] = np.inf
    distances[source] = 0.0
    return push(heap, 0, 0.0, source)


@without_allocation
def _settle(
    A: Pattern,
    lengths: Floats,
    limit: float,
    distances: Floats,
    settled: Integers,
    count: int,
    heap: Heap,
    size: int,
    pause: int,
) -> tuple[int, int]:
    """Until the heap is empty or it is time to pause. Returns the new count and size."""
    indptr, indices = A
    work = 0
    while size and work < pause:
        distance = heap.keys[0]
        node = heap.nodes[0]
        size = drop_least(heap, size)
        _prefetch_next(A, lengths, distances, heap, size)
        if distance > distances[node]:
            continue
        settled[count] = node
        count += 1
        for at in entries_of(indptr, node):
            neighbour = indices[at]
            onward = distance + lengths[at]
            if onward < distances[neighbour] and onward <= limit:
                distances[neighbour] = onward
                size = push(heap, size, onward, neighbour)
        work += length_of(indptr, node) + NODE_COST
    return count, size


@jit.inline
def _prefetch_next(A: Pattern, lengths: Floats, distances: Floats, heap: Heap, size: int) -> None:
    """The row of the next node, and the offsets of those that may follow it."""
    if size < 5:
        return
    first = A.indptr[heap.nodes[0]]
    prefetch(A.indices, first, ONE_LANE)
    prefetch(lengths, first, ONE_LANE)
    prefetch(lengths, first + 8, ONE_LANE)
    for place in range(1, 5):
        prefetch(A.indptr, heap.nodes[place], ONE_LANE)
        prefetch(distances, heap.nodes[place], ONE_LANE)
