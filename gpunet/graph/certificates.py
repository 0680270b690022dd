"""The one place that issues `Bounds` and certificates.

It trusts no algorithm. Evidence must be complete, with an interval for everything asked about;
finite, with no NaN and no lower bound at infinity; and ordered. Evidence that fails shows a fault,
after which nothing else from that run can be trusted. The answer is then the trivial bounds, no
certificate and a warning. What passes is rounded outwards.
"""

import heapq
import math
import sys
from dataclasses import dataclass
from itertools import pairwise
from types import ModuleType
from typing import NamedTuple

import numpy as np

from gpunet._support.messages import option
from gpunet._support.text import LARGEST_LOG
from gpunet.backends import Floats, Integers, Mask, backend_holding
from gpunet.errors import ConvergenceWarning, warn
from gpunet.graph.bounds import Bounds, transformed
from gpunet.linalg.rounding import LOG_ERROR, log_of, rounded_down, rounded_up

LARGEST_FLOAT = sys.float_info.max
RTOL = option("rtol")


@dataclass(frozen=True)
class Tolerance:
    """How narrow the intervals should be, and what to say if they are not.

    Attributes:
        rtol: The width, relative to each value.
        of_largest: Whether it is relative to the largest value instead.
        remedy: A sentence for the warning, or None for no warning.
    """

    rtol: float
    of_largest: bool = False
    remedy: str | None = "Raise " + RTOL + "."

    @property
    def width(self) -> float:
        """As a difference of logarithms."""
        return math.log1p(self.rtol)


class PlainValues(NamedTuple):
    """The same intervals without logarithms, for measures that have them: exp(log 17) is not 17."""

    lower: Floats
    value: Floats
    upper: Floats


@dataclass(frozen=True)
class Evidence:
    """What a search has found out about the top k. It is on the host, and bounds are logarithms.

    Attributes:
        k: How many nodes are wanted.
        population: How many nodes took part.
        nodes: Those that may be among the top k.
        lower: Their lower bounds.
        upper: Their upper bounds.
        dropped: How many others were dropped.
        dropped_below: Above the value of every one of those.
        estimates: Logarithms to order them by, where the middles of their intervals say nothing.
        plain: Their intervals as plain values, if they were computed as such.
        is_heuristic: Whether nodes were dropped, or work was ended, by a rule that proves nothing.
    """

    k: int
    population: int
    nodes: Integers
    lower: Floats
    upper: Floats
    dropped: int
    dropped_below: float
    estimates: Floats | None = None
    plain: PlainValues | None = None
    is_heuristic: bool = False


class Certificate(NamedTuple):
    """The top k, and what the evidence proves of them."""

    nodes: Integers  # best first
    bounds: Bounds
    ties: list[list[int]]
    certified: bool


def issue_bounds(
    lower: Floats,
    upper: Floats,
    tolerance: Tolerance,
    *,
    count: int,
    value: Floats | None = None,
    confidence: float = 1.0,
    infinite: Mask | None = None,
) -> Bounds:
    """`Bounds` on `count` non-negative values, from bounds on their logarithms.

    `value` is the logarithm of an estimate, where there is a better one than the middle.
    `infinite` marks the values that are so by definition, whatever their intervals say.
    """
    xp = backend_holding(lower).xp
    if fault := _fault_in(xp, lower, upper, count):
        _warn_of_fault(fault)
        lower, upper = _trivial_logs(xp, count)
        return _from_logs(xp, lower, lower, upper, converged=False)

    width_of = _width_against_largest if tolerance.of_largest else _widest
    width = width_of(xp, lower, upper)
    converged = width <= tolerance.width
    if not converged:
        _warn_of_width(math.expm1(min(width, LARGEST_LOG)), tolerance)
    middle = estimate_between(xp, lower, upper)
    value = middle if value is None else xp.where(xp.isnan(value), middle, value)
    value = xp.minimum(xp.maximum(value, lower), upper)
    lower = rounded_down(xp, lower)
    upper = rounded_up(xp, upper)
    bounds = _from_logs(xp, lower, value, upper, converged=converged, confidence=confidence)
    if infinite is None:
        return bounds
    return transformed(bounds, lambda x: xp.where(infinite, np.inf, x))


