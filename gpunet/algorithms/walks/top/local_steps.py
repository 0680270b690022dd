"""Lanczos steps on each candidate's own neighbourhood, for an operator that can take them."""

import math

from gpunet._support import progress
from gpunet.algorithms.walks.symmetric.diagonal import LOCAL_SHARE, MAX_LOCAL_STEPS, Diagonal
from gpunet.algorithms.walks.symmetric.subgraph import STEEP, patience_for
from gpunet.algorithms.walks.top.blocks import typical_block_price
from gpunet.algorithms.walks.top.leading_pairs import LeadingPairs
from gpunet.backends import Integers, Mask, asnumpy, budget
from gpunet.backends.costs import costs_of
from gpunet.graph.batches import split
from gpunet.linalg import deflation, quadrature
from gpunet.linalg.costs import RULES_COST
from gpunet.linalg.operator import BLOCK_WIDTH
from gpunet.linalg.tridiagonal import Coefficients

BYTES_PER_STEP = 96  # for each candidate
PIECE_BYTES = 2**22, 2**33  # on the host and on a device


class LocalSteps:
    """A tool that takes all candidates a little deeper each round, and the leaders far deeper."""

    def __init__(self, pairs: LeadingPairs, diagonal: Diagonal) -> None:
        self._f_of_A = f_of_A = pairs.f_of_A
        self._tuning = f_of_A.tuning
        self._candidates = pairs.candidates
        self._pairs = pairs
        self._diagonal = diagonal
        # On a small graph, Python costs more than a wasted step.
        self._is_large = typical_block_price(f_of_A) > self._tuning.large_block_price
        # By the round of eigenpairs, as each makes shallow steps useful anew.
        self._depths: dict[int, int] = {}
        self._share_kept = 0.0  # of the candidates, by the last round
        self._at_last_leaders = -1, 0  # the round of eigenpairs, and the number of candidates

    def price(self, wide: Integers) -> float:
        """Of deeper steps from all, judged by a sample. They may leave much to do afterwards."""
        depth = self._next_depth()
        if len(wide) <= BLOCK_WIDTH or depth > MAX_LOCAL_STEPS:
            return math.inf
        ledger = self._f_of_A.ledger
        before = ledger.time
        stride = max(math.ceil(len(wide) / BLOCK_WIDTH), self._tuning.least_sample_stride)
        sample = asnumpy(self._candidates.nodes[wide[min(stride, len(wide)) // 2 :: stride]])
        runs = self._diagonal.local_runs(sample, depth, self._effort(len(wide)))
        if 2 * int((runs.steps == depth).sum()) < len(sample):
            self._depths[self._pairs.rounds] = MAX_LOCAL_STEPS
            return math.inf
        arithmetic = self._tuning.node_cost * depth * costs_of(self._candidates.backend).entry
        each = (ledger.time - before) / len(sample) + arithmetic
        price = each * len(wide) + RULES_COST + self._rules_price(depth, len(wide))
        return self._tuning.local_price_factor * price

    def refine(self, wide: Integers) -> None:
        """Deeper steps from all of these candidates."""
        candidates = self._candidates
        backend = candidates.backend
        self._depths[self._pairs.rounds] = depth = self._next_depth()
        before = len(candidates)
        effort = self._effort(len(wide))
        repay_rules = len(wide) < self._tuning.few_for_rules and not self._pairs.has_gap
        room = budget.affordable(backend, budget.piece_size(backend, *PIECE_BYTES))
        pieces = split(wide, room // (BYTES_PER_STEP * depth) + 1)
        for done, places in enumerate(pieces):
            progress.report(f"{len(wide):,} candidates, {depth} steps", done, len(pieces))
            runs = self._diagonal.local_runs(candidates.nodes[places], depth, effort)
            if depth > deflation.MAX_DEPTH or repay_rules:
                self._tighten_by_rules(places, runs)
            else:
                self._tighten_by_moments(places, runs)
        candidates.drop_beaten()
        self._share_kept = len(candidates) / before

    def has_new_leaders(self) -> bool:
        """Whether new eigenpairs, or the loss of many candidates, may have shown other leaders."""
        rounds, count = self._at_last_leaders
        has_shrunk = len(self._candidates) < min(self._tuning.stalled_share, 1) * count
        return rounds != self._pairs.rounds or has_shrunk

    def refine_leaders(self, wide: Integers) -> None:
        """Deep steps from the likely winners, to settle them or to raise the threshold."""
        candidates = self._candidates
        if (least_depth := self._depth_for_leaders(len(wide))) is not None:
            count = len(wide) if len(wide) <= self._tuning.leaders else BLOCK_WIDTH
            self.deepen(candidates.most_promising(wide, max(2 * candidates.k, count)), least_depth)
            candidates.drop_beaten()
        self._at_last_leaders = self._pairs.rounds, len(candidates)

    def deepen(self, places: Integers, least_depth: int) -> Mask:
        """Steps from a few nodes, if most get so deep. Returns which of them are finished."""
        candidates = self._candidates
        count = len(places)
        effort = min(self._tuning.leaders_effort, self._effort(count))
        finished = candidates.xp.zeros(count, dtype=bool)
        for steps in (self._tuning.leaders_depth, MAX_LOCAL_STEPS // 2, MAX_LOCAL_STEPS):
            if self._rules_price(steps, count) > patience_for(self._f_of_A, count) / 4:
                break
            runs = self._diagonal.local_runs(candidates.nodes[places], steps, effort)
            if 2 * int((runs.steps >= least_depth).sum()) < count:
                break
            self._f_of_A.ledger.record(work=RULES_COST)
            finished = self._tighten_by_rules(places, runs.first(int(runs.steps.max())))
            if 2 * int(((runs.steps == steps) & ~finished).sum()) < count:
                break
            least_depth = steps + 1
        return finished

    @property
    def _depth(self) -> int:
        """The steps behind every candidate's bounds. The degrees stand for the first."""
        return self._depths.get(self._pairs.rounds, 1)

    def _next_depth(self) -> int:
        if self._share_kept > self._tuning.stalled_share and not self._is_large:
            return 2 * self._depth
        return self._depth + max(1, self._depth // 3)

    def _depth_for_leaders(self, wide: int) -> int | None:
        """The least that would be of use, if any would."""
        if wide > BLOCK_WIDTH:
            return self._depth + 1
        # In a small world, the balls soon hold it all.
        if self._pairs.has_gap and not self._is_large:
            return None
        # Anything short of settling them leaves a block to be run.
        return 2 if self._pairs.let_moments_settle else self._tuning.least_depth_to_settle

    def _effort(self, count: int) -> float:
        """So few runs may leave most of a GPU idle, while a product uses all of it."""
        A = self._f_of_A.A
        for_small_balls = self._tuning.small_ball * LOCAL_SHARE / A.size
        return min(max(count / A.ledger.costs.parallel_runs, for_small_balls), 1)

    def _rules_price(self, depth: int, count: int) -> float:
        """What the rules of deep runs cost beyond `node_cost`. That is much where βρ is large."""
        f = self._f_of_A.f
        radius_bound = self._f_of_A.spectrum.radius_bound
        if depth <= deflation.MAX_DEPTH or f.log(radius_bound) < STEEP:
            return 0.0
        return f.rule_cost(depth, 2 * count, radius_bound)

    def _tighten_by_rules(self, places: Integers, runs: Coefficients) -> Mask:
        """Returns which of the runs their own rules have finished."""
        depth = len(runs.diagonal)
        found = self._diagonal.bounds(self._candidates.nodes[places], runs, self._pairs.width)
        self._candidates.take_in(places, found)
        self._f_of_A.ledger.record(work=self._rules_price(depth, len(places)))
        # Deeper runs find the leading eigenvalues by themselves.
        if self._pairs.has_gap and depth <= 2 * deflation.MAX_DEPTH:
            self._tighten_by_moments(places, runs)
        return found.finished

    def _tighten_by_moments(self, places: Integers, runs: Coefficients) -> None:
        """Bounds from the deflated moments of as many steps as most of the runs have."""
        candidates = self._candidates
        f_of_A = self._f_of_A
        xp = candidates.xp
        for depth in range(min(len(runs.diagonal), deflation.MAX_DEPTH), 1, -1):
            deep = xp.flatnonzero(runs.steps >= depth)
            if 2 * len(deep) < len(places):
                continue
            if len(deep) < len(places):
                places = places[deep]
                runs = runs.columns(deep)
            moments = quadrature.moments(xp, runs.first(depth))
            nodes = candidates.nodes[places]
            candidates.tighten(
                places, deflation.log_bounds(f_of_A.f, f_of_A.spectrum, nodes, moments)
            )
            return
