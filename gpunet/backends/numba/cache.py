"""Numba's cache of compiled code, made so that nothing wrong with it costs more than compiling."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from numba.core.caching import FunctionCache

PACKAGE = "gpunet."


class KernelCache(FunctionCache):
    """That of one kernel.

    Numba takes a kernel for stale only if its own file has changed. This also watches the modules
    that the kernel's module takes functions from, as their code is compiled into it.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        index = self._cache_file
        index._source_stamp = index._source_stamp, _stamps_of_imports(function.__module__)

    def load_overload(self, *key: object) -> object:
        """The compiled code, or None. A damaged file is discarded."""
        try:
            return super().load_overload(*key)
        except Exception:  # unpickling may raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *overload: object) -> None:
        """Keep compiled code, unless the disk is full, or an index is damaged and read-only."""
        with suppress(Exception):
            super().save_overload(*overload)


@cache
def _stamps_of_imports(name: str) -> frozenset[tuple[str, float]]:
    """The name and the time of change of each of our modules that this one takes functions from."""
    stamps: set[tuple[str, float]] = set()
    for value in list(vars(sys.modules[name]).values()):
        home = getattr(value, "__module__", None) or ""
        if home.startswith(PACKAGE) and home != name:
            stamps.add((home, _time_of_change(home)))
            stamps |= _stamps_of_imports(home)
    return frozenset(stamps)


@cache
def _time_of_change(name: str) -> float:
    try:
        return Path(sys.modules[name].__file__ or "").stat().st_mtime
    except OSError:  # inside an archive, which changes as a whole
        return 0.0
