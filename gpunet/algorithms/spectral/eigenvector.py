"""Eigenvector centrality, with a bound on its error."""

import math
from dataclasses import replace

from gpunet._support import checks
from gpunet.algorithms.scores import Scores, warn_if_unconverged
from gpunet.algorithms.spectral.perron_vector import perron_scores
from gpunet.algorithms.walks.operators import PASSES, WalkMatrix
from gpunet.algorithms.walks.options import Direction, is_inward
from gpunet.backends import Floats, as_job
from gpunet.graph import DeviceGraph, GraphLike, on_backend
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
    graph = on_backend(G, PASSES)
    inward = is_inward(mode)
    tol = checks.positive("tol", tol)
    if graph.is_symmetric(weighted):
        scores, _ = _perron_vector(graph, weighted, tol)
    else:
        scores = perron_scores(graph, inward=inward, weighted=weighted, proved=False)
    warn_if_unconverged("Eigenvector centrality", scores.achieved, tol)
    return graph.to_input_device(scores.value)


def eigenvector_scores(
    graph: DeviceGraph, *, mode: Direction = "in", weighted: bool = False, tol: float = 1e-12
) -> Scores:
    """Bounded by the residual over a proven gap. Without a gap, nothing is claimed."""
    inward = is_inward(mode)
    tol = checks.positive("tol", tol)
    if not graph.is_symmetric(weighted):
        scores = perron_scores(graph, inward=inward, weighted=weighted, proved=True)
        return replace(scores, parameters={"mode": mode, "weighted": bool(weighted)})

    scores, spectrum = _perron_vector(graph, weighted, tol)
    if spectrum is None:
        return scores
    radius = float(spectrum.values[0])
    spectrum.bound_rest(lambda ritz_value, bound: bound <= (ritz_value + radius) / 2)
    gap = radius - spectrum.rest_bound - spectrum.backward_error
    # The sine of the angle to the true vector is at most the residual over the gap (Davis and
    # Kahan, 1970), and their distance at most √2 times that.
    error = 1.5 * spectrum.backward_error / gap + spectrum.A.rounding if gap > 0 else math.inf
    return replace(scores, error=error, matvecs=spectrum.A.ledger.matvecs)


def _perron_vector(
    graph: DeviceGraph, weighted: bool, tol: float
) -> tuple[Scores, Spectrum | None]:
    """The vector, and what was learnt of the spectrum. Without edges, there is nothing to learn."""
    parameters: dict[str, object] = {"weighted": bool(weighted)}
    A = WalkMatrix(bool(weighted)).operator(graph, "Eigenvector centrality")
    if A.norm == 0:
        constant = graph.xp.full(graph.n, max(graph.n, 1) ** -0.5)
        return Scores(constant, constant * A.rounding, parameters=parameters), None

    spectrum = Spectrum(A)
    spectrum.add_pairs(1, tol / 2)
    radius = float(spectrum.values[0])
    x = graph.xp.abs(spectrum.vectors[0])  # no further from the true one, which is non-negative
    residual = A.times(x) - radius * x
    achieved = max(math.sqrt(float((residual * residual).sum())) / radius - A.rounding, 0.0)
    return Scores(x, matvecs=A.ledger.matvecs, parameters=parameters, achieved=achieved), spectrum
