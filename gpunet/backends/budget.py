"""The memory that a job may use on its backend, and what happens when there is too little."""

import functools
import math
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from gpunet._support.memory import in_units
from gpunet._support.messages import Message
from gpunet.backends.contract import Backend
from gpunet.errors import InputError, TooLargeError

T = TypeVar("T")

UNCHECKED_BYTES = 2**24  # so many are taken without asking the system what is free
LEAST_WORKING_BYTES = 2**18  # which work in pieces takes under any limit
WORKING_SHARE = 1 / 8
FREE_SHARE = 1 / 2  # the most that one array or step takes of free memory, if it has a choice
RECENT_SECONDS = 1.0
AMPLE_SHARE = 1 / 16
BATCH_SCALES = (1, 1 / 8, 1 / 64)  # the sizes of batches on each try, against the first

SIZE = re.compile(
    r"\s*(?P<count>\d+\.?\d*(?:e\+?\d+)?)\s*(?:(?P<prefix>[kmgt])(?P<binary>i?))?b?\s*"
)
POWER_OF_PREFIX = {None: 0, "k": 1, "m": 2, "g": 3, "t": 4}
CUPY_SHORTAGE = re.compile(r"allocating ([\d,]+) bytes \(allocated so far: ([\d,]+)")
THRUST_SHORTAGE = "bad_alloc"

_batch_scale: ContextVar[float] = ContextVar("gpunet_batch_scale", default=1.0)
_aim: ContextVar[float | None] = ContextVar("gpunet_aim", default=None)
_limit: float | None = None
_last_answer = (-math.inf, 0)  # when the host was last asked, and its free bytes


class LimitExceeded(MemoryError):
    """A job on a GPU would have held so many bytes, which is more than the memory limit."""


def set_memory_limit(limit: float | str | None) -> None:
    """Keep each job's working memory within a limit.

    The limit sizes every batch, and a job that cannot fit is refused. It never exceeds what is
    free, in the container or on the GPU.

    Args:
        limit: Bytes, or a size such as "4GB". `None` restores `GPUNET_MEMORY`, or else all that is
            free.

    Raises:
        InputError: If it is not a positive size.

    Examples:
        >>> gn.set_memory_limit("4GB")
        >>> gn.set_memory_limit(None)
    """
    global _limit
    _limit = None if limit is None else _in_bytes(str(limit))


def aim_at(size: float) -> None:
    """Without a limit, size the rest of the job as if this were one. It refuses nothing."""
    _aim.set(max(size, _aim.get() or 0))


@contextmanager
def own_aim() -> Iterator[None]:
    """The block starts without an aim, and leaves none behind."""
    token = _aim.set(None)
    try:
        yield
    finally:
        _aim.reset(token)


def affordable(backend: Backend, wanted: float, share: float = 0.25) -> int:
    """As much of `wanted` bytes as fits in a share of the budget. It sizes what can be split."""
    wanted = min(wanted, share * (planned() or math.inf))
    return int(_within_budget(backend, wanted, share) * _batch_scale.get())


def available(backend: Backend, wanted: float) -> float:
    """As much of `wanted` bytes as the whole budget has, for what cannot be split."""
    return _within_budget(backend, wanted, share=1.0)


