"""Breadth-first search from 64 sources at once: each has one bit of every node's word."""

import itertools
from collections.abc import Iterator

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import (
    DISTANCE_SUM,
    FARTHEST,
    FIRST_POWER,
    HARMONIC_SUM,
    MAX_NODES,
    REACHED,
    WORD_BITS,
    Array,
    Csr,
    Distances,
    Floats,
    Integers,
)
from gpunet.backends.numpy.arrays import entries_in_rows, in_groups

PUSH_COST = 2  # of an entry pushed from the frontier, against one pulled by an unfinished node


def search(
    A: Csr,
    transposed: Csr | None,
    sources: Integers,
    powers: Floats,
    distances: Distances | None,
    deepest: int = MAX_NODES,
) -> Floats:
    sums = np.zeros((FIRST_POWER + len(powers), len(sources)))
    for first in range(0, len(sources), WORD_BITS):
        group = slice(first, first + WORD_BITS)
        levels = itertools.islice(_levels(A, transposed, sources[group]), deepest)
        for level, (nodes, is_new) in enumerate(levels, 1):
            _add_level(sums[:, group], level, is_new.sum(axis=0, dtype=np.float64), powers)
            if distances is not None:
                places, searches = np.nonzero(is_new)
                distances[first + searches, nodes[places]] = level
    return sums


def _levels(A: Csr, transposed: Csr | None, sources: Integers) -> Iterator[tuple[Integers, Array]]:
    """Each level's nodes, and a table of which searches have just met each of them."""
    count = len(sources)
    all_bits = np.uint64(2**count - 1)
    out_degrees = np.diff(A.indptr)
    in_degrees = np.diff((transposed or A).indptr)
    seen = np.zeros(A.n, "<u8")
    np.bitwise_or.at(seen, sources, np.uint64(1) << np.arange(count, dtype=np.uint64))
    gained = np.zeros(A.n, "<u8")  # the bits that have been brought to each node
    frontier = np.unique(sources)
    unfinished_entries = A.nnz  # into the nodes that lack a bit

    while True:
        progress.pulse()
        unfinished_entries -= in_degrees[frontier][seen[frontier] == all_bits].sum()
        pulls = transposed and PUSH_COST * out_degrees[frontier].sum() > unfinished_entries + A.n
        M, rows = (transposed or A, np.flatnonzero(seen != all_bits)) if pulls else (A, frontier)
        reached = []
        for group in in_groups(M, rows):
            own, others = entries_in_rows(M, group)
            tails, heads = (others, own) if pulls else (own, others)
            brings_a_bit = (seen[tails] & ~(seen[heads] | gained[heads])) != 0
            np.bitwise_or.at(gained, heads[brings_a_bit], seen[tails[brings_a_bit]])
            reached.append(np.unique(heads[brings_a_bit]))
        frontier = reached[0] if len(reached) == 1 else np.unique(np.concatenate(reached))
        if not len(frontier):
            return

        before = seen[frontier]
        seen[frontier] |= gained[frontier]
        new_bytes = (seen[frontier] ^ before).view(np.uint8).reshape(len(frontier), -1)
        yield frontier, np.unpackbits(new_bytes, axis=1, count=count, bitorder="little")


def _add_level(sums: Floats, level: int, sizes: Floats, powers: Floats) -> None:
    sums[REACHED] += sizes
    sums[DISTANCE_SUM] += level * sizes
    sums[FARTHEST] += sizes > 0
    sums[HARMONIC_SUM] += sizes / level
    if len(powers):
        with np.errstate(over="ignore"):
            raised = np.maximum(sizes, 1) ** powers[:, None]
            sums[FIRST_POWER:] += level * np.where(sizes > 0, raised, 0)
