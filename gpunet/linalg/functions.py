"""The two matrix functions, on numbers and on small matrices.

Both are power series with positive coefficients, so all their derivatives are positive. Every bound
in this package rests on that.

An eigendecomposition of T errs by ε·f(‖T‖), which can dwarf the entry that is wanted. So these use
only sums and products of non-negative numbers, which keep every entry's relative accuracy. Arrays
hold one tridiagonal matrix in each column, and results are logarithms, so nothing overflows.
"""

import math
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import TypeVar

import numpy as np

from gpunet.backends import Backend, Floats
from gpunet.backends.costs import has_compiler
from gpunet.linalg.rounding import UNIT_ROUNDOFF, log_of

Real = TypeVar("Real", float, Floats)

TAYLOR_DEGREE = 18  # 1/19! is below the unit roundoff
LARGEST_EXPONENT = 600  # exp of this is well within the range of a float
PANEL_POINTS = 20
NEWTON_STEPS = 3

# 1/k!, with a row for each power of T⁴ and a column for each lower power.
TAYLOR_COEFFICIENTS = np.reshape([1 / math.factorial(k) for k in range(20)], (5, 4))

# The work in evaluating exp on tridiagonal matrices, in the unit of `Operator.work`.
CALL_COST = 10_000  # one term or one product, in Python
ENTRY_COST = 6  # one entry in one term of the series
COMPILED_ENTRY_COST = 0.4
MULTIPLY_COST = 0.15  # one multiplication in a dense product


@dataclass(frozen=True)
class Exponential:
    """f(x) = exp(βx)."""

    beta: float
    max_steps: int = 400
    pole = math.inf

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
        """Log e₁ᵀf(T)e₁, as the squared length of exp(βT/2)e₁.

        Underflow may take 10⁻²⁹⁰·√f(radius_bound) from that length.
        """
        xp = backend.xp
        shift = diagonal.min(axis=0)  # exp(βT) = exp(β·shift)·exp(β(T − shift)), of a matrix ≥ 0
        a = (diagonal - shift) * (self.beta / 2)
        b = off_diagonal * (self.beta / 2)
        norms = a.max(axis=0) + 2 * b.max(axis=0)
        norm = float(norms.max())
        size, count = a.shape
        series_cost = _series_cost(norm, size, count, is_compiled=has_compiler(backend))
        if series_cost <= _squaring_cost(norm, size, count):
            column = backend.exponential_series(a, b, _series_degree(norm))
            log_unit = self.beta * shift
        else:
            decay = (radius_bound - shift) * (self.beta / 2) * (norms > LARGEST_EXPONENT)
            column = _first_column_by_squaring(xp, a, b, norms, decay)
            log_unit = self.beta * shift + 2 * decay
        with np.errstate(invalid="ignore"):  # an overflow gives NaN, which is no bound
            largest = column.max(axis=0)
            column = column / xp.where(largest > 0, largest, 1.0)
        return log_of(xp, (column * column).sum(axis=0)) + 2 * log_of(xp, largest) + log_unit

    def rule_cost(self, size: int, count: int, radius: float) -> float:
        """About the work in `log_gauss_rule`, for so many matrices of this size."""
        norm = self.beta * radius
        series_cost = _series_cost(norm, size, count, is_compiled=True)
        return min(series_cost, _squaring_cost(norm, size, count))

    def divided_differences(self, nodes: Floats, unit: float) -> Floats:
        """Of x ↦ f(unit·x)/f(unit), on the first 1, 2, ... nodes of each row, all in [−1, 1].

        They are the first row of f of a bidiagonal matrix (Opitz, 1964).
        """
        size = nodes.shape[1]
        rate = self.beta * unit
        Z = rate * (np.eye(size, k=1) + (nodes[:, :, None] + 1) * np.eye(size))
        squarings = math.ceil(math.log2(3 * rate + size))
        E = _taylor_polynomial_in_few_calls(Z / 2**squarings) * math.exp(-2 * rate / 2**squarings)
        return _squared(E, squarings)[:, 0]


