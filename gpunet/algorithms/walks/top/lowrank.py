"""SoftNet's bounds from a partial spectral factorisation, narrowed as eigenpairs are added.

The known pairs give their exact share of eᵢᵀf(A)v. By Cauchy–Schwarz, the rest is at most f(θ)
times the lengths of what is left of eᵢ and v. The paper takes the last eigenvalue found for θ; here
θ is a proven bound, which also covers a missed copy of an eigenvalue. See Fenu, Reichel and
Rodriguez (2022).
"""

import math
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.candidates import Candidates
from gpunet.algorithms.walks.column import Column
from gpunet.algorithms.walks.symmetric.function import MatrixFunction
from gpunet.algorithms.walks.top.auto import STALLED_SHARE, AdaptiveSearch
from gpunet.backends import Floats, Integers, budget
from gpunet.backends.sums import inner_products
from gpunet.linalg.functions import Function
from gpunet.linalg.rounding import log_of

Ending = Literal["strong", "weak", "rounding", "limit", "hopeless"]

PAIR_TOLERANCE = 1e-12
MAX_PAIRS_AT_A_TIME = 32
FEW = 64  # candidates, which quadrature settles in four blocks
PATIENT_PAIRS = 60  # after so many, a few candidates that stay are near ties for last place
ROUGH_WIDTH = 0.1
FAR_TOO_MANY = 2  # times the limit on pairs


class LowRankBounds(NamedTuple):
    """What the known eigenpairs say of some nodes."""

    lower: Floats  # logarithms
    upper: Floats
    partial_sums: Floats  # in any one unit
    last_increment: float  # the last pair's mean share in them
    is_at_rounding: bool  # what the other pairs could add is less than the error of the known ones


def refine_by_eigenpairs(
    f_of_A: MatrixFunction,
    column: Column | None,
    candidates: Candidates,
    width: float,
    *,
    max_pairs: int,
    weak_tol: float | None,
    may_give_up: bool,
) -> Ending:
    """Add eigenpairs, and say why that ended. Without a `column`, the measure is the diagonal.

    It ends once the set is proved ("strong"), a pair adds little ("weak") or less than "rounding"
    takes away, or a "limit" is met. If it `may_give_up`, it does not wait for the limit
    where near ties are left, or where so many pairs are "hopeless".
    """
    A = f_of_A.A
    spectrum = f_of_A.spectrum
    max_pairs = min(budget.affordable_items(A.backend, max_pairs, 16 * A.n), A.n)
    while (known := len(spectrum.values)) < max_pairs:
        progress.report(f"{known} eigenpairs, {len(candidates):,} candidates")
        before = len(candidates)
        count = min(max(known // 2, 1), max_pairs - known, MAX_PAIRS_AT_A_TIME)
        if not spectrum.add_pairs(count, PAIR_TOLERANCE):
            break
        spectrum.bound_rest(partial(_is_close, f_of_A.f, float(spectrum.values.min())))
        bounds = _bounds(f_of_A, column, A.backend.asarray(candidates.nodes))
        if bounds is None:
            break
        candidates.tighten(slice(None), bounds.lower, bounds.upper)
        candidates.drop_beaten()
        if len(candidates) <= candidates.k or not len(candidates.unsettled(width)):
            return "strong"
        kth_sum = A.backend.kth_largest(bounds.partial_sums, candidates.k)
        if weak_tol is not None and bounds.last_increment < weak_tol * kth_sum:
            return "weak"
        if bounds.is_at_rounding:
            return "rounding"
        if may_give_up and known == 0 and _is_hopeless(f_of_A, candidates, max_pairs):
            return "hopeless"
        is_stalled = STALLED_SHARE * before < len(candidates) <= FEW
        if may_give_up and known >= PATIENT_PAIRS and is_stalled:
            break
    return "limit"


def _is_hopeless(f_of_A: MatrixFunction, candidates: Candidates, max_pairs: int) -> bool:
    """On the diagonal, few nodes go until f of the next eigenvalue is below the kth value."""

    def is_out_of_reach(log_value: float) -> bool:
        pairs = f_of_A.spectrum.count_above(f_of_A.f.inverse_of_log(log_value))
        return pairs > FAR_TOO_MANY * max_pairs

    if len(candidates) <= FAR_TOO_MANY * max_pairs or not is_out_of_reach(candidates.threshold):
        return False
    # The threshold may be far below that value, which quadrature soon finds roughly.
    trial = Candidates(candidates.backend, candidates.k, candidates.nodes)
    AdaptiveSearch(f_of_A, trial, ROUGH_WIDTH, only_quadrature=True).run()
    return is_out_of_reach(trial.backend.kth_largest(trial.upper, trial.k))


def _is_close(f: Function, last_eigenvalue: float, ritz_value: float, bound: float) -> bool:
    return bool(bound <= last_eigenvalue or f.log(bound) <= f.log(ritz_value) + 0.01)


def _bounds(f_of_A: MatrixFunction, column: Column | None, nodes: Integers) -> LowRankBounds | None:
    """None if the eigenpairs are too rough to keep clear of the pole."""
    A = f_of_A.A
    f = f_of_A.f
    xp = f_of_A.xp
    spectrum = f_of_A.spectrum
    highest = spectrum.radius_bound + 2 * spectrum.backward_error
    if highest >= f.pole:
        return None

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
        lower = 2 * log_of(xp, xp.sqrt(sums) - moved) + log_unit
        upper = 2 * xp.log(xp.sqrt(sums + rest_weight * rest_of_axes) + moved) + log_unit
        increment = float(weights[last]) / A.n
        return LowRankBounds(lower, upper, sums, increment, rest_weight <= moved**2)

    overlaps = inner_products(xp, spectrum.vectors.T, column.v[:, None])[:, 0] / column.length
    rest_of_v = xp.maximum(1 - (overlaps**2).sum(), 0) + lost_orthogonality
    sums = (A.backend.asarray(weights) * overlaps) @ Q
    error = rest_weight * xp.sqrt(rest_of_axes * rest_of_v) + moved
    log_unit += math.log(column.length)
    lower = xp.zeros(A.n)
    upper = xp.zeros(A.n)
    lower[nodes] = log_of(xp, sums - error) + log_unit
    upper[nodes] = log_of(xp, xp.maximum(sums, 0.0) + error) + log_unit
    lower, upper = column.as_measure(lower, upper)
    increment = float(weights[last] * xp.abs(overlaps[last] * spectrum.vectors[last]).mean())
    return LowRankBounds(lower[nodes], upper[nodes], sums, increment, rest_weight <= moved)
