"""The top k nodes by subgraph centrality, with as little work as will prove them.

Every node gets a cheap interval, and those that k others beat are dropped. Three tools then narrow
the rest, and each round takes the one whose price, as measured so far, is least:

- More eigenpairs, which help wherever the spectrum has gaps.
- Deeper local Lanczos steps from every candidate, which help wherever balls grow slowly.
- Gauss and Gauss–Radau rules on a block of the best candidates.
"""

import math
from functools import partial
from types import ModuleType

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.matrices.function import MatrixFunction
from gpunet.algorithms.ranking import gauss
from gpunet.algorithms.ranking.candidates import Candidates
from gpunet.algorithms.walks.diagonal import LOCAL_SHARE, MAX_LOCAL_STEPS, RULES_COST
from gpunet.algorithms.walks.subgraph import STEEP, diagonal_of
from gpunet.backends import Floats, Integers, asnumpy, budget
from gpunet.backends.costs import costs_of
from gpunet.graph.batches import split
from gpunet.linalg import deflation, quadrature
from gpunet.linalg.lanczos import Coefficients
from gpunet.linalg.operator import BLOCK_WIDTH

FIRST_EIGEN_STEPS = 64  # a leading eigenpair that takes longer has too small a gap to prune much
MAX_EIGEN_STEPS = 4096
PAIRS_AT_A_TIME = 4
MAX_PAIRS = 32
WIDE_GAP = 10  # in log f, between the leading eigenvalue and the bound on the rest
NODE_COST = 150  # the arithmetic on one node's bounds, for each step
LEADERS_DEPTHS = (12, 32, MAX_LOCAL_STEPS)
LEADERS_EFFORT = 0.25
SMALL_BALL = 4096  # entries, which take less time than a launch or two
FEW_FOR_RULES = 2000  # candidates; for more, deflated moments alone are far cheaper
BYTES_PER_STEP = 96  # for each candidate
LOCAL_PIECE_BYTES = 2**25, 2**33  # on the host and on a device

# What a block of rules is taken to need, until one has been run.
TYPICAL_BLOCK_STEPS = 12
TYPICAL_BLOCK_RULES = 4

LOCAL_PRICE_FACTOR = 2  # local steps may leave much to do, where rules settle a node
PAIR_SHARE_OF_WIDTH = 0.03  # this much error in a pair makes a hub's entry exact to the width
LEAST_PAIR_TOLERANCE = 1e-13
MAX_PAIR_TOLERANCE = 1e-8


