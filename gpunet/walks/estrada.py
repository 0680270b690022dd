"""The Estrada index: the trace of f(A)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpunet import checks, progress
from gpunet.backends import Array, budget
from gpunet.backends.streams import Stream
from gpunet.bounds import Bounds, from_logs, transformed
from gpunet.errors import ConvergenceWarning, warn
from gpunet.krylov import quadrature
from gpunet.krylov.lanczos import Lanczos
from gpunet.matrices.spectral import PASSES, Options, Problem
from gpunet.placement import place
from gpunet.walks.diagonal import BLOCK
from gpunet.walks.subgraph import diagonal_of, log_diagonal, planned

AFFORDABLE = 3e10  # in entries visited: about ten seconds on two cores
MAX_PAIRS = 16


@budget.retrying
def estrada_index(
    G: Any,
    *,
    function: str = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    seed: int | None = 0,
    method: str = "auto",
    probes: int = 64,
    confidence: float = 0.99,
) -> Bounds:
    """Bounds on the trace of f(A), the sum of all subgraph centralities.

    The graph must be undirected. Other options are those of `subgraph_centrality`.

    Args:
        method: "sum" adds the bounds of every node. "stochastic" takes the leading eigenvalues
            exactly and, unless they settle the answer, samples the rest by Lanczos quadrature.
            "auto" sums where that takes some seconds at most.
        probes: The random vectors to sample. The interval narrows as 1/√probes, so it is seldom
            within `rtol`: then `converged` is false, and there is a warning.
        confidence: The least chance that a sampled interval holds the true value. The result's own
            `confidence` is this if it was sampled, and otherwise 1.

    >>> import gpunet as gn
    >>> round(float(gn.estrada_index([[0, 1], [1, 0]])), 4)
    3.0862
    """
    options = Options(function, beta, alpha, damping, rtol, weighted, seed)
    checks.choice("method", method, ("auto", "sum", "stochastic"))
    probes, confidence = (
        checks.integer("probes", probes, 1),
        checks.fraction("confidence", confidence),
    )
    placed = place(G, 10 * PASSES)
    problem = Problem(placed, "The Estrada index", options, vectors=True)
    xp, n, width = placed.xp, placed.n, math.log1p(rtol)
    sampled = False
    if method == "auto" and n > BLOCK and problem.A.matrix.nnz:
        each = planned(diagonal_of(problem), xp.arange(n), width)[2]
        method = "sum" if each * n <= AFFORDABLE else "stochastic"
    if method == "stochastic" and problem.A.matrix.nnz:
        lower, value, upper, sampled = _deflated(problem, probes, 1 - confidence)
    else:
        lower, upper = (_log_sum(xp, x) for x in log_diagonal(problem, xp.arange(n), width)[:2])
        value = (lower + upper) / 2
    converged = upper <= lower + width
    if sampled and not converged:
        warn(
            f"The Estrada index is sampled: its {100 * confidence:g}% interval is "
            f'{math.expm1(min(upper - lower, 700)):.1e} wide. Raise probes or rtol, or pass method="sum".',
            ConvergenceWarning,
        )
    elif not converged:
        problem.warn_unconverged(upper - lower)
    bounds = from_logs(np.array(lower), np.array(upper), converged, np.array(value))
    bounds = replace(bounds, confidence=confidence if sampled else 1.0)
    return transformed(bounds, lambda x: placed.to_input_device(x)[()])


def _log_sum(xp: Any, logs: Array) -> float:
    top = float(logs.max()) if len(logs) else -math.inf
    return top + math.log(float(xp.exp(logs - top).sum())) if math.isfinite(top) else top


def _deflated(problem: Problem, probes: int, risk: float) -> tuple[float, float, float, bool]:
    """Logs of the lower bound, the value and the upper bound, and whether they were sampled."""
    A, f, spectrum, width = problem.A, problem.f, problem.spectrum, math.log1p(problem.rtol)
    unit = float(f.log(problem.close_cap(None)))
    tolerance = min(max(0.01 * width / (1 + spectrum.cap * f.slope(spectrum.cap)), 1e-13), 1e-8)
    while True:
        added = spectrum.extend(128, tolerance)
        known, others = (
            float(np.exp(f.log(spectrum.values) - unit).sum()),
            A.n - len(spectrum.values),
        )
        if added:
            spectrum.bound_rest(lambda ritz, cap: f.log(cap) <= f.log(ritz) + 0.3)
        rest = max(spectrum.rest, 0.0)
        norm = math.exp(f.log(rest) - unit)  # of B, the part of f(A) that is left
        low, high = 0.0, others * norm
        settled = high <= width * known / 2
        if settled or not added or len(spectrum.values) >= MAX_PAIRS:
            break
    middle = 0.0
    if not settled:
        below, above = _sample(problem, probes, rest, unit)
        # For random signs and ‖B‖_F² ≤ ‖B‖·tr B, the mean misses tr B by more than e with a chance
        # of at most 2·exp(−probes·e²/(8‖B‖(tr B + e))).
        c = 4 * norm * math.log(2 / risk) / probes
        for _ in range(30):
            high = min(high, above + c + math.sqrt(c * c + 2 * c * high))
        low = max(below - math.sqrt(2 * c * below), 0.0)
        middle = min((below + above) / 2, high)
    slack = (spectrum.residual + A.rounding * spectrum.cap) * f.slope(spectrum.cap) + A.rounding
    lower, value, upper = (math.log(known + x + 1e-300) + unit for x in (low, middle, high))
    return lower - slack, value, upper + slack, not settled


def _sample(problem: Problem, probes: int, rest: float, unit: float) -> tuple[float, float]:
    """Bounds on the mean of z'Bz over vectors z of random signs, in units of exp(unit)."""
    A, stream = problem.A, Stream(problem.A.backend, problem.options.seed, "probes")
    sums = []
    for done in range(0, probes, BLOCK):
        progress.report("Sampling the trace", done, probes)
        signs = A.backend.block(A.n, BLOCK)
        signs += 2 * stream.below(2, signs.size).reshape(signs.shape) - 1
        found = quadrature.forms(Lanczos(A, signs, problem.spectrum.vectors), problem.f, rest, 1e-5)
        sums.append(np.exp(np.array(found)[:, : probes - done] - unit))
    below, above = np.hstack(sums).mean(axis=1)
    return float(below), float(above)
