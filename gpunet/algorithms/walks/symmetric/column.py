"""f(A)v for a symmetric A: by Lanczos, and by sums of walks where that falls short."""

import math

from gpunet.algorithms.walks.columns import Column
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.backends import Floats
from gpunet.linalg import quadrature
from gpunet.linalg.action import Action
from gpunet.linalg.interval import Interval
from gpunet.linalg.ritz import RitzRun
from gpunet.linalg.rounding import log_of, log_sum
from gpunet.linalg.series import Reference

MAX_GOALS = 3  # each from a better approximation of the reference entry


class LanczosColumn(Column):
    """Its error is in proportion to f(ρ), which may hide small entries."""

    f_of_A: SymmetricFunction

    def __init__(self, f_of_A: SymmetricFunction, source: int | None) -> None:
        super().__init__(f_of_A, source)
        if source is not None:
            self.reached = f_of_A.A.reach(self.v > 0)
        self._run: RitzRun | None = None

    def start(self) -> RitzRun:
        """The Lanczos run. From the ones, it also gives the spectrum's bound and the sum."""
        f_of_A = self.f_of_A
        if self._run is not None:
            return self._run
        if self.source is None:
            self._radius_bound = f_of_A.close_radius_bound()
            self._run = f_of_A.spectrum.current_run()
            run = self._run.lanczos
            total = quadrature.quadratic_forms(
                run, f_of_A.f, self._radius_bound, f_of_A.width / 100
            )
            self._tighten_divisor(total.at(0))
        else:
            self._radius_bound = f_of_A.close_radius_bound(self.reached)
            self._run = RitzRun(f_of_A.A, self.v.reshape(-1, 1))
        return self._run

    def log_bounds(self, reference: Reference, rtol: float) -> tuple[Interval, Floats]:
        """Bounds on the measure, within rtol of the reference where possible, and its values."""
        f_of_A = self.f_of_A
        xp = f_of_A.xp
        logs, value, is_narrow = self._by_lanczos(reference, rtol)
        if f_of_A.is_extrapolated:
            logs = f_of_A.extrapolated(logs, log_mass=None)
            if self.source is None:
                self._log_divisor = Interval(self._log_divisor.lower, math.inf)

        least, greatest = self._log_divisor
        if f_of_A.is_extrapolated or not is_narrow or greatest > least + f_of_A.width / 4:
            summed = f_of_A.sums(self._radius_bound, 1).enclose(self.v, rtol, reference)
            value = xp.where(summed.lower > logs.lower, summed.lower, value)
            logs = logs.intersected(summed)
            self._divide_by_sum_of(logs)

        if self.source is None and value.max() > -math.inf:
            value = value - log_sum(xp, value)
        return self.as_measure(logs), value

    def _by_lanczos(self, reference: Reference, rtol: float) -> tuple[Interval, Floats, bool]:
        f = self.f_of_A.f
        run = self.start()
        curve = f.curve(self._radius_bound)
        action = Action(run, curve, f.max_steps)
        goal = math.inf
        for _ in range(MAX_GOALS):
            action.advance()
            # The first goal suits the largest entry, which is at least the length over √n.
            while not action.is_exhausted:
                if action.error <= min(goal, rtol * action.length / 8 / math.sqrt(len(self.v))):
                    break
                action.advance()
            x = action.vector()
            goal = rtol * float(reference(x)) / 4
            if action.error <= goal or action.is_exhausted or action.rounding > goal:
                break
        self.steps = action.steps
        log_unit = curve.log_unit + math.log(self.length)
        value = log_of(self.f_of_A.xp, x) + log_unit
        return action.log_bounds(x, log_unit), value, action.error <= goal