def issue_signed_bounds(
    value: Floats,
    error: Floats,
    log_unit: Floats,
    tolerance: Tolerance,
    *,
    non_negative: Mask,
    estimate: bool,
) -> Bounds:
    """`Bounds` on host values of either sign: (value ± error)·exp(log_unit), entry by entry.

    `non_negative` marks the entries that cannot be below 0. The tolerance is relative to the
    largest entry.
    """
    if not (np.isfinite(value) & (error >= 0) & ~np.isnan(log_unit)).all():
        _warn_of_fault("a value or its error is not a number")
        value = log_unit = np.zeros(value.shape)
        error = np.full(value.shape, np.inf)
        converged = False
    else:
        width = signed_width(value, error, log_unit)
        converged = width <= tolerance.rtol
        if not converged:
            _warn_of_width(width, tolerance)

    error = error + LOG_ERROR * (np.abs(value) + error)
    value = np.where(non_negative, np.maximum(value, 0.0), value)
    lower = np.where(non_negative, np.maximum(value - error, 0.0), value - error)
    lower, log_lower = _signed_exp(lower, log_unit, outwards=-1)
    upper, log_upper = _signed_exp(value + error, log_unit, outwards=1)
    value, log_value = _signed_exp(value, log_unit, outwards=0)
    return Bounds(value, lower, upper, log_value, log_lower, log_upper, converged, estimate)


def issue_certificate(evidence: Evidence, tolerance: Tolerance) -> Certificate:
    """The top k with their bounds and ties, and whether the evidence proves them."""
    nodes = evidence.nodes
    if fault := _fault_in_ranking(evidence):
        _warn_of_fault(fault)
        nodes = nodes[: evidence.k]
        lower, upper = _trivial_logs(np, len(nodes))
        bounds = _from_logs(np, lower, lower, upper, converged=False)
        return Certificate(nodes, bounds, [nodes.tolist()] if len(nodes) > 1 else [], False)

    plain = evidence.plain
    lower = rounded_down(np, evidence.lower)
    upper = rounded_up(np, evidence.upper)
    estimates = estimate_between(np, evidence.lower, evidence.upper)
    if evidence.estimates is not None:
        estimates = np.fmin(np.fmax(evidence.estimates, evidence.lower), evidence.upper)
    if plain is not None:
        estimates = _log_where_normal(plain.value, estimates)
    places, values = _order_by_proof(nodes, lower, estimates, upper, evidence.k)
    is_proved = _is_proved(places, lower, upper, evidence.dropped_below, tolerance.width)
    if not is_proved:
        places = np.lexsort((nodes, -estimates))[: evidence.k]
        values = estimates[places]

    converged = _widest(np, lower[places], upper[places]) <= tolerance.width
    if not (is_proved and converged) and tolerance.remedy is not None:
        is_certified = is_proved and not evidence.is_heuristic
        state = "certified, but they are wider than rtol" if is_certified else "not certified"
        warn(
            f"The bounds hold, and the ranking is {state}. " + tolerance.remedy, ConvergenceWarning
        )

    if plain is None:
        bounds = _from_logs(np, lower[places], values, upper[places], converged=converged)
    else:
        value = np.maximum(np.minimum.accumulate(plain.value[places]), plain.lower[places])
        log_value = _log_where_normal(value, values)
        log_bounds = log_value, lower[places], upper[places]
        bounds = Bounds(value, plain.lower[places], plain.upper[places], *log_bounds, converged)
    ties = _ties(nodes, places, lower, upper)
    return Certificate(nodes[places], bounds, ties, is_proved and not evidence.is_heuristic)


def estimate_between(xp: ModuleType, lower: Floats, upper: Floats) -> Floats:
    """Between two logs. Where they are far apart, the Gauss rule below is the better guess."""
    nearest_upper = xp.minimum(upper, lower + 1)
    return xp.where(upper < lower + 1, lower / 2 + nearest_upper / 2, lower)


