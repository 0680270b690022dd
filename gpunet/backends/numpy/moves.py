"""One sweep of moves between communities. The contract says which are taken."""

import itertools

import numpy as np

from gpunet._support import progress
from gpunet.backends import entries, selection
from gpunet.backends.contract import HASH_MULTIPLIER, Csr, Integers, Partition, Sweep
from gpunet.backends.numpy.arrays import ranges


def move_nodes(A: Csr, partition: Partition, sweep: Sweep) -> None:
    labels, totals, degrees, is_active = partition
    for first, last in itertools.pairwise(sweep.starts):
        progress.pulse()
        nodes = sweep.nodes[first:last]
        is_active[nodes] = False
        if sweep.bounds is not None:
            nodes = nodes[totals[labels[nodes]] == degrees[nodes]]
        movers, targets = _best_moves(A, partition, sweep, nodes)
        np.subtract.at(totals, labels[movers], degrees[movers])
        np.add.at(totals, targets, degrees[movers])
        labels[movers] = targets

        owners, places = _entries_of(A, movers)
        neighbours = A.indices[places]
        is_active[neighbours[labels[neighbours] != labels[owners]]] = True


def _entries_of(A: Csr, nodes: Integers) -> tuple[Integers, Integers]:
    counts = A.indptr[nodes + 1] - A.indptr[nodes]
    return nodes.repeat(counts), ranges(A.indptr[nodes], counts)


def _best_moves(
    A: Csr, partition: Partition, sweep: Sweep, nodes: Integers
) -> tuple[Integers, Integers]:
    labels, totals, degrees, _ = partition
    owners, places = _entries_of(A, nodes)
    if sweep.bounds is not None:
        neighbours = A.indices[places]
        is_alone = totals[labels[neighbours]] == degrees[neighbours]
        may_leave = is_alone & (sweep.turns[neighbours] == sweep.turns[owners])
        counts = (sweep.bounds[neighbours] == sweep.bounds[owners]) & ~may_leave
        owners, places = owners[counts], places[counts]

    # Each node's own community is a choice too, even if no edge leads there.
    owners = np.concatenate([owners, nodes])
    choices = np.concatenate([labels[A.indices[places]], labels[nodes]])
    weights = np.ones(len(places)) if A.data is None else A.data[places]
    keys, key_of = np.unique(entries.pair_keys(owners, choices), return_inverse=True)
    links = np.bincount(key_of[: len(places)], weights, len(keys))
    owners = keys >> 32
    choices = keys - (owners << 32)

    is_own = choices == labels[owners]
    gains = links - sweep.scale * degrees[owners] * (totals[choices] - is_own * degrees[owners])
    hashes = (choices + sweep.salt).astype(np.uint32) * np.uint32(HASH_MULTIPLIER)
    order = np.lexsort((hashes, is_own, gains, owners))
    best = order[np.diff(owners[order], append=-1) != 0]
    best = best[~is_own[best]]
    return owners[best], choices[best]


def merge_nodes(A: Csr, groups: Integers, count: int) -> Csr:
    host = selection.load("numpy")
    return host.sum_entries(count, *entries.between_groups(host, A, groups))
