"""Bounds on chosen diagonal entries of f(A), by quadrature on Lanczos runs from their nodes.

A run is local while its ball is small against the graph, and otherwise shares a block of 16. All
bounds here are logarithms.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpunet.backends import Floats, Integers, Mask, asnumpy, budget, entries
from gpunet.graph import DeviceGraph
from gpunet.linalg import quadrature
from gpunet.linalg.deflation import MAX_DEPTH
from gpunet.linalg.functions import Function
from gpunet.linalg.lanczos import Bidiagonalisation, Coefficients, Lanczos
from gpunet.linalg.operator import BLOCK_WIDTH, Operator, WorkLimitReached, padded_width
from gpunet.linalg.spectrum import LEAST_BOUND

RULES_COST = 1e6  # the Python around the rules of one block, in the unit of `Operator.work`
LOCAL_SHARE = 6  # a local step over more than 1/6 of the graph loses to a column of a block
MAX_LOCAL_STEPS = 64
TYPICAL_STEPS = 12  # of a block on the real networks, which take 9 to 14
MAX_STRIDE = 4
STEPS_UNTIL_COMPONENT_BOUNDS = 32  # a longer run may be held up by another component's spectrum
BYTES_PER_RULE_ENTRY = 64
RULE_PIECE_BYTES = 2**23, 2**30  # on the host and on a device
MAX_BANDED_ROWS = 12  # the rule of a longer run takes a square matrix

# A plan is made for this share of a sample. The others get more steps afterwards.
FINISHED_LOCALLY = 0.75
FINISHED_IN_A_BLOCK = 0.85
FIRST_LOCAL_STEPS = 8
NODE_STEP_COST = 2000  # the rules of one node, for each step

# From nodes and the moments of their first few steps, further bounds.
MomentBounds = Callable[[Integers, Floats], tuple[Floats, Floats]]


class Intervals(NamedTuple):
    """Bounds on the logarithms of some diagonal entries."""

    lower: Floats
    upper: Floats
    finished: Mask  # narrow enough, or as narrow as quadrature will make it
    steps: Integers


class Plan(NamedTuple):
    """How to treat many nodes, as learnt from a sample of them."""

    steps: int  # that most nodes need
    is_local: bool  # whether local steps get there
    work: float  # for each node


class _Looks:
    """When to evaluate the rules of a block, which on a small graph costs as much as some steps."""

    def __init__(self, A: Operator, columns: int, width: float) -> None:
        steps_per_look = RULES_COST / A.time_for(columns)
        self._least = min(math.ceil(steps_per_look), MAX_STRIDE)
        if A.is_two_sided:  # it takes two steps to learn what one would
            self._least = max(self._least, 2)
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

    graph: DeviceGraph
    A: Operator
    f: Function
    radius_bound: float
    weighted: bool
    by_component: bool = False

    def local_runs(self, nodes: Integers, steps: int, effort: float = 1) -> Coefficients:
        """Up to `steps` local steps from each node."""
        max_entries = int(effort * self.A.size / LOCAL_SHARE)
        return Coefficients(*self.A.local_lanczos(nodes, min(steps, self.f.max_steps), max_entries))

    def bounds(self, nodes: Integers, runs: Coefficients, width: float) -> Intervals:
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
        pieces = []
        for first in range(0, len(nodes), size):
            piece = slice(first, first + size)
            pieces.append(self._intervals(radius_bounds[piece], runs.columns(piece), width))
        return Intervals(*map(xp.concatenate, zip(*pieces, strict=True)))

    def refine_block(
        self,
        nodes: Integers,
        width: float,
        patience: float,
        moment_bounds: MomentBounds | None = None,
    ) -> Iterator[Intervals]:
        """Run up to 16 nodes in one block. Yields ever better bounds, on the host.

        All count as finished once `patience` work has been spent on them.
        """
        A = self.A
        nodes = asnumpy(nodes)
        count = len(nodes)
        run = self._start(nodes)
        last_work = A.work + patience
        looks = _Looks(A, run.width, width)
        radius_bounds = self.radius_bounds(nodes)
        lower = np.zeros(count)
        upper = np.full(count, np.inf)
        while True:
            is_early = moment_bounds is not None and run.steps < MAX_DEPTH
            steps = 2 if is_early else looks.stride(run.steps)
            run.advance(min(steps, self.f.max_steps - run.steps))
            if run.steps > STEPS_UNTIL_COMPONENT_BOUNDS and not self.by_component:
                self.by_component = True
                radius_bounds = self.radius_bounds(nodes)

            runs = run.on_host()[0].columns(slice(count))
            new = self._intervals(radius_bounds, runs, width)
            A.work += max(RULES_COST, self.f.rule_cost(run.steps, 2 * count, self.radius_bound))
            lower = np.fmax(lower, new.lower)
            upper = np.fmin(upper, new.upper)
            if moment_bounds is not None and is_early:
                below, above = moment_bounds(nodes, quadrature.moments(np, runs))
                lower = np.fmax(lower, below)
                upper = np.fmin(upper, above)

            finished = new.finished | (upper <= lower + width) | (A.work > last_work)
            yield Intervals(lower, upper, finished, runs.steps)
            if finished.all():
                return
            looks.note(run.steps, float((upper - lower)[~finished].max()))

    def refine_all(self, nodes: Integers, width: float, plan: Plan, patience: float) -> Intervals:
        """Bounds for every node, with more steps for those that the plan's do not finish.

        `patience` is the work for each node after which those that are left stay wide.
        """
        A = self.A
        xp = A.xp
        lower = xp.zeros(len(nodes))
        upper = xp.full(len(nodes), np.inf)
        steps_taken = xp.zeros(len(nodes), dtype=np.int64)
        pending = xp.arange(len(nodes))
        steps = plan.steps
        work_per_node = 0.0
        while len(pending) and work_per_node <= patience:
            before = A.work
            steps = min(steps, self.f.max_steps)
            try:
                runs = self._runs(nodes[pending], steps, plan.is_local and steps <= MAX_LOCAL_STEPS)
            except WorkLimitReached:
                break
            new = self.bounds(nodes[pending], runs, width)
            lower[pending] = new.lower
            upper[pending] = new.upper
            steps_taken[pending] = steps
            rules_work = self.f.rule_cost(steps, 2 * len(pending), self.radius_bound)
            work_per_node += (A.work - before + rules_work) / len(pending)
            pending = pending[~new.finished]
            steps += max(2, steps // 3)
        return Intervals(lower, upper, xp.ones(len(nodes), dtype=bool), steps_taken)

    def plan(self, nodes: Integers, width: float, patience: float) -> Plan | None:
        """Try a sample of the nodes. Returns None if they take more than `patience` work each."""
        before = self.A.work
        sample = asnumpy(nodes[:: math.ceil(len(nodes) / BLOCK_WIDTH)])

        def plan_of(steps: int, is_local: bool) -> Plan:
            return Plan(
                steps, is_local, (self.A.work - before) / BLOCK_WIDTH + NODE_STEP_COST * steps
            )

        steps = FIRST_LOCAL_STEPS
        tried = 1
        while steps <= MAX_LOCAL_STEPS:
            runs = self.local_runs(sample, steps)
            radius_bounds = self.radius_bounds(sample)
            for depth in range(tried + 1, len(runs.diagonal) + 1, max(steps // 16, 1)):
                intervals = self._intervals(radius_bounds, runs.first(depth), width)
                if intervals.finished.mean() >= FINISHED_LOCALLY:
                    return plan_of(depth, True)
            if (runs.steps < steps).mean() > 1 - FINISHED_LOCALLY:
                break
            tried = steps
            steps *= 2

        last_work = self.A.work + patience * len(sample)
        for intervals in self.refine_block(sample, width, patience * len(sample)):
            if intervals.finished.mean() >= FINISHED_IN_A_BLOCK:
                break
        steps = int(intervals.steps[0])
        is_local = bool(np.median(runs.steps) >= steps / 2)
        return plan_of(steps, is_local) if self.A.work <= last_work else None

    def _runs(self, nodes: Integers, steps: int, is_local: bool) -> Coefficients:
        """So many steps from every node: local ones if they get there, and otherwise in blocks."""
        xp = self.A.xp
        if is_local:
            runs = self.local_runs(nodes, steps)
        else:
            shape = steps, len(nodes)
            runs = Coefficients(xp.zeros(shape), xp.zeros(shape), xp.zeros(len(nodes), np.int64))
        unfinished = xp.flatnonzero(runs.steps < steps)
        for first in range(0, len(unfinished), BLOCK_WIDTH):
            columns = unfinished[first : first + BLOCK_WIDTH]
            run = self._start(nodes[columns])
            # Only a limit on work cuts one call short, and then the next raises.
            while run.steps < steps:
                run.advance(steps - run.steps)
            block = run.coefficients().columns(slice(len(columns)))
            runs.diagonal[:, columns] = block.diagonal
            runs.off_diagonal[:, columns] = block.off_diagonal
            runs.steps[columns] = steps
        return runs

    def _start(self, nodes: Integers) -> Lanczos:
        backend = self.A.backend
        width = padded_width(len(nodes))
        block = backend.block(self.A.n // 2 if self.A.is_two_sided else self.A.n, width)
        places = nodes * np.int64(width) + self.A.backend_of(nodes).xp.arange(len(nodes))
        block.reshape(-1)[backend.asarray(places)] = 1.0
        return (Bidiagonalisation if self.A.is_two_sided else Lanczos)(self.A, block)

    def _intervals(self, radius_bounds: Floats, runs: Coefficients, width: float) -> Intervals:
        backend = self.A.backend_of(radius_bounds)
        rules = quadrature.log_bounds(
            backend, self.f, runs, radius_bounds, self.A.rounding, width, from_axes=True
        )
        lower = backend.xp.maximum(rules.lower, 0.0)  # the walk of length 0 alone gives 1
        return Intervals(lower, rules.upper, rules.finished, runs.steps)

    def radius_bounds(self, nodes: Integers) -> Floats:
        """For each node, a bound on the eigenvalues that a run from it can reach; beside it."""
        backend = self.A.backend_of(nodes)
        if not self.by_component:
            return backend.xp.full(len(nodes), self.radius_bound)
        own = self.graph.cached(("component radii", self.weighted), self._component_bounds)
        return backend.xp.minimum(
            backend.asarray(own[self.A.backend.asarray(nodes)]), self.radius_bound
        )

    def _component_bounds(self) -> Floats:
        """ρ² is at most the largest row sum of A², in each component."""
        backend = self.A.backend
        xp = self.A.xp
        matrix = self.A.matrix
        roots = backend.components(matrix, strong=False)
        sums = entries.times(backend, matrix, entries.row_sums(backend, matrix))
        largest = xp.zeros(self.A.n)
        backend.maximum_at(largest, roots, sums)
        return xp.sqrt(largest[roots]) * (1 + 1e-9) + LEAST_BOUND
