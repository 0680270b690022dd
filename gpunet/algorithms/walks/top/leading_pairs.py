"""The leading eigenpairs in a search for the top k: only those that help, only as exact as helps.

Behind a wide gap, the first pair gives the best nodes' values to `rtol`. Behind a narrower one it
can only drop nodes, for which a rough pair will do. Without a gap it is of no use.
"""

import math

import numpy as np

from gpunet.algorithms.candidates import Candidates
from gpunet.algorithms.walks.symmetric.function import MatrixFunction
from gpunet.backends import Floats, budget
from gpunet.linalg import deflation
from gpunet.linalg.spectrum import CHEAP_PAIRS

FIRST_STEPS = 64  # a leading eigenpair that takes longer has too small a gap to prune much
MAX_STEPS = 4096
MAX_PAIRS = 32

# Gaps are in log f.
LEAST_GAP = 1
GAP_FROM_MOMENTS = 3  # what a node's first moments take off its weight at the bound

EXACT_SHARE_OF_WIDTH = 0.03  # this much error in a pair makes a hub's entry exact to the width
USUAL_ROOT_OF_SPREAD = 200  # up to which that holds, as the best nodes have 3 times a mean entry
ROUGH_ERROR = 0.02  # against 1/√n, the typical entry of an eigenvector
MAX_ROUGH_ERROR = 0.2  # of a later pair, in log f
ROOM_FOR_BOUND = 0.1  # of the radius: a bound nearer to the next eigenvalue takes many steps
LEAST_TOLERANCE = 1e-13
MAX_TOLERANCE = 1e-8  # of exact pairs
NEAR_TIES = 0.1  # of the nodes, or fewer
CUTOFF_SLACK = 0.02  # of the kth share, for the errors of the pairs


