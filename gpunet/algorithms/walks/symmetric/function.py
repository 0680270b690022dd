"""f of a symmetric operator, with what has been learnt of its spectrum.

Only the product βA or αA matters. The operator is the caller's matrix over a unit, so β or α is
multiplied by that.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpunet.algorithms.walks.function import ScaledFunction, warn_of_radius
from gpunet.algorithms.walks.operators import Origin
from gpunet.algorithms.walks.options import WalkOptions
from gpunet.backends import Mask
from gpunet.graph.scales import LARGEST_FLOAT
from gpunet.linalg.functions import Exponential, Resolvent
from gpunet.linalg.interval import Interval
from gpunet.linalg.ledger import WorkLimitReached
from gpunet.linalg.operator import Operator
from gpunet.linalg.rounding import LOG_ERROR, POLE_CLEARANCE, rounded_down, rounded_up
from gpunet.linalg.series import WalkSums
from gpunet.linalg.spectrum import Spectrum
from gpunet.linalg.wide import Scale

# A smaller scale is raised to this for Lanczos. Against f(0) = 1 that is far less than rounding.
LEAST_SCALE = 1e-100

# Beyond this β‖A‖, rounding leaves no digit of a value, and only some of its logarithm. Lanczos
# then runs at the lower one, from which `extrapolated` gives bounds.
LARGEST_RESOLVED = 1e12
STAND_IN = 1e6

MIN_PATIENCE = 3e7  # the work that Lanczos always gets before it gives way: some 30 ms


class SymmetricFunction(ScaledFunction):
    """Its `f` is the function of `A` that Lanczos methods use.

    Args:
        A: A symmetric operator without negative entries.
        options: They choose f.
        origin: Where the operator comes from.
        vectors: Whether eigenvectors will be wanted.
    """

    def __init__(
        self,
        A: Operator,
        options: WalkOptions,
        origin: Origin | None = None,
        *,
        vectors: bool = False,
    ) -> None:
        super().__init__(A, options, origin)
        self.spectrum = Spectrum(A, options.seed, vectors=vectors)
        self.f = self._exponential() if options.function == "exp" else self._resolvent()
        if options.max_steps is not None:
            self.f = replace(self.f, max_steps=options.max_steps)

    def rough_radius_bound(self) -> float:
        """A bound on the spectrum that costs quadrature at most a step or two."""
        self._bound_radius(self.spectrum, lambda radius, fold: min(fold + radius / 20, 8 * fold))
        return self.spectrum.radius_bound

    def close_radius_bound(self, within: Mask | None = None) -> float:
        """A bound at which f is near its largest value, on all components or on those in a mask."""
        spectrum = self.spectrum
        if within is not None and self.f.pole == math.inf and not within.all():
            spectrum = Spectrum(self.A, vectors=False, within=within)
        self._bound_radius(spectrum, lambda _, fold: fold / 10)
        return spectrum.radius_bound

    def sums(self, radius_bound: float, count: int, *, half: bool = False) -> WalkSums:
        """Those of the true f(A), or of f(A/2), for so many vectors within this bound on A."""
        numerator, denominator = self.scale
        scale = Scale(numerator, 2 * denominator) if half else self.scale
        factor = scale.times(self.A.unit) * (1 + LOG_ERROR) + LEAST_SCALE
        return self._sums(self.A, scale, factor * radius_bound if self.A.norm else 0.0, count)

    def extrapolated(self, logs: Interval, *, log_mass: float | None = 0.0) -> Interval:
        """From log bounds under `f` to log bounds under the true function.

        A sum of walks only grows with β, and by no more than exp(βρ) does. If it is ∫exp(βλ)dμ for
        a positive measure μ of mass exp(log_mass), then by Jensen's inequality the logarithm of its
        mean grows at least in proportion to β. Pass None for a sum that is not of this kind.
        """
        if not self.is_extrapolated:
            return logs
        xp = self.xp
        lower, upper = logs
        beta = self.scale.numerator
        with np.errstate(over="ignore"):
            if log_mass is not None:
                ratio = min(beta / self.f.term_ratio(1) * self.A.unit, LARGEST_FLOAT)
                mean = rounded_down(xp, xp.maximum(lower - log_mass * (1 + LOG_ERROR), 0.0))
                lower = xp.maximum(lower, rounded_down(xp, xp.minimum(mean * ratio, LARGEST_FLOAT)))
            growth = beta * self.A.unit * self.spectrum.radius_bound
            upper = xp.where(upper > -np.inf, xp.maximum(upper, 0.0) + growth, upper)
        return Interval(lower, rounded_up(xp, upper))

    def _bound_radius(self, spectrum: Spectrum, slack: Callable[[float, float], float]) -> None:
        """The slack is a function of the radius, and of the distance in which f grows e-fold."""
        if self.f.pole < math.inf:  # the radius was bounded as α was settled
            return
        fold = 1 / self.f.slope(0.0)
        # Half of any limit on work is left for the measure itself.
        max_steps = self.ledger.matvecs_left / 2
        spectrum.bound_radius(lambda radius: radius + slack(radius, fold), max_steps)

    def _exponential(self) -> Exponential:
        self.scale = Scale(float(self.options.beta))
        beta = self._for_operator(self.scale.numerator)
        if beta * self.A.norm > LARGEST_RESOLVED:
            self.is_extrapolated = True
            beta = STAND_IN / self.A.norm
        return Exponential(beta)

    def _resolvent(self) -> Resolvent:
        given = self.options.alpha
        try:
            alpha = self._default_alpha() if given is None else self._given_alpha(float(given))
        except WorkLimitReached:
            self.is_undefined = True
            alpha = self.options.damping / self.spectrum.radius_bound
            self.scale = Scale(alpha, self.A.unit) if given is None else Scale(float(given))
            return Resolvent(alpha)

        if alpha * self.spectrum.radius_bound >= 1 - POLE_CLEARANCE:
            limit = 1 / (self.spectrum.radius or self.spectrum.radius_bound) / self.A.unit
            raise self.alpha_is_too_large(limit)
        return Resolvent(alpha)

    def _default_alpha(self) -> float:
        unit = self.A.unit
        if not self.spectrum.find_radius():
            radius = self.spectrum.radius * unit
            warn_of_radius(Interval(radius, self.spectrum.radius_bound * unit), radius)
        self.scale = Scale(self.options.damping / (self.spectrum.radius or 1.0), unit)
        return max(self.scale.numerator, LEAST_SCALE)

    def _given_alpha(self, given: float) -> float:
        self.scale = Scale(given)
        alpha = self._for_operator(given)
        # A quarter of the way to the pole. Past the pole, the error gives the exact limit.
        self.spectrum.bound_radius(lambda radius: radius + max(1 / alpha - radius, 0) / 4)
        return alpha

    def _for_operator(self, scale: float) -> float:
        """β or α for `A`. Without edges any value will do."""
        return max(scale * self.A.unit, LEAST_SCALE) if self.A.norm else 1.0


def patience_before(sums: WalkSums) -> float:
    """The work after which Lanczos should give way to these sums: a share of what they would take.

    So little is lost if they are needed after all.
    """
    return max(sums.price() / 2, MIN_PATIENCE)
