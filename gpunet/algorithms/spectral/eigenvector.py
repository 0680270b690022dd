"""Eigenvector centrality, with a bound on its error."""

import math
from dataclasses import replace

from gpunet._support import checks
from gpunet.algorithms.goal import Goal
from gpunet.algorithms.scores import Scores, warn_if_unconverged
from gpunet.algorithms.spectral.perron_vector import perron_scores
from gpunet.algorithms.walks.operators import PASSES, WalkMatrix
from gpunet.algorithms.walks.options import Direction, is_inward
from gpunet.backends import Floats, as_job
from gpunet.graph import DeviceGraph, GraphLike, for_products
from gpunet.linalg.operator import Operator
from gpunet.linalg.spectrum import Spectrum


@as_job
def eigenvector_centrality(
    G: GraphLike, *, mode: Direction = "in", weighted: bool = False, tol: float = 1e-12
) -> Floats:
    """The non-negative eigenvector of the adjacency matrix's largest eigenvalue.

    The cost is one Lanczos run, or on a directed graph some hundreds of products. See
    Bonacich (1987).

    Args:
        G: The graph.
        mode: In a directed graph, "in" gives a node the values of those that point to it, and "out"
            of those that it points to.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        tol: A bound on the residual, relative to the eigenvalue.

    Returns:
        A vector of length 1. Components with a smaller spectral radius get 0, up to rounding. Where
        several have the largest, it is the eigenvector nearest to the constant vector. In a
        directed graph, only the strong component of greatest radius and all that it feeds are
        above 0. If there are several, a warning says that it may not be unique.

    Raises:
        InputError: If a directed graph has no cycles, or a weight that is used is negative.

    Examples:
        >>> gn.eigenvector_centrality([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).round(4)
        array([0.5   , 0.7071, 0.5   ])
    """
    graph = for_products(G, PASSES)
    inward = is_inward(mode)
    tol = checks.positive("tol", tol)
    if graph.is_symmetric(weighted):
        scores = _with_residual(_operator_of(graph, weighted), tol)
    else:
        scores = perron_scores(graph, inward=inward, weighted=weighted, proved=False)
    warn_if_unconverged("Eigenvector centrality", scores.achieved, tol)
    return graph.to_input_device(scores.value)


def eigenvector_scores(
    graph: DeviceGraph,
    goal: Goal | None = None,
    *,
    mode: Direction = "in",
    weighted: bool = False,
    tol: float = 1e-12,
) -> Scores:
    """Bounded by the residual over a proven gap. Without a gap, nothing is claimed."""
    inward = is_inward(mode)
    tol = checks.positive("tol", tol)
    if not graph.is_symmetric(weighted):
        scores = perron_scores(graph, inward=inward, weighted=weighted, proved=True)
        return replace(scores, parameters={"mode": mode, "weighted": bool(weighted)})

    A = _operator_of(graph, weighted)
    scores = _constant(A) if A.norm == 0 else _bounded(A, tol, goal)
    has_stopped_early = scores.achieved > tol
    if goal is not None and has_stopped_early and goal.shortfall(scores.value, scores.error) > 1:
        scores = _bounded(A, tol, None)  # the gap was less than it seemed
    return replace(scores, matvecs=A.ledger.matvecs, parameters={"weighted": bool(weighted)})


def _operator_of(graph: DeviceGraph, weighted: bool) -> Operator:
    return WalkMatrix(bool(weighted)).operator(graph, "Eigenvector centrality", is_lean=True)


def _constant(A: Operator) -> Scores:
    """Without edges, there is nothing to learn."""
    constant = A.xp.full(A.n, max(A.n, 1) ** -0.5)
    return Scores(constant, constant * A.rounding)


def _with_residual(A: Operator, tol: float) -> Scores:
    if A.norm == 0:
        return _constant(A)
    spectrum = Spectrum(A)
    spectrum.add_pairs(1, tol / 2)
    radius = float(spectrum.values[0])
    x = A.xp.abs(spectrum.vectors[0])
    residual = A.times(x) - radius * x
    achieved = max(math.sqrt(float((residual * residual).sum())) / radius - A.rounding, 0.0)
    return Scores(x, achieved=achieved)


def _bounded(A: Operator, tol: float, goal: Goal | None) -> Scores:
    """Its `achieved` is the residual that was aimed at."""
    spectrum = Spectrum(A)
    aim = tol if goal is None else _residual_for(spectrum, goal, tol)
    if aim <= tol or not spectrum.add_cheap_pairs(math.inf, aim / 2, most=1):
        spectrum.add_pairs(1, aim / 2)
    radius = float(spectrum.values[0])
    spectrum.bound_rest(lambda ritz_value, bound: bound <= (ritz_value + radius) / 2)
    gap = radius - spectrum.rest_bound - spectrum.backward_error
    # The sine of the angle to the true vector is at most the residual over the gap (Davis and
    # Kahan, 1970), and their distance at most √2 times that.
    error = 1.5 * spectrum.backward_error / gap + A.rounding if gap > 0 else math.inf
    x = A.xp.abs(spectrum.vectors[0])  # no further from the true one, which is non-negative
    return Scores(x, error, achieved=aim)


def _residual_for(spectrum: Spectrum, goal: Goal, tol: float) -> float:
    """That which would meet the goal, as judged from a rough vector and the Ritz values."""
    if not spectrum.converge(math.inf, max(goal.rtol, tol)):
        return tol
    run = spectrum.current_run()
    if len(run.values) < 2 or not run.is_stored:
        return tol
    gap = float(run.values[0] - run.values[1]) / 2  # the bound on the rest stops half way
    rough = spectrum.A.xp.abs(run.combine(run.vectors[:1])[0])
    shortfall = goal.shortfall(rough, 1.5 * spectrum.radius / gap)  # at the residual 1
    return min(max(1 / shortfall, tol), goal.rtol) if shortfall else tol
