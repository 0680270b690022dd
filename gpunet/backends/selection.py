"""Which backend runs a job: the one named, or else the best that works here."""

import importlib
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, cast

import numpy as np

from gpunet import checks
from gpunet.backends.contract import Backend
from gpunet.errors import BackendError

NAMES = ("numba", "numpy")  # best first

# In matrix entries visited. SciPy is done with this many in some 30 ms, long before a compiled
# kernel has loaded.
SMALL_JOB = 1e7

_default: str | None = None
_scoped: ContextVar[str | None] = ContextVar("gpunet_backend", default=None)


def get_backend() -> str:
    """The name of the backend that a large job would run on now."""
    return backend_for(math.inf).name


def set_backend(name: str | None) -> None:
    """Run every job on this backend. "auto" restores automatic selection.

    This overrides `GPUNET_BACKEND`; `None` defers to it again. A backend that cannot run raises
    `BackendError`.
    """
    global _default
    _default = name if name is None else _checked(name)


@contextmanager
def use_backend(name: str) -> Iterator[None]:
    """Run the block on this backend. Other threads are not affected.

    >>> import gpunet as gn
    >>> with gn.use_backend("numpy"):
    ...     gn.get_backend()
    'numpy'
    """
    token = _scoped.set(_checked(name))
    try:
        yield
    finally:
        _scoped.reset(token)


def asnumpy(x: Any) -> np.ndarray:
    """The array, or the values of a `Bounds`, in host memory."""
    x = getattr(x, "value", x)
    return x.get() if is_on_device(x) else np.asarray(x)


def is_on_device(x: Any) -> bool:
    return type(x).__module__.partition(".")[0] in ("cupy", "cupyx")


def requested() -> str:
    """The backend named by the user, or "auto"."""
    return (
        _scoped.get()
        or _default
        or checks.choice(
            "GPUNET_BACKEND", os.environ.get("GPUNET_BACKEND") or "auto", ("auto", *NAMES)
        )
    )


def backend_for(work: float) -> Backend:
    """The backend for a job that visits about `work` matrix entries."""
    name = requested()
    if name != "auto":
        return load(name)
    return _first_working(NAMES if work >= SMALL_JOB else ("numpy",))


def home_of(data: Any, work: float = 0) -> Backend:
    """A backend that can work on `data` where it lies."""
    return backend_for(work)


def load(name: str) -> Backend:
    loaded = _attempt(name)
    if isinstance(loaded, str):
        raise BackendError(f"The {name} backend cannot run: {loaded}")
    return loaded


def _first_working(names: tuple[str, ...]) -> Backend:
    return next(loaded for loaded in map(_attempt, names) if not isinstance(loaded, str))


@cache
def _attempt(name: str) -> Backend | str:
    """The backend, or why it cannot run."""
    try:
        return cast(Backend, importlib.import_module(f"gpunet.backends.{name}"))
    except (ImportError, OSError) as error:
        return f"{error}. Mend it with: pip install --upgrade {name}"


def _checked(name: str) -> str:
    if checks.choice("backend", name, ("auto", *NAMES)) != "auto":
        load(name)
    return name
