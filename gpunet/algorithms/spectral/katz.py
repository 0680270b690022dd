"""Katz centrality, with a bound on its error."""

import math
from dataclasses import replace

import numpy as np

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet._support.text import LARGEST_LOG
from gpunet.algorithms.goal import Goal
from gpunet.algorithms.scores import Scores, warn_if_unconverged
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.algorithms.walks.of_graph import function_of
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.options import Direction, WalkOptions, is_inward
from gpunet.backends import Floats, as_job
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, for_products
from gpunet.linalg.operator import Operator
from gpunet.linalg.rounding import LOG_ERROR
from gpunet.linalg.solvers import MAX_STEPS, Solution, System, largest_size, solve

TRIAL_STEPS = 128  # of the solver on a directed graph, before the walks are summed instead
USABLE_ERROR = 1e-8


@as_job
def katz(
    G: GraphLike,
    alpha: float | None = None,
    *,
    damping: float = 0.95,
    mode: Direction = "in",
    weighted: bool = False,
    tol: float = 1e-10,
    max_steps: int = MAX_STEPS,
) -> Floats:
    """Katz centrality: the walks that end at each node, where one of length k counts alpha^k.

    It solves (I − alpha·Aᵀ)x = 1. The cost is some tens of products, or some hundreds where the
    values of a directed graph are far apart. See Katz (1953).

    Args:
        G: The graph.
        alpha: Below 1/ρ, for the spectral radius ρ. The default is `damping`/ρ. A directed graph
            without cycles has ρ = 0, and needs an alpha.
        damping: Between 0 and 1.
        mode: In a directed graph, "in" counts the walks that end at a node, and "out" those that
            start there.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        tol: A bound on each value's relative error.
        max_steps: Beyond this, the best result so far comes with a warning.

    Returns:
        One value for each node, not normalised. An isolated node has 1.

    Raises:
        InputError: If alpha is too large, or is needed. The message gives the limit.

    Examples:
        >>> gn.katz([[0, 1], [1, 0]], 0.5).round(9)
        array([2., 2.])
    """
    graph = for_products(G, PASSES)
    scores = katz_scores(
        graph,
        alpha=alpha,
        damping=damping,
        mode=mode,
        weighted=weighted,
        tol=tol,
        max_steps=max_steps,
    )
    warn_if_unconverged("Katz centrality", scores.achieved, tol)
    return graph.to_input_device(scores.value)


def katz_scores(
    graph: DeviceGraph,
    goal: Goal | None = None,
    *,
    alpha: float | None = None,
    damping: float = 0.95,
    mode: Direction = "in",
    weighted: bool = False,
    tol: float = 1e-10,
    max_steps: int = MAX_STEPS,
) -> Scores:
    """The values, with bounds on their errors."""
    tol = checks.positive("tol", tol)
    max_steps = checks.integer("max_steps", max_steps, 1)
    inward = is_inward(mode)
    options = WalkOptions("resolvent", alpha=alpha, damping=damping, weighted=weighted)
    f_of_A = function_of(graph, "Katz centrality", options, is_lean=True)
    parameters = {"alpha": f_of_A.parameters()["alpha"], "weighted": bool(weighted)}
    if isinstance(f_of_A, DirectedFunction):
        parameters["mode"] = mode
        scores = _along_arcs(f_of_A, inward, tol, max_steps, goal)
    elif graph.n == 0:
        scores = Scores(graph.xp.ones(0))
    else:
        f_of_A.spectrum.end_run()
        scores = _by_solver(f_of_A.A, f_of_A.f.term_ratio(1), tol, max_steps, goal)
    return replace(scores, matvecs=f_of_A.ledger.matvecs, parameters=parameters)


def _by_solver(A: Operator, alpha: float, tol: float, max_steps: int, goal: Goal | None) -> Scores:
    """The inverse has no negative entry, so a residual below η·1 moves each value by η of it."""

    def largest_residual(x: Floats, residual: Floats) -> float:
        return float(A.backend.fused(largest_size, residual))

    def bounded(solution: Solution) -> tuple[Floats, Floats | float]:
        # The residual is itself rounded, by a share of the values that it was formed from.
        eta = solution.error + 2 * A.rounding * float(A.backend.fused(largest_size, solution.x))
        return solution.x, solution.x * (eta / (1 - eta)) if eta < 1 else math.inf

    def is_enough(solution: Solution) -> bool:
        return goal is not None and goal.is_met(solution.error, lambda: bounded(solution))

    ones = A.xp.ones(A.n)
    system = System(A, ones, alpha)
    solution = solve(system, ones, largest_residual, tol, max_steps=max_steps, is_enough=is_enough)
    return Scores(*bounded(solution), achieved=solution.error)


def _along_arcs(
    function: DirectedFunction, inward: bool, tol: float, max_steps: int, goal: Goal | None
) -> Scores:
    """Rounding hides a residual beside very large values. A sum of walks keeps their digits."""
    xp = function.xp
    A = function.A.transposed if inward else function.A
    alpha = function.scale.times(A.unit)
    if alpha < 1 / tol:
        with np.errstate(all="ignore"):  # it may diverge, and is then not taken
            scores = _by_solver(A, alpha, tol, min(max_steps, TRIAL_STEPS), goal)
        if goal is not None and goal.shortfall(scores.value, scores.error) <= 1:
            return scores
        if scores.achieved <= tol and (scores.error <= USABLE_ERROR * scores.value).all():
            return scores

    sums = function.sums(A, xp.ones(A.n, bool), max_terms=max_steps)
    lower, upper = sums.enclose(xp.ones(A.n), tol)
    lower = xp.maximum(lower, 0.0)
    if lower.max() > LARGEST_LOG - 1:
        raise InputError(
            "Katz centrality overflows a float here. Lower " + option("alpha") + ", or use "
            "starting_convenience, which gives logarithms."
        )
    width = upper - lower + LOG_ERROR * (1 + lower)
    achieved = max(float(width.max()) - sums.allowance, 0.0)
    is_narrow = width < 1
    value = xp.exp(xp.where(is_narrow, (lower + upper) / 2, lower))
    return Scores(value, xp.where(is_narrow, value * width.clip(0, 1), np.inf), achieved=achieved)
