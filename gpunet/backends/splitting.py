"""Whether the products of a job go to workers that each hold a share of the matrix."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

from gpunet._support.messages import Message
from gpunet.backends import blas, budget, selection
from gpunet.backends.contract import Backend, Floats
from gpunet.backends.parts import Parts
from gpunet.errors import warn

# The caller keeps to what a job needs at least, but a small job gets so many bytes.
LEAST_AIM = 2**24

TakeRows = Callable[[slice, Floats], None]  # gets some rows of AX, which it may not keep


class Workers(Protocol):
    """Those that share out the parts of matrices."""

    def multiply(self, parts: Parts, X: Floats, take: TakeRows) -> None:
        """Hand over each part's rows of AX once, in any order. The blocks are on the host."""


_workers: ContextVar[Workers | None] = ContextVar("gpunet_workers", default=None)
_job: ContextVar[str | None] = ContextVar("gpunet_job_name", default=None)  # until it has warned


@contextmanager
def split_over(workers: Workers | None) -> Iterator[None]:
    """Hand the block's products to these workers, or to none."""
    token = _workers.set(workers)
    try:
        with budget.own_aim():
            yield
    finally:
        _workers.reset(token)


def workers() -> Workers | None:
    """Those of the innermost block."""
    return _workers.get()


@contextmanager
def job_named(name: str) -> Iterator[None]:
    """Around a public call."""
    token = _job.set(name)
    try:
        with budget.own_aim():
            yield
    finally:
        _job.reset(token)


def callers_backend(work: float) -> Backend:
    """For the vectors of a split job. The matrix may not fit a card, so that is the CPU."""
    backend = selection.host_backend(work)
    blas.make_way(for_kernels=True)  # its threads would spin while the workers multiply
    return backend


def keep_caller_to(size: float) -> None:
    """Let the job plan as under a memory limit, so that what it derives goes to scratch files."""
    budget.aim_at(max(size, LEAST_AIM))


def say_if_not_split() -> None:
    """Once in a job that needs more of a graph than its products."""
    name = _job.get()
    if name is None or workers() is None:
        return
    _job.set(None)
    warn(
        f"Of this call of {name}, whatever needs more than products with the graph runs on the "
        "caller. Distance measures and betweenness can run on workers with whole copies: "
        + Message("leave out split=True.", "leave out --split.")
    )
