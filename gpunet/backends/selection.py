"""Which backend runs a job: the one named, or else the best that works here."""

import importlib
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import checks
from gpunet.backends import diagnosis
from gpunet.backends.contract import Array, Backend, GpuBackend, HostBackend
from gpunet.errors import BackendError

NAMES = ("cupy", "numba", "numpy")  # best first
HOST_NAMES = ("numba", "numpy")
CHOICES = ("auto", *NAMES)

# In matrix entries visited, which take SciPy about a nanosecond each. Loading Numba takes most of a
# second, and compiling a job's kernels for the first time many seconds.
TINY_JOB = 1e5  # which no compiler would shorten
SMALL_JOB = 1e7  # a program that has done so much is likely to do more
ONE_OFF_JOB = 1e9  # which repays loading all by itself

_attempts: dict[str, Backend | str] = {}
_default: str | None = None
_scoped: ContextVar[str | None] = ContextVar("gpunet_backend", default=None)
_is_one_off: ContextVar[bool] = ContextVar("gpunet_one_off", default=False)
_work_so_far = 0.0


def get_backend() -> str:
    """The backend that a large job would run on now. The first call may load it.

    Returns:
        "cupy", "numba" or "numpy".

    Raises:
        BackendError: If `GPUNET_BACKEND` names one that cannot run.

    Examples:
        >>> gn.get_backend() in ("cupy", "numba", "numpy")
        True
    """
    return backend_for(math.inf).name


def set_backend(name: str | None) -> None:
    """Run every job on this backend. This overrides `GPUNET_BACKEND`.

    Args:
        name: "cupy", "numba", "numpy", or "auto" for automatic selection. `None` defers to
            `GPUNET_BACKEND` again.

    Raises:
        BackendError: If it cannot run. The message says how to mend it.
        InputError: If the name is unknown.

    Examples:
        >>> gn.set_backend("numpy")
        >>> gn.set_backend(None)
    """
    global _default
    _default = None if name is None else _checked(name)


@contextmanager
def use_backend(name: str) -> Iterator[None]:
    """Run the block on this backend. Other threads are not affected.

    Args:
        name: "cupy", "numba", "numpy", or "auto" for automatic selection.

    Raises:
        BackendError: If it cannot run. The message says how to mend it.
        InputError: If the name is unknown.

    Examples:
        >>> with gn.use_backend("numpy"):
        ...     gn.get_backend()
        'numpy'
    """
    token = _scoped.set(_checked(name))
    try:
        yield
    finally:
        _scoped.reset(token)


def asnumpy(x: ArrayLike) -> Array:
    """An array in host memory. One that is on a GPU is copied, which waits for the device.

    Args:
        x: An array of NumPy or CuPy, anything that `numpy.asarray` takes, or `Bounds`.

    Returns:
        A NumPy array. For `Bounds`, it holds their values.

    Examples:
        >>> gn.asnumpy([1, 2])
        array([1, 2])
    """
    if type(x) is np.ndarray:
        return x
    values = getattr(x, "value", x)
    return values.get() if is_on_device(values) else np.asarray(values)  # type: ignore[union-attr]


def is_on_device(x: object) -> bool:
    """Whether this is an array of CuPy's, dense or sparse. It does not import CuPy."""
    return type(x) is not np.ndarray and type(x).__module__.partition(".")[0] in ("cupy", "cupyx")


def is_of_cupy(x: object) -> bool:
    """Whether its class is CuPy's or derives from one, as a caller's `LinearOperator` may."""
    return any(kind.__module__.partition(".")[0] in ("cupy", "cupyx") for kind in type(x).__mro__)


def card_of(x: Any) -> int | None:
    """The GPU that holds an array, a sparse matrix, or an object with a `_card`, if any does."""
    if not is_on_device(x):
        return getattr(type(x), "_card", None) and x._card
    array = x.data if hasattr(x, "nnz") else x
    return array.device.id if hasattr(array, "device") else None


