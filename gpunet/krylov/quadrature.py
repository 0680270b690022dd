"""Gauss and Gauss–Radau rules: lower and upper bounds on vᵀf(A)v from a Lanczos run.

Every derivative of the exponential and of the resolvent is positive. So the Gauss rule lies below
the value, and the Radau rule with a node above the spectrum lies above it (Golub and Meurant).
"""

from typing import Any

import numpy as np

from gpunet.backends import Array
from gpunet.krylov.functions import Function
from gpunet.krylov.lanczos import Lanczos


def log_bounds(
    xp: Any, f: Function, alpha: Array, beta: Array, cap: Any, steps: Array | None = None
) -> tuple[Array, Array]:
    """Bounds on log vᵀf(A)v for each column's unit start v, before any allowance for rounding.

    No eigenvalue exceeds `cap` in size. A column with fewer `steps` than rows ends in zeros.
    """
    size, count = alpha.shape
    steps = xp.full(count, size) if steps is None else steps
    # The diagonal entry that gives the extended matrix an eigenvalue at the cap.
    pivots = xp.empty((size + 1, count))
    pivots[0] = carried = 0.0
    for row in range(size):
        pivot = cap - alpha[row] - carried
        pivots[row + 1] = carried = beta[row] ** 2 / xp.where(pivot > 0, pivot, np.nan)
    columns = xp.arange(count)
    last = cap - pivots[steps, columns]
    known = ~xp.isnan(last)

    diagonal, coupling = xp.zeros((size + 1, 2, count)), xp.empty((size, 2, count))
    diagonal[:size], coupling[:] = alpha[:, None], beta[:, None]
    coupling[xp.maximum(steps - 1, 0), 0, columns] = 0.0  # cut off, the extension leaves Gauss
    diagonal[steps, 1, columns] = xp.where(known, xp.maximum(last, -cap), 0.0)
    both = f.log_corner(xp, diagonal.reshape(size + 1, -1), coupling.reshape(size, -1))
    lower, upper = both[:count], both[count:]
    upper = xp.where(known & ~xp.isnan(upper), upper, np.inf)
    return xp.where(xp.isnan(lower) | (steps == 0), -np.inf, lower), upper


def allowance(f: Function, cap: Any, steps: Any, rounding: float) -> Any:
    """How far rounding may move a log bound: a relative change of A, times f's sensitivity."""
    return rounding * (1 + cap * f.slope(cap)) + 2.0**-49 * steps


def forms(run: Lanczos, f: Function, cap: float, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Bounds on log vᵀf(A)v for each start v of a run, `width` apart where rounding allows."""
    A, cap = run.A, max(cap, min(1e-9, f.pole / 2))
    run.advance(max(6 - run.steps, 0))
    while True:
        alpha, beta, norms = run.on_host()
        lower, upper = log_bounds(np, f, alpha, beta, cap)
        margin = allowance(f, cap, run.steps, A.rounding)
        if (upper <= lower + max(width, margin / 4)).all() or run.steps >= f.max_steps:
            lengths = 2 * np.log(np.maximum(norms, 1e-150))
            return lower + lengths - margin, np.minimum(upper, f.log(cap)) + lengths + margin
        run.advance(max(4, run.steps // 4))


def moments(xp: Any, alpha: Array, beta: Array) -> Array:
    """vᵀAᵏv for k = 0, ..., 2·steps."""
    size, count = alpha.shape
    result, x = xp.ones((2 * size + 1, count)), xp.ones((1, count))
    for step in range(1, size + 1):  # x = Tˢe₁, which has s + 1 entries
        y = xp.zeros((step + 1, count))
        y[:-1] = alpha[:step] * x
        y[1:] += beta[:step] * x
        y[:-2] += beta[: step - 1] * x[1:]
        result[2 * step - 1], result[2 * step] = (y[:-1] * x).sum(axis=0), (y * y).sum(axis=0)
        x = y
    return result
