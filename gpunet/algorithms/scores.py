"""A value for each node with a bound on its error: what a measure gives in order to be ranked."""

from dataclasses import dataclass, field

from gpunet.backends import Floats
from gpunet.errors import ConvergenceWarning, warn


@dataclass(frozen=True)
class Scores:
    """Each true value is within `error` of `value`.

    Attributes:
        matvecs: The work done, in products or searches.
        parameters: The options as they were used.
        achieved: The error that an iterative measure's `tol` speaks of.
        unit: Of `value` and `error`: a power of 2, for values that would overflow.
    """

    value: Floats
    error: Floats | float = 0.0
    matvecs: float = 0
    parameters: dict[str, object] = field(default_factory=dict)
    achieved: float = 0.0
    unit: float = 1.0


def warn_if_unconverged(what: str, achieved: float, tol: float) -> None:
    """Warn unless the error is within the tolerance, as NaN is not."""
    if not achieved <= tol:
        warn(
            f"{what} has not converged: its error measure is {achieved:.1e}, not tol={tol:g}. "
            "Rounding or the limit on steps stopped it. Raise tol.",
            ConvergenceWarning,
        )