def has_imported_cupy() -> bool:
    """Without that, nothing can be on a GPU."""
    return "cupy" in sys.modules


def may_use_gpu() -> bool:
    """Whether a large job would run on one."""
    if requested() != "auto":
        return requested() == "cupy"
    return bool(diagnosis.driver_version()) and not isinstance(attempt("cupy"), str)


def gpu() -> GpuBackend:
    """The backend for what is on a GPU."""
    return cast(GpuBackend, load("cupy"))


def requested() -> str:
    """The backend named by the user, or "auto"."""
    if name := _scoped.get() or _default:
        return name
    return checks.choice("GPUNET_BACKEND", os.environ.get("GPUNET_BACKEND") or "auto", CHOICES)


def backend_for(work: float) -> Backend:
    """The backend for a job that visits about `work` matrix entries."""
    name = requested()
    if name != "auto":
        return load(name)
    return first_working(NAMES) if _is_large(work) else host_backend(work)


def host_backend(work: float = 0) -> HostBackend:
    """The same for a job that must run on the CPU."""
    name = requested()
    if name in HOST_NAMES:
        return cast(HostBackend, load(name))
    return cast(HostBackend, first_working(HOST_NAMES if _repays_numba(work) else ("numpy",)))


@contextmanager
def one_off(is_one_off: bool = True) -> Iterator[None]:
    """The program ends after this block, so only a job that repays it alone loads a compiler."""
    token = _is_one_off.set(is_one_off)
    try:
        yield
    finally:
        _is_one_off.reset(token)


def _is_large(work: float) -> bool:
    return work >= (ONE_OFF_JOB if _is_one_off.get() else SMALL_JOB)


def _repays_numba(work: float) -> bool:
    """Small jobs add up, and share a backend that another has loaded."""
    global _work_so_far
    if work < TINY_JOB or _is_one_off.get():
        return _is_large(work)
    _work_so_far += work
    return _is_large(_work_so_far) or "numba" in _attempts


def backend_holding(data: object, work: float = 0) -> Backend:
    """A backend that can work on `data` where it lies."""
    return load("cupy") if is_on_device(data) else host_backend(work)


def load(name: str) -> Backend:
    """The backend of this name, or an error that says why it cannot run."""
    outcome = attempt(name)
    if isinstance(outcome, str):
        raise BackendError(f"The {name} backend cannot run: {outcome}")
    return outcome


def first_working(names: tuple[str, ...]) -> Backend:
    """The first of these backends that can run."""
    for name in names[:-1]:
        if name == "cupy" and not diagnosis.driver_version():
            continue  # importing CuPy would waste a second
        outcome = attempt(name)
        if not isinstance(outcome, str):
            return outcome
    return load(names[-1])


def attempt(name: str) -> Backend | str:
    """The backend, or why it cannot run."""
    if name not in _attempts:
        try:
            backend = cast(Backend, importlib.import_module(f"gpunet.backends.{name}"))
            if backend.on_device:
                _run_test_kernel(backend)
            _attempts[name] = backend
        except Exception as error:  # CUDA's failures share no narrower base
            _attempts[name] = diagnosis.explain(name, error)
    return _attempts[name]


def _run_test_kernel(backend: Backend) -> None:
    """Only a kernel that has run proves that a GPU works: here one of ours, and one of CuPy's."""
    if diagnosis.is_outdated(backend.xp.__version__):
        raise ImportError(f"CuPy {backend.xp.__version__} is too old")
    diagnosis.require_capability(int(backend.xp.cuda.Device().compute_capability))
    word = backend.random_bits(key=(0, 0), start=0, count=1)
    backend.to_host(word + backend.xp.ones(1))


def _checked(name: str) -> str:
    if checks.choice("backend", name, CHOICES) != "auto":
        load(name)
    return name


def _forget_the_gpu() -> None:
    if not isinstance(_attempts.get("cupy", ""), str):
        _attempts["cupy"] = 'CUDA does not survive a fork. Start processes with the "spawn" method.'


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_the_gpu)
