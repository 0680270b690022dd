"""The closed walks of a directed graph: bounds on log f(B)[i, i], for B = βA or αA.

They never leave a strong component. With its Perron vector x and a bound θ on its radius,
P[i, j] = B[i, j]·x[j]/(θ·x[i]) is a Markov chain that may lose a little, and

    f(B)[i, i] = Σ c_k·θᵏ·Pᵏ[i, i].

So nothing overflows. One column of the powers of P serves a node of each component. With several of
one component in it, it still bounds each from above.
"""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from gpunet.algorithms.walks.batches import run_on_nodes
from gpunet.algorithms.walks.directed.chain import STEPS_PER_CHECK, ChainRun
from gpunet.algorithms.walks.directed.cycles import NO_CYCLES
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.algorithms.walks.options import WalkOptions
from gpunet.backends import Csr, Floats, Integers, Mask
from gpunet.errors import warn
from gpunet.graph.checkpoints import Checkpoint
from gpunet.linalg import series, squaring
from gpunet.linalg.abilities import WithEntries
from gpunet.linalg.interval import Interval, Narrowed
from gpunet.linalg.ledger import WorkLimitReached
from gpunet.linalg.operator import BLOCK_WIDTH, Operator, padded_width
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.operators.split import split_or
from gpunet.linalg.rounding import LOG_ERROR
from gpunet.linalg.series import WalkSums

PERRON_STEPS = 400  # a chain that needs more would not mix in time either
STEPS_TO_MIX = 2000  # are tried where the series itself could never end
USUAL_BATCHES = 64
LEAST_BATCH = 16 * BLOCK_WIDTH


def warn_if_acyclic(function: DirectedFunction) -> None:
    """Then the measure says nothing."""
    if function.perron is None:
        warn(
            f"{NO_CYCLES}, so every node has the subgraph centrality 1. The measures hub and "
            "authority tell its nodes apart."
        )


def closed_walks(
    function: DirectedFunction, nodes: Integers, checkpoint: Checkpoint | None = None
) -> Interval:
    """Bounds for these nodes, in batches that a cluster or a checkpoint can take."""
    walks = ClosedWalks(function)
    size = max(BLOCK_WIDTH * math.ceil(len(nodes) / BLOCK_WIDTH / USUAL_BATCHES), LEAST_BATCH)
    order = function.xp.argsort(walks.group_of[nodes], kind="stable")
    task = _Task(function.options, walks)
    lower, upper = run_on_nodes(
        function, task, nodes, rows=2, size=size, order=order, checkpoint=checkpoint
    )
    return Interval(lower, upper)


class _Task:
    """It travels without its chains, which a worker builds for itself."""

    def __init__(self, options: WalkOptions, walks: "ClosedWalks | None" = None) -> None:
        self._options = options
        self._walks = walks

    def __reduce__(self) -> tuple[type, tuple[WalkOptions]]:
        return _Task, (self._options,)

    def __call__(self, A: Operator, nodes: Integers) -> Floats:
        assert isinstance(A, WithEntries)
        walks = self._walks or ClosedWalks(DirectedFunction(A, self._options))
        return A.xp.stack(walks.enclose(nodes, walks.function.width))


