"""Gauss and Gauss–Radau rules: lower and upper bounds on vᵀf(A)v from a Lanczos run.

If every derivative of f is positive, the Gauss rule lies below the value, and the Radau rule with a
node above the spectrum lies above it (Golub and Meurant, 2010, theorems 6.3 and 6.4). That the node
lies above the Ritz values is checked here.

The rules are exact for a matrix near A, not for A itself. Under the exponential that matters: a
change of 10⁻¹⁶ can join a quiet node to a dense core, which multiplies it by exp(βρ). So the rules
are widened by what the rounding of the run may have grown to, and a value that is too small beside
f(ρ) gets a wide interval here. All bounds are logarithms.
"""

from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from gpunet.backends import Backend, Floats, Integers, Mask
from gpunet.linalg.functions import Exponential, Function, Real
from gpunet.linalg.lanczos import Coefficients, Lanczos
from gpunet.linalg.rounding import NEGLIGIBLE, UNIT_ROUNDOFF, log_of

STEP_ROUNDING = 16 * UNIT_ROUNDOFF  # the error of evaluating a rule, for each row of T

# `_log_amplification` splits the spectrum where f is exp of each of these times the value. It never
# gives less than 1 + exp(4/2), so it is tried only against much more.
SPLITS = (4, 12, 18)
WORTH_ANALYSING = np.log(16)


class RuleBounds(NamedTuple):
    """Bounds on the logarithm of a quadratic form, for each run."""

    lower: Floats
    upper: Floats
    finished: Mask  # narrow enough, or as narrow as more steps would make it


def allowance(f: Function, radius_bound: Real, steps: int | Integers, rounding: float) -> Any:
    """How far log f(ρ) may move: a relative change of A, times the sensitivity of f."""
    return rounding * (1 + radius_bound * f.slope(radius_bound)) + STEP_ROUNDING * steps


def log_bounds(
    backend: Backend,
    f: Function,
    runs: Coefficients,
    radius_bounds: Floats,
    rounding: float,
    width: float,
    *,
    from_axes: bool,
) -> RuleBounds:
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
    pivots = _pivots(backend, runs, radius_bounds)
    rules = _gauss_and_radau(backend, f, runs, radius_bounds, pivots)
    gauss, radau = rules
    margin = allowance(f, radius_bounds, runs.steps, rounding)
    with np.errstate(invalid="ignore"):  # both are −inf where they underflow
        gap = radau - gauss

    if isinstance(f, Exponential):
        is_lost = radau <= f.log(radius_bounds) + 2 * np.log(NEGLIGIBLE)
        analysed = (gap <= xp.maximum(margin, width)) & ~is_lost & from_axes
        lower, upper = _widened(
            backend, f, runs, radius_bounds, pivots, rules, margin, analysed, width
        )
    else:
        # The resolvent is operator monotone (Löwner), so a change of A has only a relative effect.
        lower = gauss - margin
        upper = radau + margin
        is_lost = False

    finished = (upper <= lower + width) | (gap <= margin / 4) | (runs.steps >= f.max_steps)
    is_mostly_rounding = (gap <= width / 4) & (upper > lower + 2 * width)
    return RuleBounds(lower, upper, finished | is_mostly_rounding | is_lost)


