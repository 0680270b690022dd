"""The closed walks of a directed graph: bounds on log f(B)[i, i], for B = βA or αA.

They never leave a strong component. With its Perron vector x and a bound θ on its radius,
P[i, j] = B[i, j]·x[j]/(θ·x[i]) is a Markov chain that may lose a little, and

    f(B)[i, i] = Σ c_k·θᵏ·Pᵏ[i, i].

So nothing overflows. Every later Pᵏ[i, i] lies between the least and the greatest entry of the
column Pᵏeᵢ, which ends the sum as soon as the chain has mixed. One column serves a node of each
component. With several of one component in it, it still bounds each from above.
"""

import math
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.walks.directed.cycles import NO_CYCLES
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.algorithms.walks.directed.sums import DirectedSums
from gpunet.algorithms.walks.symmetric.function import WalkOptions
from gpunet.backends import Csr, Floats, Integers, Mask, entries
from gpunet.errors import warn
from gpunet.graph import DeviceGraph
from gpunet.graph.batches import Job, run_batches
from gpunet.graph.checkpoints import Checkpoint
from gpunet.graph.device import sharing_results
from gpunet.linalg import series, squaring
from gpunet.linalg.functions import Exponential
from gpunet.linalg.operator import (
    BLOCK_COST,
    BLOCK_WIDTH,
    CALL_COST,
    WorkLimitReached,
    padded_width,
    work_of,
)
from gpunet.linalg.perron import RATIO_LOSS
from gpunet.linalg.rounding import LOG_ERROR, UNIT_ROUNDOFF, log_of, log_sum

STEPS_PER_CHECK = 8
SHORT_SERIES = 8  # up to this radius, exp's series ends before a chain would have mixed
PERRON_STEPS = 400  # a chain that needs more would not mix in time either
STEPS_TO_MIX = 2000  # are tried where the series itself could never end
AT_ROUNDING = 8  # an interval within so many allowances is as narrow as it gets
USUAL_BATCHES = 64
LEAST_BATCH = 16 * BLOCK_WIDTH


class Returns(NamedTuple):
    """Bounds on the logarithms of some sums, and which are as narrow as was asked or as can be."""

    lower: Floats
    upper: Floats
    is_narrow: Mask


def warn_if_acyclic(function: DirectedFunction) -> None:
    """Then the measure says nothing."""
    if function.perron is None:
        warn(
            f"{NO_CYCLES}, so every node has the subgraph centrality 1. The measures hub and "
            "authority tell its nodes apart."
        )


def closed_walks(
    function: DirectedFunction, nodes: Integers, checkpoint: Checkpoint | None = None
) -> tuple[Floats, Floats]:
    """Bounds for these nodes, in batches that a cluster or a checkpoint can take."""
    graph = function.graph
    walks = ClosedWalks(function)
    size = max(BLOCK_WIDTH * math.ceil(len(nodes) / BLOCK_WIDTH / USUAL_BATCHES), LEAST_BATCH)
    job = Job("Bounding nodes", _batch, (function.options,), rows=2)
    with sharing_results():
        graph.shared("closed walks", lambda: walks)
        order = graph.xp.argsort(walks.group_of[nodes], kind="stable")
        lower, upper = run_batches(job, graph, nodes, size, order=order, checkpoint=checkpoint)
    return lower, upper


def _batch(graph: DeviceGraph, nodes: Integers, options: WalkOptions) -> Floats:
    def on_a_worker() -> ClosedWalks:
        return ClosedWalks(DirectedFunction(graph, "Subgraph centrality", options))

    walks = graph.shared("closed walks", on_a_worker)
    return graph.xp.stack(walks.enclose(nodes, walks.function.width))