class LeadingPairs:
    """Adds pairs to the spectrum.

    Attributes:
        are_exact: Whether those that it has are exact to the width.
    """

    def __init__(self, f_of_A: MatrixFunction, candidates: Candidates, width: float) -> None:
        self.A = f_of_A.A
        self.f = f_of_A.f
        self.spectrum = f_of_A.spectrum
        self.candidates = candidates
        self.width = width
        self.are_exact = False
        self._max_steps = FIRST_STEPS
        self._price_of_bound = 0.0

    @property
    def gap(self) -> float:
        """Between the spectral radius and the bound on the other eigenvalues, in log f."""
        return self.f.log(self.spectrum.radius_bound) - self.f.log(self.spectrum.rest_bound)

    @property
    def price(self) -> float:
        """Of adding more, which is infinite if they would not fit in memory or in the limits."""
        pairs = len(self.spectrum.values) + CHEAP_PAIRS
        size = 16 * pairs * self.A.n  # they are copied once as they grow
        if pairs > MAX_PAIRS or self._max_steps >= MAX_STEPS:
            return math.inf
        if budget.affordable(self.A.backend, size) < size:
            return math.inf
        return CHEAP_PAIRS * self._max_steps * self.A.time_for(1) + self._price_of_bound

    def add_first(self) -> None:
        """Add those that come cheaply, if the gaps that the Ritz values show repay them."""
        self.spectrum.first_look(self._steps_allowed())
        if self._gap_behind(1) < LEAST_GAP:
            return
        if self._gap_behind(1) >= self._gap_to_settle():
            self._add(exactly=True)
        elif self.spectrum.converge(self._steps_allowed(), self._tolerance(exactly=False)):
            self._add(exactly=self._gap_behind(2) >= self._gap_to_settle())

    def add_more(self) -> bool:
        """Try longer. Returns whether there are new ones."""
        self._max_steps *= 2
        are_rough = len(self.spectrum.values) > 0 and not self.are_exact
        if not are_rough or len(self.candidates) > NEAR_TIES * self.candidates.population:
            return self._add(exactly=not are_rough, is_first=False)

        # What rough pairs have left are near ties, which their own errors would keep together.
        self.spectrum.forget_pairs()
        if not self._lock(exactly=True, is_first=False):
            return False
        self._lock(exactly=True, is_first=False)
        self._use()
        return True

    def _steps_allowed(self) -> float:
        return min(self._max_steps, self.A.matvecs_left / 4)

    def _gap_behind(self, pairs: int) -> float:
        """From the first Ritz value to the one after so many."""
        run = self.spectrum.current_run()
        if len(run.values) <= pairs:
            return math.inf
        first, later = np.minimum(run.values[[0, pairs]], self.spectrum.radius_bound)
        return self.f.log(first) - self.f.log(later)

    def _gap_to_settle(self) -> float:
        """That behind which the rest is negligible, if the Perron vector is spread evenly."""
        return math.log(self._spread() / self.width) - GAP_FROM_MOMENTS

    def _spread(self) -> float:
        """Over about how many nodes the Perron vector is: the square of its sum."""
        overlap = self.spectrum.current_run().vectors[0, 0]
        return max(self.A.n * overlap**2, 1)

    def _tolerance(self, *, exactly: bool, is_first: bool = True) -> float:
        radius = self.spectrum.radius_bound
        sensitivity = 1 + radius * self.f.slope(radius)
        if not exactly:
            return max(ROUGH_ERROR / math.sqrt(self.A.n) / sensitivity, LEAST_TOLERANCE)
        share = EXACT_SHARE_OF_WIDTH
        if is_first:  # its error is spread over the gap, and falls on entries of about 1/√spread
            share *= min(USUAL_ROOT_OF_SPREAD / math.sqrt(self._spread()), 2)
        return min(max(share * self.width / sensitivity, LEAST_TOLERANCE), MAX_TOLERANCE)

    def _helps_if_rough(self, value: float, residual: float) -> bool:
        """Whether a later pair would hold up the bound on the rest, and errs negligibly."""
        f = self.f
        radius = self.spectrum.radius
        log_negligible = f.log(radius) - self._gap_to_settle() - GAP_FROM_MOMENTS
        if f.log(min(value + ROOM_FOR_BOUND * radius, radius)) < log_negligible:
            return False
        value = min(value, radius)
        error = residual * f.slope(value)
        return error <= MAX_ROUGH_ERROR and error <= math.exp(min(log_negligible - f.log(value), 0))

    def _add(self, *, exactly: bool, is_first: bool = True) -> bool:
        if is_added := self._lock(exactly=exactly, is_first=is_first):
            self._use()
        return is_added

    def _lock(self, *, exactly: bool, is_first: bool) -> bool:
        spectrum = self.spectrum
        steps = self._steps_allowed()
        tolerance = self._tolerance(exactly=exactly, is_first=is_first)
        helps_if_rough = self._helps_if_rough if exactly and is_first else None
        if not spectrum.add_cheap_pairs(steps, tolerance, helps_if_rough=helps_if_rough):
            return False
        self.are_exact = exactly
        return True

    def _use(self) -> None:
        spectrum = self.spectrum
        if deflation.unit_of(spectrum) >= self.f.pole:
            return
        shares = deflation.shares_of_pairs(self.f, spectrum)[: self.candidates.population]
        kth_share = self.A.backend.kth_largest(shares, self.candidates.k)
        self._bound_rest(math.log(kth_share + 1e-300) + self.f.log(deflation.unit_of(spectrum)))
        self._rule_out_small_shares(shares, kth_share)

    def _bound_rest(self, log_kth_value: float) -> None:
        """As far as the kth value needs."""
        f = self.f
        log_negligible = log_kth_value + math.log(self.width) - 0.5

        def is_enough(ritz_value: float, bound: float) -> bool:
            if f.log(bound) <= f.log(ritz_value) + 0.5:
                return True
            if self.are_exact and f.log(ritz_value) < log_negligible + GAP_FROM_MOMENTS:
                return bool(f.log(bound) <= log_negligible + 1.5)
            return bool(f.log(bound) <= log_kth_value - 1)

        before = self.A.time
        self.spectrum.bound_rest(is_enough)
        self._price_of_bound = self.A.time - before

    def _rule_out_small_shares(self, shares: Floats, kth_share: float) -> None:
        """Most nodes are beaten even if all the rest of their weight lies at the bound."""
        candidates = self.candidates
        if len(candidates) < candidates.population:
            return
        cutoff = (1 - CUTOFF_SLACK) * kth_share - deflation.rest_weight(self.f, self.spectrum)
        if cutoff > 0:
            both = np.array([kth_share, cutoff])
            lower, upper = deflation.log_bounds_by_shares(self.f, self.spectrum, both)
            if upper[1] < lower[0]:
                candidates.rule_out(candidates.backend.asarray(shares >= cutoff), upper[1])
                kept = shares[self.A.backend.asarray(candidates.nodes)]
                kept = candidates.backend.asarray(kept)
                bounds = deflation.log_bounds_by_shares(self.f, self.spectrum, kept)
                candidates.tighten(slice(None), *bounds)
                candidates.drop_beaten()
