"""The threads of BLAS while a job runs.

BLAS starts one for each core of the host, whatever the quota, and they spin for a while after each
call. So a job allows it only the usable cores, and one beside our own kernels, whose threads they
would starve. The setting is the whole process's, and is restored when the last job ends.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from gpunet.backends.threads import usable_cores


class _Claim:
    """The threads that one job allows, once it has said so."""

    threads: int | None = None


_claim: ContextVar[_Claim | None] = ContextVar("gpunet_blas", default=None)
_lock = threading.Lock()
_claims: set[_Claim] = set()
_before: dict[str, int] = {}  # the threads of each library that is now limited, by its file


@contextmanager
def restoring() -> Iterator[None]:
    """Around a job."""
    claim = _Claim()
    token = _claim.set(claim)
    try:
        yield
    finally:
        _claim.reset(token)
        _change(claim, None)


def make_way(*, for_kernels: bool) -> None:
    """For the rest of the job. It ignores our own number of threads, as every result must."""
    claim = _claim.get()
    if claim is None or claim.threads == 1:
        return
    if for_kernels:
        _change(claim, 1)
    elif usable_cores() < (os.cpu_count() or 1):
        _change(claim, usable_cores())


@contextmanager
def on_all_cores() -> Iterator[None]:
    """For a block that is mostly dense work, such as the caller's own product."""
    claim = _claim.get() or _Claim()
    threads = claim.threads
    _change(claim, threads and usable_cores())
    try:
        yield
    finally:
        _change(claim, threads)


def _change(claim: _Claim, threads: int | None) -> None:
    if threads == claim.threads:
        return
    with _lock:
        claim.threads = threads
        (_claims.add if threads else _claims.discard)(claim)
        limits = [x.threads for x in _claims if x.threads]
        for library in _libraries("scipy.linalg" in sys.modules):
            before = _before.setdefault(library.filepath, library.num_threads)
            library.set_num_threads(min([before, *limits]))
        if not limits:
            _before.clear()


@cache
def _libraries(_has_scipys: bool) -> list[Any]:
    """SciPy loads its own when it first needs one."""
    from threadpoolctl import ThreadpoolController

    found = ThreadpoolController().select(user_api="blas").lib_controllers
    return [library for library in found if library.num_threads]


def _forget_other_threads() -> None:
    global _lock
    _lock = threading.Lock()
    _claims.intersection_update([_claim.get()])


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
