"""Threads that go through many short phases together, without returning to Python.

Handing a piece to a thread through Python takes some 100 µs, as long as a whole Lanczos step on a
mid-sized graph. So each thread enters the kernel once, and draws tickets there. A ticket names a
phase and a piece, and its holder waits until that phase is open. Whoever ends a phase's last piece
does its serial part, such as adding the pieces' sums in a fixed order, and opens the next.

No thread waits for one that holds no ticket. So the caller finishes alone if no helper comes, and
any thread may pause between tickets. A team's kernel has this form:

    for _ in range(team[TURNS]):
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        ...  # the piece
        if ends_phase(team):
            ...  # the serial part
            go_on(team, more_is_to_do)
    return False
"""

import numpy as np

from gpunet.backends import threads
from gpunet.backends.contract import Csr, Integers
from gpunet.backends.numba import jit
from gpunet.backends.numba.atomics import acquire, exchange, fetch_add, give_way
from gpunet.backends.numba.jit import MAX_PIECES, ROW_COST, Compiled, inline, kernel

# A team is an array of int64. What changes has a cache line to itself.
PIECES = 0  # in each phase
TURNS = 1  # that a thread takes before it pauses
TICKETS = 8  # drawn so far
ENDED = 16  # pieces
OPEN = 24  # the phase
TEAM_SIZE = 32

DISBANDED = 2**62  # in place of a phase
SPINS_BEFORE_GIVING_WAY = 20_000  # some 10 µs

# In entries visited, on the real networks: halving or doubling either moved the top 10 by under 3%.
WORK_PER_PIECE = 16_000
WORK_PER_THREAD = 200_000


def run_team(
    member: Compiled, pieces: int, phase_work: float, phases: float, *arguments: object
) -> None:
    """Run member(team, *arguments) on as many threads as so much work repays."""
    team = np.zeros(TEAM_SIZE, np.int64)
    team[PIECES] = pieces
    team[TURNS] = jit.BETWEEN_PAUSES * pieces // (phase_work + 1) + 1
    wanted = min(pieces, int(phases * phase_work // WORK_PER_THREAD))
    threads.run_together(lambda: member(team, *arguments), wanted)


def pieces_for(work: float) -> int:
    """Those of a phase. A power of two, which the usual numbers of threads divide."""
    wanted = min(max(int(work // WORK_PER_PIECE), 1), MAX_PIECES)
    return 1 << (wanted.bit_length() - 1)


def work_in(A: Csr) -> int:
    """That of one pass over a matrix."""
    return A.nnz + ROW_COST * A.n


def cuts_of(A: Csr) -> Integers:
    """The rows in pieces of equal work. Piece p runs from cuts[p] up to cuts[p + 1]."""
    if "team cuts" not in A.cache:
        cuts = np.empty(pieces_for(work_in(A)) + 1, np.uint64)
        _find_cuts(A.indptr, cuts)
        A.cache["team cuts"] = cuts
    return A.cache["team cuts"]


@kernel
def _find_cuts(indptr: Integers, cuts: Integers) -> None:
    n = len(indptr) - 1
    pieces = len(cuts) - 1
    for piece in range(pieces + 1):
        share = (np.int64(indptr[n]) + ROW_COST * n) * piece // pieces
        low = 0
        high = n
        while low < high:
            middle = (low + high) // 2
            if indptr[middle] + ROW_COST * middle < share:
                low = middle + 1
            else:
                high = middle
        cuts[piece] = low


@inline
def next_turn(team: Integers) -> tuple[int, int]:
    """Draw a ticket, and wait for its phase. Returns that, or `DISBANDED`, and the piece."""
    phase, piece = divmod(fetch_add(team, TICKETS, 1), team[PIECES])
    spins = 0
    while acquire(team, OPEN) < phase:
        spins += 1
        if spins > SPINS_BEFORE_GIVING_WAY:
            give_way()
    return acquire(team, OPEN), piece


@inline
def share_of(team: Integers, piece: int, count: int) -> tuple[np.uint64, np.uint64]:
    """Where a piece begins and ends, among so many items of equal cost."""
    return np.uint64(count * piece // team[PIECES]), np.uint64(count * (piece + 1) // team[PIECES])


@inline
def ends_phase(team: Integers) -> bool:
    """Report a piece as done. Returns whether it was the last of its phase."""
    return (fetch_add(team, ENDED, 1) + 1) % team[PIECES] == 0


@inline
def go_on(team: Integers, more_is_to_do: bool) -> None:
    """Open the next phase, or disband the team."""
    exchange(team, OPEN, team[OPEN] + 1 if more_is_to_do else DISBANDED)