class ClosedWalks:
    """The chains of one f(B).

    Attributes:
        group_of: For each node of the graph, its component in `function.cycles`, or else −1.
    """

    def __init__(self, function: DirectedFunction) -> None:
        self.function = function
        self.xp = xp = function.xp
        self._backend = function.A.backend
        cycles = function.cycles
        self.group_of = xp.full(function.A.n, -1)
        self.group_of[cycles.is_on_one] = cycles.groups
        self._sums: dict[int, DirectedSums] = {}
        if function.perron is not None:
            function.perron.refine(
                self._is_sharp_enough, min(PERRON_STEPS, function.A.matvecs_left // 4)
            )
            self.least_radii, self.radii = function.radii()
            self._sizes = xp.bincount(cycles.groups)

    @cached_property
    def chain(self) -> Csr:
        """P, on the nodes of `function.cycles`."""
        assert self.function.perron is not None
        return self.function.perron.chain()

    def first_bounds(self, nodes: Integers) -> tuple[Floats, Floats]:
        """Between 1 and f(θ). A node on no cycle has exactly 1."""
        xp = self.xp
        upper = xp.zeros(len(nodes))
        if self.function.perron is not None:
            groups = self.group_of[nodes]
            upper = xp.where(groups >= 0, self._log_f(self.radii)[1][groups], 0.0)
        return xp.zeros(len(nodes)), upper

    def enclose(self, nodes: Integers, width: float) -> tuple[Floats, Floats]:
        """Bounds that are within `width` if any can be, or until the limit on work is met."""
        lower, upper, is_narrow = self.by_chains(nodes, width)
        wide = self.xp.flatnonzero(~is_narrow)
        wide = wide[self.xp.argsort(self.group_of[nodes[wide]], kind="stable")]
        for place in wide.tolist():
            below, above = self._by_sums(int(nodes[place]), width, len(wide))
            lower[place] = self.xp.maximum(lower[place], below)
            upper[place] = self.xp.minimum(upper[place], above)
        return lower, upper

    def by_chains(self, nodes: Integers, width: float, max_columns: float = math.inf) -> Returns:
        """With fewer columns than a component has nodes here, those get only upper bounds."""
        xp = self.xp
        lower, upper = self.first_bounds(nodes)
        found = Returns(lower, upper, upper <= width)
        places = xp.flatnonzero(~found.is_narrow)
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
        self, nodes: Integers, places: Integers, width: float, max_columns: float, found: Returns
    ) -> None:
        xp = self.xp
        groups = self.group_of[nodes]
        counts = xp.bincount(groups, minlength=len(self.radii))
        is_needed = (counts > 0)[self.function.cycles.groups]
        P = self.chain
        if not is_needed.all():
            P = entries.keep_nodes(self._backend, P, is_needed)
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
            block[rows[now], columns[now] - first] = 1.0
            run = _Run(self, P, block, (rows[now], columns[now] - first), groups[now])
            lower, upper, is_narrow = run.until(width, max_steps)
            found.lower[places[now]] = xp.where(is_alone[now], xp.maximum(lower, 0.0), 0.0)
            found.upper[places[now]] = xp.minimum(found.upper[places[now]], upper)
            found.is_narrow[places[now]] = is_narrow & is_alone[now]

    def _max_steps(self, P: Csr, groups: Integers, blocks: int) -> int:
        """Fewer where the series cannot end, or squaring would be done sooner."""
        f = self.function.f
        radius = float(self.radii[groups].max())
        steps = series.MAX_TERMS if f.series_length(radius) <= series.MAX_TERMS else STEPS_TO_MIX
        if self.function.options.max_steps is not None:
            return min(steps, self.function.options.max_steps)
        size = int(self._sizes[groups].max())
        squaring_price = squaring.product_count(f, radius, size) * squaring.product_cost(size)
        step_price = BLOCK_COST[BLOCK_WIDTH] * work_of(P) + CALL_COST
        return int(
            min(steps, P.n / size * squaring_price / (blocks * step_price) + STEPS_PER_CHECK)
        )

    def _by_sums(self, node: int, width: float, count: int) -> tuple[Floats, Floats]:
        """For a value that the chain is too slow for, or that is lost beside f(θ)."""
        function = self.function
        group = int(self.group_of[node])
        within = self.group_of == group
        if group not in self._sums:
            count = min(count, int(self._sizes[group]))
            self._sums = {group: DirectedSums(function, function.A.matrix, within, count)}
        axis = self.xp.zeros(int(self._sizes[group]))
        own = int(within[:node].sum())
        axis[own] = 1.0
        lower, upper = self._sums[group].enclose(axis, width, only=own)
        return lower[own], upper[own]

    def _is_sharp_enough(self) -> Mask:
        """Whether f hardly differs between the two bounds on a component's radius."""
        least, greatest = self.function.radii()
        is_exponential = isinstance(self.function.f, Exponential)
        is_short = greatest <= (SHORT_SERIES if is_exponential else 0.5)
        gap = self._log_f(greatest)[1] - self._log_f(least)[0]
        return is_short | (gap <= self.function.width / 100)

    def _log_f(self, radii: Floats) -> tuple[Floats, Floats]:
        logs = self.function.f.log(radii, self.xp)
        return logs * (1 - LOG_ERROR), logs * (1 + LOG_ERROR)


