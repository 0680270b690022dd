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
from gpunet.backends.numpy.arrays import entries_in_rows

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
    frontier = np.unique(sources)
    unfinished_entries = A.nnz  # into the nodes that lack a bit

    while True:
        progress.pulse()
        unfinished_entries -= in_degrees[frontier][seen[frontier] == all_bits].sum()
        if transposed and PUSH_COST * out_degrees[frontier].sum() > unfinished_entries + A.n:
            heads, tails = entries_in_rows(transposed, np.flatnonzero(seen != all_bits))
        else:
            tails, heads = entries_in_rows(A, frontier)
        brings_a_bit = (seen[tails] & ~seen[heads]) != 0
        if not brings_a_bit.any():
            return

        frontier = np.unique(heads[brings_a_bit])
        before = seen[frontier]
        np.bitwise_or.at(seen, heads[brings_a_bit], seen[tails[brings_a_bit]])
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
