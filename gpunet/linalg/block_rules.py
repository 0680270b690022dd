"""Uᵀf(A)V by the block Gauss rule, which gives the value but does not bracket it.

For the functions that count walks, the interval comes from the residual: an error made along the
way is carried forward by √f(A)·u, whose length the diagonal of the rule bounds. For a caller's own
function it is only an estimate.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import numpy as np

from gpunet._support import progress
from gpunet.backends import Floats, Mask
from gpunet.errors import InputError
from gpunet.linalg import quadrature
from gpunet.linalg.block import BlockLanczos
from gpunet.linalg.forms import Block, Form
from gpunet.linalg.functions import Function
from gpunet.linalg.interval import Interval
from gpunet.linalg.operator import BLOCK_WIDTH, Operator

OwnFunction = Callable[[Floats], Floats]

MAX_BLOCK_ORDER = 2400  # of the block tridiagonal matrix, whose eigenvectors take some seconds
LEAST_STRIDE = 6
GRID_POINTS = 1025  # at which a caller's function is seen to vary
STEADY_RANGE = 0.01  # the share by which the Ritz values' range may still grow between two looks


class Rule(Protocol):
    """Gives values and errors for the runs so far.

    Attributes:
        norm: At least that of A.
        log_unit: Of its values and errors.
        is_at_rounding: Whether, at the last look, more steps were of no use.
    """

    norm: float
    log_unit: float
    is_at_rounding: bool

    def evaluate(self, runs: list[BlockLanczos], *, is_square: bool) -> tuple[Floats, Floats]:
        """The form `is_square` if the runs start from the very columns of U."""


def run_together(left: Block, right: Block) -> bool:
    """Whether one run can start from both, which gives the sharper bound."""
    return right is not left and left.columns + right.columns <= BLOCK_WIDTH


def reach_of_runs(A: Operator, left: Block, right: Block) -> Mask:
    """The components that the runs start in."""
    starts = (right.given != 0).any(axis=1)
    if run_together(left, right):
        starts |= (left.given != 0).any(axis=1)
    return A.reach(starts)


def form_by_blocks(
    A: Operator,
    left: Block,
    right: Block,
    rule: Rule,
    *,
    linked: Mask,
    rtol: float,
    max_steps: int,
    patience: float = math.inf,
) -> Form:
    """Run from the right side until the entries that are `linked` are narrow, or a limit is met."""
    U = left.unit_columns
    V = right.unit_columns
    if run_together(left, right):
        U = V = A.xp.concatenate([U, V], axis=1)
    within = reach_of_runs(A, left, right)
    runs = [
        BlockLanczos(A, V[:, first : first + BLOCK_WIDTH], U, within)
        for first in range(0, V.shape[1], BLOCK_WIDTH)
    ]
    wanted = np.s_[: left.columns, -right.columns :]

    last_work = A.ledger.work + patience
    while True:
        progress.report("Block Lanczos")
        steps = max(run.steps for run in runs)
        for run in runs:
            run.advance(min(max(LEAST_STRIDE, steps // 4), max_steps - steps), rule.norm)
            A.ledger.record(work=run.order**3)  # the eigenvectors of T
        value, error = rule.evaluate(runs, is_square=U is V)
        form = Form.between(left, right, value[wanted], error[wanted], rule.log_unit).only(linked)
        is_spent = all(
            run.has_ended or run.order >= MAX_BLOCK_ORDER or run.steps >= max_steps for run in runs
        )
        if form.width() <= rtol or rule.is_at_rounding or is_spent or A.ledger.work > last_work:
            return form


class BoundedRule:
    """For a function that counts walks, in units of f(radius_bound)."""

    def __init__(self, A: Operator, f: Function, radius_bound: float) -> None:
        self._A = A
        self._f = f
        self.norm = radius_bound
        self.log_unit = f.log(radius_bound)
        self.is_at_rounding = False

    def evaluate(self, runs: list[BlockLanczos], *, is_square: bool) -> tuple[Floats, Floats]:
        """The rule, and a bound on its error."""
        f = self._f
        values = []
        residuals = []
        for run in runs:
            rule = run.rule(lambda x: np.exp(f.log(x) - self.log_unit))
            values.append(rule.value)
            halves = f.residual_weights(rule.ritz_values, self.norm)
            carried = (np.tensordot(W, rule.residual_shares, 1) for W in halves)
            residuals.append([np.sqrt((part * part).sum(axis=(0, 1))) for part in carried])
        value = np.hstack(values)
        early, late = np.hstack(residuals)

        steps = max(run.steps for run in runs)
        rounding = quadrature.allowance(f, self.norm, steps, self._A.rounding)
        rounding += max(run.start_defect + run.defect * f.slope(self.norm) for run in runs)

        # The length r of √f(A)·u is at most 1. Where u is also a start, r² is on the diagonal, so
        # r² ≤ |value| + r·(early + 2·rounding) + late.
        left_reach = np.ones(len(value))
        right_reach = np.ones(len(late))
        if is_square:
            solved = early + 2 * rounding + np.sqrt(np.abs(value.diagonal()) + late)
            left_reach = right_reach = np.minimum(solved, 1)
        from_rounding = rounding * np.add.outer(left_reach, right_reach)
        from_truncation = np.outer(left_reach, early) + late
        self.is_at_rounding = bool((from_truncation <= from_rounding / 4).all())
        error = from_truncation + from_rounding
        return ((value + value.T) / 2, (error + error.T) / 2) if is_square else (value, error)


class CheckedFunction:
    """A caller's function of eigenvalues, as a function of those of an operator.

    Attributes:
        size: The greatest size of its values so far.
    """

    def __init__(self, function: OwnFunction, unit: float) -> None:
        self._function = function
        self._unit = unit
        self.size = 0.0

    def __call__(self, ritz_values: Floats) -> Floats:
        """Its values, which must be finite and real."""
        eigenvalues = ritz_values * self._unit
        values = self._values_at(eigenvalues)
        is_real = values.shape == eigenvalues.shape and values.dtype.kind in "biuf"
        if not (is_real and np.isfinite(values).all()):
            raise InputError(
                "function must give one finite real value for each eigenvalue, but did not on "
                f"[{eigenvalues.min():.6g}, {eigenvalues.max():.6g}]. Shift or scale it to suit "
                "that range."
            )
        values = values.astype(np.float64)
        self.size = max(self.size, float(np.abs(values).max(initial=0)))
        return values

    def variation_on(self, spectrum: Interval[float]) -> float:
        """About how far its values lie apart there. It need not be defined on all of it."""
        try:
            values = self._values_at(np.linspace(*spectrum, GRID_POINTS) * self._unit)
        except (ArithmeticError, ValueError):
            return math.inf
        values = values.real.astype(np.float64)
        values = values[np.isfinite(values)]
        return float(np.ptp(values)) if len(values) else 0.0

    def changes_within(self, x: Floats, values: Floats, distances: Floats) -> Floats:
        """About how far it moves from its values at x, within these distances and its domain."""
        changes = np.zeros(len(x))
        for moved in (x - distances, x + distances):
            with suppress(ArithmeticError, ValueError):
                nearby = self._values_at(moved * self._unit).real.astype(np.float64)
                changes = np.fmax(changes, np.abs(nearby - values))
        return changes

    def _values_at(self, eigenvalues: Floats) -> Floats:
        with np.errstate(all="ignore"):
            try:
                return np.asarray(self._function(eigenvalues))
            except (TypeError, ValueError):  # a function of one number, such as math.cos
                return np.array([self._function(x) for x in eigenvalues])


class EstimatedRule:
    """For a caller's own function. The error is the rule's change since the last look.

    Two rules can agree because neither has met the part of f that matters, as with a step. So the
    estimate has not begun while the Ritz values still spread, or f is the same on all of them.
    """

    log_unit = 0.0
    is_at_rounding = False

    def __init__(self, A: Operator, f: CheckedFunction, spectrum: Interval[float]) -> None:
        self._A = A
        self._f = f
        self._spectrum = spectrum
        self.norm = max(-spectrum.lower, spectrum.upper)
        self._last_value: Floats | None = None
        self._last_range = 0.0

    def evaluate(self, runs: list[BlockLanczos], *, is_square: bool) -> tuple[Floats, Floats]:
        """The rule, and an estimate of its error."""
        rules = [run.rule(self._f) for run in runs]
        value = np.hstack([rule.value for rule in rules])
        error = np.full(value.shape, self._A.rounding * self._f.size)
        if not all(run.has_ended for run in runs):
            error += self._doubt(value, np.concatenate([rule.ritz_values for rule in rules]))
        return value, error

    def _doubt(self, value: Floats, ritz_values: Floats) -> Floats | float:
        last_value, self._last_value = self._last_value, value
        last_range, self._last_range = self._last_range, float(np.ptp(ritz_values))
        if np.ptp(self._f(ritz_values)) == 0:
            return self._f.variation_on(self._spectrum)
        if last_value is None or self._last_range > (1 + STEADY_RANGE) * last_range:
            return 2 * self._f.size
        return np.abs(value - last_value)
