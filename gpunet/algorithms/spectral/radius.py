"""The spectral radius, and the eigenvalues next to it."""

import math

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.walks.directed import cycles
from gpunet.algorithms.walks.function import warn_of_radius
from gpunet.algorithms.walks.operators import PASSES, WalkMatrix
from gpunet.backends import Floats, as_job
from gpunet.graph import DeviceGraph, GraphLike, for_products
from gpunet.graph.weighting import uses_weights
from gpunet.linalg.interval import Interval
from gpunet.linalg.spectrum import Spectrum

# For a picture, relative to the spectral radius.
ROUGH_RESIDUAL = 1e-6
ROUGH_BOUND = 0.01


@as_job
def spectral_radius(G: GraphLike, *, weighted: bool = False) -> float:
    """The largest eigenvalue ρ of the adjacency matrix.

    It costs one Lanczos run: tens of products where the eigenvalue stands apart, and up to n/2 on a
    path. A directed graph takes power steps in each strong component. See Golub and Meurant (2010).

    Args:
        G: The graph.
        weighted: Use the matrix as given, loops included, in place of the pattern.

    Returns:
        ρ, which is 0 without edges, or in a directed graph without cycles. If it has not converged
        after 30,000 steps, a warning gives bounds on it.

    Raises:
        InputError: If a weight that is used is negative.

    Examples:
        >>> round(gn.spectral_radius([[0, 1, 1], [1, 0, 1], [1, 1, 0]]), 12)
        2.0
    """
    graph = for_products(G, PASSES)
    known, value, has_converged = bounded_radius(graph, weighted=weighted)
    if not has_converged:
        warn_of_radius(known, value)
    return value


def bounded_radius(
    graph: DeviceGraph, *, weighted: bool, max_steps: float = math.inf
) -> tuple[Interval[float], float, bool]:
    """Bounds on the spectral radius of any graph, its value, and whether that has converged."""
    matrix = WalkMatrix(uses_weights(graph.original, weighted))
    A = matrix.operator(graph, "The spectral radius", is_lean=True)
    if A.is_symmetric:
        spectrum = Spectrum(A, vectors=False)
        is_found = spectrum.find_radius(max_steps)
        value = spectrum.radius * A.unit
        return Interval(value, spectrum.radius_bound * A.unit), value, is_found

    perron = cycles.perron_of(A.ledger, cycles.cycles_of(A))
    if perron is None:
        return Interval(0.0, 0.0), 0.0, True
    is_found = cycles.find_radius(perron, max_steps)
    known, value, unit = cycles.radius_of(perron)
    return known.map(lambda end: end * unit), value * unit, is_found


def leading_eigenvalues(G: GraphLike, k: int) -> tuple[Floats, float]:
    """About k of an undirected graph's, in falling order, and a proven bound on all the others."""
    k = checks.integer("k", k, 1)
    graph = for_products(G, k * PASSES)
    graph.undirected("The spectrum")
    A = WalkMatrix().operator(graph, "The spectrum")
    spectrum = Spectrum(A)
    if A.norm:
        k = min(k, graph.n)
        while len(spectrum.values) < k:
            if not spectrum.add_pairs(k - len(spectrum.values), ROUGH_RESIDUAL):
                break
        slack = ROUGH_BOUND * spectrum.radius
        spectrum.bound_rest(lambda ritz_value, bound: bound - ritz_value < slack)
    return np.sort(spectrum.values)[::-1], spectrum.rest_bound
