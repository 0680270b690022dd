"""SoftNet's bounds from a partial spectral factorisation, narrowed as eigenpairs are added.

The known pairs give their exact share of eᵢ'f(A)v. The rest is at most f(θ) times the lengths of
what is left of eᵢ and v. The paper takes the last eigenvalue found for θ; here θ is a proven cap,
which also covers a missed copy of an eigenvalue.
"""

import math

import numpy as np

from gpunet import progress
from gpunet.backends import Array, budget
from gpunet.bounds import log_of
from gpunet.matrices.spectral import Problem
from gpunet.ranking.candidates import Candidates, kth_largest
from gpunet.walks.column import Column


def add_eigenpairs(
    problem: Problem, column: Column | None, candidates: Candidates, *, most: int,
    weak_tol: float | None, max_matvecs: float,
) -> str:  # fmt: skip
    """Until the set is proved ("strong"), a pair adds little ("weak"), or a limit is met ("limit").

    Without a `column`, the measure is subgraph centrality.
    """
    A, f, spectrum, xp = problem.A, problem.f, problem.spectrum, problem.xp
    width = math.log1p(problem.rtol) / 2
    most = min(most, A.n, max(budget.affordable(A.backend, 16 * most * A.n) // (16 * A.n), 1))
    while len(spectrum.values) < most and A.matvecs < max_matvecs:
        known = len(spectrum.values)
        progress.report(f"{known} eigenpairs, {len(candidates):,} candidates")
        if not spectrum.gather(min(max(known // 2, 1), most - known, 32), 1e-12):
            break
        last = float(spectrum.values.min())
        spectrum.bound_rest(
            lambda ritz, cap, last=last: cap <= last or f.log(cap) <= f.log(ritz) + 0.01  # type: ignore[misc]
        )
        lower, value, upper, increment = _bounds(problem, column, candidates.nodes)
        candidates.lower, candidates.upper = (
            xp.maximum(candidates.lower, lower), xp.minimum(candidates.upper, upper)
        )  # fmt: skip
        candidates.narrow()
        if len(candidates) <= candidates.k or not len(candidates.unsettled(width)):
            return "strong"
        if weak_tol and increment < weak_tol * float(kth_largest(xp, value, candidates.k)):
            return "weak"
    return "limit"


def _bounds(
    problem: Problem, column: Column | None, nodes: Array
) -> tuple[Array, Array, Array, float]:
    """Log bounds, the partial sums, and the mean share of the last pair in them."""
    A, f, spectrum, xp = problem.A, problem.f, problem.spectrum, problem.xp
    top = spectrum.cap + 2 * spectrum.residual
    if top >= f.pole:
        return xp.full(len(nodes), -np.inf), xp.zeros(len(nodes)), xp.full(len(nodes), np.inf), 0.0
    unit, last = f.log(top), int(spectrum.values.argmin())
    weights = np.exp(f.log(spectrum.values) - unit)
    Q, drift = spectrum.vectors[:, nodes], A.rounding * (1 + len(weights))
    squares = Q * Q
    ceiling = math.exp(f.log(spectrum.rest) - unit) * (len(weights) < A.n)
    left = xp.maximum(1 - squares.sum(axis=0), 0) + drift
    moved = (spectrum.residual + A.rounding * top) * f.slope(top) + drift
    if column is None:
        # As f(A)[i, i] is the squared length of √f(A)·eᵢ, which the residual moves this far.
        value = A.backend.asarray(weights) @ squares
        lower, upper = xp.sqrt(value) - moved, xp.sqrt(value + ceiling * left) + moved
        increment = float(weights[last]) / A.n
        return 2 * log_of(xp, lower) + unit, value, 2 * xp.log(upper) + unit, increment
    overlaps = spectrum.vectors @ column.v / column.length
    value = (A.backend.asarray(weights) * overlaps) @ Q
    error = ceiling * xp.sqrt(left * (xp.maximum(1 - (overlaps**2).sum(), 0) + drift)) + moved
    lower, upper = xp.zeros(A.n), xp.zeros(A.n)
    unit += math.log(column.length)
    lower[nodes], upper[nodes] = (log_of(xp, value + shift) + unit for shift in (-error, error))
    lower, upper = column.scaled(lower, upper)
    increment = float(weights[last] * xp.abs(overlaps[last] * spectrum.vectors[last]).mean())
    return lower[nodes], value, upper[nodes], increment
