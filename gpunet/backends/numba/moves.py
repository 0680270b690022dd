"""One sweep of moves between communities. The contract says which are taken.

A node's links to each community are added up in a dense table, and cleared through a list of those
that it touched. A sweep with little work is one call; otherwise the threads share each batch.
"""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import HASH_MULTIPLIER, Csr, Floats, Integers, Partition, Sweep
from gpunet.backends.numba.jit import inline, kernel
from gpunet.backends.numba.rows import ONE, ZERO, Pattern, entries_of, pattern_of, unsigned
from gpunet.backends.numba.simd import ONE_LANE, prefetch
from gpunet.backends.threads import num_threads, once_per_thread, run_pieces

ENTRIES_PER_THREAD = 30_000  # of a batch; fewer do not repay the hand-over
NODES_AHEAD = 4
NO_BOUNDS = np.empty(0, np.uint32)


class Scratch(NamedTuple):
    """One thread's space."""

    links: Floats  # for each community; zeros between nodes
    touched: Integers


class Rules(NamedTuple):
    """The parts of a `Sweep` that a choice needs."""

    turns: Integers
    bounds: Integers  # empty if there are none
    scale: float
    salt: int


def move_nodes(A: Csr, partition: Partition, sweep: Sweep) -> None:
    graph = pattern_of(A), A.data
    partition = partition._replace(labels=unsigned(partition.labels))
    bounds = NO_BOUNDS if sweep.bounds is None else unsigned(sweep.bounds)
    rules = Rules(sweep.turns, bounds, sweep.scale, sweep.salt)
    nodes = unsigned(sweep.nodes)
    targets = np.empty_like(nodes)
    if "scratch" not in A.cache:
        A.cache["scratch"] = once_per_thread(partial(_allocate, A.n))
    own_scratch = A.cache["scratch"]

    batches = len(sweep.starts) - 1
    entries = len(nodes) * A.nnz / max(A.n, 1) / batches
    pieces = int(min(entries // ENTRIES_PER_THREAD, 4 * num_threads()))
    if pieces < 2:
        _sweep(*graph, partition, rules, own_scratch(), nodes, sweep.starts, targets)
        return

    for first, last in itertools.pairwise(sweep.starts.tolist()):

        def piece(p: int, first: int = first, size: int = last - first) -> None:
            part = slice(first + size * p // pieces, first + size * (p + 1) // pieces)
            _choose(*graph, partition, rules, own_scratch(), nodes[part], targets[part])

        run_pieces(piece, pieces)
        _apply(graph[0], partition, nodes[first:last], targets[first:last])
        progress.pulse()


def _allocate(n: int) -> Scratch:
    return Scratch(np.zeros(n), np.empty(n + 1, np.uint32))


@kernel
def _sweep(
    A: Pattern,
    weights: Floats | None,
    partition: Partition,
    rules: Rules,
    scratch: Scratch,
    nodes: Integers,
    starts: Integers,
    targets: Integers,
) -> None:
    for turn in range(len(starts) - 1):
        batch = slice(starts[turn], starts[turn + 1])
        _choose(A, weights, partition, rules, scratch, nodes[batch], targets[batch])
        _apply(A, partition, nodes[batch], targets[batch])


@kernel
def _choose(
    A: Pattern,
    weights: Floats | None,
    partition: Partition,
    rules: Rules,
    scratch: Scratch,
    nodes: Integers,
    targets: Integers,
) -> None:
    labels, totals, degrees, is_active = partition
    turns, bounds, scale, salt = rules
    links, touched = scratch
    is_refining = len(bounds) > 0
    for place, node in enumerate(nodes):
        soon = nodes[min(place + NODES_AHEAD, len(nodes) - 1)]
        prefetch(A.indices, A.indptr[soon], ONE_LANE)
        is_active[node] = False
        own = targets[place] = labels[node]
        if is_refining and totals[own] != degrees[node]:
            continue

        count = ZERO
        for at in entries_of(A.indptr, node):
            neighbour = A.indices[at]
            label = labels[neighbour]
            if is_refining:
                if bounds[neighbour] != bounds[node]:
                    continue
                if turns[neighbour] == turns[node] and totals[label] == degrees[neighbour]:
                    continue
            touched[count] = label
            count += np.uint64(links[label] == 0)
            links[label] += 1.0 if weights is None else weights[at]

        rate = scale * degrees[node]
        best = own
        best_gain = links[own] - rate * (totals[own] - degrees[node])
        while count > ZERO:
            count -= ONE
            label = touched[count]
            gain = links[label] - rate * totals[label]
            links[label] = 0.0
            if gain >= best_gain and label != own:
                wins_tie = best != own and _hash(label, salt) > _hash(best, salt)
                if gain > best_gain or wins_tie:
                    best = label
                    best_gain = gain
        targets[place] = best


@kernel
def _apply(A: Pattern, partition: Partition, nodes: Integers, targets: Integers) -> None:
    """`targets` is overwritten with the list of the nodes that moved."""
    labels, totals, degrees, is_active = partition
    moved = 0
    for place, node in enumerate(nodes):
        target = targets[place]
        if target != labels[node]:
            totals[labels[node]] -= degrees[node]
            totals[target] += degrees[node]
            labels[node] = target
            targets[moved] = node
            moved += 1
    for node in targets[:moved]:
        for at in entries_of(A.indptr, node):
            neighbour = A.indices[at]
            is_active[neighbour] |= labels[neighbour] != labels[node]


@inline
def _hash(label: int, salt: int) -> np.uint32:
    return np.uint32((np.int64(label) + salt) * HASH_MULTIPLIER)
