"""A symmetric matrix with what is known of its spectrum, and the function of it that is wanted."""

import math
from dataclasses import dataclass, replace
from typing import Any

from gpunet import checks
from gpunet.backends import Array
from gpunet.backends.budget import retrying
from gpunet.backends.streams import resolve_seed
from gpunet.errors import ConvergenceWarning, InputError, warn
from gpunet.krylov.functions import Exponential, Function, Resolvent
from gpunet.krylov.operator import Operator
from gpunet.krylov.spectrum import Spectrum
from gpunet.paths.components import component_ids
from gpunet.placement import DeviceGraph, place

PASSES = 200  # about what one walk measure costs, in products


@dataclass(frozen=True)
class Options:
    function: str = "exp"
    beta: float = 1.0
    alpha: float | None = None
    damping: float = 0.95
    rtol: float = 1e-6
    weighted: bool = False
    seed: int | None = 0
    max_steps: int | None = None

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


class Problem:
    """f and A, with what has been learnt of A's spectrum."""

    def __init__(
        self, placed: DeviceGraph, what: str, options: Options, *, vectors: bool = False
    ) -> None:
        self.placed, self.options, self.xp, self.rtol = placed, options, placed.xp, options.rtol
        placed.require_memory(what, 512)
        self.A = Operator(placed.backend, placed.undirected(what, weighted=options.weighted))
        if self.A.matrix.nnz and not 1e-100 < self.A.norm < 1e100:
            raise InputError(
                f"The weights of a node sum to {self.A.norm:g}, whose square leaves the range of a "
                "float. Divide the matrix by that, and scale beta or alpha to match."
            )
        self.spectrum = Spectrum(self.A, options.seed, vectors=vectors)
        exp = options.function == "exp"
        self.f: Function = Exponential(float(options.beta)) if exp else self._resolvent()
        if options.max_steps is not None:
            self.f = replace(self.f, max_steps=options.max_steps)

    def _resolvent(self) -> Resolvent:
        spectrum, alpha = self.spectrum, self.options.alpha
        if alpha is None:
            _find_radius(spectrum)
            alpha = self.options.damping / (spectrum.radius or 1.0)
        else:
            pole = 1 / alpha
            spectrum.find_radius(lambda radius: radius + (pole - radius) / 4 * (radius < pole))
        if alpha * spectrum.cap >= 1 - 1e-10:
            raise InputError(
                f"alpha={alpha:g} is too large: the resolvent needs alpha < 1/spectral radius = "
                f"{1 / spectrum.radius:.6g}. Lower it, or pass damping=0.95."
            )
        return Resolvent(float(alpha))

    def tighten_cap(self) -> float:
        """A cap on the spectrum that costs the quadrature at most a step or two."""
        if isinstance(self.f, Exponential):
            slack = 1 / self.f.beta
            self.spectrum.find_radius(lambda radius: radius + min(slack + radius / 20, 8 * slack))
        return self.spectrum.cap

    def close_cap(self, within: Array | None) -> float:
        """A cap at which f is near its largest value, on all components or on those in a mask."""
        spectrum, f = self.spectrum, self.f
        if isinstance(f, Exponential):
            if within is not None and not within.all():
                spectrum = Spectrum(self.A, vectors=False, within=within)
            spectrum.find_radius(lambda radius: radius + 0.1 / f.beta)
        return spectrum.cap

    def components(self) -> Array:
        return component_ids(self.placed)

    def reach(self, marked: Array) -> Array:
        """The mask of the components that hold a marked node."""
        ids, touched = self.components(), self.xp.zeros(self.A.n, dtype=bool)
        touched[ids[marked]] = True
        return touched[ids]

    def parameters(self) -> dict[str, Any]:
        options = self.options
        scale = (
            {"beta": self.f.beta} if isinstance(self.f, Exponential) else {"alpha": self.f.alpha}
        )
        if options.function == "resolvent" and options.alpha is None:
            scale["damping"] = options.damping
        rest = {"rtol": options.rtol, "weighted": bool(options.weighted), "seed": options.seed}
        return {"function": options.function, **scale, **rest}

    def warn_unconverged(self, width: float) -> None:
        """`width` is that of the widest interval, as a difference of logs."""
        warn(
            f"The bounds hold, but one is {math.expm1(min(width, 700)):.1e} wide, not "
            f"rtol={self.rtol:g}: rounding or the limit on steps stopped it. Raise rtol.",
            ConvergenceWarning,
        )


@retrying
def spectral_radius(G: Any, *, weighted: bool = False) -> float:
    """The largest eigenvalue of an undirected graph's adjacency matrix; 0 without edges.

    Costs one Lanczos run: tens of products where the eigenvalue stands apart, and up to n/2 on a
    path. A run that has not converged after 30,000 steps warns, and gives its bounds.

    >>> import gpunet as gn
    >>> round(gn.spectral_radius([[0, 1, 1], [1, 0, 1], [1, 1, 0]]), 12)
    2.0
    """
    placed = place(G, PASSES)
    problem = Problem(placed, "The spectral radius", Options(weighted=weighted))
    _find_radius(problem.spectrum)
    return problem.spectrum.radius


def _find_radius(spectrum: Spectrum) -> None:
    if not spectrum.find_radius():
        warn(
            f"The spectral radius has not converged. It lies between {spectrum.radius!r}, which "
            f"is used, and {spectrum.cap!r}.",
            ConvergenceWarning,
        )
