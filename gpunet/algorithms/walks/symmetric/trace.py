"""Bounds on the logarithm of tr f(A) for a symmetric A: summed, or deflated and sampled."""

import math
from typing import Literal, NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.algorithms.walks.symmetric.subgraph import (
    by_quadrature,
    completed_by_sums,
    diagonal_of,
    patience_for,
)
from gpunet.backends.streams import Stream
from gpunet.graph.bounds import Bounds
from gpunet.graph.certificates import Tolerance, issue_bounds
from gpunet.linalg import quadrature
from gpunet.linalg.interval import Interval
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.operator import BLOCK_WIDTH
from gpunet.linalg.rounding import LEAST_BOUND, NEGLIGIBLE, log_of, log_total
from gpunet.linalg.sampling import random_signs, trace_from_sample

STEPS_PER_PAIR = 128
PROBE_WIDTH = 1e-5  # of each probe's own bounds: far below the sampling error

TraceMethod = Literal["auto", "sum", "stochastic"]


class LogTrace(NamedTuple):
    """Bounds on the logarithm of a trace."""

    logs: Interval
    value: float = math.nan  # an estimate, if there is a better one than the middle
    is_sampled: bool = False


def trace_of(f_of_A: SymmetricFunction, method: TraceMethod, probes: int, risk: float) -> LogTrace:
    """A sampled interval misses the trace with at most that risk."""
    n = f_of_A.A.n
    if f_of_A.A.norm == 0:
        log_n = math.log(n) if n else -math.inf
        return LogTrace(Interval(log_n, log_n))
    if method == "sum" or (method == "auto" and sum_is_affordable(f_of_A)):
        return LogTrace(by_sum(f_of_A))
    return by_deflation(f_of_A, probes, risk)


def issued(found: LogTrace, tolerance: Tolerance, confidence: float) -> Bounds:
    """`Bounds` with one entry, on the host."""
    return issue_bounds(
        found.logs.map(lambda end: np.full(1, float(end))),
        tolerance,
        count=1,
        value=np.array([found.value]),
        confidence=confidence if found.is_sampled else 1.0,
    )


def sum_is_affordable(f_of_A: SymmetricFunction) -> bool:
    """Whether `by_sum` takes some seconds at most, as judged from a sample of the nodes."""
    n = f_of_A.A.n
    affordable = f_of_A.tuning.trace_work
    if n <= BLOCK_WIDTH:
        return True
    diagonal = diagonal_of(f_of_A)
    if patience_for(f_of_A, n) <= affordable / 4:
        return True
    plan = diagonal.plan(f_of_A.xp.arange(n), f_of_A.width, affordable / n)
    return plan is not None and plan.work <= affordable / n


def by_sum(f_of_A: SymmetricFunction) -> Interval:
    """By quadrature, which is accurate against f(ρ) as the trace needs, or else by sums."""
    xp = f_of_A.xp
    nodes = xp.arange(f_of_A.A.n)
    logs = by_quadrature(f_of_A, nodes, f_of_A.width).bounds
    if f_of_A.is_extrapolated or log_total(xp, logs).is_wider(f_of_A.width):
        logs = completed_by_sums(f_of_A, nodes, logs)
    return log_total(xp, logs)


def by_deflation(f_of_A: SymmetricFunction, probes: int, risk: float) -> LogTrace:
    """The leading eigenvalues' share, and bounds on the trace of B, the rest of f(A)."""
    A = f_of_A.A
    f = f_of_A.f
    spectrum = f_of_A.spectrum
    log_unit = float(f.log(f_of_A.close_radius_bound()))
    sensitivity = 1 + spectrum.radius_bound * f.slope(spectrum.radius_bound)
    tolerance = min(max(0.01 * f_of_A.width / sensitivity, 1e-13), 1e-8)
    while True:
        added = spectrum.add_cheap_pairs(STEPS_PER_PAIR, tolerance)
        if added:
            spectrum.bound_rest(lambda ritz_value, bound: f.log(bound) <= f.log(ritz_value) + 0.3)
        known = float(np.exp(f.log(spectrum.values) - log_unit).sum())
        rest_bound = max(spectrum.rest_bound, LEAST_BOUND)
        norm = math.exp(f.log(rest_bound) - log_unit)  # of B
        rest = Interval(0.0, (A.n - len(spectrum.values)) * norm)
        is_settled = rest.upper <= f_of_A.width * known / 2
        if is_settled or not added or len(spectrum.values) >= f_of_A.tuning.trace_pairs:
            break

    middle = 0.0
    if not is_settled:
        mean = _mean_of_probes(f_of_A, probes, rest_bound, log_unit)
        rest = trace_from_sample(mean, probes, risk, norm=norm, most=rest.upper)
        middle = min((mean.lower + mean.upper) / 2, rest.upper)

    # By Weyl's inequality, no eigenvalue of A is further from those used than the backward error.
    shift = spectrum.backward_error + A.rounding * spectrum.radius_bound
    highest = spectrum.radius_bound + shift
    margin = shift * f.slope(highest) + A.rounding if highest < f.pole else math.inf
    sums = known + np.array([rest.lower, middle, rest.upper + NEGLIGIBLE])
    lower, value, upper = log_of(np, sums) + log_unit
    logs = Interval(np.array(lower - margin), np.array(upper + margin)).map(A.backend.asarray)
    logs = f_of_A.extrapolated(logs, log_mass=math.log(A.n))
    return LogTrace(logs, float(value), is_sampled=not is_settled)


def _mean_of_probes(
    f_of_A: SymmetricFunction, probes: int, rest_bound: float, log_unit: float
) -> Interval[float]:
    """Bounds on the mean of zᵀBz over vectors z of random signs, in units of exp(log_unit)."""
    A = f_of_A.A
    stream = Stream(A.backend, f_of_A.options.seed, "probes")
    forms = []
    for done in range(0, probes, BLOCK_WIDTH):
        progress.report("Sampling the trace", done, probes)
        run = Lanczos(A, random_signs(A, stream), f_of_A.spectrum.vectors)
        logs = quadrature.quadratic_forms(run, f_of_A.f, rest_bound, PROBE_WIDTH)
        forms.append(np.exp(np.array(logs)[:, : probes - done] - log_unit))
    return Interval(*np.hstack(forms).mean(axis=1).tolist())
