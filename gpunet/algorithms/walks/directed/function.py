"""A function of a directed graph's matrix: its scale, and what is known of the spectral radius.

Here f always has the scale 1, and is applied to B = βA or αA.
"""

import numpy as np

from gpunet._support.messages import option
from gpunet.algorithms.walks.directed.cycles import (
    NO_CYCLES,
    cycles_of,
    find_radius,
    perron_of,
    radius_of,
)
from gpunet.algorithms.walks.function import ScaledFunction, warn_of_radius
from gpunet.algorithms.walks.operators import Origin
from gpunet.algorithms.walks.options import WalkOptions
from gpunet.backends import Floats, Mask
from gpunet.errors import InputError
from gpunet.linalg.abilities import WithEntries
from gpunet.linalg.functions import Exponential, Resolvent
from gpunet.linalg.interval import Interval
from gpunet.linalg.ledger import WorkLimitReached
from gpunet.linalg.rounding import POLE_CLEARANCE, UNIT_ROUNDOFF
from gpunet.linalg.series import MAX_TERMS, WalkSums
from gpunet.linalg.wide import Scale, Wide

# The bounds on each component's radius are taken to within this factor, plus this much of B's.
ROUGH_FACTOR = 2
ROUGH_SLACK = 8

# A bound on a radius of B is kept within these, so that it is a plain float.
LEAST_RADIUS = 1e-300
LARGEST_RADIUS_EXPONENT = 1000


class DirectedFunction(ScaledFunction):
    """f and an A that is not symmetric.

    Attributes:
        perron: Of the strong components that have cycles, if any do.
    """

    A: WithEntries

    def __init__(self, A: WithEntries, options: WalkOptions, origin: Origin | None = None) -> None:
        super().__init__(A, options, origin)
        self.cycles = cycles_of(A)
        self.perron = perron_of(A.ledger, self.cycles)
        if options.function == "exp":
            self.f = Exponential(1.0)
            self.scale = Scale(float(options.beta))
            self._bound_radii_roughly()
            return
        self.f = Resolvent(1.0)
        try:
            self._choose_alpha()
        except WorkLimitReached:
            self.is_undefined = True

    def radii(self) -> Interval:
        """Bounds on the spectral radius of B in each strong component."""
        assert self.perron is not None
        lower = self._as_floats(self.perron.lower) * (1 - 4 * UNIT_ROUNDOFF)
        upper = self._as_floats(self.perron.upper) * (1 + 4 * UNIT_ROUNDOFF) + LEAST_RADIUS
        is_huge = upper >= 2.0 ** (LARGEST_RADIUS_EXPONENT - 2)
        return Interval(
            self.xp.maximum(lower - LEAST_RADIUS, 0.0), self.xp.where(is_huge, np.inf, upper)
        )

    def sums(
        self, A: WithEntries, within: Mask, count: int = 1, max_terms: int = MAX_TERMS
    ) -> WalkSums:
        """Those of A or its transpose on some nodes. Vectors have an entry for each of those."""
        groups = self.cycles.groups[within[self.cycles.is_on_one]]
        radius_bound = float(self.radii().upper[groups].max()) if len(groups) else 0.0
        return self._sums(A.restricted(within), self.scale, radius_bound, count, max_terms)

    def _as_floats(self, radii: Wide) -> Floats:
        scaled = self.scale.of(radii)
        exponents = self.xp.minimum(scaled.exponent, LARGEST_RADIUS_EXPONENT)
        return Wide(self.xp, scaled.mantissa, exponents).in_units_of(self.xp.zeros(1))

    def _bound_radii_roughly(self) -> None:
        def is_enough() -> Mask:
            lower, upper = self.radii()
            return upper <= ROUGH_FACTOR * lower + ROUGH_SLACK

        if self.perron is not None:
            self.perron.refine(is_enough, self.ledger.matvecs_left // 4)

    def _choose_alpha(self) -> None:
        perron = self.perron
        if self.options.alpha is not None:
            self.scale = Scale(float(self.options.alpha))
            self._check_given_alpha()
            return
        if perron is None:
            raise InputError(
                f"{NO_CYCLES}, so its spectral radius is 0, and no share of 1/0 can be taken. Give "
                + option("alpha")
                + ": any positive number will do."
            )

        known, _, unit = radius_of(perron)
        self.scale = Scale(self.options.damping / known.upper, unit)  # should the limit be met
        is_found = find_radius(perron)
        known, value, unit = radius_of(perron)
        used = value if is_found else known.upper
        if not is_found:
            warn_of_radius(known.map(lambda end: end * unit), used * unit)
        self.scale = Scale(self.options.damping / used, unit)
        self._refuse_the_pole()

    def _check_given_alpha(self) -> None:
        def is_enough() -> Mask:
            """A quarter of the way to the pole, or else past it."""
            lower, upper = self.radii()
            return (upper <= lower + (1 - lower) / 4) | (lower >= 1).any()

        if self.perron is not None:
            self.perron.refine(is_enough)
            self._refuse_the_pole()

    def _refuse_the_pole(self) -> None:
        assert self.perron is not None
        if self.radii().upper.max() < 1 - POLE_CLEARANCE:
            return
        find_radius(self.perron)
        known, _, unit = radius_of(self.perron)
        raise self.alpha_is_too_large(limit=1 / known.upper / unit)
