"""A function of a graph's matrix, f(A): the options that choose it, and the form that is computed.

Only the product βA or αA matters. So A is divided by its largest entry, and β or α multiplied by
it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.algorithms.paths.components import component_ids
from gpunet.algorithms.walks.operators import symmetric_operator, warn_of_radius
from gpunet.backends import Floats, Integers, Mask
from gpunet.backends.streams import resolve_seed
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph
from gpunet.graph.certificates import LARGEST_FLOAT, RTOL, Tolerance
from gpunet.linalg.functions import Exponential, Function, Resolvent
from gpunet.linalg.operator import Operator, WorkLimitReached
from gpunet.linalg.rounding import LOG_ERROR, rounded_down, rounded_up
from gpunet.linalg.spectrum import Spectrum

FunctionName = Literal["exp", "resolvent"]
Direction = Literal["in", "out"]  # walks that end at a node, or that start there

# A smaller scale is raised to this for Lanczos. Against f(0) = 1 that is far less than rounding.
LEAST_SCALE = 1e-100

# Beyond this β‖A‖, rounding leaves no digit of a value, and only some of its logarithm. Lanczos
# then runs at the lower one, from which `extrapolated` gives bounds.
LARGEST_RESOLVED = 1e12
STAND_IN = 1e6

POLE_CLEARANCE = 1e-10  # of αρ from 1


def is_inward(mode: Direction) -> bool:
    """Whether the mode counts the walks that end at a node."""
    return checks.choice("mode", mode, ("in", "out")) == "in"


@dataclass(frozen=True)
class WalkOptions:
    """The options that the walk measures share; `subgraph_centrality` explains them."""

    function: FunctionName = "exp"
    beta: float = 1.0
    alpha: float | None = None
    damping: float = 0.95
    rtol: float = 1e-6
    weighted: bool = False
    seed: int | None = 0
    max_steps: int | None = None
    normalized: bool = False

    def __post_init__(self) -> None:
        checks.choice("function", self.function, ("exp", "resolvent"))
        checks.positive("beta", self.beta)
        checks.fraction("damping", self.damping)
        checks.fraction("rtol", self.rtol)
        object.__setattr__(self, "seed", resolve_seed(self.seed))
        if self.max_steps is not None:
            object.__setattr__(self, "max_steps", checks.integer("max_steps", self.max_steps, 1))
        if self.alpha is not None:
            checks.positive("alpha", self.alpha)
            if self.function == "exp":
                raise InputError('alpha belongs to function="resolvent". Scale exp with beta.')
        if self.beta != 1 and self.function == "resolvent":
            raise InputError('beta belongs to function="exp". Scale the resolvent with alpha.')


class ScaledFunction:
    """What f(A) has on any graph.

    Attributes:
        A: Keeps the account of all work.
        scale: The true β or α as a fraction (numerator, denominator), which may not fit a float.
        is_extrapolated: Whether `f` stands in for a β that is too large to resolve.
        is_undefined: Whether the limit on work was met before α could be settled. Only bounds that
            hold for every α may then be given.
    """

    A: Operator
    f: Function
    scale: tuple[float, float]

    def __init__(self, graph: DeviceGraph, options: WalkOptions) -> None:
        self.graph = graph
        self.options = options
        self.xp = graph.xp
        self.is_extrapolated = False
        self.is_undefined = False

    @property
    def width(self) -> float:
        """`rtol` as a difference of logarithms."""
        return math.log1p(self.options.rtol)

    def tolerance(self, *, of_largest: bool = False, limits: str = RTOL) -> Tolerance:
        """`rtol`, and which limits to raise if it is not met."""
        remedy = "Rounding or a limit on work stopped it. Raise " + limits + "."
        if self.is_extrapolated:
            remedy = "beta times the weights is too large for a float to resolve. Lower beta."
        return Tolerance(self.options.rtol, of_largest, remedy)

    def parameters(self) -> dict[str, object]:
        """The options as they were used, for a ranking."""
        options = self.options
        used: dict[str, object] = {"function": options.function}
        used["beta" if options.function == "exp" else "alpha"] = self.scale[0] / self.scale[1]
        if options.function == "resolvent" and options.alpha is None:
            used["damping"] = options.damping
        return used | {
            "rtol": options.rtol,
            "weighted": bool(options.weighted),
            "seed": options.seed,
        }

    def alpha_is_too_large(self, limit: float) -> InputError:
        """The error, with the limit on alpha."""
        return InputError(
            f"alpha={self.scale[0] / self.scale[1]:g} is too large: the resolvent needs "
            f"alpha < 1/spectral radius = {limit:.6g}. Lower it, or pass "
            + option("damping", 0.95)
            + "."
        )


class MatrixFunction(ScaledFunction):
    """f and a symmetric A, with what has been learnt of the spectrum.

    Attributes:
        A: The graph's matrix over `unit`.
        unit: Its largest entry.
        f: The function of `A` that Lanczos methods use.
        is_exact: Whether `f` has the true scale.
    """

    def __init__(
        self,
        graph: DeviceGraph,
        job: str,
        options: WalkOptions,
        *,
        vectors: bool = False,
        max_matvecs: float = math.inf,
    ) -> None:
        super().__init__(graph, options)
        self.A, self.unit = symmetric_operator(graph, job, weighted=options.weighted)
        self.A.max_matvecs = max_matvecs
        self.spectrum = Spectrum(self.A, options.seed, vectors=vectors)
        self.is_exact = True
        self.f = self._exponential() if options.function == "exp" else self._resolvent()
        if options.max_steps is not None:
            self.f = replace(self.f, max_steps=options.max_steps)

    def rough_radius_bound(self) -> float:
        """A bound on the spectrum that costs quadrature at most a step or two."""
        if isinstance(self.f, Exponential):
            e_fold = 1 / self.f.beta
            self._bound_radius(self.spectrum, lambda radius: min(e_fold + radius / 20, 8 * e_fold))
        return self.spectrum.radius_bound

    def close_radius_bound(self, within: Mask | None = None) -> float:
        """A bound at which f is near its largest value, on all components or on those in a mask."""
        spectrum = self.spectrum
        if isinstance(self.f, Exponential):
            e_fold = 1 / self.f.beta
            if within is not None and not within.all():
                spectrum = Spectrum(self.A, vectors=False, within=within)
            self._bound_radius(spectrum, lambda _: e_fold / 10)
        return spectrum.radius_bound

    def components(self) -> Integers:
        """Each node's component."""
        return component_ids(self.graph)

    def reach(self, marked: Mask) -> Mask:
        """The mask of the components that hold a marked node."""
        ids = self.components()
        is_touched = self.xp.zeros(self.A.n, dtype=bool)
        is_touched[ids[marked]] = True
        return is_touched[ids]

    def extrapolated(
        self, lower: Floats, upper: Floats, *, log_mass: float | None = 0.0
    ) -> tuple[Floats, Floats]:
        """From log bounds under `f` to log bounds under the true function.

        A sum of walks only grows with β, and by no more than exp(βρ) does. If it is ∫exp(βλ)dμ for
        a positive measure μ of mass exp(log_mass), then by Jensen's inequality the logarithm of its
        mean grows at least in proportion to β. Pass None for a sum that is not of this kind.
        """
        if not self.is_extrapolated:
            return lower, upper
        xp = self.xp
        assert isinstance(self.f, Exponential)
        with np.errstate(over="ignore"):
            if log_mass is not None:
                ratio = min(self.scale[0] / self.f.beta * self.unit, LARGEST_FLOAT)
                mean = rounded_down(xp, xp.maximum(lower - log_mass * (1 + LOG_ERROR), 0.0))
                lower = xp.maximum(lower, rounded_down(xp, xp.minimum(mean * ratio, LARGEST_FLOAT)))
            growth = self.scale[0] * self.unit * self.spectrum.radius_bound
            upper = xp.where(upper > -np.inf, xp.maximum(upper, 0.0) + growth, upper)
        return lower, rounded_up(xp, upper)

    def _bound_radius(self, spectrum: Spectrum, slack: Callable[[float], float]) -> None:
        # Half of any limit on work is left for the measure itself.
        spectrum.bound_radius(lambda radius: radius + slack(radius), self.A.matvecs_left / 2)

    def _exponential(self) -> Exponential:
        self.scale = float(self.options.beta), 1.0
        beta = self._scaled(self.scale[0])
        if beta * self.A.norm > LARGEST_RESOLVED:
            self.is_exact = False
            self.is_extrapolated = True
            beta = STAND_IN / self.A.norm
        return Exponential(beta)

    def _resolvent(self) -> Resolvent:
        try:
            alpha = self._default_alpha() if self.options.alpha is None else self._given_alpha()
        except WorkLimitReached:
            self.is_undefined = True
            alpha = self.options.damping / self.spectrum.radius_bound
            given = self.options.alpha
            self.scale = (alpha, self.unit) if given is None else (float(given), 1.0)
            return Resolvent(alpha)

        if alpha * self.spectrum.radius_bound >= 1 - POLE_CLEARANCE:
            limit = 1 / (self.spectrum.radius or self.spectrum.radius_bound) / self.unit
            raise self.alpha_is_too_large(limit)
        return Resolvent(alpha)

    def _default_alpha(self) -> float:
        if not self.spectrum.find_radius():
            radius = self.spectrum.radius * self.unit
            warn_of_radius(radius, self.spectrum.radius_bound * self.unit, radius)
        self.scale = self.options.damping / (self.spectrum.radius or 1.0), self.unit
        return self._raised_to_least(self.scale[0])

    def _given_alpha(self) -> float:
        assert self.options.alpha is not None
        self.scale = float(self.options.alpha), 1.0
        alpha = self._scaled(self.scale[0])
        # A quarter of the way to the pole. Past the pole, the error gives the exact limit.
        self.spectrum.bound_radius(lambda radius: radius + max(1 / alpha - radius, 0) / 4)
        return alpha

    def _scaled(self, scale: float) -> float:
        """β or α for `A`. Without edges any value will do."""
        return self._raised_to_least(scale * self.unit) if self.A.matrix.nnz else 1.0

    def _raised_to_least(self, scale: float) -> float:
        self.is_exact = scale >= LEAST_SCALE
        return max(scale, LEAST_SCALE)
