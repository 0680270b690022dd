"""The two functions that count walks, each with the rules that hold for it alone.

Both are power series with positive coefficients, so all their derivatives are positive. Every bound
on walks rests on that.

An eigendecomposition of T errs by ε·f(‖T‖), which can dwarf the entry that is wanted. So their
Gauss rules are a sum without a negative term, and a continued fraction, which keep its digits.
"""

import math
from dataclasses import dataclass
from functools import cache
from types import ModuleType

import numpy as np

from gpunet.backends import Backend, Floats, Integers, Mask
from gpunet.linalg import amplification, exponentials, squaring
from gpunet.linalg.amplification import Rules
from gpunet.linalg.curves import Curve, ExponentialCurve, ResolventCurve
from gpunet.linalg.interval import Interval, Real
from gpunet.linalg.squaring import DenseFunction
from gpunet.linalg.wide import Wide

PANEL_POINTS = 20
WIDE_GAP = 8  # in log f, from which the first eigenpair is worth a bound of its own
SMALL_ERROR = 0.01


@dataclass(frozen=True)
class Exponential:
    """f(x) = exp(βx)."""

    beta: float
    max_steps: int = 400
    pole = math.inf
    short_radius = 8  # of βA, up to which the series ends before a Markov chain would have mixed
    is_square = True  # f(x) = f(x/2)², so f(A)[i, i] is the squared length of f(A/2)eᵢ

    @property
    def unscaled(self) -> "Exponential":
        """The same function with the scale 1."""
        return Exponential(1.0)

    def log(self, x: Real, xp: ModuleType = np) -> Real:
        """The logarithm of f(x)."""
        return self.beta * x

    def inverse_of_log(self, log: float) -> float:
        """The x at which log f(x) is this."""
        return log / self.beta

    def slope(self, x: Real) -> float:
        """f′(x)/f(x)."""
        return self.beta

    def term_ratio(self, k: int) -> float:
        """Coefficient k of the power series over coefficient k − 1."""
        return self.beta / k

    def log_coefficients(self, powers: Integers) -> Floats:
        """The logarithms of these coefficients of the power series."""
        return np.array([k * math.log(self.beta) - math.lgamma(k + 1) for k in powers.tolist()])

    def series_length(self, radius: float) -> float:
        """About how many terms the power series takes, on a matrix of this spectral radius."""
        peak = self.beta * radius
        return peak + 7 * math.sqrt(peak) + 16

    def residual_weights(self, theta: Floats, radius_bound: float) -> tuple[Floats, Floats]:
        """Matrices W whose ‖Wc‖ add up to a bound on the error that a Lanczos residual causes.

        The residual has the share c[k] at the Ritz value theta[k]. By Duhamel's formula the error,
        in units of f(b) for the `radius_bound` b, is at most ∫ β·|Σ c[k]·exp(sβ(θ[k] − b))| ds over
        0 ≤ s ≤ 1. Its early and late halves come apart, each bounded by Cauchy–Schwarz, on panels
        that resolve every rate to rounding.
        """
        rates = self.beta * (theta - radius_bound)
        fastest = np.abs(rates).max(initial=0)
        halvings = max(math.ceil(math.log2(1 + fastest / 4)), 1)
        panel_ends = np.append(0, 0.5 ** np.arange(halvings, -1, -1))
        panel_widths = np.diff(panel_ends)
        points, weights = _gauss_legendre()
        times = panel_ends[:-1, None] + np.outer(panel_widths, points)
        spans = np.outer(panel_widths, weights).reshape(-1, 1)
        W = self.beta * np.sqrt(spans / 2) * np.exp(np.outer(times, rates))
        return W[:-PANEL_POINTS], W[-PANEL_POINTS:]

    def log_gauss_rule(
        self, backend: Backend, diagonal: Floats, off_diagonal: Floats, radius_bound: Floats
    ) -> Floats:
        """Log e₁ᵀf(T)e₁."""
        return exponentials.log_first_entry(
            backend, self.beta, diagonal, off_diagonal, radius_bound
        )

    def rule_cost(self, size: int, count: int, radius: float) -> float:
        """About the work in `log_gauss_rule`, for so many matrices of this size."""
        return exponentials.cost_of_first_entries(self.beta * radius, size, count)

    def divided_differences(self, nodes: Floats, unit: float) -> Floats:
        """Of x ↦ f(unit·x)/f(unit), on the first 1, 2, ... nodes of each row, all in [−1, 1]."""
        return exponentials.divided_differences(nodes, self.beta * unit)

    def curve(self, radius_bound: float) -> Curve:
        """The function on [−radius_bound, radius_bound]."""
        return ExponentialCurve(Interval(-radius_bound, radius_bound), self.beta)

    def widened(self, backend: Backend, rules: Rules, width: float) -> tuple[Interval, Mask | bool]:
        """The rules, moved apart for rounding, and which of them underflow has left useless."""
        return amplification.widened(backend, self.beta, rules, width)

    def errors_behind_gap(
        self, unit: float, value: float, next_bound: float, residual: float
    ) -> tuple[float, float] | None:
        """What the first eigenpair adds to a `deflation.Widening`, if a wide gap makes that less.

        Splitting it off changes A by rqᵀ + qrᵀ. In Duhamel's formula for exp(βA/2)eᵢ, the second
        term acts only on what is left of the matrix, and adds up to ‖r‖/gap. The first has the
        factor q[i], so its error is relative to the node's own value.
        """
        relative = self.beta * residual  # ‖r‖·β/2·√(f(unit)/f(value)) is less
        gap = unit - next_bound
        if self.beta * gap < WIDE_GAP or self.beta * (unit - value) > 1 or relative > SMALL_ERROR:
            return None
        return residual / gap / (1 - relative), -2 * math.log1p(-relative)

    def dense_products(self, squarings: float) -> float:
        """About how many products of matrices `of_dense` takes, with so many squarings."""
        return exponentials.TAYLOR_DEGREE + squarings

    def of_dense(self, B: Wide, radius_bound: float) -> DenseFunction | None:
        """f(B) for a small matrix, or None if its series has not converged."""
        return squaring.exponential(B.scaled(self.beta), self.beta * radius_bound)


