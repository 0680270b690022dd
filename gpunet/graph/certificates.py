"""The one place that issues `Bounds` and certificates.

It trusts no algorithm. Evidence must be complete, with an interval for everything asked about;
finite, with no NaN and no lower bound at infinity; and ordered. Evidence that fails shows a fault,
after which nothing else from that run can be trusted. The answer is then the trivial bounds, no
certificate and a warning. What passes is rounded outwards.
"""

import heapq
import math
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
from gpunet.graph.scales import LOGARITHMS, ValueScale, estimate_between, from_logs, signed_exp
from gpunet.linalg.forms import Form
from gpunet.linalg.interval import Interval
from gpunet.linalg.rounding import LOG_ERROR, rounded_outwards

RTOL = option("rtol")


@dataclass(frozen=True)
class Tolerance:
    """How narrow the intervals should be, and what to say if they are not.

    Attributes:
        rtol: The width, relative to each value.
        of_largest: Whether it is relative to the largest value instead.
        remedy: A sentence for the warning, or None for no warning.
        least_size: A value of either sign counts as at least this large.
    """

    rtol: float
    of_largest: bool = False
    remedy: str | None = "Raise " + RTOL + "."
    least_size: float = 0.0

    @property
    def width(self) -> float:
        """As a difference of logarithms."""
        return math.log1p(self.rtol)


@dataclass(frozen=True)
class Evidence:
    """What a search has found out about the top k. It is on the host.

    Attributes:
        k: How many nodes are wanted.
        population: How many nodes took part.
        nodes: Those that may be among the top k.
        bounds: Their intervals.
        dropped: How many others were dropped.
        dropped_below: Above the value of every one of those.
        estimates: Their values, where those are better than the middles. NaN stands for none.
        scale: Whether all these are logarithms or plain values.
        is_heuristic: Whether nodes were dropped, or work was ended, by a rule that proves nothing.
    """

    k: int
    population: int
    nodes: Integers
    bounds: Interval
    dropped: int
    dropped_below: float
    estimates: Floats | None = None
    scale: ValueScale = LOGARITHMS
    is_heuristic: bool = False


class Certificate(NamedTuple):
    """The top k, and what the evidence proves of them."""

    nodes: Integers  # best first
    bounds: Bounds
    ties: list[list[int]]
    certified: bool


def issue_bounds(
    logs: Interval,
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
    lower, upper = logs
    xp = backend_holding(lower).xp
    if fault := _fault_in(logs, count):
        _warn_of_fault(fault)
        trivial = Interval.full(xp, count)
        return from_logs(xp, trivial, trivial.lower, converged=False)

    width_of = _width_against_largest if tolerance.of_largest else _widest
    width = width_of(xp, lower, upper)
    converged = width <= tolerance.width
    if not converged:
        _warn_of_width(math.expm1(min(width, LARGEST_LOG)), tolerance)
    middle = estimate_between(xp, logs)
    value = middle if value is None else xp.where(xp.isnan(value), middle, value)
    value = xp.minimum(xp.maximum(value, lower), upper)
    logs = rounded_outwards(xp, logs)
    bounds = from_logs(xp, logs, value, converged=converged, confidence=confidence)
    if infinite is None:
        return bounds
    return transformed(bounds, lambda x: xp.where(infinite, np.inf, x))


def issue_signed_bounds(
    form: Form,
    tolerance: Tolerance,
    *,
    non_negative: Mask,
    estimate: bool,
    best: Floats | None = None,
    confidence: float = 1.0,
) -> Bounds:
    """`Bounds` on the entries of a form, which may have either sign.

    `non_negative` marks the entries that cannot be below 0. The tolerance is relative to the
    largest entry. `best` is an estimate in the form's unit, if there is a better than the middle.
    """
    value, error, log_unit = form
    if not (np.isfinite(value) & (error >= 0) & ~np.isnan(log_unit)).all():
        _warn_of_fault("a value or its error is not a number")
        value = log_unit = np.zeros(value.shape)
        error = np.full(value.shape, np.inf)
        converged = False
    else:
        width = form.width(tolerance.least_size)
        converged = width <= tolerance.rtol
        if not converged and (np.abs(value) <= error).all() and tolerance.remedy is not None:
            warn(
                "The bounds hold, but each of them holds 0, so none is narrow against its value. "
                + tolerance.remedy,
                ConvergenceWarning,
            )
        elif not converged:
            _warn_of_width(width, tolerance)

    error = error + LOG_ERROR * (np.abs(value) + error)
    value = np.where(non_negative, np.maximum(value, 0.0), value)
    lower = np.where(non_negative, np.maximum(value - error, 0.0), value - error)
    upper: Floats = value + error
    if best is not None:
        value = best.clip(lower, upper)
    lower, log_lower = signed_exp(lower, log_unit, outwards=-1)
    upper, log_upper = signed_exp(upper, log_unit, outwards=1)
    value, log_value = signed_exp(value, log_unit, outwards=0)
    logs = log_value, log_lower, log_upper
    return Bounds(value, lower, upper, *logs, converged, estimate, confidence=confidence)


def issue_certificate(evidence: Evidence, tolerance: Tolerance) -> Certificate:
    """The top k with their bounds and ties, and whether the evidence proves them."""
    nodes = evidence.nodes
    scale = evidence.scale
    if fault := _fault_in_ranking(evidence):
        _warn_of_fault(fault)
        nodes = nodes[: evidence.k]
        trivial = Interval.full(np, len(nodes))
        bounds = scale.as_bounds(trivial, scale.between(trivial), converged=False)
        return Certificate(nodes, bounds, [nodes.tolist()] if len(nodes) > 1 else [], False)

    intervals = scale.outwards(evidence.bounds)
    lower, upper = intervals
    estimates = scale.between(evidence.bounds)
    if evidence.estimates is not None:
        given = evidence.estimates
        estimates = np.where(np.isnan(given), estimates, given.clip(*evidence.bounds))
    highest_ties = scale.highest_tie(lower, tolerance.rtol)
    places, values = _order_by_proof(nodes, lower, estimates, upper, evidence.k)
    is_proved = _is_proved(places, highest_ties, upper, evidence.dropped_below)
    if not is_proved:
        places = np.lexsort((nodes, -estimates))[: evidence.k]
        values = estimates[places]

    converged = bool((upper[places] <= highest_ties[places]).all())
    if not (is_proved and converged) and tolerance.remedy is not None:
        is_certified = is_proved and not evidence.is_heuristic
        state = "certified, but they are wider than rtol" if is_certified else "not certified"
        warn(
            f"The bounds hold, and the ranking is {state}. " + tolerance.remedy, ConvergenceWarning
        )

    bounds = scale.as_bounds(intervals.at(places), values, converged=converged)
    ties = _ties(nodes, places, lower, upper)
    return Certificate(nodes[places], bounds, ties, is_proved and not evidence.is_heuristic)


def _fault_in(bounds: Interval, count: int) -> str | None:
    lower, upper = bounds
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
    return _fault_in(evidence.bounds, len(nodes))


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


def _is_proved(places: Integers, highest_ties: Floats, upper: Floats, dropped_below: float) -> bool:
    """No node exceeds one that is ranked above it by more than the tolerance."""
    left_out = np.delete(upper, places).max(initial=dropped_below)
    following = np.append(upper[places][1:], left_out)
    highest_later = np.maximum.accumulate(following[::-1])[::-1]
    return bool((highest_later[: len(places)] <= highest_ties[places]).all())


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
