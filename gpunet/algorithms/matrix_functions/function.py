"""f(scale·M): which interval holds the spectrum, and whether f is defined on it.

The interval starts as Gershgorin's discs within the caller's promise. It is narrowed only where
that is too wide to serve.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.matrix_functions.given import given_matrix, promise_of
from gpunet.algorithms.tuning import current_tuning
from gpunet.algorithms.walks.options import WalkOptions
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.backends.streams import resolve_seed
from gpunet.errors import InputError
from gpunet.graph.certificates import RTOL, Tolerance
from gpunet.linalg import curves
from gpunet.linalg.block_rules import CheckedFunction, EstimatedRule, OwnFunction
from gpunet.linalg.curves import Curve, OutsideSpectrum
from gpunet.linalg.eigenpairs import WORK_PER_CUBE, Eigenpairs
from gpunet.linalg.extremes import Extremes
from gpunet.linalg.interval import Interval
from gpunet.linalg.ledger import WorkLimitReached
from gpunet.linalg.rounding import CLEARANCE, LEAST_BOUND
from gpunet.linalg.tridiagonal import MAX_ORDER

CurveName = Literal["exp", "inverse", "log", "sqrt"]

CURVES: dict[str, Callable[[Interval[float], float], Curve]] = {
    "exp": curves.ExponentialCurve,
    "inverse": curves.InverseCurve,
    "log": curves.LogarithmCurve,
    "sqrt": curves.RootCurve,
}
SCALES = Interval(1e-290, 1e290)  # of scale·M, within which no step overflows

IsTight = Callable[[Curve, Interval[float]], bool]  # of the curve, and the Ritz values' range


class MatrixFunction:
    """The arguments that `quadrature` and `trace` share, checked.

    Attributes:
        A: The operator. scale·M is a positive multiple of it, unless `is_constant`.
        home: A backend of the memory that M lives in.
        own: The caller's own function, of the eigenvalues of A.
        is_constant: Whether scale·M is 0.
    """

    def __init__(
        self,
        M: Any,
        function: CurveName | OwnFunction,
        scale: float,
        spectrum: Sequence[float] | None,
        *,
        rtol: float,
        product_error: float | None,
        max_steps: int | None = None,
        seed: int | None,
    ) -> None:
        self.name = None if callable(function) else checks.choice("function", function, CURVES)
        self.rtol = checks.fraction("rtol", rtol)
        self.seed = resolve_seed(seed)
        self.tuning = current_tuning()
        self._max_steps = None if max_steps is None else checks.integer("max_steps", max_steps, 1)
        self.max_steps = min(self._max_steps or MAX_ORDER, MAX_ORDER)
        self._scale = checks.number("scale", scale)
        self._promise = promise_of(spectrum)
        sign = -1.0 if self._scale < 0 else 1.0
        given = given_matrix(M, sign, self._promise, product_error, self.seed)
        self._given = given
        self.A = given.A
        self.home = given.home
        self._scale_for_A = self._scale * given.unit
        self.own = CheckedFunction(function, self._scale_for_A) if callable(function) else None
        self.is_constant = self._scale == 0 or self.A.norm == 0

        # Room for the discs' own rounding, and for the change of A that a run stands for.
        self._slack = 2 * self.A.rounding * self.A.norm + LEAST_BOUND
        promised = Interval(*sorted(end / given.unit for end in self._promise))
        self._known = self._common(given.discs, promised).widened(self._slack)
        self._extremes = Extremes(self.A, self._known, self.seed)

    @property
    def is_non_negative(self) -> bool:
        """Whether f is, so that its quadratic forms and its trace are too."""
        return self.name in ("exp", "inverse", "sqrt")

    @property
    def tolerance(self) -> Tolerance:
        """`rtol`, and what to do if it is not met."""
        remedy = (
            "Rounding or the limit on steps stopped it, as it does where a value is far smaller "
            "than f is on the spectrum, or M is nearly singular. Raise " + RTOL + "."
        )
        if self._max_steps is not None:
            remedy = "Raise max_steps or " + RTOL + "."
        return Tolerance(self.rtol, True, remedy)

    def as_walks(self, *, vectors: bool = False) -> SymmetricFunction | None:
        """The exponential of a matrix without negative entries, whose bounds are the sharper."""
        A = self._given.for_walks
        if A is None or self.name != "exp" or self.is_constant:
            return None
        options = WalkOptions(
            beta=self._scale, rtol=self.rtol, seed=self.seed, max_steps=self._max_steps
        )
        return SymmetricFunction(A, options, vectors=vectors)

    def constant(self) -> float:
        """f(0)."""
        if self.own is not None:
            return float(self.own(np.zeros(1))[0])
        if self.name in ("inverse", "log"):
            raise self._outside_domain(0.0)
        return 1.0 if self.name == "exp" else 0.0

    @contextmanager
    def checking_the_promise(self) -> Iterator[None]:
        """Test it on random vectors, and then on every Ritz value that the block meets."""
        try:
            if self.A.n and self._promise != (-math.inf, math.inf):
                self._look()
            yield
        except OutsideSpectrum as outside:
            lower, upper = self._promise
            raise InputError(
                f"spectrum=({lower:.15g}, {upper:.15g}) does not hold the eigenvalues of M: it has "
                f"one at or beyond {outside.ritz_value * self._given.unit:.15g}. Widen spectrum."
            ) from None

    @contextmanager
    def while_cheaper_than_eigenpairs(self) -> Iterator[None]:
        """End the block early if all eigenpairs of A would cost no more than it has."""
        A = self.A
        affordable = WORK_PER_CUBE * A.n**3 / A.cost(1) if self.can_decompose else math.inf
        try:
            with A.ledger.limited_to(affordable):
                yield
        except WorkLimitReached:
            return

    @property
    def can_decompose(self) -> bool:
        """Whether all eigenpairs are within reach."""
        return self.A.n <= self.tuning.most_decomposed and self._max_steps is None

    @property
    def is_small(self) -> bool:
        """Whether they cost too little to try anything else first."""
        return self.can_decompose and self.A.n <= self.tuning.always_decomposed

    def curve(self) -> Curve | None:
        """The function on the interval that is proved so far, if it is defined there."""
        return self._curve_on(self._extremes.proved)

    def narrowed_curve(self, is_tight: IsTight) -> Curve | None:
        """The same once the interval is tight, or as narrow as it will get."""
        extremes = self._extremes
        while True:
            curve = self.curve()
            if curve is not None and extremes.steps:
                seen = Interval(*np.clip(extremes.seen, *curve.spectrum).tolist())
                if is_tight(curve, seen):
                    return curve
            if extremes.is_final:
                return curve
            self._look()

    def eigenpairs(self) -> Eigenpairs:
        """All of them."""
        pairs = Eigenpairs(self.A)
        self._check(Interval(*pairs.values[[0, -1]].tolist()))
        return pairs

    def eigenpairs_and_curve(self) -> tuple[Eigenpairs, Curve]:
        """With the function on the interval that they prove."""
        if not self.can_decompose:
            raise self._not_proved_positive()
        pairs = self.eigenpairs()
        spectrum = self._common(pairs.spectrum, self._known)
        if self.name == "sqrt":  # none of them is below 0 by more than rounding
            return pairs, curves.RootCurve(spectrum, self._positive_scale())
        curve = self._curve_on(spectrum)
        if curve is None:
            raise self._outside_domain(float(pairs.values[0]))
        return pairs, curve

    def estimated_rule(self) -> EstimatedRule:
        """For the caller's own function."""
        assert self.own is not None
        return EstimatedRule(self.A, self.own, self._extremes.proved)

    def _look(self) -> None:
        self._extremes.advance()
        self._check(self._extremes.seen)

    def _check(self, ritz_values: Interval[float]) -> None:
        curves.require_within(self._known, ritz_values)
        if self.is_constant:
            return
        least = ritz_values.lower
        is_outside = {
            "inverse": least <= self._slack / 2,
            "log": least <= self._slack / 2,
            "sqrt": least < -self._slack - CLEARANCE * self.A.norm,
        }
        if is_outside.get(self.name or "", False):
            raise self._outside_domain(least)

    def _curve_on(self, spectrum: Interval[float]) -> Curve | None:
        assert self.name is not None
        least = {"exp": -math.inf, "sqrt": -2 * self._slack}.get(self.name, 0.0)
        if spectrum.lower <= least:
            return None
        return CURVES[self.name](spectrum, self._positive_scale())

    def _positive_scale(self) -> float:
        if not SCALES.lower <= self._scale_for_A <= SCALES.upper:
            raise InputError(
                f"scale={self._scale:g} takes the entries of M beyond the range of a float. Bring "
                f"the largest of scale·M to between {SCALES.lower:g} and {SCALES.upper:g}."
            )
        return self._scale_for_A

    @staticmethod
    def _common(first: Interval[float], second: Interval[float]) -> Interval[float]:
        return first.intersected(second).map(float)  # type: ignore[arg-type, return-value]

    def _outside_domain(self, least: float) -> InputError:
        needed = "no negative eigenvalue" if self.name == "sqrt" else "only positive eigenvalues"
        found = "is singular, or too nearly so for a float"
        if least < -self._slack:
            found = f"has one at or below {least * self._scale_for_A:.6g}"
        return InputError(
            f'function="{self.name}" needs scale·M to have {needed}, but it {found}. Add a '
            "multiple of the identity to M, or check the sign of scale."
        )

    def _not_proved_positive(self) -> InputError:
        least = self._extremes.seen.lower * self._scale_for_A
        return InputError(
            f'function="{self.name}" needs a bound that keeps the eigenvalues of scale·M from '
            f"falling below 0, and {self._extremes.steps:,} Lanczos steps found none. The least is "
            f"at most {least:.6g}. If you know a bound, give spectrum=(a, b)."
        )


def has_tight_slope(curve: Curve, seen: Interval[float]) -> bool:
    """Whether f is not much steeper at the edge than at the nearest Ritz value."""
    return curve.steepest <= 2 * float(curve.slopes(np.array(seen)).max())


def has_tight_range(curve: Curve, seen: Interval[float]) -> bool:
    """Whether f varies little more on the interval than among the Ritz values."""
    proved_range = np.ptp(curve.values(np.array(curve.spectrum)))
    return bool(proved_range <= 1.25 * np.ptp(curve.values(np.array(seen))))
