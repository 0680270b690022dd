"""Brandes's dependencies along lengths, in linear passes once a source's distances are known.

The contract says which arcs are tight. They are listed without a branch, and have no cycle. With
σ(v) paths along them to v, the arc from v to w carries σ(v)/σ(w) · (1 + δ(w)), and δ(v) is the sum
of what v's arcs carry. A node is taken once all its arcs in have been. See Brandes (2001) and Kahn
(1962).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet.backends.contract import (
    MOST_PATHS,
    PATH_EXPONENT_STEP,
    TIE,
    Floats,
    Integers,
    Metric,
)
from gpunet.backends.numba.jit import inline, kernel
from gpunet.backends.numba.lengths import Searcher, in_groups
from gpunet.backends.numba.rows import ONE, ZERO, Pattern, entries_of, pattern_of
from gpunet.backends.numba.sweeps import WIDTH
from gpunet.backends.threads import once_per_thread

# Each piece has a total of its own, so that the sum does not depend on the threads.
MAX_PIECES = 32
MAX_PIECES_BY_ENTRY = 8


class Scratch(NamedTuple):
    """One thread's space."""

    tight: Integers  # the entries that are tight, by their tails
    begins: Integers  # for each node, its places in that list
    ends: Integers
    waiting: Integers  # its tight arcs in that have not been taken; 0 between sources
    order: Integers  # the nodes as they are taken
    paths: Floats  # σ is paths × 2^exponent, as a large grid has more than a float can count
    exponents: Integers
    shares: Floats  # (1 + δ)/paths


def tight_dependencies(metric: Metric, sources: Integers, *, by_entry: bool) -> Floats:
    A = metric.forward
    graph = pattern_of(A), metric.lengths
    most_pieces = MAX_PIECES_BY_ENTRY if by_entry else MAX_PIECES
    size = WIDTH * max(math.ceil(len(sources) / (WIDTH * most_pieces)), 1)
    totals = np.zeros((math.ceil(len(sources) / size), A.nnz if by_entry else A.n))
    own_scratch = once_per_thread(lambda: _allocate(A.n, graph[0]))

    def of_group(searcher: Searcher, group: slice) -> Iterator[None]:
        total = totals[group.start // size]
        own_sources = sources[group].tolist()
        scratch = own_scratch()

        def visit(place: int, distances: Floats, nodes: Integers) -> None:
            reached = _list_tight_arcs(*graph, distances, nodes, scratch)
            taken = _count_paths(A.indices, own_sources[place], scratch)
            _accumulate(A.indices, taken, scratch, by_entry, total)
            if taken < reached:
                total.fill(np.nan)
                scratch.waiting.fill(0)

        return searcher.visit_each(sources[group], visit)

    in_groups(metric, len(sources), size, of_group)
    return totals.sum(axis=0)


def _allocate(n: int, A: Pattern) -> Scratch:
    return Scratch(
        tight=np.empty(len(A.indices) + 1, A.indptr.dtype),
        begins=np.empty(n, A.indptr.dtype),
        ends=np.empty(n, A.indptr.dtype),
        waiting=np.zeros(n, np.uint32),
        order=np.empty(n + 1, np.uint32),
        paths=np.empty(n),
        exponents=np.empty(n, np.int32),
        shares=np.empty(n),
    )


@kernel
def _list_tight_arcs(
    A: Pattern, lengths: Floats, distances: Floats, nodes: Integers, scratch: Scratch
) -> int:
    """Returns how many of the nodes are reached."""
    tight = scratch.tight
    listed = ZERO
    reached = 0
    for node in nodes:
        near = distances[node]
        if near == np.inf:
            continue
        reached += 1
        scratch.paths[node] = 0.0
        scratch.exponents[node] = 0
        scratch.begins[node] = listed
        for at in entries_of(A.indptr, node):
            far = distances[A.indices[at]]
            tight[listed] = at
            listed += np.uint64((near < far) & (far < np.inf) & (near + lengths[at] <= far * TIE))
        scratch.ends[node] = listed
    for place in range(listed):
        scratch.waiting[A.indices[tight[place]]] += 1
    return reached


@kernel
def _count_paths(indices: Integers, source: int, scratch: Scratch) -> int:
    """Returns how many nodes were taken."""
    tight, begins, ends, waiting, order, paths, exponents, _ = scratch
    order[0] = source
    paths[source] = 1.0
    taken = ZERO
    listed = ONE
    while taken < listed:
        node = order[taken]
        taken += ONE
        if paths[node] > MOST_PATHS:
            paths[node] = math.ldexp(paths[node], -PATH_EXPONENT_STEP)
            exponents[node] += PATH_EXPONENT_STEP
        for place in range(np.uint64(begins[node]), np.uint64(ends[node])):
            head = np.uint32(indices[tight[place]])
            if exponents[head] < exponents[node]:
                paths[head] = math.ldexp(paths[head], exponents[head] - exponents[node])
                exponents[head] = exponents[node]
            paths[head] += _rescaled(paths[node], exponents[node] - exponents[head])
            waiting[head] -= 1
            order[listed] = head
            listed += np.uint64(waiting[head] == 0)
    return np.int64(taken)


@kernel
def _accumulate(
    indices: Integers, taken: int, scratch: Scratch, by_entry: bool, total: Floats
) -> None:
    tight, begins, ends, _, order, paths, exponents, shares = scratch
    for turn in range(taken - 1, -1, -1):
        node = order[turn]
        dependency = 0.0
        for place in range(np.uint64(begins[node]), np.uint64(ends[node])):
            at = tight[place]
            head = np.uint32(indices[at])
            carried = _rescaled(paths[node] * shares[head], exponents[node] - exponents[head])
            dependency += carried
            if by_entry:
                total[at] += carried
        shares[node] = (1 + dependency) / paths[node]
        if turn > 0 and not by_entry:
            total[node] += dependency


@inline
def _rescaled(x: float, exponent: int) -> float:
    return x if exponent == 0 else math.ldexp(x, exponent)
