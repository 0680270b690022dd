"""A function of long vectors, in pieces that stay in the cache and are shared among the threads."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpunet.backends.threads import run_pieces

# A step of conjugate gradients takes 1.6 times as long with a quarter of this; more gains nothing.
PIECE = 2**16
LEAST_PIECES = 4


def fused(function: Callable[..., Any], *arguments: Any) -> Any:
    """That of the numba backend, which needs no compiler."""
    kind = getattr(function, "returns_only", None)
    if kind is None or len(arguments[0]) < LEAST_PIECES * PIECE:
        return function(np, *arguments)
    starts = range(0, len(arguments[0]), PIECE)
    results: list[Any] = [None] * len(starts)
    settings: Any = np.geterr()  # which each thread has for itself

    def piece(p: int) -> None:
        span = slice(starts[p], starts[p] + PIECE)
        with np.errstate(**settings):
            results[p] = function(np, *(x[span] if np.ndim(x) else x for x in arguments))

    run_pieces(piece, len(starts))
    if kind == "nothing":
        return None
    return np.sum(results, axis=0) if kind == "sums" else np.max(results, axis=0)
