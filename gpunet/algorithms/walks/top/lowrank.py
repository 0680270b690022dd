"""SoftNet's bounds from a partial spectral factorisation, narrowed as eigenpairs are added.

The known pairs give their exact share of eᵢᵀf(A)v. By Cauchy–Schwarz, the rest is at most f(θ)
times the lengths of what is left of eᵢ and v. The paper takes the last eigenvalue found for θ; here
θ is a proven bound, which also covers a missed copy of an eigenvalue. See Fenu, Reichel and
Rodriguez (2022).
"""

import enum
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet._support.messages import Message, option
from gpunet.algorithms.candidates import ALL, HUGE, Candidates
from gpunet.algorithms.walks.columns import Column
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.algorithms.walks.top.search import FEW, WalkSearch
from gpunet.backends import Floats, Integers, budget
from gpunet.backends.sums import inner_products
from gpunet.linalg import deflation
from gpunet.linalg.functions import Function
from gpunet.linalg.interval import Interval
from gpunet.linalg.rounding import log_of

MAX_EIGENPAIRS = 200  # by default, as in SoftNet
PAIR_TOLERANCE = 1e-12
MAX_PAIRS_AT_A_TIME = 32
PATIENT_PAIRS = 60  # after so many, a few candidates that stay are near ties for last place
ROUGH_WIDTH = 0.1
FAR_TOO_MANY = 2  # times the limit on pairs

RoughSearch = Callable[[SymmetricFunction, Candidates, float], None]


class Stop(enum.Enum):
    """Why no more pairs were added."""

    STRONG = enum.auto()  # the set is proved
    WEAK = enum.auto()  # a pair added little
    ROUNDING = enum.auto()  # the others could add less than rounding takes away
    LIMIT = enum.auto()
    HOPELESS = enum.auto()  # far more would be needed than the limit allows


class PartialSums(NamedTuple):
    """What the known eigenpairs say of some nodes."""

    logs: Interval
    sums: Floats  # in any one unit
    last_increment: float  # the last pair's mean share in them
    is_at_rounding: bool


