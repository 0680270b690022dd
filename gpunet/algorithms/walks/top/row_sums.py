"""No entry of f(A) is negative, so a diagonal one is at most the sum of its row."""

import math

from gpunet.algorithms.candidates import ALL, Candidates
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.backends import Integers
from gpunet.linalg import quadrature
from gpunet.linalg.action import Action
from gpunet.linalg.costs import RULES_COST
from gpunet.linalg.interval import Interval


class RowSums:
    """A tool that continues the spectrum's run from the ones. It serves once."""

    def __init__(self, f_of_A: SymmetricFunction, candidates: Candidates) -> None:
        self._f_of_A = f_of_A
        self._candidates = candidates
        self._has_served = False

    def price(self, wide: Integers) -> float:
        """It is of no use if a typical row sum is above the threshold."""
        f_of_A = self._f_of_A
        tuning = f_of_A.tuning
        if self._has_served or len(f_of_A.spectrum.values):  # then the run from the ones is gone
            return math.inf
        if f_of_A.f.log(f_of_A.spectrum.mean_row_sum) + 1 >= self._candidates.threshold:
            return math.inf
        return tuning.row_sum_steps * f_of_A.A.time_for(1) + tuning.row_sum_looks * RULES_COST

    def refine(self, wide: Integers) -> None:
        """Bound all candidates from above, to within a share of the threshold."""
        self._has_served = True
        f_of_A = self._f_of_A
        candidates = self._candidates
        f = f_of_A.f
        radius_bound = f_of_A.close_radius_bound()
        curve = f.curve(radius_bound)
        run = f_of_A.spectrum.current_run()
        log_unit = curve.log_unit + math.log(f_of_A.A.n) / 2
        goal = f_of_A.tuning.row_sum_error * math.exp(min(candidates.threshold - log_unit, 0.0))
        if goal < 2 * quadrature.allowance(f, radius_bound, 0, f_of_A.A.rounding):
            return
        action = Action(run, curve, f.max_steps)
        action.advance()
        while action.error > goal and not action.is_exhausted:
            action.advance()
        sums = action.log_bounds(candidates.share_of(action.vector()), log_unit)
        candidates.tighten(ALL, Interval(candidates.bounds.lower, sums.upper))
        candidates.drop_beaten()
