"""The leading eigenpairs in a search for the top k: only those that help, only as exact as helps.

Behind a wide gap, the first pair gives the best nodes' values to `rtol`. Behind a narrower one it
can only drop nodes, for which a rough pair will do. Without a gap it is of no use.
"""

import enum
import math

import numpy as np

from gpunet.algorithms.candidates import ALL, Candidates
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.algorithms.walks.top.degrees import refine_by_degrees
from gpunet.backends import Floats, Integers, budget
from gpunet.linalg import deflation
from gpunet.linalg.operator import BLOCK_WIDTH
from gpunet.linalg.spectrum import CHEAP_PAIRS

LEAST_TOLERANCE = 1e-13  # of a residual: Lanczos does not get below it
MAX_TOLERANCE = 1e-8  # of exact pairs, whose eigenvalues then have every digit
MOST_BLOCKS_SPARED = 3  # triple the steps halved the time of those top 100s that it changed


# In log f: how close the bound on the other eigenvalues need come to each of its three goals.
NEAR_RITZ_VALUE = 0.5
NEAR_NEGLIGIBLE = 1.5
BELOW_KTH_VALUE = 1.0
SHARE_FOR_REST = math.exp(-0.5)  # of the width


class Accuracy(enum.Enum):
    """How exact some pairs are to be."""

    ROUGH = enum.auto()  # enough to drop nodes
    FIRST_EXACT = enum.auto()  # the first to the width, and those behind it as they come
    EXACT = enum.auto()  # all to the width


