"""Where one eigenvalue of a directed graph stands far out, it bounds all closed walks at once.

A diagonal similarity keeps the diagonal of exp(B). Take one, M, whose left and right Perron vectors
are nearly the same, and let (λ, q) be the leading eigenpair of H = (M + Mᵀ)/2. Then M is within
‖Mq − λq‖ of a matrix that keeps q and its complement apart, and no exponential grows faster than
the largest eigenvalue of its symmetric part (Söderlind, 2006). So

    exp(M)[i, i] = q[i]²·exp(λ) ± exp(λ₂(H)) ± that distance times exp(λ).

Any similarity gives true bounds. A good one only makes them narrow.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gpunet.algorithms.walks.directed.closed import PERRON_STEPS, ClosedWalks
from gpunet.backends import Csr, Floats, Mask, entries
from gpunet.backends.sums import long_sum
from gpunet.linalg.functions import Exponential
from gpunet.linalg.interval import Interval
from gpunet.linalg.ledger import Ledger, WorkLimitReached
from gpunet.linalg.operator import Operator
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.operators.split import split_or
from gpunet.linalg.perron import visits_of
from gpunet.linalg.rounding import LOG_ERROR, NEGLIGIBLE, UNIT_ROUNDOFF, log_of
from gpunet.linalg.spectrum import Spectrum

STEEP = 10  # from this radius of B, the leading eigenvalue may stand out
MANY_NODES = 64  # fewer are soon done one by one
PAIR_STEPS = 256
PAIR_TOLERANCE = 1e-13
NEGLIGIBLE_LOG = -45  # against the leading term
LEAST_LOG_SCALE = -200  # of the similarity


class Dominant(NamedTuple):
    """Bounds on logarithms, in the strong component of greatest radius."""

    nodes: Mask  # of the graph
    diagonal: Interval[Floats]
    trace: Interval[float]


def log_visits(walks: ClosedWalks) -> Floats:
    """For each node on a cycle, about its chain's share of time there, up to a factor."""
    function = walks.function
    left = visits_of(function.ledger, walks.chain, function.cycles.groups)
    matters = walks.radii.upper >= walks.radii.lower.max()
    left.refine(lambda: ~matters, min(PERRON_STEPS, function.ledger.matvecs_left // 4))
    return left.vector.log()


def dominant_bounds(walks: ClosedWalks, visits: Floats) -> Dominant | None:
    """`None` where they would not help."""
    function = walks.function
    group = int(walks.radii.lower.argmax())
    is_inside = function.cycles.groups == group
    is_steep = STEEP < float(walks.radii.upper[group]) < math.inf
    if not (isinstance(function.f, Exponential) and is_steep and is_inside.sum() > MANY_NODES):
        return None

    M = _balanced(walks, is_inside, visits[is_inside])
    ledger = function.ledger
    with suppress(WorkLimitReached), ledger.limited_to(ledger.matvecs_left / 2):
        skewed = split_or(CsrOperator)(ledger, M, is_symmetric=False)
        return _from_spectrum(walks, group, skewed, _symmetric_part(ledger, M))
    return None


def _balanced(walks: ClosedWalks, is_inside: Mask, visits: Floats) -> Csr:
    """M over the bound on its radius."""
    backend = walks.function.A.backend
    P = entries.keep_nodes(backend, walks.chain, is_inside)
    scales = walks.xp.exp(walks.xp.maximum((visits - visits.max()) / 2, LEAST_LOG_SCALE))
    values = entries.for_each_entry(backend, P, lambda i, j, p: p * scales[i] / scales[j])
    return Csr(P.indptr, P.indices, values)


def _symmetric_part(ledger: Ledger, M: Csr) -> Operator:
    """H over its largest entry."""
    backend = ledger.backend
    rows = entries.rows_of(backend, M)
    halves = entries.for_each_entry(backend, M, lambda i, j, m: backend.xp.where(i == j, m, m / 2))
    H = entries.from_edges(backend, M.n, rows, M.indices, halves, mirror=True)
    return split_or(CsrOperator)(ledger, H, is_symmetric=True, is_scaled=True)


def _from_spectrum(walks: ClosedWalks, group: int, M: Operator, H: Operator) -> Dominant | None:
    xp = walks.xp
    unit = H.unit
    spectrum = Spectrum(H, walks.function.options.seed)
    if not spectrum.add_cheap_pairs(PAIR_STEPS, PAIR_TOLERANCE, most=1):
        return None
    rate = (
        float(walks.radii.upper[group]) * unit
    )  # from H to the symmetric part of B's balanced form
    leading = float(spectrum.values[0])

    def is_enough(ritz_value: float, bound: float) -> bool:
        return rate * (bound - leading) < NEGLIGIBLE_LOG or rate * (bound - ritz_value) < 1

    spectrum.bound_rest(is_enough)
    q = spectrum.vectors[0]
    residual = M.times(q) / unit - leading * q
    # The skew part moves q by at most the two residuals, and M itself has been rounded.
    noise = (4 * H.rounding + 64 * UNIT_ROUNDOFF) * spectrum.radius_bound + NEGLIGIBLE
    distance = (
        math.sqrt(float(long_sum(xp, residual * residual))) + 2 * spectrum.backward_error + noise
    )
    highest = max(leading, spectrum.rest_bound) + distance
    if rate * (highest - leading) > 1:
        return None

    # In units of exp(rate·leading).
    error = math.exp(rate * (spectrum.rest_bound - leading)) + H.rounding
    error += rate * distance * math.exp(rate * (highest - leading))
    log_unit = rate * leading
    margin = LOG_ERROR * (log_unit + 64)
    diagonal = Interval(q * q, q * q).widened(error).map(lambda ends: log_of(xp, ends) + log_unit)

    # The real parts of two eigenvalues sum to no more than two of H do (Fan, 1950).
    least, greatest = float(walks.radii.lower[group]), float(walks.radii.upper[group])
    second = rate * (leading + spectrum.rest_bound + 2 * distance) - least
    others = math.log(M.n) + second + 2 * margin
    trace_lower = least + float(log_of(np, np.array(-math.expm1(min(others - least, 0)))))
    trace_upper = float(np.logaddexp(greatest, others))
    trace = Interval(trace_lower, trace_upper)
    return Dominant(walks.group_of == group, diagonal.widened(margin), trace.widened(margin))