class AdaptiveSearch:
    """Narrows the candidates until each is within `width`, is beaten, or is beyond quadrature."""

    def __init__(self, f_of_A: MatrixFunction, candidates: Candidates, width: float) -> None:
        self.f_of_A = f_of_A
        self.A = f_of_A.A
        self.f = f_of_A.f
        self.spectrum = f_of_A.spectrum
        self.candidates = candidates
        self.width = width
        self.patience = gauss.Patience(f_of_A)
        self.eigen_steps = FIRST_EIGEN_STEPS
        self.block_price = TYPICAL_BLOCK_STEPS * self.A.time_for(BLOCK_WIDTH)
        self.block_price += TYPICAL_BLOCK_RULES * RULES_COST
        self.has_run_a_block = False
        self.local_depth = 1
        self.leaders_are_refined = False

    def run(self) -> None:
        """Start from bounds by degree, and use the tools until all is settled."""
        candidates = self.candidates
        self.add_eigenpairs()
        self.diagonal = diagonal_of(self.f_of_A)
        self.refine_by_degrees()
        while len(wide := candidates.unsettled(self.width)):
            if self.patience.is_over(len(wide)):
                return
            progress.report(f"{len(candidates):,} candidates for the top {candidates.k}")
            if self.leaders_are_refined:
                self.use_cheapest_tool(wide)
            else:
                self.refine_leaders(wide)

    def use_cheapest_tool(self, wide: Integers) -> None:
        """Narrow the candidates at the places `wide`, by the tool that has the least price."""
        if len(wide) <= BLOCK_WIDTH:
            self.refine_by_quadrature(wide)
            return
        quadrature_price = self.block_price * math.ceil(len(wide) / BLOCK_WIDTH)
        price = min(quadrature_price, LOCAL_PRICE_FACTOR * self.local_price(wide))
        eigenpairs_price = PAIRS_AT_A_TIME * self.eigen_steps * self.A.time_for(1)
        if price > 2 * self.block_price and not self.has_run_a_block:
            self.refine_by_quadrature(wide)  # the best need it anyway, and it raises the threshold
        elif price > eigenpairs_price and self.can_add_eigenpairs():
            self.eigen_steps *= 2
            if self.add_eigenpairs():
                self.refine_by_degrees()
        elif price < quadrature_price:
            self.refine_by_local_lanczos(wide)
        else:
            self.refine_by_quadrature(wide)

    def can_add_eigenpairs(self) -> bool:
        """Whether more would fit in memory, and within the limits."""
        pairs = len(self.spectrum.values) + PAIRS_AT_A_TIME
        size = 16 * pairs * self.A.n  # they are copied once as they grow
        fits = budget.affordable(self.A.backend, size) >= size
        return fits and pairs <= MAX_PAIRS and self.eigen_steps < MAX_EIGEN_STEPS

    def add_eigenpairs(self) -> bool:
        """Add those that come cheaply, and bound the rest as far as the kth value needs."""
        spectrum = self.spectrum
        f = self.f
        sensitivity = 1 + spectrum.radius_bound * f.slope(spectrum.radius_bound)
        tolerance = PAIR_SHARE_OF_WIDTH * self.width / sensitivity
        tolerance = min(max(tolerance, LEAST_PAIR_TOLERANCE), MAX_PAIR_TOLERANCE)
        max_steps = min(self.eigen_steps, self.A.matvecs_left / 4)
        if not spectrum.add_cheap_pairs(max_steps, tolerance, PAIRS_AT_A_TIME):
            return False

        log_unit = f.log(spectrum.radius_bound)
        weights = np.exp(f.log(spectrum.values) - log_unit)
        shares = self.A.backend.fused(_weighted_squares, spectrum.vectors, weights)
        ranked = shares[: self.candidates.population]  # hubs are the first half of the nodes
        kth_share = self.A.backend.kth_largest(ranked, self.candidates.k)
        log_kth_value = math.log(kth_share + 1e-300) + log_unit
        # A node's weight at the bound is small too, hence the 1.
        log_negligible = log_kth_value + math.log(self.width) + 1

        def enough(ritz_value: float, bound: float) -> bool:
            if f.log(ritz_value) < log_negligible - 1:
                return bool(f.log(bound) <= log_negligible)
            return bool(f.log(bound) <= max(log_kth_value - 1, f.log(ritz_value) + 0.5))

        spectrum.bound_rest(enough)
        return True

    def refine_by_degrees(self) -> None:
        """Bound every candidate anew, from its degree and the eigenpairs."""
        gauss.refine_by_degrees(self.f_of_A, self.candidates)
        self.local_depth = 1
        self.leaders_are_refined = False

    def refine_leaders(self, wide: Integers) -> None:
        """Deep local steps from the likely winners, for a threshold."""
        candidates = self.candidates
        places = candidates.most_promising(wide, max(2 * candidates.k, BLOCK_WIDTH))
        for steps in LEADERS_DEPTHS:
            if self.rules_price(steps, len(places)) > self.patience.of(len(places)) / 4:
                break
            runs = self.diagonal.local_runs(
                candidates.nodes[places], steps, min(LEADERS_EFFORT, self.local_effort(len(places)))
            )
            deepest = max(int(runs.steps.max()), 1)
            self.A.work += deepest * RULES_COST / 2  # the Python around each step and its rules
            self.tighten_by_runs(places, runs.first(deepest), with_rules=True)
            could_go_on = (runs.steps == steps) & ~candidates.finished[places]
            if float(could_go_on.mean()) < 0.5:
                break
        candidates.drop_beaten()
        self.leaders_are_refined = True

    def local_effort(self, count: int) -> float:
        """So few runs may leave most of a GPU idle, while a product uses all of it."""
        for_small_balls = SMALL_BALL * LOCAL_SHARE / self.A.size
        return min(max(count / self.A.costs.parallel_runs, for_small_balls), 1)

    def next_depth(self) -> int:
        """The local steps that the next round would take."""
        return self.local_depth + max(1, self.local_depth // 3)

    def local_price(self, wide: Integers) -> float:
        """Of deeper local steps from all, judged by a sample."""
        depth = self.next_depth()
        if depth > MAX_LOCAL_STEPS:
            return math.inf
        before = self.A.time
        sample = asnumpy(self.candidates.nodes[wide[:: math.ceil(len(wide) / BLOCK_WIDTH)]])
        runs = self.diagonal.local_runs(sample, depth, self.local_effort(len(wide)))
        if (runs.steps == depth).mean() < 0.5:
            self.local_depth = MAX_LOCAL_STEPS
            return math.inf
        arithmetic = NODE_COST * depth * costs_of(self.candidates.backend).entry
        each = (self.A.time - before) / len(sample) + arithmetic
        return each * len(wide) + RULES_COST + self.rules_price(depth, len(wide))

    def rules_price(self, depth: int, count: int) -> float:
        """What the rules of deep runs cost beyond `NODE_COST`. That is much where βρ is large."""
        if depth <= deflation.MAX_DEPTH or self.f.log(self.spectrum.radius_bound) < STEEP:
            return 0.0
        return self.f.rule_cost(depth, 2 * count, self.spectrum.radius_bound)

    def refine_by_local_lanczos(self, wide: Integers) -> None:
        """Deeper local steps from all of these candidates."""
        self.local_depth = depth = self.next_depth()
        effort = self.local_effort(len(wide))
        backend = self.candidates.backend
        room = budget.affordable(backend, budget.piece_size(backend, *LOCAL_PIECE_BYTES))
        pieces = split(wide, room // (BYTES_PER_STEP * depth) + 1)
        with_rules = depth > deflation.MAX_DEPTH or len(wide) < FEW_FOR_RULES
        for done, places in enumerate(pieces):
            progress.report(f"{len(wide):,} candidates, {depth} steps", done, len(pieces))
            runs = self.diagonal.local_runs(self.candidates.nodes[places], depth, effort)
            self.tighten_by_runs(places, runs, with_rules=with_rules)
        self.candidates.drop_beaten()
        self.leaders_are_refined = False

    def tighten_by_runs(self, places: Integers, runs: Coefficients, *, with_rules: bool) -> None:
        """Turn local runs into bounds: by each node's own rules, and by deflated moments."""
        candidates = self.candidates
        xp = candidates.xp
        if with_rules:
            nodes = candidates.nodes[places]
            candidates.tighten(places, *self.diagonal.bounds(nodes, runs, self.width))
            self.A.work += self.rules_price(len(runs.diagonal), len(nodes))
            if not len(self.spectrum.values):
                return
        depth = min(int(xp.median(runs.steps)), deflation.MAX_DEPTH)
        if depth > 1:
            deep = xp.flatnonzero(runs.steps >= depth)
            moments = quadrature.moments(xp, runs.first(depth).columns(deep))
            nodes = candidates.nodes[places[deep]]
            bounds = deflation.log_bounds(self.f, self.spectrum, nodes, moments)
            candidates.tighten(places[deep], *bounds)

    def refine_by_quadrature(self, wide: Integers) -> None:
        """Gauss and Gauss–Radau rules on the most promising block of these."""
        spectrum = self.spectrum
        before = self.A.time
        # Behind a wide gap, deflated moments settle in 2 or 4 steps what the rules need a dozen
        # for.
        gap = self.f.log(spectrum.radius_bound) - self.f.log(spectrum.rest_bound)
        moment_bounds = partial(deflation.log_bounds, self.f, spectrum) if gap > WIDE_GAP else None
        patience = self.patience.of(BLOCK_WIDTH)
        gauss.refine_best_block(
            self.diagonal, self.candidates, wide, self.width, patience, moment_bounds
        )
        self.block_price = self.A.time - before
        self.has_run_a_block = True


def _weighted_squares(xp: ModuleType, vectors: Floats, weights: Floats) -> Floats:
    first, *others = (weight * (x * x) for x, weight in zip(vectors, weights, strict=True))
    return sum(others, first)
