"""How far the exponential can carry the rounding errors of a Lanczos run.

Quadrature is exact for a matrix near A, not for A itself. Under the exponential that matters: a
change of 10⁻¹⁶ can join a quiet node to a dense core, which multiplies it by exp(βρ). So a value
that is too small beside f(ρ) gets a wide interval here. docs/proofs.md has the derivation.
"""

from typing import NamedTuple

import numpy as np

from gpunet.backends import Backend, Floats, Mask
from gpunet.linalg.interval import Interval
from gpunet.linalg.rounding import NEGLIGIBLE
from gpunet.linalg.tridiagonal import Coefficients

# `_log_amplification` splits the spectrum where f is exp of each of these times the value. It never
# gives less than 1 + exp(4/2), so it is tried only against much more.
SPLITS = (4, 12, 18)
WORTH_ANALYSING = np.log(16)


class Rules(NamedTuple):
    """The Gauss and Gauss–Radau rules of some runs, before any allowance for rounding.

    Attributes:
        logs: Their logarithms, as two rows.
        pivots: Those of radius_bounds − T.
        margin: How far rounding may move the logarithm of f(radius_bounds).
        from_axes: Whether every start is an axis vector, with nothing locked.
    """

    logs: Floats
    runs: Coefficients
    radius_bounds: Floats
    pivots: Floats
    margin: Floats
    from_axes: bool


def widened(backend: Backend, beta: float, rules: Rules, width: float) -> tuple[Interval, Mask]:
    """The rules, moved apart by what rounding may have grown to, and which have underflowed.

    The value is the squared length of y = exp(βA/2)v. By Duhamel's formula, a change E of A moves y
    by at most ‖E‖·β/2·√f(ρ). Where that is too much for a run from an axis that has converged, the
    entrywise analysis may show that less is at stake.
    """
    xp = backend.xp
    gauss, radau = rules.logs
    margin = rules.margin
    log_largest = beta * rules.radius_bounds / 2  # of any such length
    log_length = radau / 2
    log_ratio = log_largest - log_length
    is_lost = log_ratio >= -np.log(NEGLIGIBLE)

    log_at_stake = log_largest
    has_converged = radau <= gauss + xp.maximum(margin, width)
    is_worth_it = log_ratio > xp.maximum(xp.log(width / 4 / margin + 1), WORTH_ANALYSING)
    is_analysed = has_converged & is_worth_it & ~is_lost
    if rules.from_axes and is_analysed.any():
        which = xp.flatnonzero(is_analysed)
        runs = rules.runs.columns(which)
        log_at_stake = log_largest.copy()
        log_at_stake[which] = log_length[which] + _log_amplification(
            backend, beta, runs, rules.pivots[:, which], radau[which], log_ratio[which]
        )

    log_underflow = log_largest + np.log(beta * NEGLIGIBLE + NEGLIGIBLE)
    log_error = xp.logaddexp(log_at_stake + xp.log(margin / 2), log_underflow)
    lost_share = xp.exp(xp.minimum(log_error - gauss / 2, 0.0))
    with np.errstate(divide="ignore"):
        lower = gauss + 2 * xp.log1p(-lost_share)
    return Interval(lower, 2 * xp.logaddexp(log_length, log_error)), is_lost


def _log_amplification(
    backend: Backend,
    beta: float,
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
        x = (log_values + split) / beta
        majorant_pivots = backend.pivots(x + xp.abs(runs.diagonal), -squares)
        early = xp.cumsum(xp.log(majorant_pivots) - xp.log(runs.pivots(backend, x)), axis=0)
        with np.errstate(invalid="ignore"):  # NaN from where a Ritz value has passed x
            by_step = xp.logaddexp(early + np.log1p(np.exp(split / 2)), late)
        by_step = xp.where(was_taken & ~xp.isnan(by_step), by_step, np.inf)
        best = xp.minimum(best, by_step.min(axis=0))
    return best
