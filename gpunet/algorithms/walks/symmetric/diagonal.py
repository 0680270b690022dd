"""Bounds on chosen diagonal entries of f(A), by quadrature on Lanczos runs from their nodes.

A run is local while its ball is small against the graph, and otherwise shares a block. All
bounds here are logarithms.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpunet.backends import Floats, Integers, asnumpy, budget
from gpunet.linalg import quadrature
from gpunet.linalg.abilities import WithLocalRuns
from gpunet.linalg.costs import RULES_COST
from gpunet.linalg.deflation import MAX_DEPTH
from gpunet.linalg.functions import Function
from gpunet.linalg.interval import Interval, Narrowed
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.ledger import WorkLimitReached
from gpunet.linalg.operator import BLOCK_WIDTH, Operator
from gpunet.linalg.rounding import LEAST_BOUND
from gpunet.linalg.tridiagonal import Coefficients

LOCAL_SHARE = 6  # a local step over more than 1/6 of the graph loses to a column of a block
MAX_LOCAL_STEPS = 64
TYPICAL_STEPS = 12  # of a block on the real networks, which take 9 to 14
MAX_STRIDE = 4
STEPS_UNTIL_COMPONENT_BOUNDS = 32  # a longer run may be held up by another component's spectrum
COMPONENT_CLEARANCE = 1e-9  # Radau's rule fails where a Ritz value comes to its node
BYTES_PER_RULE_ENTRY = 64
RULE_PIECE_BYTES = 2**23, 2**30  # on the host and on a device
MAX_BANDED_ROWS = 12  # the rule of a longer run takes a square matrix

# A plan is made for this share of a sample. The others get more steps afterwards.
FINISHED_LOCALLY = 0.75
FINISHED_IN_A_BLOCK = 0.85
FIRST_LOCAL_STEPS = 8
NODE_STEP_COST = 2000  # the rules of one node, for each step

# From nodes and the moments of their first few steps, further bounds.
MomentBounds = Callable[[Integers, Floats], Interval]


class Plan(NamedTuple):
    """How to treat many nodes, as learnt from a sample of them."""

    steps: int  # that most nodes need
    is_local: bool  # whether local steps get there
    work: float  # for each node


class _Looks:
    """When to evaluate the rules of a block, which on a small graph costs as much as some steps."""

    def __init__(self, A: Operator, columns: int, width: float) -> None:
        steps_per_look = RULES_COST / A.time_for(columns)
        self._least = max(min(math.ceil(steps_per_look), MAX_STRIDE), A.steps_per_degree)
        self._most = int(MAX_STRIDE * steps_per_look)
        self._first = max(round(TYPICAL_STEPS * min(steps_per_look**0.25, 1)), self._least)
        self._log_width = math.log(min(max(width, A.rounding), 1))
        self._expected = 0.0

    def note(self, steps: int, widest: float) -> None:
        """Take the logarithm of the widest interval to fall with the square of the steps."""
        if 0 < widest < 1:
            self._expected = steps * min(math.sqrt(self._log_width / math.log(widest)), 1.5)

    def stride(self, steps: int) -> int:
        """The steps until the next look."""
        if steps == 0:
            return self._first
        return max(self._least, steps // 8, min(int(self._expected) - steps, self._most))


@dataclass
class Diagonal:
    """Quadrature on the diagonal of f(A).

    Attributes:
        radius_bound: At least the spectral radius.
        by_component: Whether to bound each component's spectrum by itself too.
    """

    A: Operator
    f: Function
    radius_bound: float
    by_component: bool = False

    def local_runs(self, nodes: Integers, steps: int, effort: float = 1) -> Coefficients:
        """Up to `steps` local steps from each node, where the operator has that ability."""
        assert isinstance(self.A, WithLocalRuns)
        max_entries = int(effort * self.A.size / LOCAL_SHARE)
        return self.A.local_runs(nodes, min(steps, self.f.max_steps), max_entries)

    def bounds(self, nodes: Integers, runs: Coefficients, width: float) -> Narrowed:
        """The rules of these runs, evaluated where they and the nodes live, in pieces that fit."""
        backend = self.A.backend_of(nodes)
        xp = backend.xp
        radius_bounds = self.radius_bounds(nodes)
        rows = len(runs.diagonal) + 1
        room = budget.affordable(backend, budget.piece_size(backend, *RULE_PIECE_BYTES))
        entries_per_rule = rows * (rows if rows > MAX_BANDED_ROWS else 2)
        size = max(room // (BYTES_PER_RULE_ENTRY * entries_per_rule), BLOCK_WIDTH)
        if len(nodes) <= size:
            return self._intervals(radius_bounds, runs, width)
        found = Narrowed(Interval.full(xp, len(nodes)), xp.zeros(len(nodes), bool), runs.steps)
        for first in range(0, len(nodes), size):
            piece = slice(first, first + size)
            bounds, finished, _ = self._intervals(radius_bounds[piece], runs.columns(piece), width)
            found.bounds.tighten(piece, bounds)
            found.finished[piece] = finished
        return found

    def refine_block(
        self,
        nodes: Integers,
        width: float,
        patience: float,
        moment_bounds: MomentBounds | None = None,
    ) -> Iterator[Narrowed]:
        """Run the nodes of one block. Yields ever better bounds, on the host.

        All count as finished once `patience` work has been spent on them.
        """
        A = self.A
        nodes = asnumpy(nodes)
        count = len(nodes)
        run = Lanczos(A, A.axes(nodes))
        last_work = A.ledger.work + patience
        looks = _Looks(A, run.width, width)
        radius_bounds = self.radius_bounds(nodes)
        bounds = Interval.full(np, count)
        while True:
            is_early = moment_bounds is not None and run.steps < MAX_DEPTH
            steps = 2 if is_early else looks.stride(run.steps)
            run.advance(min(steps, self.f.max_steps - run.steps))
            if run.steps > STEPS_UNTIL_COMPONENT_BOUNDS and not self.by_component:
                self.by_component = True
                radius_bounds = self.radius_bounds(nodes)

            runs = run.on_host()[0].columns(slice(count))
            new = self._intervals(radius_bounds, runs, width)
            rules_work = self.f.rule_cost(run.steps, 2 * count, self.radius_bound)
            A.ledger.record(work=max(RULES_COST, rules_work))
            bounds = bounds.intersected(new.bounds)
            if moment_bounds is not None and is_early:
                bounds = bounds.intersected(moment_bounds(nodes, quadrature.moments(np, runs)))

            finished = new.finished | ~bounds.is_wider(width) | (A.ledger.work > last_work)
            yield Narrowed(bounds, finished, runs.steps)
            if finished.all():
                return
            looks.note(run.steps, float((bounds.upper - bounds.lower)[~finished].max()))

    def refine_all(self, nodes: Integers, width: float, plan: Plan, patience: float) -> Narrowed:
        """Bounds for every node, with more steps for those that the plan's do not finish.

        `patience` is the work for each node after which those that are left stay wide.
        """
        A = self.A
        xp = A.xp
        bounds = Interval.full(xp, len(nodes), lower=0.0)
        steps_taken = xp.zeros(len(nodes), dtype=np.int64)
        pending = xp.arange(len(nodes))
        steps = plan.steps
        work_per_node = 0.0
        while len(pending) and work_per_node <= patience:
            before = A.ledger.work
            steps = min(steps, self.f.max_steps)
            try:
                runs = self._runs(nodes[pending], steps, plan.is_local and steps <= MAX_LOCAL_STEPS)
            except WorkLimitReached:
                break
            new = self.bounds(nodes[pending], runs, width)
            bounds.tighten(pending, new.bounds)
            steps_taken[pending] = steps
            rules_work = self.f.rule_cost(steps, 2 * len(pending), self.radius_bound)
            work_per_node += (A.ledger.work - before + rules_work) / len(pending)
            pending = pending[~new.finished]
            steps += max(2, steps // 3)
        return Narrowed(bounds, xp.ones(len(nodes), dtype=bool), steps_taken)

    def plan(self, nodes: Integers, width: float, patience: float) -> Plan | None:
        """Try a sample of the nodes. Returns None if they take more than `patience` work each."""
        ledger = self.A.ledger
        before = ledger.work
        sample = asnumpy(nodes[:: math.ceil(len(nodes) / self.A.block_width)])

        def plan_of(steps: int, *, is_local: bool) -> Plan:
            work = (ledger.work - before) / self.A.block_width + NODE_STEP_COST * steps
            return Plan(steps, is_local, work)

        local_depth, are_finished = self._try_local_steps(sample, width)
        if are_finished:
            return plan_of(int(local_depth), is_local=True)

        last_work = ledger.work + patience * len(sample)
        for found in self.refine_block(sample, width, patience * len(sample)):
            if found.finished.mean() >= FINISHED_IN_A_BLOCK:
                break
        assert found.steps is not None
        steps = int(found.steps[0])
        return (
            plan_of(steps, is_local=local_depth >= steps / 2) if ledger.work <= last_work else None
        )

    def _try_local_steps(self, sample: Integers, width: float) -> tuple[float, bool]:
        """The steps that finish most of the sample, or else those that a middling node can take."""
        if not isinstance(self.A, WithLocalRuns):
            return 0, False
        radius_bounds = self.radius_bounds(sample)
        steps = FIRST_LOCAL_STEPS
        tried = 1
        while steps <= MAX_LOCAL_STEPS:
            runs = self.local_runs(sample, steps)
            for depth in range(tried + 1, len(runs.diagonal) + 1, max(steps // 16, 1)):
                found = self._intervals(radius_bounds, runs.first(depth), width)
                if found.finished.mean() >= FINISHED_LOCALLY:
                    return depth, True
            if (runs.steps < steps).mean() > 1 - FINISHED_LOCALLY:
                break
            tried = steps
            steps *= 2
        return float(np.median(runs.steps)), False

    def _runs(self, nodes: Integers, steps: int, is_local: bool) -> Coefficients:
        """So many steps from every node: local ones if they get there, and otherwise in blocks."""
        xp = self.A.xp
        if is_local:
            runs = self.local_runs(nodes, steps)
        else:
            shape = steps, len(nodes)
            runs = Coefficients(xp.zeros(shape), xp.zeros(shape), xp.zeros(len(nodes), np.int64))
        unfinished = xp.flatnonzero(runs.steps < steps)
        for first in range(0, len(unfinished), self.A.block_width):
            columns = unfinished[first : first + self.A.block_width]
            run = Lanczos(self.A, self.A.axes(nodes[columns]))
            # Only a limit on work cuts one call short, and then the next raises.
            while run.steps < steps:
                run.advance(steps - run.steps)
            block = run.coefficients().columns(slice(len(columns)))
            runs.diagonal[:, columns] = block.diagonal
            runs.off_diagonal[:, columns] = block.off_diagonal
            runs.steps[columns] = steps
        return runs

    def _intervals(self, radius_bounds: Floats, runs: Coefficients, width: float) -> Narrowed:
        backend = self.A.backend_of(radius_bounds)
        rules = quadrature.log_bounds(
            backend, self.f, runs, radius_bounds, self.A.rounding, width, from_axes=True
        )
        lower = backend.xp.maximum(rules.bounds.lower, 0.0)  # the walk of length 0 alone gives 1
        return rules._replace(bounds=Interval(lower, rules.bounds.upper))

    def radius_bounds(self, nodes: Integers) -> Floats:
        """For each node, a bound on the eigenvalues that a run from it can reach; beside it."""
        backend = self.A.backend_of(nodes)
        if not self.by_component:
            return backend.xp.full(len(nodes), self.radius_bound)
        own = backend.asarray(self._component_bounds[self.A.backend.asarray(nodes)])
        return backend.xp.minimum(own, self.radius_bound)

    @cached_property
    def _component_bounds(self) -> Floats:
        """ρ² is at most the largest row sum of A², in each component."""
        A = self.A
        ids = A.components()
        sums = A.multiply(A.multiply(A.xp.ones((A.n, 1))))[:, 0]
        largest = A.xp.zeros(A.n)
        A.backend.maximum_at(largest, ids, sums)
        return A.xp.sqrt(largest[ids]) * (1 + COMPONENT_CLEARANCE + A.rounding) + LEAST_BOUND
