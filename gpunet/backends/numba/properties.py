"""Inspecting a CSR matrix in one pass.

Finding each entry's mirror image would miss the cache, so symmetry is tested by a hash. An entry
adds the hash of its unordered pair if it lies above the diagonal, and subtracts it if below. Under
a fresh random key, an unsymmetric matrix sums to zero about once in 2⁶⁴ times.
"""

import secrets

import numpy as np

from gpunet.backends.contract import WORD_BITS, Csr, Integers, MatrixProperties, Words
from gpunet.backends.numba.jit import inline, kernel, work_in
from gpunet.backends.numba.rows import ZERO, Pattern, entries_of, pattern_of
from gpunet.backends.numba.team import (
    DISBANDED,
    Team,
    cuts_of,
    ends_phase,
    go_on,
    next_turn,
    run_team,
)
from gpunet.backends.numpy.random import FIRST_MULTIPLIER, SECOND_MULTIPLIER

HALF_WORD = np.uint64(32)
HASH_COST = 4  # against an entry of a product


def properties(A: Csr) -> MatrixProperties:
    pattern = pattern_of(A)
    weight_bits = None if A.data is None else A.data.view(np.uint64)
    key = np.uint64(secrets.randbits(WORD_BITS))
    cuts = cuts_of(A)
    sums = np.empty((len(cuts) - 1, 4), np.uint64)
    run_team(_inspect, len(sums), HASH_COST * work_in(A), 1, pattern, weight_bits, key, cuts, sums)
    return MatrixProperties.from_counts(*sums.sum(axis=0).tolist())


@kernel
def _inspect(
    team: Team, A: Pattern, weight_bits: Words | None, key: np.uint64, cuts: Integers, sums: Words
) -> bool:
    for _ in range(team.turns):
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        for place, total in enumerate(_scan(A, weight_bits, key, cuts[piece], cuts[piece + 1])):
            sums[piece, place] = total
        if ends_phase(team):
            go_on(team, False)
    return False


@inline
def _scan(
    A: Pattern, weight_bits: Words | None, key: np.uint64, first: int, last: int
) -> tuple[np.uint64, np.uint64, np.uint64, np.uint64]:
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
    return np.uint64(faults), np.uint64(loops), pattern_sum, weight_sum


@inline
def _mixed(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> HALF_WORD)) * FIRST_MULTIPLIER
    z = (z ^ (z >> np.uint64(27))) * SECOND_MULTIPLIER
    return z ^ (z >> np.uint64(31))
