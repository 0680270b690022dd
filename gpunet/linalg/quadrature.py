"""Gauss and Gauss–Radau rules: lower and upper bounds on vᵀf(A)v from a Lanczos run.

If every derivative of f is positive, the Gauss rule lies below the value, and the Radau rule with a
node above the spectrum lies above it (Golub and Meurant, 2010, theorems 6.3 and 6.4). That the node
lies above the Ritz values is checked here.

The rules are exact for a matrix near A, not for A itself, and each function says how far that may
move them. All bounds are logarithms.
"""

from types import ModuleType
from typing import Any

import numpy as np

from gpunet.backends import Backend, Floats, Integers
from gpunet.linalg.amplification import Rules
from gpunet.linalg.functions import Function
from gpunet.linalg.interval import Interval, Narrowed, Real
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.rounding import NEGLIGIBLE, TERM_ARITHMETIC, log_of
from gpunet.linalg.tridiagonal import Coefficients

FIRST_STEPS = 6


def allowance(f: Function, radius_bound: Real, steps: int | Integers, rounding: float) -> Any:
    """How far log f(ρ) may move: a relative change of A, times the sensitivity of f."""
    return rounding * (1 + radius_bound * f.slope(radius_bound)) + TERM_ARITHMETIC * steps


def log_bounds(
    backend: Backend,
    f: Function,
    runs: Coefficients,
    radius_bounds: Floats,
    rounding: float,
    width: float,
    *,
    from_axes: bool,
) -> Narrowed:
    """Bounds on log vᵀf(A)v for the unit start v of each run.

    Args:
        backend: That which holds the runs.
        f: The function.
        runs: Their coefficients.
        radius_bounds: For each run, a positive bound on the eigenvalues that it can reach.
        rounding: `Operator.rounding`.
        width: The width that is wanted.
        from_axes: Whether every start is an axis vector, with nothing locked. Only then does the
            entrywise analysis of rounding apply.
    """
    xp = backend.xp
    runs = _cut_at_underflow(xp, runs)
    pivots = runs.pivots(backend, radius_bounds)
    logs = _gauss_and_radau(backend, f, runs, radius_bounds, pivots)
    margin = allowance(f, radius_bounds, runs.steps, rounding)
    rules = Rules(logs, runs, radius_bounds, pivots, margin, from_axes)
    bounds, is_lost = f.widened(backend, rules, width)

    gauss, radau = logs
    with np.errstate(invalid="ignore"):  # both are −inf where they underflow
        gap = radau - gauss
    is_narrow = bounds.upper <= bounds.lower + width
    is_spent = (gap <= margin / 4) | (runs.steps >= f.max_steps)
    is_mostly_rounding = (gap <= width / 4) & bounds.is_wider(2 * width)
    return Narrowed(bounds, is_narrow | is_spent | is_mostly_rounding | is_lost, runs.steps)


def quadratic_forms(run: Lanczos, f: Function, radius_bound: float, width: float) -> Interval:
    """Bounds on log vᵀf(A)v for each start v of a run, `width` apart where the limits allow."""
    A = run.A
    radius_bounds = np.full(run.width, radius_bound)
    run.advance(min(FIRST_STEPS, f.max_steps) - run.steps)
    while True:
        runs, norms = run.on_host()
        found = log_bounds(A.host, f, runs, radius_bounds, A.rounding, width, from_axes=False)
        if found.finished.all() or A.ledger.matvecs_left < run.width:
            log_squared_norms = 2 * log_of(np, norms)
            return Interval(*(logs + log_squared_norms for logs in found.bounds))
        run.advance(min(next_stride(run), f.max_steps - run.steps))


def next_stride(run: Lanczos) -> int:
    """The steps until the rules of a run are next evaluated."""
    return max(4, run.steps // 4, run.A.steps_per_wait(run.width))


def radau_entry(node: Real, coupling: Real, last_pivot: Real) -> Real:
    """The diagonal entry that extends T, by this coupling, to have an eigenvalue at the node.

    The pivot is the last one of node − T.
    """
    with np.errstate(over="ignore"):
        return node - coupling**2 / last_pivot


def moments(xp: ModuleType, runs: Coefficients) -> Floats:
    """The moments vᵀAᵏv for k = 0, ..., 2·steps: the Gauss rule is exact for these powers."""
    diagonal, off_diagonal, _ = _cut_at_underflow(xp, runs)
    size, count = diagonal.shape
    result = xp.ones((2 * size + 1, count))
    x = xp.ones((1, count))
    for step in range(1, size + 1):
        # y = Tx = Tˢe₁, which has s + 1 entries
        y = xp.zeros((step + 1, count))
        y[:-1] = diagonal[:step] * x
        y[1:] += off_diagonal[:step] * x
        y[:-2] += off_diagonal[: step - 1] * x[1:]
        result[2 * step - 1] = (y[:-1] * x).sum(axis=0)
        result[2 * step] = (y * y).sum(axis=0)
        x = y
    return result


def _cut_at_underflow(xp: ModuleType, runs: Coefficients) -> Coefficients:
    """Each run up to a norm whose square may have underflowed, and zeros from there on."""
    tiny = runs.off_diagonal <= NEGLIGIBLE
    if xp is np and not tiny.any():  # a GPU would have to be waited for
        return runs
    earlier_tiny = xp.cumsum(tiny, axis=0) - tiny > 0
    diagonal = xp.where(earlier_tiny, 0.0, runs.diagonal)
    off_diagonal = xp.where(earlier_tiny | tiny, 0.0, runs.off_diagonal)
    return Coefficients(diagonal, off_diagonal, runs.steps)


def _gauss_and_radau(
    backend: Backend, f: Function, runs: Coefficients, radius_bounds: Floats, pivots: Floats
) -> Floats:
    """The two rules as rows, before any allowance for rounding."""
    xp = backend.xp
    size, count = runs.diagonal.shape
    columns = xp.arange(count)
    last_row = xp.maximum(runs.steps - 1, 0)

    # Radau's matrix is T with one more row, which gives it an eigenvalue at the bound. A larger
    # diagonal entry only raises the rule, so it is kept within the range of the others.
    last = last_row, columns
    extension = radau_entry(radius_bounds, runs.off_diagonal[last], pivots[last])
    has_radau = ~xp.isnan(extension) & (runs.steps > 0)
    extension = xp.where(has_radau, xp.maximum(extension, -radius_bounds), 0.0)

    gauss, radau = range(2)
    diagonal = xp.zeros((size + 1, 2, count))
    diagonal[:size] = runs.diagonal[:, None]
    diagonal[runs.steps, radau, columns] = extension
    off_diagonal = xp.empty((size, 2, count))
    off_diagonal[:] = runs.off_diagonal[:, None]
    off_diagonal[last_row, gauss, columns] = 0.0
    rules = f.log_gauss_rule(
        backend,
        diagonal.reshape(size + 1, -1),
        off_diagonal.reshape(size, -1),
        xp.concatenate([radius_bounds, radius_bounds]),
    ).reshape(2, count)

    has_gauss = (rules[gauss] < np.inf) & (runs.steps > 0)
    highest = f.log(radius_bounds, xp)
    rules[gauss] = xp.where(has_gauss, rules[gauss], -np.inf)
    rules[radau] = xp.where(has_radau & (rules[radau] < highest), rules[radau], highest)
    return rules
