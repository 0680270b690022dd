"""The top k nodes by subgraph centrality, with as little work as will prove them.

Every node gets a cheap interval, and those that k others beat are dropped. Four tools then narrow
the rest, and each round takes the one whose price, as measured so far, is least:

- More eigenpairs, which help wherever the spectrum has gaps.
- The row sums of f(A), which help wherever a few dense places stand out.
- Deeper local Lanczos steps from every candidate, which help wherever balls grow slowly.
- Gauss and Gauss–Radau rules on a block of the best candidates.
"""

import math
from functools import partial

from gpunet._support import progress
from gpunet.algorithms.candidates import Candidates
from gpunet.algorithms.walks.subgraph import STEEP, diagonal_of
from gpunet.algorithms.walks.symmetric.diagonal import (
    LOCAL_SHARE,
    MAX_LOCAL_STEPS,
    RULES_COST,
    Diagonal,
)
from gpunet.algorithms.walks.symmetric.function import MatrixFunction
from gpunet.algorithms.walks.top import gauss
from gpunet.algorithms.walks.top.leading_pairs import LEAST_GAP, LeadingPairs
from gpunet.backends import Integers, Mask, asnumpy, budget
from gpunet.backends.costs import costs_of
from gpunet.graph.batches import split
from gpunet.linalg import deflation, quadrature
from gpunet.linalg.action import Action
from gpunet.linalg.functions import Exponential
from gpunet.linalg.lanczos import Coefficients
from gpunet.linalg.operator import BLOCK_WIDTH
from gpunet.linalg.rounding import rounded_up

SETTLING_GAP = 10  # in log f, from which deflated moments may settle a node in a few steps
NODE_COST = 150  # the arithmetic on one node's bounds, for each step
MOMENTS_COST = 2 * RULES_COST  # the Python around one round of deflated moments
LEADERS = 4 * BLOCK_WIDTH  # so few candidates all count as likely winners
LEADERS_DEPTHS = (12, 32, MAX_LOCAL_STEPS)
LEADERS_EFFORT = 0.25
LEAST_DEPTH_TO_SETTLE = 6
LEAST_SAMPLE_STRIDE = 6  # or pricing a round would be much of its price
SMALL_BALL = 4096  # entries, which take less time than a launch or two
FEW_FOR_RULES = 2000  # candidates; for more, deflated moments alone are far cheaper
BYTES_PER_STEP = 96  # for each candidate
LOCAL_PIECE_BYTES = 2**22, 2**33  # on the host and on a device

# What each tool is taken to need, until it has been used.
TYPICAL_BLOCK_STEPS = 12
TYPICAL_BLOCK_RULES = 2
TYPICAL_ROW_SUM_STEPS = 20
TYPICAL_ROW_SUM_LOOKS = 6

LOCAL_PRICE_FACTOR = 2  # local steps may leave much to do, where rules settle a node
STALLED_SHARE = 0.75  # of the candidates
LARGE_BLOCK_PRICE = 20 * RULES_COST  # below this, Python costs more than a wasted step
ROW_SUM_ERROR = 0.1  # against the threshold