def signed_width(value: Floats, error: Floats, log_unit: Floats) -> float:
    """The widest of the intervals (value ± error)·exp(log_unit), against the largest value."""
    if not error.any():
        return 0.0
    with np.errstate(invalid="ignore"):  # an exact 0 in an infinite unit
        widest = np.nanmax(log_of(np, 2 * error) + log_unit)
        largest = np.nanmax(log_of(np, np.abs(value)) + log_unit, initial=-np.inf)
    return math.exp(min(widest - largest, LARGEST_LOG)) if widest < np.inf else math.inf


def _log_where_normal(value: Floats, otherwise: Floats) -> Floats:
    """Outside the normal floats a value has too few digits to give its own logarithm."""
    is_normal = (value >= sys.float_info.min) & (value < np.inf)
    return np.where(is_normal, log_of(np, value), otherwise)


def _fault_in(xp: ModuleType, lower: Floats, upper: Floats, count: int) -> str | None:
    if lower.shape != (count,) or upper.shape != (count,):
        return "an interval is missing"
    if not ((lower <= upper) & (lower < np.inf)).all():  # NaN fails too
        return "an interval is empty or not a number"
    return None


def _fault_in_ranking(evidence: Evidence) -> str | None:
    nodes = evidence.nodes
    if len(nodes) + evidence.dropped != evidence.population or len(nodes) < evidence.k:
        return "a node is not accounted for"
    if (nodes[1:] <= nodes[:-1]).any():
        return "a node is listed twice or out of turn"
    if math.isnan(evidence.dropped_below):
        return "the bound on the dropped nodes is not a number"
    return _fault_in(np, evidence.lower, evidence.upper, len(nodes))


def _warn_of_fault(fault: str) -> None:
    warn(
        f"Nothing is proved, and the bounds are the trivial ones: {fault}. This is a fault in "
        "gpunet. Please report it, with the graph.",
        ConvergenceWarning,
    )


def _warn_of_width(width: float, tolerance: Tolerance) -> None:
    if tolerance.remedy is not None:
        size = f"{width:.1e}" if width < 1e300 else "more than 1e300"
        warn(
            f"The bounds hold, but one is {size} wide, not rtol={tolerance.rtol:g}. "
            + tolerance.remedy,
            ConvergenceWarning,
        )


def _trivial_logs(xp: ModuleType, count: int) -> tuple[Floats, Floats]:
    return xp.full(count, -np.inf), xp.full(count, np.inf)


def _widest(xp: ModuleType, lower: Floats, upper: Floats) -> float:
    if not len(lower):
        return 0.0
    is_zero = upper == -np.inf
    return float((xp.where(is_zero, 0.0, upper) - xp.where(is_zero, 0.0, lower)).max())


def _width_against_largest(xp: ModuleType, lower: Floats, upper: Floats) -> float:
    """The logarithm of 1 + the widest interval over the largest lower bound."""
    highest = float(upper.max()) if len(upper) else -math.inf
    if not math.isfinite(highest):
        return max(highest, 0.0)
    widest = float((xp.exp(upper - highest) - xp.exp(lower - highest)).max())
    return math.log1p(widest * math.exp(min(highest - float(lower.max()), LARGEST_LOG)))


def _from_logs(
    xp: ModuleType,
    lower: Floats,
    value: Floats,
    upper: Floats,
    *,
    converged: bool,
    confidence: float = 1.0,
) -> Bounds:
    plain = _exp(xp, value, 0), _exp(xp, lower, -1), _exp(xp, upper, 1)
    return Bounds(*plain, value, lower, upper, converged, confidence=confidence)