class ClosedWalks:
    """The chains of one f(B).

    Attributes:
        group_of: For each node of the graph, its component in `function.cycles`, or else −1.
        radii: Bounds on the spectral radius of B in each of those.
    """

    def __init__(self, function: DirectedFunction) -> None:
        self.function = function
        self.xp = xp = function.xp
        self._backend = function.A.backend
        cycles = function.cycles
        self.group_of = xp.full(function.A.n, -1)
        self.group_of[cycles.is_on_one] = cycles.groups
        self._sums: dict[int, WalkSums] = {}
        if function.perron is not None:
            function.perron.refine(
                self._is_sharp_enough, min(PERRON_STEPS, function.ledger.matvecs_left // 4)
            )
            self.radii = function.radii()
            self._sizes = function.ledger.backend.bincount(cycles.groups)

    @cached_property
    def chain(self) -> Csr:
        """P, on the nodes of `function.cycles`."""
        assert self.function.perron is not None
        return self.function.perron.chain()

    def first_bounds(self, nodes: Integers) -> Interval:
        """Between 1 and f(θ). A node on no cycle has exactly 1."""
        xp = self.xp
        upper = xp.zeros(len(nodes))
        if self.function.perron is not None:
            groups = self.group_of[nodes]
            upper = xp.where(groups >= 0, self._log_f(self.radii).upper[groups], 0.0)
        return Interval(xp.zeros(len(nodes)), upper)

    def enclose(self, nodes: Integers, width: float) -> Interval:
        """Bounds that are within `width` if any can be, or until the limit on work is met."""
        bounds, is_narrow, _ = self.by_chains(nodes, width)
        wide = self.xp.flatnonzero(~is_narrow)
        wide = wide[self.xp.argsort(self.group_of[nodes[wide]], kind="stable")]
        for place in wide.tolist():
            bounds.tighten(place, self._by_sums(int(nodes[place]), width, len(wide)))
        return bounds

    def by_chains(self, nodes: Integers, width: float, max_columns: float = math.inf) -> Narrowed:
        """With fewer columns than a component has nodes here, those get only upper bounds."""
        xp = self.xp
        bounds = self.first_bounds(nodes)
        found = Narrowed(bounds, bounds.upper <= width)
        places = xp.flatnonzero(~found.finished)
        if len(places) == 0:
            return found
        # Components of like size go together, so that none is carried through another's columns.
        size_classes = xp.frexp(self._sizes[self.group_of[nodes[places]]] * 1.0)[1]
        with suppress(WorkLimitReached):
            for size_class in xp.unique(size_classes).tolist():
                alike = places[size_classes == size_class]
                self._run_components(nodes[alike], alike, width, max_columns, found)
        return found

    def _run_components(
        self, nodes: Integers, places: Integers, width: float, max_columns: float, found: Narrowed
    ) -> None:
        xp = self.xp
        groups = self.group_of[nodes]
        counts = self.function.ledger.backend.bincount(groups, minlength=len(self.radii.upper))
        is_needed = (counts > 0)[self.function.cycles.groups]
        P = split_or(CsrOperator)(self.function.ledger, self.chain, is_symmetric=False).restricted(
            is_needed
        )
        among_cycles = (xp.cumsum(self.function.cycles.is_on_one) - 1)[nodes]
        rows = (xp.cumsum(is_needed) - 1)[among_cycles]

        by_group = xp.argsort(groups, kind="stable")
        turns = xp.empty(len(nodes), np.int64)
        turns[by_group] = xp.arange(len(nodes)) - (xp.cumsum(counts) - counts)[groups[by_group]]
        column_count = int(min(int(counts.max()), max_columns))
        columns = turns % column_count
        is_alone = counts[groups] <= column_count
        blocks = math.ceil(column_count / BLOCK_WIDTH)
        max_steps = self._max_steps(P, groups, blocks)
        for first in range(0, column_count, BLOCK_WIDTH):
            now = xp.flatnonzero((first <= columns) & (columns < first + BLOCK_WIDTH))
            block = self._backend.block(P.n, padded_width(min(column_count - first, BLOCK_WIDTH)))
            starts = rows[now], columns[now] - first
            block[starts] = 1.0
            run = ChainRun(P, self.function.f, self.radii.at(groups[now]), block, starts)
            (lower, upper), is_narrow, _ = run.until(width, max_steps)
            found.bounds.tighten(places[now], Interval(xp.where(is_alone[now], lower, 0.0), upper))
            found.finished[places[now]] = is_narrow & is_alone[now]

    def _max_steps(self, P: Operator, groups: Integers, blocks: int) -> int:
        """Fewer where the series cannot end, or squaring would be done sooner."""
        f = self.function.f
        radius = float(self.radii.upper[groups].max())
        steps = series.MAX_TERMS if f.series_length(radius) <= series.MAX_TERMS else STEPS_TO_MIX
        if self.function.options.max_steps is not None:
            return min(steps, self.function.options.max_steps)
        size = int(self._sizes[groups].max())
        if size > self.function.tuning.most_squared:
            return steps
        squaring_price = series.squaring_products(f, radius, size) * squaring.product_cost(size)
        affordable = P.n / size * squaring_price / (blocks * P.cost(BLOCK_WIDTH))
        return int(min(steps, affordable + STEPS_PER_CHECK))

    def _by_sums(self, node: int, width: float, count: int) -> Interval:
        """For a value that the chain is too slow for, or that is lost beside f(θ)."""
        function = self.function
        group = int(self.group_of[node])
        within = self.group_of == group
        if group not in self._sums:
            count = min(count, int(self._sizes[group]))
            self._sums = {group: function.sums(function.A, within, count)}
        axis = self.xp.zeros(int(self._sizes[group]))
        own = int(within[:node].sum())
        axis[own] = 1.0
        return self._sums[group].enclose(axis, width, only=own).at(own)

    def _is_sharp_enough(self) -> Mask:
        """Whether f hardly differs between the two bounds on a component's radius."""
        radii = self.function.radii()
        is_short = radii.upper <= self.function.f.short_radius
        return is_short | ~self._log_f(radii).is_wider(self.function.width / 100)

    def _log_f(self, radii: Interval) -> Interval:
        return radii.map(lambda ends: self.function.f.log(ends, self.xp)).stretched(LOG_ERROR)
