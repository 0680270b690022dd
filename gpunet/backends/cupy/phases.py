"""Runs a kernel of phases.cuh until its job is done. The host only queues launches, and waits."""

import cupy
import numpy as np

from gpunet._support import progress
from gpunet.backends import budget
from gpunet.backends.contract import MAX_NODES, Csr
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import MAX_LAUNCH_WORK, SEGMENT, Kernel, offsets_of

# As in phases.cuh.
STATE_INTEGERS = 32
PHASE = 0  # the place of that in the state
DONE = -1
WORDS_PER_SEGMENT = 3
NARROW_ITEMS = 256  # each of which may be listed as a segment

# The launches between two waits double from the first number to the second.
FIRST_BURST = 16
LONGEST_BURST = 256
MAX_BURST_WORK = 16 * MAX_LAUNCH_WORK  # if every launch were the widest; Ctrl-C waits for a burst
ENTRIES_PER_THREAD = 16


def run_phases(kernel: Kernel, A: Csr, shift: int, *arguments: object) -> None:
    """For 2^shift searches side by side in A or its transpose."""
    state = cupy.zeros(STATE_INTEGERS, np.int32)
    most_segments = ((2 * A.nnz // SEGMENT) << shift) + NARROW_ITEMS
    segments = cupy.empty(WORDS_PER_SEGMENT * most_segments, np.uint64)
    threads = max(A.n, A.nnz // ENTRIES_PER_THREAD) << shift
    longest_burst = min(max(MAX_BURST_WORK // (_work_of(A) << shift), 1), LONGEST_BURST)
    burst = FIRST_BURST
    while threads:
        burst = min(burst, longest_burst)
        for _ in range(burst):
            kernel(state, segments, shift, *arguments, threads=threads, template=(offsets_of(A),))
        progress.pulse()
        if int(state[PHASE]) == DONE:
            return
        burst *= 2


def shift_for(A: Csr, wanted: int, bytes_per_item: int) -> int:
    """So that 2^shift searches are those wanted, or as many as memory and a short launch allow."""
    shift = (wanted - 1).bit_length()
    affordable = budget.affordable_items(this_backend(), 1 << shift, bytes_per_item * A.n, 0.5)
    allowed = max(min(affordable, MAX_LAUNCH_WORK // _work_of(A), MAX_NODES // (A.n + 1)), 1)
    return allowed.bit_length() - 1


def _work_of(A: Csr) -> int:
    return A.nnz + A.n + 1