def _exp(xp: ModuleType, logs: Floats, outwards: int) -> Floats:
    """The exponential, rounded down for −1 and up for 1. Libraries err by a float; this steps two.

    So a lower bound that overflows is the largest float, and an upper bound that underflows is
    still above zero.
    """
    with np.errstate(over="ignore"):
        result = xp.exp(logs)
        if outwards == 0:
            return result
        target = np.inf if outwards > 0 else 0.0
        stepped = xp.nextafter(xp.nextafter(result, target), target)
    if outwards < 0:
        stepped = xp.where(result == np.inf, LARGEST_FLOAT, stepped)
    is_exact = (logs == 0) | (logs == -np.inf)
    return xp.where(is_exact, result, stepped)


def _signed_exp(x: Floats, log_unit: Floats, outwards: int) -> tuple[Floats, Floats]:
    """x·exp(log_unit) and its logarithm, which is NaN below 0, rounded towards `outwards`."""
    log_size = log_of(np, np.abs(x))
    growth = outwards * np.sign(x)  # 1 where rounding outwards makes the size larger
    with np.errstate(invalid="ignore", over="ignore"):
        margin = LOG_ERROR * (np.abs(log_size) + np.abs(log_unit))
        logs = log_size + log_unit + np.where(margin < np.inf, growth * margin, 0.0)
    logs = np.where(x == 0, -np.inf, logs)
    sizes = np.select(
        [growth > 0, growth < 0], [_exp(np, logs, 1), _exp(np, logs, -1)], _exp(np, logs, 0)
    )
    return np.where(x < 0, -sizes, sizes), np.where(x < 0, np.nan, logs)


def _order_by_proof(
    nodes: Integers, lower: Floats, estimates: Floats, upper: Floats, k: int
) -> tuple[Integers, Floats]:
    """At each rank, the first node by index that no remaining node is proven to beat.

    Returns their places, and values that stay inside their intervals and never rise down the list.
    """
    by_lower = np.argsort(-lower)
    if (upper[by_lower[1:]] < lower[by_lower[:-1]]).all():  # no two overlap
        best = by_lower[:k]
        return best, np.maximum(estimates[best], lower[best])

    by_upper = np.argsort(-upper)
    negated_upper = -upper[by_upper]
    is_ranked = np.zeros(len(nodes), dtype=bool)
    unbeaten: list[tuple[int, int]] = []  # a heap of (node, place)
    places = []
    highest_lower_bounds = []
    leader = admitted = 0
    for _ in range(k):
        while is_ranked[by_lower[leader]]:
            leader += 1
        highest_lower_bounds.append(lower[by_lower[leader]])
        reaching = int(np.searchsorted(negated_upper, -highest_lower_bounds[-1], side="right"))
        new = by_upper[admitted:reaching]
        admitted += len(new)
        for place in new[np.argsort(nodes[new])[:k]].tolist():
            heapq.heappush(unbeaten, (nodes[place], place))
        _, place = heapq.heappop(unbeaten)
        places.append(place)
        is_ranked[place] = True
    values = np.maximum(estimates[places], highest_lower_bounds)
    return np.array(places, dtype=np.int64), np.minimum.accumulate(values)


def _is_proved(
    places: Integers, lower: Floats, upper: Floats, dropped_below: float, width: float
) -> bool:
    """No node exceeds one that is ranked above it by more than `width`."""
    left_out = np.delete(upper, places).max(initial=dropped_below)
    following = np.append(upper[places][1:], left_out)
    highest_later = np.maximum.accumulate(following[::-1])[::-1]
    return bool((highest_later[: len(places)] <= lower[places] + width).all())


def _ties(nodes: Integers, places: Integers, lower: Floats, upper: Floats) -> list[list[int]]:
    if not len(places):
        return []
    breaks = np.flatnonzero(upper[places[1:]] < lower[places[:-1]]) + 1
    ranked = nodes[places].tolist()
    runs = [ranked[begin:end] for begin, end in pairwise([0, *breaks.tolist(), len(ranked)])]
    ties_for_last = upper >= lower[places[-1]]
    ties_for_last[places] = False
    runs[-1] += nodes[ties_for_last].tolist()
    return [run for run in runs if len(run) > 1]
