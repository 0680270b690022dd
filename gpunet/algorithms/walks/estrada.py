"""The Estrada index: the trace of f(A)."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from gpunet._support import checks, progress
from gpunet.algorithms.walks.directed import dominant
from gpunet.algorithms.walks.directed.closed import ClosedWalks
from gpunet.algorithms.walks.directed.function import DirectedFunction, function_of
from gpunet.algorithms.walks.normalised import as_walked
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.subgraph import (
    by_quadrature,
    completed_by_sums,
    diagonal_of,
    diagonal_sums,
)
from gpunet.algorithms.walks.symmetric.function import FunctionName, MatrixFunction, WalkOptions
from gpunet.backends import as_job
from gpunet.backends.streams import Stream
from gpunet.errors import InputError
from gpunet.graph import GraphLike, on_backend
from gpunet.graph.bounds import Bounds, transformed
from gpunet.graph.certificates import RTOL, issue_bounds
from gpunet.linalg import quadrature
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.operator import BLOCK_WIDTH
from gpunet.linalg.rounding import NEGLIGIBLE, log_of, log_sum, log_sum_rounding
from gpunet.linalg.spectrum import LEAST_BOUND

AFFORDABLE = 3e10  # in entries visited: about ten seconds on two cores
MAX_PAIRS = 16
STEPS_PER_PAIR = 128
PROBE_WIDTH = 1e-5  # of each probe's own bounds: far below the sampling error


class Trace(NamedTuple):
    """Logarithms."""

    lower: float
    value: float
    upper: float
    is_sampled: bool = False


@as_job
def estrada_index(
    G: GraphLike,
    *,
    function: FunctionName = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
    method: Literal["auto", "sum", "stochastic"] = "auto",
    probes: int = 64,
    confidence: float = 0.99,
) -> Bounds:
    """Bounds on the trace of f(A), the sum of all subgraph centralities.

    A sum costs what `subgraph_centrality` does, and a sample some tens of products for each probe.
    See Estrada and Rodríguez-Velázquez (2005), and Cortinovis and Kressner (2022) for the sampling.

    Args:
        G: The graph. Walks follow arcs.
        function: "exp" for exp(beta·A), or "resolvent" for (I − alpha·A)⁻¹.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over the spectral radius.
        damping: Between 0 and 1.
        rtol: The width of the interval, relative to the value.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.
        method: "sum" adds the bounds of every node. "stochastic" takes the leading eigenvalues
            exactly and, unless they settle the answer, samples the rest by Lanczos quadrature.
            "auto" sums where that takes some seconds at most. A directed graph is never sampled:
            there "auto" takes its leading eigenvalue, and sums for some tens of seconds at most.
        probes: The random vectors to sample. The interval narrows as 1/√probes, so it is seldom
            within `rtol`: then `converged` is false, and there is a warning.
        confidence: The least chance that a sampled interval holds the true value.

    Returns:
        Bounds on one value. Their `confidence` is the one given if they were sampled, and else 1.

    Raises:
        InputError: If a weight that is used is negative, or alpha is too large.

    Examples:
        >>> round(float(gn.estrada_index([[0, 1], [1, 0]])), 4)
        3.0862
    """
    options = WalkOptions(
        function, beta, alpha, damping, rtol, weighted, seed, normalized=normalized
    )
    checks.choice("method", method, ("auto", "sum", "stochastic"))
    probes = checks.integer("probes", probes, 1)
    confidence = checks.fraction("confidence", confidence)
    graph = on_backend(G, 10 * PASSES)
    walked, options = as_walked(graph, options)
    f_of_A = function_of(walked, "The Estrada index", options, vectors=True)
    tolerance = f_of_A.tolerance()

    if isinstance(f_of_A, DirectedFunction):
        trace = _along_arcs(f_of_A, method)
        if method == "auto":
            tolerance = f_of_A.tolerance(limits=RTOL + ', or pass method="sum"')
    elif f_of_A.A.matrix.nnz == 0:
        log_n = math.log(graph.n) if graph.n else -math.inf
        trace = Trace(log_n, log_n, log_n)
    elif method == "sum" or (method == "auto" and _sum_is_affordable(f_of_A)):
        trace = _by_sum(f_of_A)
    else:
        trace = _by_deflation(f_of_A, probes, 1 - confidence)

    if trace.is_sampled:
        remedy = (
            f"This is the {100 * confidence:g}% interval of a sampled Estrada index. Raise probes "
            'or rtol, or pass method="sum".'
        )
        tolerance = replace(tolerance, remedy=remedy)
    bounds = issue_bounds(
        np.array([trace.lower]),
        np.array([trace.upper]),
        tolerance,
        count=1,
        value=np.array([trace.value]),
        confidence=confidence if trace.is_sampled else 1.0,
    )
    return transformed(bounds, lambda x: graph.to_input_device(x)[0])


def _along_arcs(f_of_A: DirectedFunction, method: str) -> Trace:
    """The dominant strong component by its leading eigenvalue, if that will do, and else sums."""
    if method == "stochastic":
        raise InputError('No bound is known for a sample on a directed graph. Use method="auto".')
    xp = f_of_A.xp
    A = f_of_A.A
    width = f_of_A.width / 2
    if method == "auto":
        A.max_matvecs = A.matvecs + max(2 * AFFORDABLE / A.cost(1), BLOCK_WIDTH * PASSES)
    walks = ClosedWalks(f_of_A)
    nodes = xp.arange(A.n)
    leading = np.array([-np.inf, -np.inf])
    if f_of_A.perron is not None and method == "auto":
        found = dominant.dominant_bounds(walks, dominant.log_visits(walks))
        if found is not None and found.trace_upper <= found.trace_lower + width:
            leading = np.array([found.trace_lower, found.trace_upper])
            nodes = nodes[~found.nodes]

    lower, upper = walks.first_bounds(nodes)
    wide = xp.flatnonzero(upper > leading[0] + math.log(width / A.n))
    lower[wide], upper[wide] = walks.enclose(nodes[wide], width)
    rest = [float(log_sum(xp, logs)) if len(nodes) else -math.inf for logs in (lower, upper)]
    least, greatest = np.logaddexp(leading, rest)
    margin = log_sum_rounding(A.n)
    return Trace(least - margin, math.nan, greatest + margin)


def _sum_is_affordable(f_of_A: MatrixFunction) -> bool:
    n = f_of_A.A.n
    if n <= BLOCK_WIDTH:
        return True
    diagonal = diagonal_of(f_of_A)
    if diagonal_sums(f_of_A, n).patience() <= AFFORDABLE / 4:
        return True
    patience = AFFORDABLE / n
    plan = diagonal.plan(f_of_A.xp.arange(n), f_of_A.width, patience)
    return plan is not None and plan.work <= patience


def _by_sum(f_of_A: MatrixFunction) -> Trace:
    """By quadrature, which is accurate against f(ρ) as the trace needs, or else by sums."""
    xp = f_of_A.xp
    nodes = xp.arange(f_of_A.A.n)
    margin = log_sum_rounding(len(nodes))
    intervals = by_quadrature(f_of_A, nodes, f_of_A.width)
    lower = intervals.lower
    upper = intervals.upper
    if f_of_A.is_extrapolated or log_sum(xp, upper) > log_sum(xp, lower) + f_of_A.width:
        lower, upper = completed_by_sums(f_of_A, nodes, intervals)
    least = float(log_sum(xp, lower)) - margin
    greatest = float(log_sum(xp, upper)) + margin
    return Trace(least, math.nan, greatest)


def _by_deflation(f_of_A: MatrixFunction, probes: int, risk: float) -> Trace:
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
        most = (A.n - len(spectrum.values)) * norm
        is_settled = most <= f_of_A.width * known / 2
        if is_settled or not added or len(spectrum.values) >= MAX_PAIRS:
            break

    least = middle = 0.0
    if not is_settled:
        below, above = _sample(f_of_A, probes, rest_bound, log_unit)
        # For random signs and ‖B‖_F² ≤ ‖B‖·tr B, the mean misses tr B by more than e with a chance
        # of at most 2·exp(−probes·e²/(8‖B‖(tr B + e))) (Cortinovis and Kressner, 2022). Solved for
        # tr B, each round turns one upper bound into a better one.
        c = 4 * norm * math.log(2 / risk) / probes
        for _ in range(30):
            most = min(most, above + c + math.sqrt(c * c + 2 * c * most))
        least = max(below - math.sqrt(2 * c * below), 0.0)
        middle = min((below + above) / 2, most)

    # By Weyl's inequality, no eigenvalue of A is further from those used than the backward error.
    shift = spectrum.backward_error + A.rounding * spectrum.radius_bound
    highest = spectrum.radius_bound + shift
    margin = shift * f.slope(highest) + A.rounding if highest < f.pole else math.inf
    sums = np.array([known + least, known + middle, known + most + NEGLIGIBLE])
    lower, value, upper = log_of(np, sums) + log_unit
    bounds = f_of_A.extrapolated(
        A.backend.asarray(np.array(lower - margin)),
        A.backend.asarray(np.array(upper + margin)),
        log_mass=math.log(A.n),
    )
    return Trace(float(bounds[0]), float(value), float(bounds[1]), not is_settled)


def _sample(
    f_of_A: MatrixFunction, probes: int, rest_bound: float, log_unit: float
) -> tuple[float, float]:
    """Bounds on the mean of zᵀBz over vectors z of random signs, in units of exp(log_unit)."""
    A = f_of_A.A
    stream = Stream(A.backend, f_of_A.options.seed, "probes")
    forms = []
    for done in range(0, probes, BLOCK_WIDTH):
        progress.report("Sampling the trace", done, probes)
        signs = A.backend.block(A.n, BLOCK_WIDTH)
        signs += 2 * stream.below(2, signs.size).reshape(signs.shape) - 1
        run = Lanczos(A, signs, f_of_A.spectrum.vectors)
        logs = quadrature.quadratic_forms(run, f_of_A.f, rest_bound, PROBE_WIDTH)
        forms.append(np.exp(np.array(logs)[:, : probes - done] - log_unit))
    below, above = np.hstack(forms).mean(axis=1)
    return float(below), float(above)
