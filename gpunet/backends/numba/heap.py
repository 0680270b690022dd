"""A heap of nodes by least key, in which each place has four children.

Their keys share a cache line, and the least is found without a branch. A node whose key changes is
listed again, and the caller skips its stale places. Every key beyond the heap's size is inf.
"""

from typing import NamedTuple

import numpy as np

from gpunet.backends.contract import Floats, Integers
from gpunet.backends.numba.jit import inline
from gpunet.backends.numba.rows import ONE, ZERO

CHILDREN = np.uint64(4)
SPARE = 8  # places beyond the capacity, for the keys that are inf
TWO = np.uint64(2)


class Heap(NamedTuple):
    """The children of place p are 4p + 1, ..., 4p + 4."""

    keys: Floats
    nodes: Integers


def empty_heap(capacity: int) -> Heap:
    """Only the part that comes to be used takes memory."""
    size = capacity + SPARE
    return Heap(np.empty(size), np.empty(size, np.uint32))


@inline
def capacity_of(heap: Heap) -> int:
    return len(heap.keys) - SPARE


@inline
def push(heap: Heap, size: int, key: float, node: int) -> int:
    """Returns the new size."""
    keys, nodes = heap
    place = np.uint64(size)
    for beyond in range(ONE, CHILDREN):
        keys[place + beyond] = np.inf
    while place > ZERO:
        parent = (place - ONE) // CHILDREN
        if keys[parent] <= key:
            break
        keys[place] = keys[parent]
        nodes[place] = nodes[parent]
        place = parent
    keys[place] = key
    nodes[place] = node
    return size + 1


@inline
def drop_least(heap: Heap, size: int) -> int:
    """Remove place 0, and return the new size."""
    keys, nodes = heap
    last = np.uint64(size - 1)
    key = keys[last]
    node = nodes[last]
    keys[last] = np.inf
    place = ZERO
    while CHILDREN * place + ONE < last:
        first = CHILDREN * place + ONE
        left = first + np.uint64(keys[first + ONE] < keys[first])
        right = first + TWO + np.uint64(keys[first + TWO + ONE] < keys[first + TWO])
        least = left + (right - left) * np.uint64(keys[right] < keys[left])
        if keys[least] >= key:
            break
        keys[place] = keys[least]
        nodes[place] = nodes[least]
        place = least
    if last > ZERO:
        keys[place] = key
        nodes[place] = node
    return size - 1
