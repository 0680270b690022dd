"""HITS: the leading singular vectors of the adjacency matrix."""

import math
from typing import NamedTuple

from gpunet._support import checks, progress
from gpunet.algorithms.scores import warn_if_unconverged
from gpunet.algorithms.walks.operators import PASSES, WalkMatrix
from gpunet.backends import Floats, as_job
from gpunet.graph import GraphLike, for_products
from gpunet.graph.weighting import uses_weights
from gpunet.linalg.operator import Operator
from gpunet.linalg.ritz import RitzRun
from gpunet.linalg.spectrum import MAX_STEPS

FIRST_STEPS = 12  # before the first look at the Ritz values
RITZ_PAIRS = 3  # so that a copy of the first is merged with it


class Hits(NamedTuple):
    """The two vectors, with one value for each node."""

    hubs: Floats
    authorities: Floats


@as_job
def hits(G: GraphLike, *, weighted: bool = False, tol: float = 1e-10) -> Hits:
    """Hub and authority scores: good hubs point to good authorities, and the reverse.

    They have no bounds, and see only the densest part of a graph; `hub_centrality` and
    `authority_centrality` have neither fault. The cost is one Lanczos run. See Kleinberg (1999).

    Args:
        G: The graph.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        tol: A bound on the residual, relative to the largest singular value.

    Returns:
        The pair `hubs, authorities`, each of which sums to 1. If the largest singular value is
        repeated, the hubs are those nearest to the constant vector. Without arcs, all are equal.

    Raises:
        InputError: If a weight that is used is negative.

    Examples:
        >>> hubs, authorities = gn.hits(gn.Graph.from_edges([0, 0], [1, 2], directed=True))
        >>> hubs.round(9), authorities.round(9)
        (array([1., 0., 0.]), array([0. , 0.5, 0.5]))
    """
    tol = checks.positive("tol", tol)
    graph = for_products(G, PASSES)
    n = graph.n
    A = WalkMatrix(uses_weights(graph.original, weighted), role="hub").operator(graph, "HITS")
    both = _leading_pair(A, tol) if A.norm else graph.xp.ones(2 * n)
    return Hits(*(graph.to_input_device(x / x.sum()) for x in (both[:n], both[n:])))


def _leading_pair(A: Operator, tol: float) -> Floats:
    """From equal hubs, so that a repeated singular value has one answer, which is not negative."""
    run = RitzRun(A, A.positive_start())
    run.advance(FIRST_STEPS)
    run.find_pairs(RITZ_PAIRS, tol / 2)
    while run.steps_until(tol / 2 * run.values[0]) and run.steps < MAX_STEPS:
        progress.report("Finding hubs and authorities")
        run.find_pairs(RITZ_PAIRS, tol / 2)

    x = A.xp.abs(run.combine(run.vectors[:1])[0])
    both = A.times(x) / run.values[0]  # so that a node without arcs has exactly 0
    residual = math.sqrt(float(((both - x) ** 2).sum() / (x * x).sum()))
    warn_if_unconverged("HITS", max(residual - A.rounding, 0.0), tol)
    return both
