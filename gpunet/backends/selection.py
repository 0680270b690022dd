"""Which backend runs a job: the one named, or else the best that works here."""

import importlib
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import checks
from gpunet.backends import blas, diagnosis, placement
from gpunet.backends.contract import Array, Backend, GpuBackend, HostBackend
from gpunet.backends.diagnosis import CompilerError
from gpunet.backends.placement import HostInput
from gpunet.errors import BackendError

NAMES = ("cupy", "numba", "numpy")  # best first
HOST_NAMES = ("numba", "numpy")
CHOICES = ("auto", *NAMES)

# In matrix entries visited, which take SciPy about a nanosecond each. Loading Numba takes a
# quarter of a second.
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
    return best_working() if requested() == "auto" else load(requested()).name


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
    return _takes_card(math.inf, None)


def gpu() -> GpuBackend:
    """The backend for what is on a GPU."""
    return cast(GpuBackend, load("cupy"))


def requested() -> str:
    """The backend named by the user, or "auto"."""
    if name := _scoped.get() or _default:
        return name
    return checks.choice("GPUNET_BACKEND", os.environ.get("GPUNET_BACKEND") or "auto", CHOICES)


def backend_for(work: float, host_input: HostInput | None = None) -> Backend:
    """The backend for a job that visits about `work` matrix entries.

    Without a `host_input` to weigh, a large job takes any GPU that works.
    """
    name = requested()
    if name == "cupy" or (name == "auto" and _is_large(work) and _takes_card(work, host_input)):
        return load("cupy")
    backend = host_backend(work)
    if work >= TINY_JOB:
        blas.make_way(for_kernels=backend.name == "numba")
    return backend


def host_backend(work: float = 0) -> HostBackend:
    """The same for a job that must run on the CPU."""
    name = requested()
    if name in HOST_NAMES:
        return cast(HostBackend, load(name))
    if _repays_numba(work) and not has_given_up_numba():
        return _numba_backend(waits=False)
    return cast(HostBackend, load("numpy"))


def _takes_card(work: float, host_input: HostInput | None) -> bool:
    if not diagnosis.driver_version():  # importing CuPy would waste a second
        return False
    if host_input is None:
        return _card_works()
    return placement.takes_card(work, host_input, _card_works, gpu)


def _card_works() -> bool:
    return not isinstance(attempt("cupy"), str)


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
    return _is_large(_work_so_far) or has_loaded_numba()


def backend_holding(data: object, work: float = 0) -> Backend:
    """A backend that can work on `data` where it lies."""
    return load("cupy") if is_on_device(data) else host_backend(work)


def load(name: str) -> Backend:
    """The backend of this name, or an error that says why it cannot run."""
    outcome = attempt(name)
    if isinstance(outcome, str):
        raise BackendError(f"The {name} backend cannot run: {outcome}")
    return outcome


def best_working() -> str:
    """The name of the best backend that can run. It loads that."""
    if _takes_card(math.inf, None):
        return "cupy"
    return "numba" if numba_works() else "numpy"


def attempt(name: str) -> Backend | str:
    """The backend, or why it cannot run."""
    if name not in _attempts:
        try:
            _attempts[name] = _loaded(name)
        except CompilerError as error:
            _attempts[name] = diagnosis.explain_numba(error)
        except Exception as error:  # CUDA's failures share no narrower base
            if name != "cupy":
                raise
            _attempts[name] = diagnosis.explain_cupy(error)
    return _attempts[name]


@cache
def kernels() -> HostBackend:
    """Numba's operations themselves, which compile whatever they lack."""
    try:
        module = importlib.import_module("gpunet.backends.numba")
        module.run_test_kernel()
    except MemoryError:
        raise
    except Exception as error:  # a change in Numba may raise anything
        raise CompilerError.of(error) from error
    return cast(HostBackend, module)


def numba_works() -> bool:
    """It loads Numba, and says once if that fails."""
    outcome = attempt("numba")
    if isinstance(outcome, str):
        placement.say_once("numba", f"gpunet runs on its slower numpy backend: {outcome}")
    return not isinstance(outcome, str)


def has_loaded_numba() -> bool:
    """Or tried to."""
    return "numba" in _attempts


def has_given_up_numba() -> bool:
    """Without loading it."""
    return has_loaded_numba() and not numba_works()


def give_up_numba(error: CompilerError, *, is_named: bool) -> None:
    """Say why, in an error if the user has named that backend."""
    _attempts["numba"] = diagnosis.explain_numba(error)
    if is_named:
        load("numba")
    numba_works()


def _loaded(name: str) -> Backend:
    if name == "numba":
        kernels()
        return _numba_backend(waits=True)
    backend = cast(Backend, importlib.import_module(f"gpunet.backends.{name}"))
    if backend.on_device:
        _run_test_kernel(backend)
    return backend


@cache
def _numba_backend(*, waits: bool) -> HostBackend:
    from gpunet.backends.compiling.backend import CompiledBackend

    return cast(HostBackend, CompiledBackend(waits=waits))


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
