"""The top k nodes by subgraph centrality, with as little work as will prove them.

Every node gets a cheap interval, and those that k others beat are dropped. Three tools then narrow
the rest, and each round takes the one whose price, as measured so far, is least:

- More eigenpairs, which help wherever the spectrum has gaps.
- Deeper local steps from every candidate, which help wherever balls grow slowly.
- Gauss and Gauss–Radau rules on a block of the best candidates, which always work.
"""

import math
from functools import partial

from gpunet import progress
from gpunet.backends import Array, budget
from gpunet.batches import split
from gpunet.krylov import deflation, quadrature
from gpunet.matrices.spectral import Problem
from gpunet.ranking.candidates import Candidates, kth_largest
from gpunet.ranking.gauss import first_moments, follow_best
from gpunet.walks.diagonal import BLOCK, MAX_LOCAL_STEPS, RULES_COST, Runs
from gpunet.walks.subgraph import diagonal_of

FIRST_STEPS = 64  # a leading eigenpair that takes longer has too small a gap to prune much
MAX_PAIRS = 32
WIDE_GAP = 10  # in log f, between the leading eigenvalue and the cap on the rest
NODE_COST = 150  # the arithmetic on one node's bounds, for each step


class Search:
    def __init__(self, problem: Problem, candidates: Candidates) -> None:
        self.problem, self.A, self.xp, self.f = problem, problem.A, problem.xp, problem.f
        self.spectrum, self.k = problem.spectrum, candidates.k
        self.width = math.log1p(problem.rtol) / 2  # two that overlap then agree to rtol
        self.candidates = candidates
        self.eigen_steps = FIRST_STEPS
        self.block_price = 12 * self.A.cost(BLOCK) + 4 * RULES_COST  # until one has been run
        self.depth, self.blocks, self.scouted = 1, 0, False

    def run(self, max_matvecs: float) -> None:
        candidates = self.candidates
        self.find_eigenpairs()
        self.diagonal = diagonal_of(self.problem)
        self.first_moments()
        while len(wide := candidates.unsettled(self.width)) and self.A.matvecs < max_matvecs:
            progress.report(f"{len(candidates):,} candidates for the top {self.k}")
            if not self.scouted:
                self.scout(wide)
                continue
            blocks = self.block_price * math.ceil(len(wide) / BLOCK)
            sweep = self.sweep_price(wide) if len(wide) > BLOCK else math.inf
            price = min(blocks, 2 * sweep)  # a sweep may leave much to do
            if len(wide) <= BLOCK or (price > 2 * self.block_price and not self.blocks):
                self.follow(wide)  # the best candidates need it anyway, and it raises the threshold
            elif price > 4 * self.eigen_steps * self.A.cost(1) and self.can_deflate():
                self.eigen_steps *= 2
                if self.find_eigenpairs():
                    self.first_moments()
            elif price < blocks:
                self.sweep(wide)
            else:
                self.follow(wide)

    def can_deflate(self) -> bool:
        pairs = len(self.spectrum.values) + 4
        room = budget.affordable(self.A.backend, 16 * pairs * self.A.n)
        return pairs <= MAX_PAIRS and room >= 16 * pairs * self.A.n and self.eigen_steps < 4096

    def find_eigenpairs(self) -> bool:
        spectrum, f = self.spectrum, self.f
        sensitivity = 1 + spectrum.cap * f.slope(spectrum.cap)
        exact = 0.03 * self.width / sensitivity  # makes a hub's entry exact to the width
        if not spectrum.extend(self.eigen_steps, min(max(exact, 1e-13), 1e-8)):
            return False

        shares = self.xp.zeros(self.A.n)
        for value, vector in zip(spectrum.values, spectrum.vectors, strict=True):
            shares += math.exp(f.log(value) - f.log(spectrum.cap)) * vector**2
        floor = math.log(float(kth_largest(self.xp, shares, self.k)) + 1e-300) + f.log(spectrum.cap)
        negligible = floor + math.log(self.width) + 1  # a node's weight at the cap is small too

        def enough(ritz: float, cap: float) -> bool:
            reachable = f.log(ritz) < negligible - 1
            goal = negligible if reachable else max(floor - 1, f.log(ritz) + 0.5)
            return bool(f.log(cap) <= goal)

        spectrum.bound_rest(enough)
        return True

    def first_moments(self) -> None:
        first_moments(self.problem, self.candidates)
        self.depth, self.scouted = 1, False

    def scout(self, wide: Array) -> None:
        """Deep local steps from the likely winners, for a threshold."""
        at = self.candidates.best(wide, max(2 * self.k, BLOCK))
        nodes, self.scouted = self.candidates.nodes[at], True
        for steps in (12, 32, MAX_LOCAL_STEPS):
            runs = self.diagonal.local(nodes, steps, effort=0.25)
            deepest = max(int(runs.steps.max()), 1)
            runs = Runs(runs.alpha[:deepest], runs.beta[:deepest], runs.steps)
            self.use(at, runs, rules=True)
            if float(((runs.steps == steps) & ~self.candidates.finished[at]).mean()) < 0.5:
                break
        self.candidates.narrow()

    def next_depth(self) -> int:
        return self.depth + max(1, self.depth // 3)

    def sweep_price(self, wide: Array) -> float:
        depth, before = self.next_depth(), self.A.spent
        if depth > MAX_LOCAL_STEPS:
            return math.inf
        sample = self.candidates.nodes[wide[:: math.ceil(len(wide) / BLOCK)]]
        if float((self.diagonal.local(sample, depth).steps == depth).mean()) < 0.5:
            self.depth = MAX_LOCAL_STEPS
            return math.inf
        each = (self.A.spent - before) / len(sample) + NODE_COST * depth
        return each * len(wide) + RULES_COST

    def sweep(self, wide: Array) -> None:
        self.depth = self.next_depth()
        room = budget.affordable(self.A.backend, budget.piece(self.A.backend, 2**25, 2**33))
        for done, at in enumerate(pieces := split(wide, room // (96 * self.depth) + 1)):
            progress.report(f"{len(wide):,} candidates, {self.depth} steps", done, len(pieces))
            runs = self.diagonal.local(self.candidates.nodes[at], self.depth)
            self.use(at, runs, rules=self.depth > deflation.MAX_DEPTH or len(wide) < 2000)
        self.candidates.narrow()
        self.scouted = False

    def use(self, at: Array, runs: Runs, *, rules: bool) -> None:
        """Turn local runs into bounds: by deflated moments, and by each node's own rules."""
        candidates = self.candidates
        if rules:
            candidates.tighten(at, *self.diagonal.bounds(candidates.nodes[at], runs, self.width))
            if not len(self.spectrum.values):
                return
        depth = min(int(self.xp.median(runs.steps)), deflation.MAX_DEPTH)
        if depth > 1:
            deep = self.xp.flatnonzero(runs.steps >= depth)
            moments = quadrature.moments(self.xp, runs.alpha[:depth, deep], runs.beta[:depth, deep])
            nodes = candidates.nodes[at[deep]]
            candidates.tighten(
                at[deep], *deflation.log_bounds(self.f, self.spectrum, nodes, moments)
            )

    def follow(self, wide: Array) -> None:
        before = self.A.spent
        # Behind a wide gap, deflated moments settle in 2 or 4 steps what the rules need a dozen for.
        gap = self.f.log(self.spectrum.cap) - self.f.log(self.spectrum.rest) > WIDE_GAP
        sharpen = partial(deflation.log_bounds, self.f, self.spectrum) if gap else None
        follow_best(self.diagonal, self.candidates, wide, self.width, sharpen)
        self.block_price, self.blocks = self.A.spent - before, self.blocks + 1