@dataclass(frozen=True)
class Resolvent:
    """f(x) = 1/(1 − αx). Its methods are those of `Exponential`."""

    alpha: float
    max_steps: int = 5000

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
        return ENTRY_COST * size * count

    def divided_differences(self, nodes: Floats, unit: float) -> Floats:
        """Those of f(unit·x)/f(unit), on each row of nodes."""
        rate = self.alpha * unit
        return np.cumprod(rate / (1 - rate * nodes), axis=1) * (1 - rate) / rate


Function = Exponential | Resolvent


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    """The points and weights of the rule on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(PANEL_POINTS)
    return (points + 1) / 2, weights / 2


def _series_cost(norm: float, size: int, count: int, *, is_compiled: bool) -> float:
    if norm > LARGEST_EXPONENT:
        return math.inf
    terms = math.e * norm + TAYLOR_DEGREE
    if is_compiled:
        return terms * COMPILED_ENTRY_COST * size * count
    return terms * (CALL_COST + ENTRY_COST * size * count)


def _squaring_cost(norm: float, size: int, count: int) -> float:
    products = TAYLOR_DEGREE + math.log2(norm + size)
    each = MULTIPLY_COST * size**3 + 2 * size**2 + 100
    return products * (CALL_COST / 2 + count * each)


def _series_degree(norm: float) -> int:
    """That at which the series of exp(norm) leaves less than rounding.

    The logarithm of term k is concave in k, so Newton's steps from above stay above the answer.
    """
    log_norm = math.log(max(norm, UNIT_ROUNDOFF))
    degree = math.e * norm + 2 * TAYLOR_DEGREE + 4
    for _ in range(NEWTON_STEPS):
        excess = degree * log_norm - math.lgamma(degree + 1) - math.log(UNIT_ROUNDOFF / 4)
        degree -= excess / (log_norm - math.log(degree + 1))
    return math.ceil(degree)


def _first_column_by_squaring(
    xp: ModuleType, a: Floats, b: Floats, norms: Floats, decay: Floats
) -> Floats:
    """exp(T − decay)e₁ for the same T, by scaling and squaring."""
    size, count = a.shape
    index = xp.arange(size)
    T = xp.zeros((count, size, size))
    T[:, index, index] = a.T
    T[:, index[1:], index[:-1]] = b.T
    T[:, index[:-1], index[1:]] = b.T
    # With `size` in the count, far entries are accurate too (Shao, Gao and Xue, 2014).
    # Each squaring doubles the rounding error, so no matrix gets more than its own norm needs.
    squarings = xp.ceil(xp.log2(norms + size))
    fractions = 0.5**squarings
    E = taylor_polynomial(xp, T * fractions[:, None, None])
    E *= xp.exp(-decay * fractions)[:, None, None]
    fewest = int(squarings.min())
    with np.errstate(over="ignore", invalid="ignore"):
        E = _squared(E, fewest)
        for done in range(fewest, int(squarings.max())):
            E = xp.where((squarings > done)[:, None, None], E @ E, E)
    return E[:, 0].T


def taylor_polynomial(xp: ModuleType, T: Floats) -> Floats:
    """That of exp, for each matrix of a stack, by Horner's rule."""
    identity = xp.eye(T.shape[1])
    E = identity + T / TAYLOR_DEGREE
    for degree in range(TAYLOR_DEGREE - 1, 0, -1):
        E = T @ E
        E *= 1 / degree
        E += identity
    return E


def _taylor_polynomial_in_few_calls(T: Floats) -> Floats:
    """The same for tiny matrices, by Horner's rule in T⁴ (Paterson and Stockmeyer, 1973)."""
    powers = np.empty((4, *T.shape))
    powers[0] = np.eye(T.shape[1])
    powers[1] = T
    powers[2] = T @ T
    powers[3] = powers[2] @ T
    fourth = powers[3] @ T
    *lower, E = (TAYLOR_COEFFICIENTS @ powers.reshape(4, -1)).reshape(-1, *T.shape)
    for cubic in reversed(lower):
        E = fourth @ E + cubic
    return E


def _squared(E: Floats, times: int) -> Floats:
    for _ in range(times):
        E = E @ E
    return E
