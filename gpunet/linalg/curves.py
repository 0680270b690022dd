"""A function on an interval that holds a spectrum, in units of its greatest size there.

The derivatives of each function here keep their signs, and all grow in size towards one end of the
interval, its `edge`. So every divided difference f[λ, θ₁, ..., θₖ] is greatest at λ = edge, which
is all that the bounds of `action.py` and `curve_rules.py` need.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from gpunet.backends import Floats
from gpunet.linalg.interval import Interval
from gpunet.linalg.rounding import CLEARANCE

# The square root has no slope at 0, so √(x + shift) stands in for it. Against the norm, this shift
# errs by about as much as the rounding errors that it holds back.
ROOT_SHIFT = 1e-15


class OutsideSpectrum(ArithmeticError):
    """A Ritz value shows that an interval does not hold the spectrum."""

    def __init__(self, ritz_value: float) -> None:
        super().__init__(f"The Ritz value {ritz_value!r} lies outside the bounds on the spectrum.")
        self.ritz_value = ritz_value


def require_within(spectrum: Interval[float], ritz_values: Interval[float]) -> None:
    """Raise `OutsideSpectrum` unless rounding can explain how far they pass its ends."""
    lower, upper = spectrum.widened(CLEARANCE * max(-spectrum.lower, spectrum.upper))
    for ritz_value in ritz_values:
        if not lower <= ritz_value <= upper:
            raise OutsideSpectrum(ritz_value)


@dataclass(frozen=True)
class Curve(ABC):
    """f(scale·x), for a positive scale and the x of an interval."""

    spectrum: Interval[float]
    scale: float

    @property
    def norm(self) -> float:
        """The greatest size of an x."""
        return max(-self.spectrum.lower, self.spectrum.upper)

    @property
    def edge(self) -> float:
        """The end at which f is steepest."""
        return self.spectrum.lower

    @property
    def offset(self) -> float:
        """How far `values` may be from those of the function that is meant."""
        return 0.0

    @property
    @abstractmethod
    def log_unit(self) -> float:
        """The logarithm of the unit, which is at least the greatest size of f."""

    @abstractmethod
    def values(self, x: Floats) -> Floats:
        """Those of f, in that unit."""

    @abstractmethod
    def slopes(self, x: Floats) -> Floats:
        """|f(edge) − f(x)|/|edge − x|, in that unit. No other λ in the place of `edge` has more."""

    @property
    def steepest(self) -> float:
        """The size of f′(edge), in that unit."""
        return float(self.slopes(np.array(self.edge)))

    def within_spectrum(self, ritz_values: Floats) -> Floats:
        """Rising Ritz values, with those that rounding carried past an end put back."""
        require_within(self.spectrum, Interval(*ritz_values[[0, -1]].tolist()))
        return ritz_values.clip(*self.spectrum)

    def pair_errors(self, theta: Floats, residuals: Floats) -> Floats:
        """At least ‖f(A)y − values(θ)·y‖, for a unit vector y with ‖Ay − θy‖ ≤ residual."""
        return residuals * self.slopes(theta)

    def moved_by(self, change: float, value: float) -> float:
        """How far a value vᵀf(A)v can move, for a unit v, if A changes by so much in norm."""
        return change * self.steepest


class ExponentialCurve(Curve):
    """exp(scale·x)."""

    @property
    def edge(self) -> float:
        """The upper end."""
        return self.spectrum.upper

    @property
    def log_unit(self) -> float:
        """That of f(edge)."""
        return self.scale * self.edge

    def values(self, x: Floats) -> Floats:
        """f(x)/f(edge)."""
        return np.exp(self.scale * (x - self.edge))

    def slopes(self, x: Floats) -> Floats:
        """(1 − f(x)/f(edge))/(edge − x)."""
        fall = self.scale * (self.edge - x)
        is_apart = fall != 0
        return self.scale * np.where(is_apart, -np.expm1(-fall) / np.where(is_apart, fall, 1), 1)

    def moved_by(self, change: float, value: float) -> float:
        """In Duhamel's formula, one of the two factors is no longer than √f(A)·v."""
        share = min(change * self.scale, 1.0)
        return share * math.sqrt(value) + share**2


class ResolventCurve(Curve):
    """1/(1 − scale·x), below its pole."""

    @property
    def edge(self) -> float:
        """The upper end."""
        return self.spectrum.upper

    @property
    def log_unit(self) -> float:
        """That of f(edge)."""
        return -math.log1p(-self.scale * self.edge)

    def values(self, x: Floats) -> Floats:
        """f(x)/f(edge)."""
        return (1 - self.scale * self.edge) / (1 - self.scale * x)

    def slopes(self, x: Floats) -> Floats:
        """scale·f(x)."""
        return self.scale / (1 - self.scale * x)


class InverseCurve(Curve):
    """1/(scale·x), above 0."""

    @property
    def log_unit(self) -> float:
        """That of f(edge)."""
        return -math.log(self.scale) - math.log(self.edge)

    def values(self, x: Floats) -> Floats:
        """edge/x."""
        return self.edge / x

    def slopes(self, x: Floats) -> Floats:
        """1/x."""
        return 1 / x

    def moved_by(self, change: float, value: float) -> float:
        """The change is at most a share change/edge of A, and the inverse keeps that order."""
        return change / self.edge * value


class LogarithmCurve(Curve):
    """log(scale·x), above 0."""

    @property
    def log_unit(self) -> float:
        """That of 1 + the greatest size of any logarithm that is added."""
        return math.log(self._unit)

    def values(self, x: Floats) -> Floats:
        """(log scale + log x)/unit."""
        return (math.log(self.scale) + np.log(x)) / self._unit

    def slopes(self, x: Floats) -> Floats:
        """log(x/edge)/(x − edge)/unit."""
        rise = (x - self.edge) / self.edge
        is_apart = rise != 0
        mean = np.where(is_apart, np.log1p(rise) / np.where(is_apart, rise, 1), 1)
        return mean / self.edge / self._unit

    @property
    def _unit(self) -> float:
        return 1 + abs(math.log(self.scale)) + max(abs(math.log(end)) for end in self.spectrum)


class RootCurve(Curve):
    """√(scale·x). Rounding may have left an x just below 0, and that counts as 0."""

    @property
    def offset(self) -> float:
        """√(x + shift) − √x is greatest at the least x that is not negative."""
        return float(self._excess(np.array(max(self.edge, 0.0))))

    @property
    def log_unit(self) -> float:
        """That of f at the upper end."""
        return math.log(self.scale) / 2 + math.log(self._unit)

    def values(self, x: Floats) -> Floats:
        """√(x + shift)/unit."""
        return np.sqrt(x + self._shift) / self._unit

    def slopes(self, x: Floats) -> Floats:
        """1/(√(x + shift) + √(edge + shift))/unit."""
        return 1 / (np.sqrt(x + self._shift) + math.sqrt(self.edge + self._shift)) / self._unit

    def pair_errors(self, theta: Floats, residuals: Floats) -> Floats:
        """|√λ − √θ| is at most |λ − θ|/√θ, and at most √|λ − θ|."""
        positive = np.maximum(theta, 0.0)
        unshifted = residuals / np.sqrt(np.maximum(positive, residuals))
        return unshifted / self._unit + self._excess(positive)

    def _excess(self, x: Floats) -> Floats:
        return self._shift / (np.sqrt(x + self._shift) + np.sqrt(x)) / self._unit

    @property
    def _shift(self) -> float:
        return ROOT_SHIFT * self.norm + max(-self.edge, 0.0)

    @property
    def _unit(self) -> float:
        return math.sqrt(self.norm + self._shift)
