"""Bounds on log f(A)[i, i] for given nodes: by quadrature, and by sums where that falls short."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.walks.batches import STAGE, run_on_nodes
from gpunet.algorithms.walks.symmetric.diagonal import Diagonal, Plan
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction, patience_before
from gpunet.backends import Floats, Integers, budget
from gpunet.graph.checkpoints import Checkpoint
from gpunet.linalg import quadrature
from gpunet.linalg.functions import Function
from gpunet.linalg.interval import Interval, Narrowed
from gpunet.linalg.operator import BLOCK_WIDTH, Operator
from gpunet.linalg.rounding import NEGLIGIBLE, log_total
from gpunet.linalg.series import WalkSums

BYTES_PER_STEP = 64  # for each node of a batch
STEEP = 20  # from this log f(ρ), a light component gains much from a bound of its own
SUMS_ROUNDING = 16  # sums are not tried on an interval within so many allowances for rounding


def diagonal_bounds(
    f_of_A: SymmetricFunction, nodes: Integers, checkpoint: Checkpoint | None = None
) -> Interval:
    """Under the true f, and within `rtol` if any can be."""
    found = by_quadrature(f_of_A, nodes, f_of_A.width, checkpoint)
    return completed_by_sums(f_of_A, nodes, found.bounds)


def completed_by_sums(f_of_A: SymmetricFunction, nodes: Integers, bounds: Interval) -> Interval:
    """The same, from the bounds of quadrature."""
    xp = f_of_A.xp
    bounds = f_of_A.extrapolated(bounds)
    wide = xp.flatnonzero(bounds.is_wider(width_for_sums(f_of_A, f_of_A.width)))
    if len(wide):
        sums = diagonal_sums(f_of_A, len(wide))
        by_component = wide[xp.argsort(f_of_A.A.components()[nodes[wide]], kind="stable")]
        for done, place in enumerate(by_component.tolist()):
            progress.report("Summing walks node by node", done, len(wide))
            bounds.tighten(place, by_sums(f_of_A, sums, int(nodes[place]), f_of_A.width))
    return bounds


def diagonal_of(f_of_A: SymmetricFunction) -> Diagonal:
    """Quadrature on the diagonal of this f(A)."""
    return Diagonal(f_of_A.A, f_of_A.f, f_of_A.rough_radius_bound())


def diagonal_sums(f_of_A: SymmetricFunction, count: int) -> WalkSums:
    """The sums of walks that `by_sums` needs, for so many nodes."""
    return f_of_A.sums(f_of_A.spectrum.radius_bound, count, half=f_of_A.f.is_square)


def patience_for(f_of_A: SymmetricFunction, count: int) -> float:
    """The work that quadrature may take on so many nodes, before it gives way to those sums."""
    return patience_before(diagonal_sums(f_of_A, count))


def width_for_sums(f_of_A: SymmetricFunction, width: float) -> float:
    """The width beyond which an interval is worth the sums, which have their own rounding."""
    radius_bound = f_of_A.spectrum.radius_bound
    rounding = quadrature.allowance(f_of_A.f, radius_bound, 0, f_of_A.A.rounding)
    return max(width, SUMS_ROUNDING * rounding)


def by_sums(f_of_A: SymmetricFunction, sums: WalkSums, node: int, width: float) -> Interval:
    """Bounds for one node, from a sum of walks."""
    axis = f_of_A.xp.zeros(f_of_A.A.n)
    axis[node] = 1.0
    if not f_of_A.f.is_square:
        return sums.enclose(axis, width, lambda logs: logs[node]).at(node)
    # The value is the squared length of f(A/2)eᵢ, which takes half the terms.
    root = sums.enclose(axis, width / 2 / math.sqrt(len(axis)), lambda logs: logs.max())
    return log_total(f_of_A.xp, root.map(lambda logs: 2 * logs))


def by_quadrature(
    f_of_A: SymmetricFunction,
    nodes: Integers,
    width: float,
    checkpoint: Checkpoint | None = None,
    on_batch: Callable[[Integers, Interval], None] | None = None,
) -> Narrowed:
    """Bounds under `f_of_A.f`. They are `width` apart if quadrature gets there cheaply.

    `on_batch` gets the places of each batch among the nodes, and its bounds, as it comes in.
    """
    xp = f_of_A.xp
    A = f_of_A.A
    ledger = f_of_A.ledger
    nodes = A.backend.asarray(nodes)
    count = len(nodes)
    finished = xp.ones(count, dtype=bool)
    if count == 0 or A.norm == 0:
        return Narrowed(Interval.full(xp, count, 0.0, 0.0), finished)

    diagonal = diagonal_of(f_of_A)
    diagonal.by_component = f_of_A.f.log(diagonal.radius_bound) > STEEP
    patience = patience_for(f_of_A, count)
    if count <= A.block_width and checkpoint is None:
        for found in diagonal.refine_block(nodes, width, patience):
            progress.report(STAGE, int(found.finished.sum()), count)
        return Narrowed(found.bounds.map(A.backend.asarray), finished, found.steps)

    plan = diagonal.plan(nodes, width, patience / count)
    if plan is None:
        return Narrowed(Interval.full(xp, count, lower=0.0), finished)

    def pass_on(places: Integers, rows: Floats) -> None:
        if on_batch is not None:
            on_batch(places, Interval(rows[0], rows[1]))

    settings = diagonal.f, diagonal.radius_bound, diagonal.by_component
    task = _Task(*settings, width, plan, patience / count, ledger.matvecs_left / count)
    size = _batch_size(f_of_A, plan)
    before = ledger.matvecs
    lower, upper, steps, matvecs = run_on_nodes(
        f_of_A, task, nodes, rows=4, size=size, checkpoint=checkpoint, on_batch=pass_on
    )
    ledger.record(before + float(matvecs.sum()) - ledger.matvecs)  # those on other ledgers
    bounds = Interval(lower, upper)
    if checkpoint is not None:
        bounds = _without_underflow(diagonal, nodes, bounds)
    return Narrowed(bounds, finished, steps.astype(np.int64))


@dataclass(frozen=True)
class _Task:
    """Its rows are the two bounds, the steps and the products. Its limits are for each node."""

    f: Function
    radius_bound: float
    by_component: bool
    width: float
    plan: Plan
    patience: float
    max_matvecs: float

    def __call__(self, A: Operator, nodes: Integers) -> Floats:
        diagonal = Diagonal(A, self.f, self.radius_bound, self.by_component)
        before = A.ledger.matvecs
        with A.ledger.limited_to(self.max_matvecs * len(nodes)):
            bounds, _, steps = diagonal.refine_all(nodes, self.width, self.plan, self.patience)
        matvecs = A.xp.full(len(nodes), (A.ledger.matvecs - before) / len(nodes))
        return A.xp.stack([*bounds, steps, matvecs])


def _batch_size(f_of_A: SymmetricFunction, plan: Plan) -> int:
    backend = f_of_A.A.backend
    on_cpu = BLOCK_WIDTH * math.ceil(f_of_A.tuning.batch_work / plan.work / BLOCK_WIDTH)
    on_gpu = 2**26 // plan.steps if plan.is_local else 64 * on_cpu
    size = budget.piece_size(backend, on_cpu, on_gpu)
    return max(budget.affordable_items(backend, size, BYTES_PER_STEP * plan.steps), BLOCK_WIDTH)


def _without_underflow(diagonal: Diagonal, nodes: Integers, bounds: Interval) -> Interval:
    """Discard intervals that underflow may have spoilt, as in a checkpoint of version 0.1."""
    xp = diagonal.A.xp
    log_largest = diagonal.f.log(diagonal.radius_bounds(nodes), xp)
    is_lost = bounds.upper < log_largest + 2 * math.log(NEGLIGIBLE)
    return Interval(xp.where(is_lost, 0.0, bounds.lower), xp.where(is_lost, np.inf, bounds.upper))
