"""The thread pool behind the CPU kernels.

Kernels release the GIL and run in short pieces. How a job is cut into pieces never depends on the
number of threads, so neither does its result.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import GeneratorType
from typing import TypeVar
from weakref import WeakSet

from gpunet._support import cgroups, checks, progress
from gpunet.backends import budget

S = TypeVar("S")
T = TypeVar("T")

POLL_SECONDS = 0.2

_threads: int | None = None
_abandoned: WeakSet[Future[None]] = WeakSet()
_scoped: ContextVar[int | None] = ContextVar("gpunet_threads", default=None)


def set_num_threads(n: int | None) -> None:
    """Run CPU kernels on so many threads. No result depends on their number.

    Args:
        n: At least 1. `None` restores `GPUNET_NUM_THREADS`, or else every core that
            a container's or a batch job's quota allows.

    Raises:
        InputError: If it is not a positive whole number.

    Examples:
        >>> gn.set_num_threads(1)
        >>> gn.set_num_threads(None)
    """
    global _threads
    _threads = None if n is None else checks.integer("threads", n, 1)


@contextmanager
def limited_to(count: int) -> Iterator[None]:
    """Run the block's kernels on so many threads. One means the calling thread."""
    token = _scoped.set(count)
    try:
        yield
    finally:
        _scoped.reset(token)


def num_threads() -> int:
    """The number of threads that a kernel may use now."""
    if count := _scoped.get():
        return count
    if _threads is not None:
        return _threads
    setting = os.environ.get("GPUNET_NUM_THREADS", "").strip()
    if not setting:
        return usable_cores()
    return checks.integer("GPUNET_NUM_THREADS", int(setting) if setting.isdecimal() else setting, 1)


@cache
def usable_cores() -> int:
    """Those that the process may run on, or fewer if a quota would not keep them busy."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return math.ceil(min(cores, cgroups.cpu_quota()))


def once_per_thread(make: Callable[[], T]) -> Callable[[], T]:
    """A function that gives each thread its own result of `make`, such as scratch space."""
    own = threading.local()

    def get() -> T:
        if not hasattr(own, "made"):
            own.made = make()
        return own.made

    return get


def run_pieces(
    piece: Callable[[int], object],
    count: int,
    max_threads: int | None = None,
    *,
    keep_caller_free: bool = False,
) -> None:
    """Call piece(0), ..., piece(count − 1), on this thread and those of the pool.

    A long piece is a generator, which yields wherever it may be abandoned. Where even those pauses
    may be seconds apart, `keep_caller_free` leaves the work to the pool, so that Ctrl-C is seen.
    """
    if count == 1 and not keep_caller_free:  # on a small graph, the cost of the rest would show
        for _ in _pauses(piece(0)):
            progress.pulse()
        return

    caller_works = not keep_caller_free or _scoped.get() == 1
    pending = iter(range(count))
    taking = threading.Lock()  # without the GIL, two threads could get one piece
    is_abandoned = False

    def take_next() -> int | None:
        with taking:
            return None if is_abandoned else next(pending, None)

    def work() -> None:
        for index in iter(take_next, None):
            for _ in _pauses(piece(index)):
                progress.pulse()
                if is_abandoned:
                    return

    threads = num_threads()
    working = min(threads, count, max_threads or count)
    helper_count = working - 1 if caller_works else working
    helpers = [_pool(threads).submit(work) for _ in range(helper_count)]
    try:
        if caller_works:
            work()
        for helper in helpers:
            if caller_works and helper.cancel():  # it never started, and nothing is left for it
                continue
            while wait([helper], POLL_SECONDS).not_done:
                progress.pulse()
            helper.result()
    except BaseException:
        # Nothing waits for the helpers, who touch only the abandoned call's arrays.
        is_abandoned = True
        _abandoned.update(helpers)
        raise


def in_order(function: Callable[[S], T], items: Sequence[S], at_once: int) -> Iterator[T]:
    """The function of each item, of which so many are worked on side by side."""
    for first in range(0, len(items), at_once):
        yield from _side_by_side(function, items[first : first + at_once])


def _side_by_side(function: Callable[[S], T], items: Sequence[S]) -> Iterator[T]:
    results: dict[int, T] = {}

    def piece(place: int) -> None:
        results[place] = function(items[place])

    run_pieces(piece, len(items))
    return map(results.pop, range(len(items)))


def run_together(take_turns: Callable[[int, int], bool], max_threads: int) -> None:
    """On each of some threads, call take_turns(which, of how many) until it says that all is done.

    The calls share the work out among themselves, so nothing waits for a helper to come or go. Only
    under a memory limit is one waited for as it goes, since it holds the call's arrays until then.
    """
    threads = num_threads() if max_threads > 1 else 1
    seats = max(min(threads, max_threads), 1)
    on_offer: Callable[[int, int], bool] | None = take_turns

    def help_out(seat: int) -> None:
        while (turns := on_offer) and not turns(seat, seats):
            pass

    helpers = [_pool(threads).submit(help_out, seat) for seat in range(1, seats)]
    try:
        while not take_turns(0, seats):
            progress.pulse()
    except BaseException:
        _abandoned.update(helpers)
        raise
    finally:
        on_offer = None  # so that a helper that is still queued keeps no array alive
    if helpers and budget.memory_limit() is not None:
        wait([helper for helper in helpers if not helper.cancel()])


def still_working() -> bool:
    """Whether a helper is inside an abandoned piece, for which Python's exit would wait."""
    return any(helper.running() for helper in _abandoned)


def _pauses(outcome: object) -> Iterator[None]:
    return outcome if isinstance(outcome, GeneratorType) else iter(())


@cache
def _pool(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, thread_name_prefix="gpunet")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # threads do not survive a fork
