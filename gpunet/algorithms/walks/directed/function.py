"""A function of a directed graph's matrix: its scale, and what is known of the spectral radius.

Here f always has the scale 1, and is applied to B = βA or αA.
"""

import math

import numpy as np

from gpunet._support.messages import option
from gpunet.algorithms.walks.directed.cycles import (
    NO_CYCLES,
    cycles_of,
    directed_operator,
    find_radius,
    perron_of,
    radius_of,
)
from gpunet.algorithms.walks.operators import warn_of_radius
from gpunet.algorithms.walks.symmetric.function import (
    POLE_CLEARANCE,
    MatrixFunction,
    ScaledFunction,
    WalkOptions,
)
from gpunet.backends import Floats, Mask
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph
from gpunet.linalg.functions import Exponential, Resolvent
from gpunet.linalg.operator import WorkLimitReached
from gpunet.linalg.rounding import UNIT_ROUNDOFF
from gpunet.linalg.wide import Wide

# The bounds on each component's radius are taken to within this factor, plus this much of B's.
ROUGH_FACTOR = 2
ROUGH_SLACK = 8

# A bound on a radius of B is kept within these, so that it is a plain float.
LEAST_RADIUS = 1e-300
LARGEST_RADIUS_EXPONENT = 1000


class DirectedFunction(ScaledFunction):
    """f and an A that is not symmetric.

    Attributes:
        A: The graph's matrix as given, which keeps the account of all work.
        perron: Of the strong components that have cycles, if any do.
    """

    def __init__(
        self, graph: DeviceGraph, job: str, options: WalkOptions, *, max_matvecs: float = math.inf
    ) -> None:
        super().__init__(graph, options)
        self.A = directed_operator(graph, job, weighted=options.weighted)
        self.A.max_matvecs = max_matvecs
        self.cycles = cycles_of(graph, weighted=options.weighted)
        self.perron = perron_of(self.A, self.cycles)
        if options.function == "exp":
            self.f = Exponential(1.0)
            self.scale = float(options.beta), 1.0
            self._bound_radii_roughly()
            return
        self.f = Resolvent(1.0)
        try:
            self._choose_alpha()
        except WorkLimitReached:
            self.is_undefined = True

    def scaled(self, values: Wide) -> Wide:
        """From numbers in the unit of A to those in the unit of B."""
        numerator, denominator = self.scale
        mantissa, exponent = math.frexp(denominator)
        return values.scaled(numerator).scaled(1 / mantissa, -exponent)

    def radii(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds on the spectral radius of B in each strong component."""
        assert self.perron is not None
        lower = self._as_floats(self.perron.lower) * (1 - 4 * UNIT_ROUNDOFF)
        upper = self._as_floats(self.perron.upper) * (1 + 4 * UNIT_ROUNDOFF) + LEAST_RADIUS
        is_huge = upper >= 2.0 ** (LARGEST_RADIUS_EXPONENT - 2)
        return self.xp.maximum(lower - LEAST_RADIUS, 0.0), self.xp.where(is_huge, np.inf, upper)

    def radius_bound(self, within: Mask) -> float:
        """At least that of B on these nodes of the graph."""
        groups = self.cycles.groups[within[self.cycles.is_on_one]]
        return float(self.radii()[1][groups].max()) if len(groups) else 0.0

    def _as_floats(self, radii: Wide) -> Floats:
        scaled = self.scaled(radii)
        exponents = self.xp.minimum(scaled.exponent, LARGEST_RADIUS_EXPONENT)
        return Wide(self.xp, scaled.mantissa, exponents).in_units_of(self.xp.zeros(1))

    def _bound_radii_roughly(self) -> None:
        def is_enough() -> Mask:
            lower, upper = self.radii()
            return upper <= ROUGH_FACTOR * lower + ROUGH_SLACK

        if self.perron is not None:
            self.perron.refine(is_enough, self.A.matvecs_left // 4)

    def _choose_alpha(self) -> None:
        perron = self.perron
        if self.options.alpha is not None:
            self.scale = float(self.options.alpha), 1.0
            self._check_given_alpha()
            return
        if perron is None:
            raise InputError(
                f"{NO_CYCLES}, so its spectral radius is 0, and no share of 1/0 can be taken. Give "
                + option("alpha")
                + ": any positive number will do."
            )

        radius = radius_of(perron)
        self.scale = self.options.damping / radius.upper, radius.unit  # should the limit be met
        is_found = find_radius(perron)
        radius = radius_of(perron)
        used = radius.value if is_found else radius.upper
        if not is_found:
            warn_of_radius(*(x * radius.unit for x in (radius.lower, radius.upper, used)))
        self.scale = self.options.damping / used, radius.unit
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
        if self.radii()[1].max() < 1 - POLE_CLEARANCE:
            return
        find_radius(self.perron)
        radius = radius_of(self.perron)
        raise self.alpha_is_too_large(limit=1 / radius.upper / radius.unit)


def function_of(
    graph: DeviceGraph,
    job: str,
    options: WalkOptions,
    *,
    vectors: bool = False,
    max_matvecs: float = math.inf,
) -> MatrixFunction | DirectedFunction:
    """Whichever suits the graph's matrix."""
    if graph.is_symmetric(options.weighted):
        return MatrixFunction(graph, job, options, vectors=vectors, max_matvecs=max_matvecs)
    return DirectedFunction(graph, job, options, max_matvecs=max_matvecs)