def affordable_items(backend: Backend, wanted: float, size: float, share: float = 0.25) -> int:
    """As many of the wanted items of this size as fit, and at least one."""
    room = affordable(backend, wanted * size, share) + 1  # it was rounded down
    return max(int(min(wanted, room // max(size, 1))), 1)


def working_memory(backend: Backend, wanted: float) -> int:
    """As much of `wanted` bytes as one piece of some work may take."""
    return max(affordable(backend, wanted, WORKING_SHARE), LEAST_WORKING_BYTES)


def has_room(backend: Backend, size: float, share: float) -> bool:
    """Whether so many bytes fit that share of any limit, or should go through scratch files.

    A GPU has no such files, so it always tries.
    """
    if backend.on_device or size <= LEAST_WORKING_BYTES:
        return True
    if size > share * (planned() or math.inf) * _batch_scale.get():
        return False
    if size <= UNCHECKED_BYTES:
        return True
    return size <= FREE_SHARE * _batch_scale.get() * _free_memory(backend, size / FREE_SHARE)


def beyond(reserved: float) -> float:
    """The bytes that a limit leaves beside these; inf without one."""
    return (planned() or math.inf) - reserved


def spare(backend: Backend, wanted: float, reserved: float) -> int:
    """As much of `wanted` bytes as any limit leaves beside those that the job needs anyway."""
    wanted = max(min(wanted, beyond(reserved)), 0)
    if wanted > UNCHECKED_BYTES:
        wanted = min(wanted, FREE_SHARE * max(_free_memory(backend, wanted) - reserved / 2, 0))
    return int(wanted * _batch_scale.get())


def piece_size(backend: Backend, on_cpu: int, on_gpu: int) -> int:
    """The size of a piece of work: one that stays in a CPU's cache, or one that fills a GPU."""
    return on_gpu if backend.on_device else on_cpu


def require(backend: Backend, size: float, what: str, remedy: str) -> None:
    """Refuse a job that needs more bytes than the budget has."""
    budget = available(backend, size)
    if size <= budget:
        return
    memory = "GPU memory" if backend.on_device else "memory"
    state = "allowed by the memory limit" if budget == _allowed() else "available"
    shortage = f"{what} needs about {in_units(size)} of {memory}, and {in_units(budget)} is {state}"
    raise TooLargeError(f"{shortage}. " + remedy)


def memory_limit() -> float | None:
    """The bytes that the user allows a job, if there is a limit."""
    return _allowed() if _allowed() < math.inf else None


def planned() -> float | None:
    """That limit or else the aim, by which a job sizes its work."""
    return memory_limit() or _aim.get()


def retrying(call: Callable[[], T], job: str, *, can_repeat: bool) -> T:
    """If memory runs out after all, try again with smaller batches, and then say what it takes."""
    for scale in BATCH_SCALES if can_repeat else BATCH_SCALES[:1]:
        token = _batch_scale.set(scale)
        try:
            return call()
        except TooLargeError:
            raise
        except MemoryError as error:
            shortage = _describe_shortage(job, error)  # the error would keep the arrays alive
        finally:
            _batch_scale.reset(token)
    raise TooLargeError(shortage)


@functools.cache
def _in_bytes(limit: str) -> float:
    size = SIZE.fullmatch(limit.lower())
    if size is None or float(size["count"]) == 0:
        raise InputError(
            f"The memory limit {limit!r} cannot be used: give bytes, or a size such as 4GB."
        )
    base = 1024 if size["binary"] else 1000
    return float(size["count"]) * base ** POWER_OF_PREFIX[size["prefix"]]


def _allowed() -> float:
    if _limit is not None:
        return _limit
    setting = os.environ.get("GPUNET_MEMORY")
    return _in_bytes(setting) if setting else math.inf


def _within_budget(backend: Backend, wanted: float, share: float) -> float:
    wanted = min(wanted, share * _allowed())
    if wanted <= UNCHECKED_BYTES:
        return wanted
    return min(wanted, share * _free_memory(backend, wanted / share))


def _free_memory(backend: Backend, wanted: float) -> float:
    """Asking the host takes as long as a small job, so a recent and ample answer will do."""
    global _last_answer
    if backend.on_device:
        return backend.free_memory()
    asked_at, free = _last_answer
    if time.monotonic() > asked_at + RECENT_SECONDS or wanted > AMPLE_SHARE * free:
        free = backend.free_memory()
        _last_answer = time.monotonic(), free
    return free


def _describe_shortage(job: str, cause: MemoryError) -> str:
    if isinstance(cause, LimitExceeded):
        return (
            f"{job} needs at least {in_units(cause.args[0])} of GPU memory, and "
            f"{in_units(_allowed())} is allowed by the memory limit. Raise it, or use the CPU."
        )
    if sizes := CUPY_SHORTAGE.search(str(cause)):
        asked, held = (int(size.replace(",", "")) for size in sizes.groups())
        detail = f": it needs at least {in_units(asked + held)}, and got {in_units(held)}"
    elif THRUST_SHORTAGE in str(cause) and "cupy" in sys.modules:
        detail = ", in a sort"
    else:
        return f"{job} ran out of memory even in small batches ({cause}). Use a machine with more."
    return (
        f"{job} ran out of GPU memory even in small batches{detail}. "
        "Free some, or run it on the CPU with "
        + Message('gpunet.set_backend("numba").', "--backend numba.")
    )
