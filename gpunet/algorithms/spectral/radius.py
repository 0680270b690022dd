"""The spectral radius, and the eigenvalues next to it."""

import math
from typing import NamedTuple

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.walks.directed import cycles
from gpunet.algorithms.walks.operators import PASSES, symmetric_operator, warn_of_radius
from gpunet.backends import Floats, as_job
from gpunet.graph import DeviceGraph, GraphLike, on_backend
from gpunet.linalg.spectrum import Spectrum

# For a picture, relative to the spectral radius.
ROUGH_RESIDUAL = 1e-6
ROUGH_BOUND = 0.01


class BoundedRadius(NamedTuple):
    """A spectral radius, between its bounds."""

    lower: float
    value: float
    upper: float
    has_converged: bool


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
    graph = on_backend(G, PASSES)
    radius = bounded_radius(graph, weighted=weighted)
    if not radius.has_converged:
        warn_of_radius(radius.lower, radius.upper, radius.value)
    return radius.value


def bounded_radius(
    graph: DeviceGraph, *, weighted: bool, max_steps: float = math.inf
) -> BoundedRadius:
    """That of any graph."""
    job = "The spectral radius"
    if graph.is_symmetric(weighted):
        A, unit = symmetric_operator(graph, job, weighted=weighted)
        spectrum = Spectrum(A, vectors=False)
        is_found = spectrum.find_radius(max_steps)
        value = spectrum.radius * unit
        return BoundedRadius(value, value, spectrum.radius_bound * unit, is_found)

    account = cycles.directed_operator(graph, job, weighted=weighted)
    perron = cycles.perron_of(account, cycles.cycles_of(graph, weighted=weighted))
    if perron is None:
        return BoundedRadius(0.0, 0.0, 0.0, has_converged=True)
    is_found = cycles.find_radius(perron, max_steps)
    lower, value, upper, unit = cycles.radius_of(perron)
    return BoundedRadius(lower * unit, value * unit, upper * unit, is_found)


def leading_eigenvalues(G: GraphLike, k: int) -> tuple[Floats, float]:
    """About k of an undirected graph's, in falling order, and a proven bound on all the others."""
    k = checks.integer("k", k, 1)
    graph = on_backend(G, k * PASSES)
    A, _ = symmetric_operator(graph, "The spectrum", weighted=False)
    spectrum = Spectrum(A)
    if A.matrix.nnz:
        k = min(k, graph.n)
        while len(spectrum.values) < k:
            if not spectrum.add_pairs(k - len(spectrum.values), ROUGH_RESIDUAL):
                break
        slack = ROUGH_BOUND * spectrum.radius
        spectrum.bound_rest(lambda ritz_value, bound: bound - ritz_value < slack)
    return np.sort(spectrum.values)[::-1], spectrum.rest_bound
