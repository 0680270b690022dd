"""The thread pool behind the CPU kernels.

Kernels release the GIL and run in short pieces. How a job is cut into pieces never depends on the
number of threads, so neither does its result.
"""

import os
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import GeneratorType
from weakref import WeakSet

from gpunet._support import checks, progress

_threads: int | None = None
_abandoned: WeakSet[Future[None]] = WeakSet()
_alone = ContextVar("gpunet_alone", default=False)


def set_num_threads(n: int | None) -> None:
    """Run CPU kernels on n threads. `None` restores `GPUNET_NUM_THREADS`, or else every core."""
    global _threads
    _threads = n if n is None else checks.integer("threads", n, 1)


@contextmanager
def single_threaded() -> Iterator[None]:
    """Run the block's kernels on the calling thread only."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


def num_threads() -> int:
    if _alone.get():
        return 1
    if _threads is not None:
        return _threads
    if text := os.environ.get("GPUNET_NUM_THREADS", "").strip():
        return checks.integer("GPUNET_NUM_THREADS", int(text) if text.isdecimal() else text, 1)
    return _cores()


def run_pieces(
    piece: Callable[[int], object], count: int, most: int | None = None, *, watch: bool = False
) -> None:
    """Call piece(0), ..., piece(count − 1), on this thread and up to `most` in all.

    A long piece is a generator, which yields wherever it may be abandoned. Where even those pauses
    may be seconds apart, `watch` leaves the work to the pool, and this thread free for Ctrl-C.
    """
    # The usual case on a small graph, where this call's own cost shows.
    if count == 1 and not watch:
        outcome = piece(0)
        if isinstance(outcome, GeneratorType):
            for _ in outcome:
                progress.pulse()
        return
    pending, stopped, watch = iter(range(count)), False, watch and not _alone.get()

    def drain() -> None:
        for index in pending:
            for _ in pauses if isinstance(pauses := piece(index), Generator) else ():
                progress.pulse()
                if stopped:
                    return

    threads = num_threads() if count > 1 or watch else 1
    wanted = min(threads, count, most or count) - (not watch)
    helpers = [_pool(threads).submit(drain) for _ in range(wanted)]
    try:
        if not watch:
            drain()
        for helper in helpers:
            while (watch or not helper.cancel()) and wait([helper], 0.2).not_done:
                progress.pulse()
            if not helper.cancelled():
                helper.result()
    except BaseException:
        # Nothing waits for the helpers, who touch only the abandoned call's arrays.
        stopped = True
        for _ in pending:
            pass
        _abandoned.update(helpers)
        raise


def still_working() -> bool:
    """Whether a helper is in the middle of an abandoned piece, for which Python's exit would wait."""
    return any(helper.running() for helper in _abandoned)


@cache
def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, thread_name_prefix="gpunet")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # threads do not survive a fork
