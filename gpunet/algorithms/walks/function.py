"""What f(A) has over any operator, symmetric or not."""

import math

from gpunet._support.messages import option
from gpunet.algorithms.walks.operators import Origin
from gpunet.algorithms.walks.options import WalkOptions
from gpunet.errors import ConvergenceWarning, InputError, warn
from gpunet.graph.certificates import RTOL, Tolerance
from gpunet.linalg import series
from gpunet.linalg.functions import Function
from gpunet.linalg.interval import Interval
from gpunet.linalg.operator import Operator
from gpunet.linalg.series import WalkSums
from gpunet.linalg.wide import Scale


class ScaledFunction:
    """f of an operator without negative entries.

    Attributes:
        f: The function that the methods of a subclass use.
        scale: The true β or α, for the matrix that the caller means.
        origin: Where the operator comes from, if a worker could build it from a graph.
        is_extrapolated: Whether `f` stands in for a β that is too large to resolve.
        is_undefined: Whether the limit on work was met before α could be settled. Only bounds that
            hold for every α may then be given.
    """

    f: Function
    scale: Scale

    def __init__(self, A: Operator, options: WalkOptions, origin: Origin | None) -> None:
        self.A = A
        self.ledger = A.ledger
        self.xp = A.xp
        self.options = options
        self.tuning = options.tuning
        self.origin = origin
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
        used["beta" if options.function == "exp" else "alpha"] = (
            self.scale.numerator / self.scale.denominator
        )
        if options.uses_damping:
            used["damping"] = options.damping
        return used | {
            "rtol": options.rtol,
            "weighted": bool(options.weighted),
            "seed": options.seed,
        }

    def alpha_is_too_large(self, limit: float) -> InputError:
        """The error, with the limit on alpha."""
        return InputError(
            f"alpha={self.scale.times():g} is too large: the resolvent needs "
            f"alpha < 1/spectral radius = {limit:.6g}. Lower it, or pass "
            + option("damping", 0.95)
            + "."
        )

    def _sums(
        self,
        A: Operator,
        scale: Scale,
        radius_bound: float,
        count: int,
        max_terms: int = series.MAX_TERMS,
    ) -> WalkSums:
        """Squaring has no steps, so a limit on steps rules it out."""
        max_steps = self.options.max_steps
        return WalkSums(
            A,
            self.f.unscaled,
            scale,
            radius_bound,
            count,
            max_terms=max_steps or max_terms,
            most_squared=0 if max_steps else self.tuning.most_squared,
        )


def warn_of_radius(known: Interval[float], used: float) -> None:
    """Give the interval that is known for a radius that has not converged."""
    lower, upper = known
    warn(
        f"The spectral radius has not converged. It lies between {lower!r} and {upper!r}, and "
        f"{used!r} is used.",
        ConvergenceWarning,
    )
