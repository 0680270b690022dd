"""Inspecting a CSR matrix in one pass.

Finding each entry's mirror image would miss the cache, so symmetry is tested by a hash. An entry
adds the hash of its unordered pair if it lies above the diagonal, and subtracts it if below. Under
a fresh random key, an unsymmetric matrix sums to zero about once in 2⁶⁴ times.
"""

import secrets

import numpy as np

from gpunet.backends.contract import WORD_BITS, Csr, MatrixProperties, Words
from gpunet.backends.numba.jit import inline, kernel, row_cuts
from gpunet.backends.numba.rows import ZERO, Pattern, entries_of, pattern_of
from gpunet.backends.numpy.random import FIRST_MULTIPLIER, SECOND_MULTIPLIER
from gpunet.backends.threads import run_pieces

HALF_WORD = np.uint64(32)


def properties(A: Csr) -> MatrixProperties:
    pattern = pattern_of(A)
    weight_bits = None if A.data is None else A.data.view(np.uint64)
    key = np.uint64(secrets.randbits(WORD_BITS))
    cuts = row_cuts(A, entry_cost=0.5)
    sums = np.zeros((len(cuts) - 1, 4), np.uint64)

    def piece(p: int) -> None:
        sums[p] = _scan(pattern, weight_bits, key, cuts[p], cuts[p + 1])

    run_pieces(piece, len(sums))
    return MatrixProperties.from_counts(*sums.sum(axis=0).tolist())


@kernel
def _scan(
    A: Pattern, weight_bits: Words | None, key: np.uint64, first: int, last: int
) -> tuple[int, int, np.uint64, np.uint64]:
    """The bad columns, the loops, and the signed sums of the hashes without and with weights."""
    indptr, indices = A
    n = len(indptr) - 1
    faults = loops = 0
    pattern_sum = weight_sum = ZERO
    for row in range(np.uint64(first), np.uint64(last)):
        previous = -1
        for at in entries_of(indptr, row):
            column = np.uint64(indices[at])
            faults += np.int64(column) <= previous
            loops += column == row
            previous = np.int64(column)

            sign = np.uint64(np.int64(row < column) - np.int64(row > column))
            pair = min(row, column) << HALF_WORD | max(row, column)
            pair_hash = _mixed(pair ^ key)
            pattern_sum += sign * pair_hash
            if weight_bits is not None:
                weight_sum += sign * _mixed(_mixed(pair_hash ^ weight_bits[at]))
        faults += previous >= n
    return faults, loops, pattern_sum, weight_sum


@inline
def _mixed(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> HALF_WORD)) * FIRST_MULTIPLIER
    z = (z ^ (z >> np.uint64(27))) * SECOND_MULTIPLIER
    return z ^ (z >> np.uint64(31))