@dataclass(frozen=True)
class Resolvent:
    """f(x) = 1/(1 − αx). Its methods are those of `Exponential`."""

    alpha: float
    max_steps: int = 5000
    short_radius = 0.5
    is_square = False

    @property
    def unscaled(self) -> "Resolvent":
        """The same function with the scale 1."""
        return Resolvent(1.0)

    @property
    def pole(self) -> float:
        """Where f is infinite."""
        return 1 / self.alpha

    def log(self, x: Real, xp: ModuleType = np) -> Real:
        """The logarithm of f(x)."""
        return -xp.log1p(-self.alpha * x)

    def inverse_of_log(self, log: float) -> float:
        """The x at which log f(x) is this."""
        return -math.expm1(-log) / self.alpha

    def slope(self, x: Real) -> Real:
        """f′(x)/f(x)."""
        return self.alpha / (1 - self.alpha * x)

    def term_ratio(self, k: int) -> float:
        """Coefficient k of the power series over coefficient k − 1."""
        return self.alpha

    def log_coefficients(self, powers: Integers) -> Floats:
        """The logarithms of these coefficients of the power series."""
        return powers * math.log(self.alpha)

    def series_length(self, radius: float) -> float:
        """About how many terms bring the geometric series down by exp(−30)."""
        return 30 / (1 - self.alpha * radius)

    def residual_weights(self, theta: Floats, radius_bound: float) -> tuple[Floats, Floats]:
        """The error of a linear system is at most f(radius_bound) times its residual."""
        return self.slope(theta)[None], np.zeros((1, len(theta)))

    def log_gauss_rule(
        self, backend: Backend, diagonal: Floats, off_diagonal: Floats, radius_bound: Floats
    ) -> Floats:
        """Log e₁ᵀf(T)e₁, by its continued fraction; NaN if T reaches the pole."""
        xp = backend.xp
        a = self.alpha * diagonal
        b = (self.alpha * off_diagonal) ** 2
        # The denominators are the pivots of I − αT from its last row up. The first row is kept
        # apart, for the digits of a value near 1.
        tail = a[0] + b[0] / backend.pivots(1 - a[:0:-1], b[:0:-1])[-1]
        return -xp.log1p(-xp.where(tail < 1, tail, np.nan))

    def rule_cost(self, size: int, count: int, radius: float) -> float:
        """The work in `log_gauss_rule`, for `count` matrices of this size."""
        return exponentials.ENTRY_COST * size * count

    def divided_differences(self, nodes: Floats, unit: float) -> Floats:
        """Those of f(unit·x)/f(unit), on each row of nodes."""
        rate = self.alpha * unit
        return np.cumprod(rate / (1 - rate * nodes), axis=1) * (1 - rate) / rate

    def curve(self, radius_bound: float) -> Curve:
        """The function on [−radius_bound, radius_bound]."""
        return ResolventCurve(Interval(-radius_bound, radius_bound), self.alpha)

    def widened(self, backend: Backend, rules: Rules, width: float) -> tuple[Interval, Mask | bool]:
        """It is operator monotone (Löwner), so a change of A has only a relative effect."""
        return Interval(*rules.logs).widened(rules.margin), False

    def errors_behind_gap(
        self, unit: float, value: float, next_bound: float, residual: float
    ) -> tuple[float, float] | None:
        """No gap makes them less."""
        return None

    def dense_products(self, squarings: float) -> float:
        """About how many products of matrices `of_dense` takes, with so many squarings."""
        return 3 * squarings

    def of_dense(self, B: Wide, radius_bound: float) -> DenseFunction | None:
        """f(B) for a small matrix, or None if its series has not converged."""
        return squaring.resolvent(B.scaled(self.alpha))


Function = Exponential | Resolvent


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    """The points and weights of the rule on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(PANEL_POINTS)
    return (points + 1) / 2, weights / 2