class LowRankStage:
    """The first stage of "lowrank" and "hybrid", on a column or else on the diagonal.

    With a `rough_search` for the kth value, and no rule of the caller's own, it gives up early
    where near ties are left or where too many pairs would be needed.
    """

    def __init__(
        self,
        search: WalkSearch,
        f_of_A: SymmetricFunction,
        column: Column | None = None,
        rough_search: RoughSearch | None = None,
    ) -> None:
        options = search.options
        self._search = search
        self._candidates = search.candidates
        self._f_of_A = f_of_A
        self._column = column
        self._stops_weakly = options.method == "hybrid" or options.convergence == "weak"
        has_own_rule = self._stops_weakly or options.sigma or options.max_eigenpairs
        self._rough_search = None if has_own_rule else rough_search

    def run(self) -> bool:
        """Add pairs, and note how that ended. Returns whether quadrature is to follow."""
        candidates = self._candidates
        options = self._search.options
        ending = self._search.ending
        ending.parameters["convergence"] = "limit"
        try:
            stop = self._add_pairs()
        finally:
            ending.parameters["eigenpairs"] = len(self._f_of_A.spectrum.values)
        if stop in (Stop.STRONG, Stop.WEAK):
            ending.parameters["convergence"] = stop.name.lower()
        if options.sigma is not None:
            self._apply_sigma_rule(options.sigma)

        if options.method == "hybrid" or stop in (Stop.STRONG, Stop.ROUNDING):
            return True
        # Near ties for last place never converge strongly, so quadrature settles a last few.
        if stop is Stop.LIMIT and len(candidates) <= max(4 * candidates.k, FEW):
            return True
        ending.is_heuristic |= stop is Stop.WEAK
        ending.limits = (
            option("max_eigenpairs") + ", or use " + Message('method="auto"', "--method auto")
        )
        if stop is Stop.HOPELESS:
            ending.cause = f"It would take more than {MAX_EIGENPAIRS} eigenpairs."
        return False

    def _add_pairs(self) -> Stop:
        candidates = self._candidates
        options = self._search.options
        f_of_A = self._f_of_A
        A = f_of_A.A
        spectrum = f_of_A.spectrum
        wanted = int(options.max_eigenpairs or MAX_EIGENPAIRS)
        max_pairs = min(budget.affordable_items(A.backend, wanted, 16 * A.n), A.n)
        while (known := len(spectrum.values)) < max_pairs:
            progress.report(f"{known} eigenpairs, {len(candidates):,} candidates")
            before = len(candidates)
            count = min(max(known // 2, 1), max_pairs - known, MAX_PAIRS_AT_A_TIME)
            if not spectrum.add_pairs(count, PAIR_TOLERANCE):
                break
            spectrum.bound_rest(partial(_is_close, f_of_A.f, float(spectrum.values.min())))
            if deflation.unit_of(spectrum) >= f_of_A.f.pole:  # the pairs are too rough
                break
            found = _partial_sums(f_of_A, self._column, A.backend.asarray(candidates.nodes))
            candidates.tighten(ALL, found.logs)
            candidates.drop_beaten()
            if len(candidates) <= candidates.k or not len(candidates.unsettled(self._search.width)):
                return Stop.STRONG
            kth_sum = A.backend.kth_largest(found.sums, candidates.k)
            if self._stops_weakly and found.last_increment < options.weak_tol * kth_sum:
                return Stop.WEAK
            if found.is_at_rounding:
                return Stop.ROUNDING
            if self._rough_search is None:
                continue
            if known == 0 and self._is_hopeless(self._rough_search, max_pairs):
                return Stop.HOPELESS
            is_stalled = f_of_A.tuning.stalled_share * before < len(candidates) <= FEW
            if known >= PATIENT_PAIRS and is_stalled:
                break
        return Stop.LIMIT

    def _is_hopeless(self, rough_search: RoughSearch, max_pairs: int) -> bool:
        """On the diagonal, few nodes go until f of the next eigenvalue is below the kth value."""
        f_of_A = self._f_of_A
        candidates = self._candidates

        def is_out_of_reach(log_value: float) -> bool:
            pairs = f_of_A.spectrum.count_above(f_of_A.f.inverse_of_log(log_value))
            return pairs > FAR_TOO_MANY * max_pairs

        if len(candidates) <= FAR_TOO_MANY * max_pairs or not is_out_of_reach(candidates.threshold):
            return False
        # The threshold may be far below that value, which quadrature soon finds roughly.
        trial = Candidates(candidates.backend, candidates.k, candidates.nodes)
        rough_search(f_of_A, trial, ROUGH_WIDTH)
        return is_out_of_reach(trial.backend.kth_largest(trial.bounds.upper, trial.k))

    def _apply_sigma_rule(self, sigma: float) -> None:
        """Drop the nodes whose estimate is the fraction sigma below the kth: a heuristic."""
        candidates = self._candidates
        ending = self._search.ending
        ending.parameters["sigma"] = sigma
        ending.is_heuristic = True
        estimates = candidates.xp.maximum(candidates.bounds.lower, -HUGE)
        if self._column is not None:  # there, the partial sum lies midway between the bounds
            estimates = candidates.xp.logaddexp(estimates, candidates.bounds.upper)
        kth_estimate = candidates.backend.kth_largest(estimates, candidates.k)
        candidates.keep(estimates >= kth_estimate + math.log(max(1 - sigma, 1e-300)))


def _is_close(f: Function, last_eigenvalue: float, ritz_value: float, bound: float) -> bool:
    return bool(bound <= last_eigenvalue or f.log(bound) <= f.log(ritz_value) + 0.01)


def _partial_sums(f_of_A: SymmetricFunction, column: Column | None, nodes: Integers) -> PartialSums:
    A = f_of_A.A
    f = f_of_A.f
    xp = f_of_A.xp
    spectrum = f_of_A.spectrum
    highest = deflation.unit_of(spectrum)

    # Values are in units of f(highest). `moved` is how far f(A)v, for a unit vector v, lies from
    # its value under the matrix for which the pairs are exact. It also covers what underflows.
    log_unit = f.log(highest)
    weights = np.exp(f.log(spectrum.values) - log_unit)
    rest_weight = math.exp(f.log(spectrum.rest_bound) - log_unit) if len(weights) < A.n else 0.0
    lost_orthogonality = A.rounding * (1 + len(weights))
    moved = (spectrum.backward_error + A.rounding * highest) * f.slope(highest) + lost_orthogonality
    Q = spectrum.vectors[:, nodes]
    squares = Q * Q
    rest_of_axes = xp.maximum(1 - squares.sum(axis=0), 0) + lost_orthogonality
    last = int(spectrum.values.argmin())

    if column is None:
        # f(A)[i, i] is the squared length of √f(A)·eᵢ.
        sums = A.backend.asarray(weights) @ squares
        lengths = Interval(sums, sums + rest_weight * rest_of_axes).map(xp.sqrt).widened(moved)
        logs = lengths.map(lambda ends: 2 * log_of(xp, ends) + log_unit)
        return PartialSums(logs, sums, float(weights[last]) / A.n, rest_weight <= moved**2)

    overlaps = inner_products(xp, spectrum.vectors.T, column.v[:, None])[:, 0] / column.length
    rest_of_v = xp.maximum(1 - (overlaps**2).sum(), 0) + lost_orthogonality
    sums = (A.backend.asarray(weights) * overlaps) @ Q
    error = rest_weight * xp.sqrt(rest_of_axes * rest_of_v) + moved
    log_unit += math.log(column.length)
    plain = Interval(sums, xp.maximum(sums, 0.0)).widened(error)
    logs = Interval.full(xp, A.n)
    logs.tighten(nodes, plain.map(lambda ends: log_of(xp, ends) + log_unit))
    increment = float(weights[last] * xp.abs(overlaps[last] * spectrum.vectors[last]).mean())
    return PartialSums(column.as_measure(logs).at(nodes), sums, increment, rest_weight <= moved)