class _Run:
    """The powers of P on one block, and the sums at the places where its columns started."""

    def __init__(
        self,
        walks: ClosedWalks,
        P: Csr,
        block: Floats,
        starts: tuple[Integers, Integers],
        groups: Integers,
    ) -> None:
        self._A = walks.function.A
        self._f = walks.function.f
        self._xp = xp = walks.xp
        self._P = P
        self._block = block
        self._spare = self._A.backend.block(*block.shape)
        self._columns = starts[1]
        self._starts = starts[0] * block.shape[1] + starts[1]
        self._radii = xp.stack([walks.least_radii[groups], walks.radii[groups]])
        self._log_radii = xp.log(xp.maximum(self._radii, 1e-300))
        self._step_rounding = (self._A.backend.longest_row(P) + 16) * UNIT_ROUNDOFF
        self._steps = 0
        self._total = xp.zeros(len(groups))  # Σ c_k·θᵏ·Pᵏ[i, i] so far
        self._weights = xp.zeros((2, len(groups)))  # Σ c_k·θᵏ, at each bound on the radius

    def until(self, width: float, max_steps: int) -> Returns:
        """Go on while any interval is wide, and can be narrowed."""
        xp = self._xp
        if not xp.isfinite(self._radii).all():
            return Returns(self._total, self._total + np.inf, self._total < 0)
        while True:
            progress.pulse()
            self._advance(min(STEPS_PER_CHECK, max_steps - self._steps))
            lower, upper, margin, lost = self._bounds()
            is_narrow = upper - lower <= xp.maximum(width / 2, AT_ROUNDING * margin)
            is_hopeless = lost > upper - math.log(4)
            cannot_go_on = self._A.matvecs_left < STEPS_PER_CHECK * self._block.shape[1]
            if (is_narrow | is_hopeless).all() or self._steps >= max_steps or cannot_go_on:
                return Returns(lower, upper, is_narrow)

    def _advance(self, steps: int) -> None:
        xp = self._xp
        backend = self._A.backend
        width = self._block.shape[1]
        only_the_product = backend.asarray(np.eye(3, 1).repeat(width, axis=1))
        self._A.charge(steps * width, steps * (BLOCK_COST[width] * work_of(self._P) + CALL_COST))
        returns = xp.empty((steps, len(self._starts)))
        for step in range(steps):
            backend.product(self._P, self._block, self._block, self._spare, only_the_product)
            self._block, self._spare = self._spare, self._block
            xp.take(self._block.reshape(-1), self._starts, out=returns[step])

        powers = np.arange(self._steps + 1, self._steps + steps + 1)
        coefficients = backend.asarray(self._log_coefficients(powers))[:, None, None]
        weights = coefficients + backend.asarray(powers)[:, None, None] * self._log_radii
        terms = weights[:, 1] + log_of(xp, returns)
        self._total = xp.logaddexp(self._total, log_sum(xp, terms))
        self._weights = xp.logaddexp(self._weights, log_sum(xp, weights))
        self._steps += steps

    def _log_coefficients(self, powers: Integers) -> Floats:
        if isinstance(self._f, Exponential):
            return np.array([-math.lgamma(k + 1) for k in powers.tolist()])
        return np.zeros(len(powers))

    def _bounds(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Lower and upper ones, the allowance for rounding, and what underflow may have lost."""
        xp = self._xp
        k = self._steps
        log_f = self._f.log(self._radii, xp)
        # A term that is not negligible has a logarithm within the range of the sum's.
        size = k * (xp.maximum(self._log_radii[1], 0.0) + math.log(k + 1) + 2) + log_f[1] + 64
        margin = k * self._step_rounding + LOG_ERROR * (size + k / STEPS_PER_CHECK * log_f[1])

        # The weight of the later terms is f(θ) less that of the earlier, or a geometric series.
        share_left = -xp.expm1(self._weights - log_f)
        most_left = log_f[1] + xp.log(xp.maximum(share_left[1], 0.0) + margin)
        least_left = log_f[0] + log_of(xp, share_left[0] - margin)
        ratio = self._radii[1] * self._f.term_ratio(k + 2)
        following = self._log_coefficients(np.array([k + 1]))[0] + (k + 1) * self._log_radii[1]
        geometric = following - xp.log1p(-xp.minimum(ratio, 1 - 1e-12)) + math.log(2)
        most_left = xp.where(ratio < 1 - 1e-12, xp.minimum(most_left, geometric), most_left)

        loss = k * RATIO_LOSS
        least, greatest = (x[self._columns] for x in _extremes(self._block))
        lost = math.log(loss) + log_f[1]
        below = xp.logaddexp(self._total, least_left + log_of(xp, least))
        above = xp.logaddexp(self._total, most_left + log_of(xp, greatest))
        lower = below + log_of(xp, -xp.expm1(xp.minimum(lost - below, 0.0))) - 2 * margin
        return lower, xp.logaddexp(above, lost) + 2 * margin, margin, lost


def _extremes(block: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest entry of each column. NumPy is slow on such short rows."""
    n, width = block.shape
    rows_together = 64
    whole = n - n % rows_together
    if whole == 0:
        return block.min(axis=0), block.max(axis=0)
    folded = block[:whole].reshape(-1, rows_together * width)
    least = folded.min(axis=0).reshape(-1, width)
    greatest = folded.max(axis=0).reshape(-1, width)
    rest = n - whole
    least[:rest] = least[:rest].clip(None, block[whole:])
    greatest[:rest] = greatest[:rest].clip(block[whole:], None)
    return least.min(axis=0), greatest.max(axis=0)
