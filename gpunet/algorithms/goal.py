"""When an iteration has done enough for a ranking: its errors prove the top k, within `rtol`."""

import math
from collections.abc import Callable
from types import ModuleType

import numpy as np

from gpunet.backends import Backend, Floats, Integers
from gpunet.backends.contract import returns_only

ROOM = 1.25  # for the certificate's own rounding, and for a true residual above the recurrence's
MOST_SHORTFALL = 1000.0  # a tie in rough values may not last, so they are looked at again


class Goal:
    """The k best of some nodes, each apart from the next. No certificate rests on this.

    Values that no error separates are never enough, so the iteration then takes them to its own
    tolerance, which orders near ties.
    """

    def __init__(self, backend: Backend, k: int, among: Integers | None, rtol: float) -> None:
        self.rtol = rtol
        self._backend = backend
        self._k = k
        self._among = among
        self._next_look = rtol / 2  # an error above this leaves an interval wider than rtol

    def is_met(self, error: float, bounded: Callable[[], tuple[Floats, Floats | float]]) -> bool:
        """Judge the values and their errors, once the iteration's own `error` gives hope."""
        if not error <= self._next_look:
            return False
        shortfall = self.shortfall(*bounded())
        # A look is a pass over the nodes, so the next waits until the error has shrunk enough.
        self._next_look = ROOM * error / min(max(shortfall, 1), MOST_SHORTFALL)
        return shortfall <= 1

    def shortfall(self, values: Floats, errors: Floats | float) -> float:
        """The factor by which the errors must still shrink."""
        backend = self._backend
        xp = backend.xp
        errors = xp.broadcast_to(xp.asarray(errors), values.shape)
        if self._among is not None:
            values = values[self._among]
            errors = errors[self._among]
        k = min(self._k, len(values))
        if k == 0:
            return 0.0
        kth = backend.kth_largest(values, k)
        is_top = values >= kth
        if int(xp.count_nonzero(is_top)) != k:
            return math.inf
        top, top_errors = backend.fetch(*backend.select(is_top, values, errors))
        order = top.argsort()
        top = top[order]
        top_errors = top_errors[order]
        with np.errstate(all="ignore"):
            to_rtol = 2 * top_errors / (self.rtol * np.abs(top))
            to_order = (top_errors[1:] + top_errors[:-1]) / np.diff(top)
            to_rest = backend.fused(_worst_overlap, values, errors, kth, top_errors[0])
        worst = np.concatenate([to_rtol, to_order, [float(to_rest)]]).max()
        return math.inf if np.isnan(worst) else ROOM * float(worst)


@returns_only("maxima")
def _worst_overlap(
    xp: ModuleType, values: Floats, errors: Floats, kth: float, kth_error: float
) -> Floats:
    """Of the kth value with any below it: their errors over their distance."""
    distances = xp.where(values < kth, kth - values, np.inf)
    return ((errors + kth_error) / distances).max()
