"""The memory that a job may use on its backend, and what happens when there is too little."""

import functools
import os
import re
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from gpunet._support.memory import in_units
from gpunet.backends.contract import Backend
from gpunet.errors import InputError, TooLargeError

P = ParamSpec("P")
T = TypeVar("T")

TRIFLE = 2**24  # bytes that are taken without asking the system
THRIFT = (1, 1 / 8, 1 / 64)  # the sizes of batches on each try, against the first

_thrift: ContextVar[float | None] = ContextVar("gpunet_thrift", default=None)
_limit: float | None = None


def set_memory_limit(limit: float | str | None) -> None:
    """Keep each job's working memory within so many bytes, or a size such as "4GB".

    The limit sizes every batch, and a job that cannot fit is refused. It never exceeds what is free,
    in the container or on the GPU. `None` restores `GPUNET_MEMORY`, or else all that is free.
    """
    global _limit
    _limit = None if limit is None else _in_bytes(str(limit))


@functools.cache
def _in_bytes(limit: float | str) -> float:
    found = re.fullmatch(r"\s*(\d+\.?\d*(?:e\+?\d+)?)\s*(?:([kmgt])(i?))?b?\s*", str(limit).lower())
    if found is None or not float(found[1]):
        raise InputError(
            f"The memory limit {limit!r} cannot be used: give bytes, or a size such as 4GB."
        )
    return float(found[1]) * (1024 if found[3] else 1000) ** " kmgt".index(found[2] or " ")


def _allowed() -> float:
    return _limit or _in_bytes(os.environ.get("GPUNET_MEMORY") or "1e30")


def affordable(backend: Backend, wanted: float, share: float = 0.25) -> int:
    """As much of `wanted` bytes as fits in a share of the budget. It sizes what can be split."""
    return int(_within(backend, wanted, share) * (_thrift.get() or 1))


def affordable_items(backend: Backend, wanted: float, size: float, share: float = 0.25) -> int:
    """As many of the wanted items of this size as fit, and at least one."""
    return max(int(min(wanted, (affordable(backend, wanted * size, share) + 1) // max(size, 1))), 1)


def piece_size(backend: Backend, cached: int, filling: int) -> int:
    """The size of a piece of work: one that stays in a CPU's cache, or one that fills a GPU."""
    return filling if backend.on_device else cached


def require(backend: Backend, size: float, what: str, remedy: str) -> None:
    if size > (budget := _within(backend, size, 1.0)):
        raise TooLargeError(
            f"{what} needs about {in_units(size)} of {'GPU ' * backend.on_device}memory, "
            f"and {in_units(budget)} is {'allowed by the memory limit' if budget == _allowed() else 'available'}. {remedy}"
        )


def retry_if_out_of_memory(job: Callable[P, T]) -> Callable[P, T]:
    """If memory runs out after all, try again with smaller batches, and then say what it takes."""

    @functools.wraps(job)
    def retried(*arguments: P.args, **options: P.kwargs) -> T:
        if _thrift.get() is not None:  # the outermost call does the retrying
            return job(*arguments, **options)
        for thrift in THRIFT:
            token = _thrift.set(thrift)
            try:
                return job(*arguments, **options)
            except TooLargeError:
                raise
            except MemoryError as error:
                said = str(error)  # the error itself would keep the failed try's arrays alive
            finally:
                _thrift.reset(token)
        raise TooLargeError(_shortage(job.__name__, said))

    return retried


def _within(backend: Backend, wanted: float, share: float) -> float:
    wanted = min(wanted, share * _allowed())
    return wanted if wanted <= TRIFLE else min(wanted, share * backend.free_memory())


def _shortage(job: str, said: str) -> str:
    sizes = re.search(r"allocating ([\d,]+) bytes \(allocated so far: ([\d,]+)", said)  # CuPy's
    if sizes is None:
        return f"{job} ran out of memory even in small batches ({said}). Use a machine with more."
    asked, held = (int(size.replace(",", "")) for size in sizes.groups())
    return (
        f"{job} ran out of GPU memory even in small batches: it needs at least "
        f"{in_units(asked + held)}, and got {in_units(held)}. Free some, or run it on the CPU with "
        'gpunet.set_backend("numba").'
    )
