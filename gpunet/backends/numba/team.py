"""Threads that go through many short phases together, without returning to Python.

Handing a piece to a thread through Python takes some 100 µs, as long as a whole Lanczos step on a
mid-sized graph. So each thread enters the kernel once, and draws tickets there. A ticket is good
for one piece of a certain phase, and its holder waits until that phase is open. It then claims the
first free piece from its own home on, so that a piece tends to stay in one core's cache. Whoever
ends a phase's last piece does its serial part, such as adding the pieces' sums in a fixed order,
and opens the next.

No thread waits for one that holds no ticket. So the caller finishes alone if no helper comes, and
any thread may pause between tickets. A team's kernel has this form:

    for _ in range(team.turns):
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        ...  # the piece
        if ends_phase(team):
            ...  # the serial part
            go_on(team, more_is_to_do)
    return False
"""

from typing import NamedTuple

import numpy as np

from gpunet.backends import threads
from gpunet.backends.contract import Csr, Integers
from gpunet.backends.numba import jit
from gpunet.backends.numba.atomics import acquire, exchange, fetch_add, give_way
from gpunet.backends.numba.jit import Compiled, cut_rows, inline, piece_count, work_in

# The counters of a team, each in a cache line of its own.
TICKETS = 0  # drawn so far
ENDED = 8  # pieces
OPEN = 16  # the phase
CLAIMS = 24  # from here on, for each piece, the number of phases in which it has been claimed

DISBANDED = 2**62  # in place of a phase
SPINS_BEFORE_GIVING_WAY = 20_000  # some 10 µs

# In entries visited. Halving or doubling either of the last two moved the top 10 of the real
# networks by under 3% on average.
WORK_PER_PIECE = 16_000
WORK_PER_THREAD = 400_000  # in the whole call
WORK_PER_SEAT = 80_000  # in each phase


class Team(NamedTuple):
    """A team, as one of its threads sees it."""

    counters: Integers  # shared by all
    pieces: int  # in each phase
    turns: int  # that a thread takes before it pauses
    home: int  # the piece that this thread tries first


def run_team(
    member: Compiled, pieces: int, phase_work: float, phases: float, *arguments: object
) -> None:
    """Run member(team, *arguments) on as many threads as so much work repays."""
    counters = np.zeros(CLAIMS + pieces, np.int64)
    turns = int(jit.BETWEEN_PAUSES * pieces // (phase_work + 1)) + 1

    def take_turns(seat: int, seats: int) -> bool:
        return member(Team(counters, pieces, turns, pieces * seat // seats), *arguments)

    repaid = min(phases * phase_work // WORK_PER_THREAD, phase_work // WORK_PER_SEAT)
    threads.run_together(take_turns, min(pieces, int(repaid)))


def pieces_for(work: float) -> int:
    """Those of a phase."""
    return piece_count(work, WORK_PER_PIECE)


def cuts_of(A: Csr) -> Integers:
    """The rows in the pieces of one phase."""
    return cut_rows(A, pieces_for(work_in(A)))


@inline
def next_turn(team: Team) -> tuple[int, int]:
    """Draw a ticket, and wait for its phase. Returns that, or `DISBANDED`, and a piece."""
    counters = team.counters
    phase = fetch_add(counters, TICKETS, 1) // team.pieces
    spins = 0
    while acquire(counters, OPEN) < phase:
        spins += 1
        if spins > SPINS_BEFORE_GIVING_WAY:
            give_way()
    if acquire(counters, OPEN) == DISBANDED:
        return DISBANDED, 0

    # There are as many tickets as pieces, so one is still free.
    piece = team.home
    while (
        acquire(counters, CLAIMS + piece) > phase
        or exchange(counters, CLAIMS + piece, phase + 1) > phase
    ):
        piece = piece + 1 if piece + 1 < team.pieces else 0
    return phase, piece


@inline
def share_of(team: Team, piece: int, count: int) -> tuple[np.uint64, np.uint64]:
    """Where a piece begins and ends, among so many items of equal cost."""
    return np.uint64(count * piece // team.pieces), np.uint64(count * (piece + 1) // team.pieces)


@inline
def ends_phase(team: Team) -> bool:
    """Report a piece as done. Returns whether it was the last of its phase."""
    return (fetch_add(team.counters, ENDED, 1) + 1) % team.pieces == 0


@inline
def go_on(team: Team, more_is_to_do: bool) -> None:
    """Open the next phase, or disband the team."""
    exchange(team.counters, OPEN, team.counters[OPEN] + 1 if more_is_to_do else DISBANDED)
