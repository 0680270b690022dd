"""How kernels are compiled, and how their work is cut into pieces."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
import numpy as np
from numba.core import event

from gpunet.backends.contract import Csr

# Entries to a piece. Against 200,000, this took 8% off the top 10 of the real networks; less took no more.
GRAIN = 100_000
BETWEEN_PAUSES = 20_000_000  # entries, after which a long kernel returns so that Ctrl-C is seen
LONG_LEVEL = 4_000_000  # entries, from which one level of a search may take a second
ROW_COST = 4  # a row's own bookkeeping, in entries


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, without the GIL, and keep the code on disk if anywhere is writable."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)
    # A full disk must cost only the cache.
    compiled._cache.save_overload = _unless_full()(compiled._cache.save_overload)
    return compiled


@contextmanager
def _unless_full() -> Iterator[None]:
    with suppress(OSError):
        yield


class _Notice(event.Listener):
    """Says once that the wait is the compiler's."""

    said = False

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("gpunet.") and not self.said:
            self.said = True
            logging.getLogger("gpunet").warning(
                "gpunet is compiling kernels. Later runs reuse them."
            )

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def vectorised(function: Callable[..., Any]) -> Any:
    """A kernel whose sums the compiler may regroup into vectors. They still repeat on one CPU."""
    return kernel(function, fastmath={"reassoc", "contract"})


def inline(function: Callable[..., Any]) -> Any:
    """A part of a kernel."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def unsigned(x: np.ndarray) -> np.ndarray:
    """Numba tests every signed index for wrap-around, which doubles the cost of a gather."""
    return x.view(np.uint32 if x.itemsize == 4 else np.uint64)


def piece_count(work: float) -> int:
    """A power of two, so that the pieces divide evenly among the usual numbers of threads."""
    return 1 << min(max(int(work // GRAIN).bit_length() - 1, 0), 8)


def even_cuts(n: int, work: float) -> list[int]:
    count = piece_count(work)
    return [n * piece // count for piece in range(count + 1)]


def row_cuts(A: Csr, weight: float = 1) -> list[int]:
    """Cut the rows into pieces of equal work, where an entry costs `weight`."""
    count = piece_count((A.nnz + ROW_COST * A.n) * weight)
    if count == 1:
        return [0, A.n]
    if ("cuts", count) not in A.cache:
        cost = A.indptr + ROW_COST * np.arange(A.n + 1)
        marks = np.arange(count + 1) * cost[-1] // count
        A.cache["cuts", count] = np.searchsorted(cost, marks).tolist()
    return A.cache["cuts", count]
