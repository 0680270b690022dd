"""The real CuPy wheel on a mock CUDA runtime. It needs x86-64 Linux and g++, and measures no speed.

Real: CuPy's Python and Cython, its memory pool, its generated kernels, NVRTC, and gpunet's PTX.
`ptx` turns PTX into C++, which scheduler.cpp runs with warps and barriers.

Mocked: the runtime and the driver (`runtime`), on two cards whose memory is the host's (`machine`),
and CUDA's libraries (`libraries`), whose own limits and work buffers therefore do not show.

Work is done at once, in the order in which it is queued. Streams are only accounted for: see
`watching_streams`.

    python -m tests.cuda.mock MODULE [ARGUMENT ...]    # runs a module, as python -m would
"""

import sys
from contextlib import contextmanager
from functools import cache

from tests.cuda.mock.machine import Counts, machine


@cache
def install():
    """From here on, CuPy runs on the mock. Its modules bind the runtime as they load."""
    assert "cupy" not in sys.modules, "CuPy was imported before the mock runtime"
    from tests.cuda.mock import libraries, runtime

    runtime.install()
    libraries.install()


def counted(call, *, traffic=False):
    """What the call does on the device. Measuring its kernels' `traffic` and threads slows them."""
    from tests.cuda.mock.kernels import scheduler

    machine.counts = counts = Counts()
    scheduler().measure_traffic(traffic)
    try:
        call()
    finally:
        scheduler().measure_traffic(False)
        machine.counts = Counts()
    return counts


@contextmanager
def watching_streams():
    """Make it a fault to touch what another stream has written, unless something orders the two.

    Memory is judged by the allocation, so the block does without CuPy's pool.
    """
    import cupy

    machine.watches_streams = True
    try:
        with cupy.cuda.using_allocator(None):
            yield
    finally:
        machine.watches_streams = False


@contextmanager
def preempting(chance=0.1):
    """Let the threads of four blocks interleave at every access to memory, to show races."""
    from tests.cuda.mock.kernels import scheduler

    scheduler().set_preemption(round(256 * chance))
    try:
        yield
    finally:
        scheduler().set_preemption(0)
