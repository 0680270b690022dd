"""Strong components, by Tarjan's depth-first search (1972) with a stack of its own.

`low` is a node's turn in the search, lowered to the least turn that it reaches among the nodes
whose component is still open. A node that ends with its own turn closes a component. The search
returns now and then, so that Ctrl-C is seen, and goes on from its `SearchState`.
"""

from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Csr, Integers
from gpunet.backends.numba.jit import BETWEEN_PAUSES, Fields, inline, kernel
from gpunet.backends.numba.rows import ONE, Pattern, pattern_of

UNSEEN = 0
CLOSED = np.uint32(2**32 - 1)  # above every turn


class Stacks(NamedTuple):
    """Each has a place for every node."""

    path: Integers  # from the start of the search
    turns: Integers  # of the nodes on that path
    cursors: Integers  # their next entries
    open_nodes: Integers


class SearchState(NamedTuple):
    """Where the search stands."""

    start: int = 0
    depth: int = 0
    open_count: int = 0
    turn: int = 0


def strong_components(A: Csr) -> Integers:
    pattern = pattern_of(A)
    low, least, path, turns, open_nodes = (np.zeros(A.n, np.uint32) for _ in range(5))
    stacks = Stacks(path, turns, np.empty(A.n, pattern.indptr.dtype), open_nodes)
    state = SearchState()
    while state.start < A.n:
        progress.report("Finding strong components")
        state = SearchState(*_search(pattern, low, least, stacks, state[:]))
    return least.view(np.int32)


@kernel
def _search(A: Pattern, low: Integers, least: Integers, stacks: Stacks, state: Fields) -> Fields:
    start, depth, open_count, turn = state
    path, turns, cursors, open_nodes = stacks
    work = 0
    while start < len(low) and work < BETWEEN_PAUSES:
        work += 1
        entered = start
        if depth == 0 and low[start] != UNSEEN:
            start += 1
            continue
        if depth > 0:
            node = path[depth - 1]
            at = _past_seen(A, low, node, cursors[depth - 1])
            work += np.int64(at - cursors[depth - 1])
            if at == A.indptr[node + ONE]:
                depth -= 1
                if low[node] == turns[depth]:
                    open_count = _close(node, low, least, open_nodes, open_count)
                continue
            cursors[depth - 1] = at  # it is looked at again, once its `low` is known
            entered = np.int64(A.indices[at])

        turn += 1
        low[entered] = turns[depth] = turn
        path[depth] = open_nodes[open_count] = entered
        cursors[depth] = A.indptr[entered]
        depth += 1
        open_count += 1
    return start, depth, open_count, turn


@inline
def _past_seen(A: Pattern, low: Integers, node: int, cursor: int) -> np.uint64:
    """Lower a node by its neighbours from an entry on. Returns that of the first unseen one."""
    at = np.uint64(cursor)
    end = np.uint64(A.indptr[node + ONE])
    lowest = low[node]
    while at < end and low[A.indices[at]] != UNSEEN:
        lowest = min(lowest, low[A.indices[at]])
        at += ONE
    low[node] = lowest
    return at


@inline
def _close(root: int, low: Integers, least: Integers, open_nodes: Integers, count: int) -> int:
    """The open nodes from the root on are a component. Returns how many stay open."""
    first = count - 1
    smallest = open_nodes[first]
    while open_nodes[first] != root:
        first -= 1
        smallest = min(smallest, open_nodes[first])
    for place in range(first, count):
        low[open_nodes[place]] = CLOSED
        least[open_nodes[place]] = smallest
    return first
