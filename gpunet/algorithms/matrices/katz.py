"""Katz centrality, with a bound on its error."""

import math

from gpunet._support import checks
from gpunet.algorithms.matrices.function import MatrixFunction, WalkOptions
from gpunet.algorithms.matrices.spectral import PASSES
from gpunet.algorithms.scores import Scores, warn_if_unconverged
from gpunet.backends import Floats, as_job
from gpunet.graph import DeviceGraph, GraphLike, on_backend
from gpunet.linalg.solvers import MAX_STEPS, System, largest_size, solve


@as_job
def katz(
    G: GraphLike,
    alpha: float | None = None,
    *,
    damping: float = 0.95,
    weighted: bool = False,
    tol: float = 1e-10,
    max_steps: int = MAX_STEPS,
) -> Floats:
    """Katz centrality: the walks from each node, where one of length k counts alpha^k.

    It solves (I − alpha·A)x = 1. The cost is some tens of products. See Katz (1953).

    Args:
        G: An undirected graph.
        alpha: Below 1/ρ, for the spectral radius ρ. The default is `damping`/ρ.
        damping: Between 0 and 1.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        tol: A bound on each value's relative error.
        max_steps: Beyond this, the best result so far comes with a warning.

    Returns:
        One value for each node, not normalised. An isolated node has 1.

    Raises:
        InputError: If the graph is directed, or alpha is too large. The message gives the limit.

    Examples:
        >>> gn.katz([[0, 1], [1, 0]], 0.5).round(9)
        array([2., 2.])
    """
    graph = on_backend(G, PASSES)
    scores = katz_scores(
        graph, alpha=alpha, damping=damping, weighted=weighted, tol=tol, max_steps=max_steps
    )
    warn_if_unconverged("Katz centrality", scores.achieved, tol)
    return graph.to_input_device(scores.value)


def katz_scores(
    graph: DeviceGraph,
    *,
    alpha: float | None = None,
    damping: float = 0.95,
    weighted: bool = False,
    tol: float = 1e-10,
    max_steps: int = MAX_STEPS,
) -> Scores:
    """The inverse has no negative entry, so a residual below η·1 moves each value by η of it."""
    xp = graph.xp
    tol = checks.positive("tol", tol)
    max_steps = checks.integer("max_steps", max_steps, 1)
    options = WalkOptions("resolvent", alpha=alpha, damping=damping, weighted=weighted)
    f_of_A = MatrixFunction(graph, "Katz centrality", options)
    parameters = {"alpha": f_of_A.parameters()["alpha"], "weighted": bool(weighted)}
    ones = xp.ones(graph.n)
    if graph.n == 0:
        return Scores(ones, parameters=parameters)

    def largest_residual(x: Floats, residual: Floats) -> float:
        return float(graph.backend.fused(largest_size, residual))

    A = f_of_A.A
    system = System(A, ones, f_of_A.f.term_ratio(1))
    solution = solve(system, ones, largest_residual, tol, symmetric=True, max_steps=max_steps)
    # The residual is itself rounded, by a share of the values that it was formed from.
    eta = solution.error + 2 * A.rounding * float(graph.backend.fused(largest_size, solution.x))
    errors = solution.x * (eta / (1 - eta)) if eta < 1 else math.inf
    return Scores(solution.x, errors, A.matvecs, parameters, achieved=solution.error)
