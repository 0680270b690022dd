"""How kernels are compiled, and how their work is cut into pieces."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from gpunet.backends.contract import Csr, Integers
from gpunet.backends.numba.pipeline import Kernel, Part

# Numba gives a function the types of each call's arguments, which annotations cannot follow.
Compiled = Callable[..., Any]
Fields = tuple[int, ...]  # a kernel's state without its class: `state[:]`

# Against 200,000, this took 8% off the top 10 of the real networks; less took no more.
ENTRIES_PER_PIECE = 100_000
MAX_PIECES = 256
BETWEEN_PAUSES = 20_000_000  # entries, after which a long kernel returns so that Ctrl-C is seen
LONG_LEVEL = 4_000_000  # entries, from which one level of a search may take a second
ROW_COST = 4  # a row's own bookkeeping, in entries
CACHED_NODES = 2**17  # of so few, an array stays in the cache and needs no prefetching

OPTIONS: dict[str, object] = {
    "nopython": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Compiled) -> Compiled:
    """Compile on first use, without the GIL, and keep the code on disk if anywhere is writable.

    A kernel allocates nothing, so it counts no references, and returns only numbers. To hand back
    an array or a named tuple, Numba unpickles its class, and a Ctrl-C that is waiting at that
    moment crashes the interpreter.
    """
    return Kernel(function, OPTIONS | {"nogil": True})


def unrolled_kernel(function: Compiled) -> Compiled:
    """One that was measured to gain by unrolled loops, which take long to compile."""
    return Kernel(function, OPTIONS | {"nogil": True}, unrolls=True)


@cache
def compiled(function: Compiled) -> Compiled:
    """The kernel of a function from outside the backend."""
    return kernel(function)


def inline(function: Compiled, **options: object) -> Compiled:
    """A part of a kernel, which Python cannot call."""
    of_parts = {"no_cpython_wrapper": True, "forceinline": True}
    return Part(function, OPTIONS | of_parts | options)


def inline_vectorised(function: Compiled) -> Compiled:
    """Such a part, whose sums may be regrouped into vectors. They still repeat on one CPU."""
    return inline(function, fastmath={"reassoc", "contract"})


def work_in(A: Csr) -> int:
    """That of one pass over a matrix."""
    return A.nnz + ROW_COST * A.n


def piece_count(work: float, per_piece: int = ENTRIES_PER_PIECE) -> int:
    """A power of two, so that the pieces divide evenly among the usual numbers of threads."""
    wanted = min(max(int(work // per_piece), 1), MAX_PIECES)
    return 1 << (wanted.bit_length() - 1)


def even_cuts(n: int, work: float) -> list[int]:
    """Cut n items of equal cost into pieces. Piece p runs from cuts[p] up to cuts[p + 1]."""
    count = piece_count(work)
    return [n * piece // count for piece in range(count + 1)]


def row_cuts(A: Csr, entry_cost: float = 1) -> list[int]:
    """Cut the rows into pieces of equal work."""
    count = piece_count(work_in(A) * entry_cost)
    return [0, A.n] if count == 1 else cut_rows(A, count).tolist()


def cut_rows(A: Csr, count: int) -> Integers:
    """Into so many pieces of equal work. Piece p runs from cuts[p] up to cuts[p + 1]."""
    if ("cuts", count) not in A.cache:
        cuts = np.empty(count + 1, np.uint64)
        _find_cuts(A.indptr, cuts)
        A.cache["cuts", count] = cuts
    return A.cache["cuts", count]


@kernel
def _find_cuts(indptr: Integers, cuts: Integers) -> None:
    n = len(indptr) - 1
    pieces = len(cuts) - 1
    for piece in range(pieces + 1):
        share = (np.int64(indptr[n]) + ROW_COST * n) * piece // pieces
        low = 0
        high = n
        while low < high:
            middle = (low + high) // 2
            if indptr[middle] + ROW_COST * middle < share:
                low = middle + 1
            else:
                high = middle
        cuts[piece] = low
