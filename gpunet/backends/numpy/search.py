"""Breadth-first search from 64 sources at once: each has one bit of every node's word."""

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Csr

PULL = 2  # pull once the frontier holds 1/2 of the entries that pulling would read


def search(
    A: Csr, transposed: Csr, sources: np.ndarray, powers: np.ndarray, distances: np.ndarray | None
) -> np.ndarray:
    sums = np.zeros((4 + len(powers), len(sources)))
    out_degrees, in_degrees = np.diff(A.indptr), np.diff(transposed.indptr)
    for first in range(0, len(sources), 64):
        part = slice(first, first + 64)
        count, seen = len(sources[part]), np.zeros(A.n, "<u8")
        np.bitwise_or.at(seen, sources[part], np.uint64(1) << np.arange(count, dtype=np.uint64))
        frontier, everyone, level = np.unique(sources[part]), np.uint64(2**count - 1), 0
        unfinished = A.nnz - in_degrees[frontier][seen[frontier] == everyone].sum()
        while True:
            progress.pulse()
            if PULL * out_degrees[frontier].sum() > unfinished + A.n:
                heads, tails = entries_of(transposed, np.flatnonzero(seen != everyone))
            else:
                tails, heads = entries_of(A, frontier)
            gaining = (seen[tails] & ~seen[heads]) != 0
            if not gaining.any():
                break
            frontier, level = np.unique(heads[gaining]), level + 1
            before = seen[frontier]
            np.bitwise_or.at(seen, heads[gaining], seen[tails[gaining]])
            unfinished -= in_degrees[frontier][seen[frontier] == everyone].sum()

            new = (seen[frontier] ^ before).view(np.uint8).reshape(-1, 8)
            new = np.unpackbits(new, axis=1, count=count, bitorder="little")
            sizes = new.sum(axis=0, dtype=np.float64)
            sums[:4, part] += sizes, level * sizes, sizes > 0, sizes / level
            with np.errstate(over="ignore"):
                sums[4:, part] += level * np.where(
                    sizes > 0, np.maximum(sizes, 1) ** powers[:, None], 0
                )
            if distances is not None:
                nodes, lanes = np.nonzero(new)
                distances[first + lanes, frontier[nodes]] = level
    return sums


def entries_of(A: Csr, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each entry in these rows."""
    ends = A.indptr[rows + 1]
    counts = ends - A.indptr[rows]
    places = (ends - counts.cumsum()).repeat(counts) + np.arange(counts.sum())
    return rows.repeat(counts), A.indices[places]
