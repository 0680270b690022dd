"""The memory that a job may use on its backend, and what happens when there is too little."""

import functools
import re
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from gpunet.backends.contract import Backend
from gpunet.errors import TooLargeError
from gpunet.memory import in_units

P = ParamSpec("P")
T = TypeVar("T")

TRIFLE = 2**24  # bytes that are taken without asking the system
THRIFT = (1, 1 / 8, 1 / 64)  # the sizes of batches on each try, against the first

_thrift: ContextVar[float | None] = ContextVar("gpunet_thrift", default=None)


def affordable(backend: Backend, wanted: float, share: float = 0.25) -> int:
    """As much of `wanted` bytes as fits in a share of the budget. It sizes what can be split."""
    return int(_within(backend, wanted, share) * (_thrift.get() or 1))


def require(backend: Backend, size: float, what: str, remedy: str) -> None:
    if size > (budget := _within(backend, size, 1.0)):
        raise TooLargeError(
            f"{what} needs about {in_units(size)} of {'GPU ' * backend.on_device}memory, "
            f"and {in_units(budget)} is available. {remedy}"
        )


def retrying(job: Callable[P, T]) -> Callable[P, T]:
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