def quadratic_forms(
    run: Lanczos, f: Function, radius_bound: float, width: float
) -> tuple[Floats, Floats]:
    """Bounds on log vᵀf(A)v for each start v of a run, `width` apart where the limits allow."""
    A = run.A
    radius_bounds = np.full(run.width, radius_bound)
    run.advance(min(6, f.max_steps) - run.steps)
    while True:
        runs, norms = run.on_host()
        lower, upper, finished = log_bounds(
            A.host, f, runs, radius_bounds, A.rounding, width, from_axes=False
        )
        if finished.all() or A.matvecs_left < run.width:
            log_squared_norms = 2 * log_of(np, norms)
            return lower + log_squared_norms, upper + log_squared_norms
        run.advance(min(max(4, run.steps // 4, A.costs.steps_per_wait), f.max_steps - run.steps))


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


def _pivots(backend: Backend, runs: Coefficients, x: Floats) -> Floats:
    """The pivots d_k of x − T. They are NaN from the step at which a Ritz value passes x."""
    return backend.pivots(x - runs.diagonal, runs.off_diagonal**2)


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
    with np.errstate(over="ignore"):
        carried = runs.off_diagonal[last_row, columns] ** 2 / pivots[last_row, columns]
    extension = radius_bounds - carried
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


def _widened(
    backend: Backend,
    f: Exponential,
    runs: Coefficients,
    radius_bounds: Floats,
    pivots: Floats,
    rules: Floats,
    margin: Floats,
    analysed: Mask,
    width: float,
) -> tuple[Floats, Floats]:
    """The Gauss and Radau `rules`, moved apart by what rounding may have grown to.

    The value is the squared length of y = exp(βA/2)v. By Duhamel's formula, a change E of A moves y
    by at most ‖E‖·β/2·√f(ρ). Where that is too much for a run that has converged, the entrywise
    analysis may show that less is at stake.
    """
    xp = backend.xp
    log_largest = f.log(radius_bounds) / 2  # of any such length
    log_lengths = rules / 2
    log_at_stake = log_largest
    log_ratio = log_largest - log_lengths[1]
    analysed &= log_ratio > xp.maximum(xp.log(width / 4 / margin + 1), WORTH_ANALYSING)
    if analysed.any():
        which = xp.flatnonzero(analysed)
        amplification = _log_amplification(
            backend, f, runs.columns(which), pivots[:, which], rules[1, which], log_ratio[which]
        )
        log_at_stake = log_largest.copy()
        log_at_stake[which] = log_lengths[1, which] + amplification

    log_underflow = log_largest + np.log(f.beta * NEGLIGIBLE + NEGLIGIBLE)
    log_error = xp.logaddexp(log_at_stake + xp.log(margin / 2), log_underflow)
    lost_share = xp.exp(xp.minimum(log_error - log_lengths[0], 0.0))
    with np.errstate(divide="ignore"):
        lower = rules[0] + 2 * xp.log1p(-lost_share)
    upper = 2 * xp.logaddexp(log_lengths[1], log_error)
    return lower, upper


def _log_amplification(
    backend: Backend,
    f: Exponential,
    runs: Coefficients,
    pivots: Floats,
    log_values: Floats,
    log_ratio: Floats,
) -> Floats:
    """The log of how many times its usual relative error the length of y = exp(βA/2)v may have.

    Without more thought that is R = √f(ρ)/‖y‖, whose logarithm is `log_ratio`. But rounding errs
    entry by entry, so the first steps put no noise where the run has not been. With v ≥ 0, the
    Lanczos vector p_k(A)v and its error are bounded, entry by entry, by multiples of M_k(A)v, where
    M_k follows the recurrence of p_k with every sign positive. For any step K, and any point x
    above the Ritz values of the first K steps:

    - The errors up to step K are amplified by at most M_K(x)/p_K(x)·(1 + √f(x)/‖y‖), as that ratio
      of polynomials falls beyond x, and f is at most f(x) before it.
    - Later errors may lie anywhere, but y holds only a share 1/p_K(ρ) of the later vectors. They
      are amplified by at most R/p_K(ρ).

    The best K is taken, for a few x. K = 0 gives R.
    """
    xp = backend.xp
    # Each polynomial is the running product of its pivots over the off-diagonal entries.
    log_couplings = xp.log(xp.maximum(runs.off_diagonal, NEGLIGIBLE))
    late = log_ratio - xp.cumsum(xp.log(pivots) - log_couplings, axis=0)
    was_taken = xp.arange(len(late))[:, None] < runs.steps
    squares = runs.off_diagonal**2
    best = log_ratio
    for split in SPLITS:
        x = (log_values + split) / f.beta
        majorant_pivots = backend.pivots(x + xp.abs(runs.diagonal), -squares)
        early = xp.cumsum(xp.log(majorant_pivots) - xp.log(_pivots(backend, runs, x)), axis=0)
        with np.errstate(invalid="ignore"):  # NaN from where a Ritz value has passed x
            by_step = xp.logaddexp(early + np.log1p(np.exp(split / 2)), late)
        by_step = xp.where(was_taken & ~xp.isnan(by_step), by_step, np.inf)
        best = xp.minimum(best, by_step.min(axis=0))
    return best