class AdaptiveSearch:
    """Narrows the candidates until each is within `width`, is beaten, or is beyond quadrature.

    SoftNet's methods take `only_quadrature`: it then adds no eigenpairs, and uses no row sums.
    """

    def __init__(
        self,
        f_of_A: MatrixFunction,
        candidates: Candidates,
        width: float,
        *,
        only_quadrature: bool = False,
    ) -> None:
        self.only_quadrature = only_quadrature
        self.f_of_A = f_of_A
        self.A = f_of_A.A
        self.f = f_of_A.f
        self.spectrum = f_of_A.spectrum
        self.candidates = candidates
        self.width = width
        self.pairs = LeadingPairs(f_of_A, candidates, width)
        self.patience = gauss.Patience(f_of_A)
        self.block_price = TYPICAL_BLOCK_STEPS * self.A.time_for(BLOCK_WIDTH)
        self.block_price += TYPICAL_BLOCK_RULES * RULES_COST
        self.local_depth = 1
        self.leaders_are_refined = False
        self.has_settled_leaders = False
        self.may_use_row_sums = not only_quadrature
        self.is_stalled = False  # the last local round dropped few
        self.is_large = self.block_price > LARGE_BLOCK_PRICE

    def run(self) -> None:
        """Start from the first eigenpairs and the degrees, and go on until all is settled."""
        candidates = self.candidates
        if self.only_quadrature:  # then Radau's node is all that tells a hub from the rest
            self.f_of_A.close_radius_bound()
        else:
            self.pairs.add_first()
        self.diagonal: Diagonal = diagonal_of(self.f_of_A)
        if self.degrees_may_help():
            self.refine_by_degrees()
        while len(wide := candidates.unsettled(self.width)):
            if len(wide) > BLOCK_WIDTH and self.patience.is_over(len(wide)):
                return
            progress.report(f"{len(candidates):,} candidates for the top {candidates.k}")
            if self.leaders_are_refined:
                self.use_cheapest_tool(wide)
            else:
                self.refine_leaders(wide)

    def degrees_may_help(self) -> bool:
        """They drop nodes, and narrow the intervals of exact pairs. One block needs neither."""
        wide = len(self.candidates.unsettled(self.width))
        return wide > (0 if self.pairs.are_exact else min(BLOCK_WIDTH, self.A.n - 1))

    def use_cheapest_tool(self, wide: Integers) -> None:
        """Narrow the candidates at the places `wide`, by the tool that has the least price."""
        if len(wide) <= BLOCK_WIDTH:
            self.refine_by_quadrature(wide)
            return
        quadrature_price = self.block_price * math.ceil(len(wide) / BLOCK_WIDTH)
        price = min(quadrature_price, LOCAL_PRICE_FACTOR * self.local_price(wide))
        if price > self.row_sums_price():
            self.refine_by_row_sums()
        elif price > 2 * self.block_price and not self.has_settled_leaders:
            self.refine_by_quadrature(wide)  # the best need it anyway, and it raises the threshold
        elif not self.only_quadrature and price > self.pairs.price:
            if self.pairs.add_more():
                self.refine_by_degrees()
        elif price < quadrature_price:
            self.refine_by_local_lanczos(wide)
        else:
            self.refine_by_quadrature(wide)

    def refine_by_degrees(self) -> None:
        """Bound every candidate anew, from its degree and the eigenpairs."""
        gauss.refine_by_degrees(self.f_of_A, self.candidates)
        self.local_depth = 1
        self.leaders_are_refined = False

    def row_sums_price(self) -> float:
        """It is infinite if they have been used, or if a typical one is above the threshold."""
        if not self.may_use_row_sums or len(self.spectrum.values):  # the run from the ones is gone
            return math.inf
        mean_degree = self.spectrum.mean_row_sum
        if not (
            isinstance(self.f, Exponential)
            and self.f.log(mean_degree) + 1 < self.candidates.threshold
        ):
            return math.inf
        return TYPICAL_ROW_SUM_STEPS * self.A.time_for(1) + TYPICAL_ROW_SUM_LOOKS * RULES_COST

    def refine_by_row_sums(self) -> None:
        """No entry of f(A) is negative, so a diagonal one is at most the sum of its row."""
        self.may_use_row_sums = False
        candidates = self.candidates
        xp = self.A.xp
        radius_bound = self.f_of_A.close_radius_bound()
        action = Action(self.spectrum.current_run(), self.f, radius_bound)
        log_unit = self.f.log(radius_bound) + math.log(self.A.n) / 2
        goal = ROW_SUM_ERROR * math.exp(min(candidates.threshold - log_unit, 0.0))
        if goal < 2 * action.rounding:
            return
        action.advance()
        while action.error > goal and not action.is_exhausted:
            action.advance()
        sums = action.vector()[self.A.backend.asarray(candidates.nodes)]
        upper = rounded_up(xp, xp.log(xp.maximum(sums, 0.0) + 2 * action.error) + log_unit)
        candidates.tighten(slice(None), candidates.lower, upper)
        candidates.drop_beaten()
        self.leaders_are_refined = False

    def refine_leaders(self, wide: Integers) -> None:
        """Deep local steps from the likely winners, to settle them or to raise the threshold."""
        candidates = self.candidates
        self.leaders_are_refined = True
        count = LEADERS if len(wide) <= LEADERS else BLOCK_WIDTH
        places = candidates.most_promising(wide, max(2 * candidates.k, count))
        if len(wide) > BLOCK_WIDTH:
            least_depth = self.local_depth + 1
        elif self.has_gap and not self.is_large:  # a small world, whose balls soon hold it all
            return
        else:  # anything short of settling them leaves a block to be run
            least_depth = 2 if self.moments_may_settle else LEAST_DEPTH_TO_SETTLE
        self.deepen(places, least_depth)
        candidates.drop_beaten()

    def deepen(self, places: Integers, least_depth: int) -> Mask:
        """Local steps from a few nodes, if most get so deep. Returns which of them are finished."""
        candidates = self.candidates
        effort = min(LEADERS_EFFORT, self.local_effort(len(places)))
        finished = candidates.xp.zeros(len(places), dtype=bool)
        for steps in LEADERS_DEPTHS:
            if self.rules_price(steps, len(places)) > self.patience.of(len(places)) / 4:
                break
            runs = self.diagonal.local_runs(candidates.nodes[places], steps, effort)
            if 2 * int((runs.steps >= least_depth).sum()) < len(places):
                break
            self.A.work += RULES_COST
            finished = self.tighten_by_runs(places, runs.first(int(runs.steps.max())))
            self.has_settled_leaders |= 2 * int(finished.sum()) >= len(places)
            if 2 * int(((runs.steps == steps) & ~finished).sum()) < len(places):
                break
            least_depth = steps + 1
        return finished

    @property
    def has_gap(self) -> bool:
        """Whether deflated moments know more than a node's own rules."""
        return len(self.spectrum.values) > 0 and self.pairs.gap >= LEAST_GAP

    @property
    def moments_may_settle(self) -> bool:
        """Whether deflated moments may do in 2 or 4 steps what the rules need a dozen for."""
        return self.pairs.are_exact and self.pairs.gap > SETTLING_GAP

    def local_effort(self, count: int) -> float:
        """So few runs may leave most of a GPU idle, while a product uses all of it."""
        for_small_balls = SMALL_BALL * LOCAL_SHARE / self.A.size
        return min(max(count / self.A.costs.parallel_runs, for_small_balls), 1)

    def next_depth(self) -> int:
        """The local steps that the next round would take."""
        if self.is_stalled and not self.is_large:
            return 2 * self.local_depth
        return self.local_depth + max(1, self.local_depth // 3)

    def local_price(self, wide: Integers) -> float:
        """Of deeper local steps from all, judged by a sample."""
        depth = self.next_depth()
        if depth > MAX_LOCAL_STEPS:
            return math.inf
        before = self.A.time
        stride = max(math.ceil(len(wide) / BLOCK_WIDTH), LEAST_SAMPLE_STRIDE)
        sample = asnumpy(self.candidates.nodes[wide[stride // 2 :: stride]])
        runs = self.diagonal.local_runs(sample, depth, self.local_effort(len(wide)))
        if 2 * int((runs.steps == depth).sum()) < len(sample):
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
        before = len(self.candidates)
        effort = self.local_effort(len(wide))
        backend = self.candidates.backend
        room = budget.affordable(backend, budget.piece_size(backend, *LOCAL_PIECE_BYTES))
        pieces = split(wide, room // (BYTES_PER_STEP * depth) + 1)
        for done, places in enumerate(pieces):
            progress.report(f"{len(wide):,} candidates, {depth} steps", done, len(pieces))
            runs = self.diagonal.local_runs(self.candidates.nodes[places], depth, effort)
            if depth > deflation.MAX_DEPTH or (len(wide) < FEW_FOR_RULES and not self.has_gap):
                self.tighten_by_runs(places, runs)
            else:
                self.tighten_by_moments(places, runs)
        self.candidates.drop_beaten()
        self.is_stalled = len(self.candidates) > STALLED_SHARE * before
        self.leaders_are_refined = self.is_stalled and not self.is_large

    def tighten_by_runs(self, places: Integers, runs: Coefficients) -> Mask:
        """Turn local runs into bounds. Returns which of them their own rules have finished."""
        nodes = self.candidates.nodes[places]
        intervals = self.diagonal.bounds(nodes, runs, self.width)
        self.candidates.tighten(places, *intervals)
        self.A.work += self.rules_price(len(runs.diagonal), len(nodes))
        # Deeper runs find the leading eigenvalues by themselves.
        if self.has_gap and len(runs.diagonal) <= 2 * deflation.MAX_DEPTH:
            self.tighten_by_moments(places, runs)
        return intervals.finished

    def tighten_by_moments(self, places: Integers, runs: Coefficients) -> None:
        """Bounds from the deflated moments of as many steps as most of the runs have."""
        candidates = self.candidates
        xp = candidates.xp
        for depth in range(min(len(runs.diagonal), deflation.MAX_DEPTH), 1, -1):
            deep = xp.flatnonzero(runs.steps >= depth)
            if 2 * len(deep) >= len(places):
                if len(deep) < len(places):
                    places = places[deep]
                    runs = runs.columns(deep)
                moments = quadrature.moments(xp, runs.first(depth))
                nodes = candidates.nodes[places]
                candidates.tighten(
                    places, *deflation.log_bounds(self.f, self.spectrum, nodes, moments)
                )
                return

    def refine_by_quadrature(self, wide: Integers) -> None:
        """Gauss and Gauss–Radau rules on the most promising block of these."""
        before = self.A.time
        moment_bounds = None
        if self.moments_may_settle and self.A.time_for(BLOCK_WIDTH) > MOMENTS_COST / 2:
            moment_bounds = partial(deflation.log_bounds, self.f, self.spectrum)
        patience = self.patience.of(min(len(wide), BLOCK_WIDTH))
        gauss.refine_best_block(
            self.diagonal, self.candidates, wide, self.width, patience, moment_bounds
        )
        self.block_price = self.A.time - before
        self.has_settled_leaders = True


def narrow_locally(f_of_A: MatrixFunction, candidates: Candidates, places: Integers) -> Integers:
    """Narrow a few intervals to rounding by local steps. Returns the places where that fails."""
    search = AdaptiveSearch(f_of_A, candidates, width=0.0)
    search.diagonal = diagonal_of(f_of_A)
    return places[~search.deepen(places, LEADERS_DEPTHS[0])]
