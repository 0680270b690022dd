"""Which backend runs a job: the one named, or else the best that works here."""

import importlib
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, cast

import numpy as np

from gpunet._support import checks
from gpunet.backends import diagnosis
from gpunet.backends.contract import Backend
from gpunet.errors import BackendError

NAMES = ("cupy", "numba", "numpy")  # best first

# In matrix entries visited. SciPy is done with this many in some 30 ms, long before a compiled
# kernel has loaded.
SMALL_JOB = 1e7

_attempts: dict[str, Backend | str] = {}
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
    return first_working(NAMES if work >= SMALL_JOB else ("numpy",))


def backend_holding(data: Any, work: float = 0) -> Backend:
    """A backend that can work on `data` where it lies."""
    if is_on_device(data):
        return load("cupy")
    if requested() in ("numba", "numpy"):
        return backend_for(work)
    return first_working(("numba", "numpy") if work >= SMALL_JOB else ("numpy",))


def load(name: str) -> Backend:
    loaded = attempt(name)
    if isinstance(loaded, str):
        raise BackendError(f"The {name} backend cannot run: {loaded}")
    return loaded


def first_working(names: tuple[str, ...]) -> Backend:
    # Importing CuPy takes a second, which is wasted where there is no driver.
    worth_trying = (name for name in names if name != "cupy" or diagnosis.driver_version())
    return next(loaded for loaded in map(attempt, worth_trying) if not isinstance(loaded, str))


def attempt(name: str) -> Backend | str:
    """The backend, or why it cannot run."""
    if name not in _attempts:
        try:
            backend = cast(Backend, importlib.import_module(f"gpunet.backends.{name}"))
            if backend.on_device:  # only a kernel that has run proves that a GPU works
                if diagnosis.outdated(backend.xp.__version__):
                    raise ImportError(f"CuPy {backend.xp.__version__} is too old")
                backend.to_host(backend.random_bits((0, 0), 0, 1) + backend.xp.ones(1))
            _attempts[name] = backend
        except Exception as error:  # CUDA's failures share no narrower base
            _attempts[name] = diagnosis.explain(name, error)
    return _attempts[name]


def _forget_the_gpu() -> None:
    if not isinstance(_attempts.get("cupy", ""), str):
        _attempts["cupy"] = 'CUDA does not survive a fork. Start processes with the "spawn" method.'


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_the_gpu)


def _checked(name: str) -> str:
    if checks.choice("backend", name, ("auto", *NAMES)) != "auto":
        load(name)
    return name