class LeadingPairs:
    """A tool that adds pairs to the spectrum. The other tools ask it what those are good for.

    Attributes:
        are_exact: Whether those that it has are exact to the width.
        rounds: How often it has added any.
    """

    def __init__(self, f_of_A: SymmetricFunction, candidates: Candidates, width: float) -> None:
        self.f_of_A = f_of_A
        self.A = f_of_A.A
        self.f = f_of_A.f
        self.spectrum = f_of_A.spectrum
        self.candidates = candidates
        self.width = width
        self.are_exact = False
        self.rounds = 0
        self._tuning = f_of_A.tuning
        blocks = math.ceil(candidates.k / BLOCK_WIDTH)  # which the winners take without pairs
        self._max_steps = self._tuning.first_pair_steps * min(max(blocks, 1), MOST_BLOCKS_SPARED)
        self._price_of_bound = 0.0

    @property
    def has_gap(self) -> bool:
        """Whether deflated moments know more than a node's own rules."""
        return len(self.spectrum.values) > 0 and self._gap >= self._tuning.least_gap

    @property
    def let_moments_settle(self) -> bool:
        """Whether deflated moments may do in 2 or 4 steps what the rules need a dozen for."""
        return self.are_exact and self._gap > self._tuning.settling_gap

    def add_first(self) -> None:
        """Add those that come cheaply, if the gaps that the Ritz values show repay them."""
        self.spectrum.first_look(self._steps_allowed())
        if self._gap_behind(1) < self._tuning.least_gap:
            return
        if self._gap_behind(1) >= self._gap_to_settle():
            self._add(Accuracy.FIRST_EXACT)
        elif self.spectrum.converge(self._steps_allowed(), self._tolerance(Accuracy.ROUGH)):
            two_would_settle = self._gap_behind(2) >= self._gap_to_settle()
            self._add(Accuracy.FIRST_EXACT if two_would_settle else Accuracy.ROUGH)

    def price(self, wide: Integers) -> float:
        """Of adding more, which is infinite if they would not fit in memory or in the limits."""
        pairs = len(self.spectrum.values) + CHEAP_PAIRS
        size = 16 * pairs * self.A.n  # they are copied once as they grow
        if pairs > self._tuning.max_pairs or self._max_steps >= self._tuning.max_pair_steps:
            return math.inf
        if budget.affordable(self.A.backend, size) < size:
            return math.inf
        return CHEAP_PAIRS * self._max_steps * self.A.time_for(1) + self._price_of_bound

    def refine(self, wide: Integers) -> None:
        """Try twice as long as before, and bound every candidate anew if there are new pairs."""
        self._max_steps *= 2
        if self._add_more():
            refine_by_degrees(self.f_of_A, self.candidates)

    def _add_more(self) -> bool:
        """As exact as those before, unless rough ones have done what they can."""
        candidates = self.candidates
        if self.are_exact or not len(self.spectrum.values):
            return self._add(Accuracy.EXACT)
        if len(candidates) > self._tuning.near_ties * candidates.population:
            return self._add(Accuracy.ROUGH)

        # What rough pairs have left are near ties, which their own errors would keep together.
        self.spectrum.forget_pairs()
        if not self._find(Accuracy.EXACT):
            return False
        self._find(Accuracy.EXACT)
        self._prune()
        return True

    @property
    def _gap(self) -> float:
        """Between the spectral radius and the bound on the other eigenvalues, in log f."""
        return self.f.log(self.spectrum.radius_bound) - self.f.log(self.spectrum.rest_bound)

    def _steps_allowed(self) -> float:
        return min(self._max_steps, self.A.ledger.matvecs_left / 4)

    def _gap_behind(self, pairs: int) -> float:
        """From the first Ritz value to the one after so many."""
        run = self.spectrum.current_run()
        if len(run.values) <= pairs:
            return math.inf
        first, later = np.minimum(run.values[[0, pairs]], self.spectrum.radius_bound)
        return self.f.log(first) - self.f.log(later)

    def _gap_to_settle(self) -> float:
        """That behind which the rest is negligible, if the Perron vector is spread evenly."""
        return math.log(self._spread() / self.width) - self._tuning.gap_from_moments

    def _spread(self) -> float:
        """Over about how many nodes the Perron vector is: the square of its sum."""
        overlap = self.spectrum.current_run().vectors[0, 0]
        return max(self.A.n * overlap**2, 1)

    def _tolerance(self, accuracy: Accuracy) -> float:
        """The residual that gives this accuracy, against the radius."""
        radius = self.spectrum.radius_bound
        sensitivity = 1 + radius * self.f.slope(radius)
        if accuracy is Accuracy.ROUGH:
            return max(
                self._tuning.rough_error / math.sqrt(self.A.n) / sensitivity, LEAST_TOLERANCE
            )
        share = self._tuning.exact_share_of_width
        if accuracy is Accuracy.FIRST_EXACT:
            # Its error is spread over the gap, and falls on entries of about 1/√spread.
            share *= min(self._tuning.usual_root_of_spread / math.sqrt(self._spread()), 2)
        return min(max(share * self.width / sensitivity, LEAST_TOLERANCE), MAX_TOLERANCE)

    def _helps_if_rough(self, value: float, residual: float) -> bool:
        """Whether a later pair would hold up the bound on the rest, and errs negligibly."""
        f = self.f
        radius = self.spectrum.radius
        log_negligible = f.log(radius) - self._gap_to_settle() - self._tuning.gap_from_moments
        if f.log(min(value + self._tuning.room_for_bound * radius, radius)) < log_negligible:
            return False
        value = min(value, radius)
        error = residual * f.slope(value)
        return error <= self._tuning.max_rough_error and error <= math.exp(
            min(log_negligible - f.log(value), 0)
        )

    def _add(self, accuracy: Accuracy) -> bool:
        """Find pairs, and prune by them. Returns whether there were any."""
        if is_added := self._find(accuracy):
            self._prune()
        return is_added

    def _find(self, accuracy: Accuracy) -> bool:
        """Put pairs into the spectrum, if the steps allow. Returns whether they did."""
        steps = self._steps_allowed()
        tolerance = self._tolerance(accuracy)
        helps_if_rough = self._helps_if_rough if accuracy is Accuracy.FIRST_EXACT else None
        if not self.spectrum.add_cheap_pairs(steps, tolerance, helps_if_rough=helps_if_rough):
            return False
        self.are_exact = accuracy is not Accuracy.ROUGH
        return True

    def _prune(self) -> None:
        """Bound the other eigenvalues, and drop the nodes whose shares of the pairs are small."""
        self.rounds += 1
        spectrum = self.spectrum
        if deflation.unit_of(spectrum) >= self.f.pole:
            return
        kth_share = self.A.backend.kth_largest(self._shares(), self.candidates.k)
        self._bound_rest(math.log(kth_share + 1e-300) + self.f.log(deflation.unit_of(spectrum)))
        self._rule_out_small_shares(self._shares(), kth_share)

    def _shares(self) -> Floats:
        """They are not kept, as the bound on the rest needs all the memory that there may be."""
        return self.candidates.share_of(deflation.shares_of_pairs(self.f, self.spectrum))

    def _bound_rest(self, log_kth_value: float) -> None:
        """As far as the kth value needs."""
        f = self.f
        log_negligible = log_kth_value + math.log(SHARE_FOR_REST * self.width)

        def is_enough(ritz_value: float, bound: float) -> bool:
            if f.log(bound) <= f.log(ritz_value) + NEAR_RITZ_VALUE:
                return True
            if (
                self.are_exact
                and f.log(ritz_value) < log_negligible + self._tuning.gap_from_moments
            ):
                return bool(f.log(bound) <= log_negligible + NEAR_NEGLIGIBLE)
            return bool(f.log(bound) <= log_kth_value - BELOW_KTH_VALUE)

        before = self.A.ledger.time
        self.spectrum.bound_rest(is_enough)
        self._price_of_bound = self.A.ledger.time - before

    def _rule_out_small_shares(self, shares: Floats, kth_share: float) -> None:
        """Most nodes are beaten even if all the rest of their weight lies at the bound."""
        candidates = self.candidates
        f = self.f
        spectrum = self.spectrum
        cutoff = (1 - self._tuning.cutoff_slack) * kth_share - deflation.rest_weight(f, spectrum)
        if len(candidates) < candidates.population or cutoff <= 0:
            return
        lower, upper = deflation.log_bounds_by_shares(f, spectrum, np.array([kth_share, cutoff]))
        if upper[1] >= lower[0]:
            return
        is_kept = shares >= cutoff
        if candidates.rule_out(candidates.backend.asarray(is_kept), upper[1]):
            [shares] = self.A.backend.select(is_kept, shares)
        shares = candidates.backend.asarray(shares)
        candidates.tighten(ALL, deflation.log_bounds_by_shares(f, spectrum, shares))
        candidates.drop_beaten()
