"""The matrix functions, on numbers and on small matrices.

An eigendecomposition of T errs by ε·f(‖T‖), which can dwarf the entry that is wanted. So these use
only sums and products of non-negative numbers, which keep every entry's relative accuracy. Arrays
hold one tridiagonal matrix per column, and results are logarithms, so nothing overflows.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from gpunet.backends import Array

TAYLOR_DEGREE = 18  # 1/19! is below the unit roundoff
LINEAR_RANGE = 600  # up to this norm, no entry that matters leaves the range of a double


@dataclass(frozen=True)
class Exponential:
    beta: float
    max_steps: int = 400
    pole = math.inf

    def log(self, x: Any) -> Any:
        return self.beta * x

    def slope(self, x: Any) -> Any:
        """f′/f."""
        return self.beta

    def term_ratio(self, k: int) -> float:
        """Coefficient k of the power series over coefficient k − 1."""
        return self.beta / k

    def residual_weights(self, theta: np.ndarray, cap: float) -> tuple[np.ndarray, np.ndarray]:
        """W such that ‖Wc‖ bounds the error from a residual with the share c[k] at each theta[k].

        The error is ∫ β·exp(sβ(θ − cap))·c ds over 0 ≤ s ≤ 1. Its early and late halves come
        apart, each bounded by Cauchy–Schwarz, on panels that resolve every rate to rounding.
        """
        rates = self.beta * (theta - cap)
        depth = max(math.ceil(math.log2(1 + np.abs(rates).max(initial=0) / 4)), 1)
        ends = np.append(0, 0.5 ** np.arange(depth, -1, -1))
        points, weights = _panel()
        times, spans = (
            ends[:-1, None] + np.outer(np.diff(ends), points),
            np.outer(np.diff(ends), weights),
        )
        W = self.beta * np.sqrt(spans / 2).reshape(-1, 1) * np.exp(np.outer(times, rates))
        return W[: -len(points)], W[-len(points) :]

    def log_corner(self, xp: Any, diagonal: Array, coupling: Array) -> Array:
        """log e₁ᵀf(T)e₁, as the squared length of exp(βT/2)e₁."""
        shift = diagonal.min(axis=0)
        a, b = (diagonal - shift) * (self.beta / 2), coupling * (self.beta / 2)
        size, count = a.shape
        reach = float(a.max() + 2 * b.max())
        if reach <= 16 and count >= 64:
            half, offset = _series_on_first_axis(xp, a, b, reach), 0.0
        else:
            T, at = xp.zeros((count, size, size)), xp.arange(size)
            T[:, at, at] = a.T
            T[:, at[1:], at[:-1]] = T[:, at[:-1], at[1:]] = b.T
            squarings = math.ceil(math.log2(reach + size))
            E = _series(xp, T / 2**squarings)
            if reach <= LINEAR_RANGE:
                half = _square(E, squarings)[:, 0].T
                offset = half.max(axis=0)
                half, offset = half / offset, xp.log(offset)
            else:
                half = _square_in_logs(xp, E, squarings)[:, 0].T
                offset = half.max(axis=0)
                half = xp.exp(half - offset)
        return xp.log((half * half).sum(axis=0)) + 2 * offset + self.beta * shift

    def divided_differences(self, nodes: np.ndarray, top: float) -> np.ndarray:
        """Of x ↦ f(top·x)/f(top), on each row's first 1, 2, ... nodes, by Opitz's formula."""
        size, rate = nodes.shape[1], self.beta * top
        Z = rate * (np.eye(size, k=1) + (nodes[:, :, None] + 1) * np.eye(size))
        squarings = math.ceil(math.log2(3 * rate + size))
        E = _series(np, Z / 2**squarings) * math.exp(-2 * rate / 2**squarings)
        return _square(E, squarings)[:, 0]


@dataclass(frozen=True)
class Resolvent:
    alpha: float
    max_steps: int = 5000

    @property
    def pole(self) -> float:
        return 1 / self.alpha

    def log(self, x: Any) -> Any:
        return -np.log1p(-self.alpha * x)

    def slope(self, x: Any) -> Any:
        """f′/f."""
        return self.alpha / (1 - self.alpha * x)

    def term_ratio(self, k: int) -> float:
        return self.alpha

    def residual_weights(self, theta: np.ndarray, cap: float) -> tuple[np.ndarray, np.ndarray]:
        """As for the exponential. The residual of a linear system has no late part."""
        return self.slope(theta)[None], np.zeros((1, len(theta)))

    def log_corner(self, xp: Any, diagonal: Array, coupling: Array) -> Array:
        """log e₁ᵀf(T)e₁, by its continued fraction; NaN if T reaches the pole."""
        a, b = self.alpha * diagonal, (self.alpha * coupling) ** 2
        tail = a[-1]
        for row in range(len(a) - 2, -1, -1):
            tail = a[row] + b[row] / xp.where(tail < 1, 1 - tail, np.nan)
        return -xp.log1p(-xp.where(tail < 1, tail, np.nan))

    def divided_differences(self, nodes: np.ndarray, top: float) -> np.ndarray:
        """Of x ↦ f(top·x)/f(top), on each row's first 1, 2, ... nodes."""
        rate = self.alpha * top
        return np.cumprod(rate / (1 - rate * nodes), axis=1) * (1 - rate) / rate


Function = Exponential | Resolvent


@cache
def _panel() -> tuple[np.ndarray, np.ndarray]:
    """The Gauss–Legendre rule of 20 points on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(20)
    return (points + 1) / 2, weights / 2


def _series(xp: Any, T: Array) -> Array:
    identity = xp.eye(T.shape[1])
    E = identity + T / TAYLOR_DEGREE
    for degree in range(TAYLOR_DEGREE - 1, 0, -1):
        E = T @ E
        E *= 1 / degree
        E += identity
    return E


def _square(E: Array, times: int) -> Array:
    for _ in range(times):
        E = E @ E
    return E


def _square_in_logs(xp: Any, E: Array, times: int) -> Array:
    L = xp.where(E > 0, xp.log(xp.maximum(E, 1e-320)), -np.inf)
    for _ in range(times):
        total = L[:, :, :1] + L[:, :1, :]
        for k in range(1, L.shape[1]):
            total = xp.logaddexp(total, L[:, :, k : k + 1] + L[:, k : k + 1, :])
        L = total
    return L


def _series_on_first_axis(xp: Any, a: Array, b: Array, reach: float) -> Array:
    degree, term = 1, reach
    while term > 2.0**-55:
        degree += 1
        term *= reach / degree
    x = xp.zeros(a.shape)
    for k in range(degree + 1, 0, -1):  # Horner's rule
        y = a * x
        y[1:] += b * x[:-1]
        y[:-1] += b * x[1:]
        y *= 1 / k
        y[0] += 1
        x = y
    return x
