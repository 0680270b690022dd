"""A queue of nodes that several threads add to, each through a buffer of its own.

It suits work in rounds whose result does not depend on the order within a round. A large round is
a phase of a team. Small ones are not worth sharing, and are done in the phase's serial part.
"""

import numpy as np

from gpunet.backends.contract import Csr, Integers
from gpunet.backends.numba.atomics import fetch_add
from gpunet.backends.numba.jit import Compiled, inline, work_in
from gpunet.backends.numba.team import WORK_PER_THREAD, Team, run_team, share_of
from gpunet.backends.threads import num_threads

# The first places of a state, which is an array of int64. The present round is queue[head:end].
HEAD, END, TAIL, FIRST_FREE_PLACE = range(4)

BUFFER = 512  # nodes
PIECES_PER_THREAD = 4
LARGE_ROUND = 3000  # entries, beside which opening a phase costs little
ENTRY_COST = 2  # against one of a product


def run_rounds(member: Compiled, A: Csr, *arguments: object) -> None:
    """Run member(team, buffer, *arguments), which visits the entries of A once."""

    def with_buffer(team: Team) -> bool:
        return member(team, np.empty(BUFFER, np.uint32), *arguments)

    work = ENTRY_COST * work_in(A)
    threads = min(num_threads(), work // WORK_PER_THREAD)
    run_team(with_buffer, PIECES_PER_THREAD * threads if threads > 1 else 1, work, 1)


@inline
def share_of_round(team: Team, piece: int, state: Integers) -> tuple[np.uint64, np.uint64]:
    """Where a piece begins and ends in the queue."""
    first, last = share_of(team, piece, state[END] - state[HEAD])
    return np.uint64(state[HEAD]) + first, np.uint64(state[HEAD]) + last


@inline
def flush(buffer: Integers, count: int, queue: Integers, state: Integers) -> None:
    """Add the first nodes of a buffer to the queue."""
    tail = np.uint64(fetch_add(state, TAIL, count))
    for place in range(np.uint64(count)):
        queue[tail + place] = buffer[place]
