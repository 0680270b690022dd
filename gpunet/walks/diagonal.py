"""Bounds on chosen diagonal entries of f(A), by quadrature on Lanczos runs from their nodes.

A run is local while its ball is small against the graph, and otherwise shares a block of 16.
All bounds here are logarithms.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpunet.backends import Array, budget, entries
from gpunet.krylov import quadrature
from gpunet.krylov.deflation import MAX_DEPTH
from gpunet.krylov.functions import Function
from gpunet.krylov.lanczos import Lanczos
from gpunet.krylov.operator import Operator, padded_width
from gpunet.placement import DeviceGraph

BLOCK = 16
LOCAL_COST = 5  # an entry visited by a local step, against one of a product
RULES_COST = 1e6  # evaluating the rules of one block in Python, in the same unit
LOCAL_SHARE = 6  # a local step over more than 1/6 of the graph loses to a column of a block
MAX_LOCAL_STEPS = 64

Sharpen = Callable[[Array, Array], tuple[Array, Array]]


class Runs(NamedTuple):
    """Lanczos coefficients, one column for each node, and the steps that each has taken."""

    alpha: Array
    beta: Array
    steps: Array


class Intervals(NamedTuple):
    lower: Array
    upper: Array
    finished: Array  # narrow enough, or as narrow as it will get
    steps: Array


@dataclass
class Diagonal:
    placed: DeviceGraph
    A: Operator
    f: Function
    cap: float
    weighted: bool
    by_component: bool = False  # whether to cap each component's spectrum by itself

    def local(self, nodes: Array, steps: int, effort: float = 1) -> Runs:
        """Up to `steps` local steps from each node."""
        A = self.A
        limit = int(min(effort * A.size / LOCAL_SHARE, 2**22))
        alpha, beta, done, visited = A.backend.local_lanczos(A.matrix, nodes, steps, limit)
        total = float(visited.sum())
        A.matvecs += total / max(A.matrix.nnz, 1)
        A.spent += LOCAL_COST * total
        return Runs(alpha, beta, done)

    def bounds(self, nodes: Array, runs: Runs, width: float) -> Intervals:
        xp, caps = self.A.xp, self._caps(nodes)
        rows = len(runs.alpha) + 1
        room = budget.affordable(self.A.backend, budget.piece(self.A.backend, 2**23, 2**30))
        size = max(room // (64 * rows * (rows if rows > 12 else 2)), BLOCK)
        pieces = [
            self._intervals(
                xp, caps[at : at + size], Runs(*(x[..., at : at + size] for x in runs)), width
            )
            for at in range(0, len(nodes), size)
        ]
        return Intervals(*map(xp.concatenate, zip(*pieces, strict=True)))

    def follow(
        self, nodes: Array, width: float, sharpen: Sharpen | None = None
    ) -> Iterator[Intervals]:
        """Run up to 16 nodes in one block. Yields ever better bounds, on the host.

        `sharpen` gives further bounds from the moments of the first few steps.
        """
        run, count, host = self._start(nodes), len(nodes), self.A.backend.to_host
        stride = min(math.ceil(RULES_COST / self.A.cost(run.vector.shape[1])), 4)
        lower, upper, caps = np.zeros(count), np.full(count, np.inf), host(self._caps(nodes))
        while True:
            early = sharpen is not None and run.steps < MAX_DEPTH
            run.advance(2 if early else max(stride, run.steps // 8))
            if run.steps > 32 and not self.by_component:
                self.by_component = True
                caps = host(self._caps(nodes))
            alpha, beta, _ = run.on_host()
            runs = Runs(alpha[:, :count], beta[:, :count], np.full(count, run.steps))
            new = self._intervals(np, caps, runs, width)
            self.A.spent += RULES_COST
            lower, upper = np.maximum(lower, new.lower), np.minimum(upper, new.upper)
            if sharpen is not None and early:
                moments = self.A.backend.asarray(quadrature.moments(np, runs.alpha, runs.beta))
                below, above = map(host, sharpen(nodes, moments))
                lower, upper = np.maximum(lower, below), np.minimum(upper, above)
            finished = new.finished | (upper - lower <= width)
            yield Intervals(lower, upper, finished, runs.steps)
            if finished.all():
                return

    def converge(self, nodes: Array, width: float, steps: int, local: bool) -> Intervals:
        """Bounds of this width for every node, given the steps that a sample of them needed."""
        xp, count = self.A.xp, len(nodes)
        lower, upper, pending = xp.zeros(count), xp.full(count, np.inf), xp.arange(count)
        taken = xp.zeros(count, dtype=np.int64)
        while len(pending):
            runs = self._runs(nodes[pending], steps, local and steps <= MAX_LOCAL_STEPS)
            new = self.bounds(nodes[pending], runs, width)
            lower[pending], upper[pending], taken[pending] = new.lower, new.upper, steps
            pending, steps = pending[~new.finished], steps + max(2, steps // 3)
        return Intervals(lower, upper, xp.ones(count, dtype=bool), taken)

    def plan(self, nodes: Array, width: float) -> tuple[int, bool]:
        """The steps that most of the nodes need, and whether local steps get there, by a sample."""
        host, sample = self.A.backend.to_host, nodes[:: math.ceil(len(nodes) / BLOCK)]
        steps = 8
        while steps <= MAX_LOCAL_STEPS:
            runs = Runs(*map(host, self.local(sample, steps)))
            caps = host(self._caps(sample))
            for depth in range(steps // 2 + 1 if steps > 8 else 2, steps + 1, max(steps // 16, 1)):
                first = Runs(runs.alpha[:depth], runs.beta[:depth], runs.steps.clip(0, depth))
                if self._intervals(np, caps, first, width).finished.mean() >= 0.75:
                    return depth, True
            if (runs.steps < steps).mean() > 0.25:
                break
            steps *= 2
        for bounds in self.follow(sample, width):
            steps = int(bounds.steps[0])
            if bounds.finished.mean() >= 0.85:
                return steps, bool(np.median(runs.steps) >= steps / 2)
        raise AssertionError("follow ends only when every node has finished")

    def _runs(self, nodes: Array, steps: int, local: bool) -> Runs:
        xp, count = self.A.xp, len(nodes)
        if local:
            alpha, beta, done = self.local(nodes, steps)
            wide = xp.flatnonzero(done < steps)
        else:
            alpha, beta, wide = xp.zeros((steps, count)), xp.zeros((steps, count)), xp.arange(count)
        for at in range(0, len(wide), BLOCK):
            columns = wide[at : at + BLOCK]
            run = self._start(nodes[columns])
            run.advance(steps)
            alpha[:, columns], beta[:, columns] = (x[:, : len(columns)] for x in run.coefficients())
        return Runs(alpha, beta, xp.full(count, steps))

    def _start(self, nodes: Array) -> Lanczos:
        block = self.A.backend.block(self.A.n, padded_width(len(nodes)))
        block[nodes, self.A.xp.arange(len(nodes))] = 1.0
        return Lanczos(self.A, block)

    def _intervals(self, xp: Array, caps: Array, runs: Runs, width: float) -> Intervals:
        lower, upper = quadrature.log_bounds(xp, self.f, runs.alpha, runs.beta, caps, runs.steps)
        margin = quadrature.allowance(self.f, caps, runs.steps, self.A.rounding)
        gap = upper - lower
        finished = (
            (gap + 2 * margin <= width) | (gap <= margin / 4) | (runs.steps >= self.f.max_steps)
        )
        # The walk of length 0 alone gives 1.
        return Intervals(xp.maximum(lower - margin, 0.0), upper + margin, finished, runs.steps)

    def _caps(self, nodes: Array) -> Array:
        cap = self.cap or min(1.0, self.f.pole / 2)  # the Radau node must lie above even a zero
        if not self.by_component:
            return self.A.xp.full(len(nodes), cap)
        own = self.placed.cached(("component caps", self.weighted), self._component_caps)[nodes]
        return self.A.xp.where(own > 0, self.A.xp.minimum(own, cap), min(cap, 1.0))

    def _component_caps(self) -> Array:
        """ρ² is at most the largest row sum of A², in each component."""
        backend, matrix = self.A.backend, self.A.matrix
        roots, largest = backend.components(matrix, strong=False), self.A.xp.zeros(self.A.n)
        sums = entries.times(backend, matrix, entries.row_sums(backend, matrix))
        self.A.xp.maximum.at(largest, roots, sums)
        return self.A.xp.sqrt(largest[roots]) * (1 + 1e-9)
