"""NetworkX's measures that count walks, or follow a random one."""

import math
import numbers
import warnings
from collections.abc import Mapping

import numpy as np

import gpunet as gn
from gpunet.apps.nx_backend.edges import Node, decline_if
from gpunet.apps.nx_backend.network import (
    NETWORKX,
    ByNode,
    Network,
    Weight,
    answers,
    decline_options,
    narrow_bounds,
)

# NetworkX fails where it has not converged in `max_iter` steps, so a lowered limit is left to it.
USUAL_MAX_ITER = 100
USUAL_KATZ_MAX_ITER = 1000
USUAL_ARPACK_MAX_ITER = 50

Start = Mapping[Node, float] | None


@answers
def subgraph_centrality(G: Network, *, normalized: bool = False) -> ByNode:
    graph = _with_loops(G)
    bounds = narrow_bounds(gn.subgraph_centrality, graph)
    if normalized:
        return G.by_node(np.exp(bounds.log_value - gn.spectral_radius(graph, weighted=True)))
    return G.by_node(bounds.value)


@answers
def subgraph_centrality_exp(G: Network, *, normalized: bool = False) -> ByNode:
    decline_options(normalized)
    return G.by_node(narrow_bounds(gn.subgraph_centrality, _with_loops(G)).value)


@answers
def estrada_index(G: Network) -> float:
    return float(narrow_bounds(gn.estrada_index, _with_loops(G), method="sum"))


@answers
def communicability(G: Network) -> dict[Node, ByNode]:
    return _communicability(G, _with_loops(G, counts_zeros=NETWORKX >= (3, 7)))


@answers
def communicability_exp(G: Network) -> dict[Node, ByNode]:
    return _communicability(G, _with_loops(G))


@answers
def pagerank(
    G: Network,
    alpha: float = 0.85,
    personalization: Start = None,
    max_iter: int = USUAL_MAX_ITER,
    tol: float = 1e-06,
    nstart: Start = None,
    weight: Weight = "weight",
    dangling: Start = None,
) -> ByNode:
    decline_options(dangling is not None, max_iter < USUAL_MAX_ITER, not 0 <= alpha < 1)
    jumps = None
    if personalization is not None:
        jumps = [personalization.get(node, 0) for node in G.nodes]
        decline_if(not any(jumps) or min(jumps) < 0, "this personalization")
    # Within what rounding allows, and at least as accurate as gpunet's own default.
    tol = min(max(tol, 1e-14 / (1 - alpha)), 1e-10 / (1 - alpha))
    values = gn.pagerank(G.weighted(weight), alpha, personalization=jumps, weighted=True, tol=tol)
    return G.by_node(values)


@answers
def hits(
    G: Network,
    max_iter: int = USUAL_MAX_ITER,
    tol: float = 1e-08,
    nstart: Start = None,
    normalized: bool = True,
    method: str = "svd",  # the only one before NetworkX 3.7
) -> tuple[ByNode, ByNode]:
    decline_options(method not in ("svd", "power_iteration"))
    decline_options(nstart is not None, max_iter < USUAL_MAX_ITER)
    graph = G.weighted("weight")
    decline_if(graph.adjacency.nnz == 0, "a graph without edges")
    hubs, authorities = gn.hits(graph, weighted=True)
    if not normalized and method == "power_iteration":
        hubs = hubs / hubs.max()
        authorities = authorities / authorities.max()
    elif not normalized:
        authorities = authorities / math.hypot(*authorities)
        hubs = graph.adjacency @ authorities
    return G.by_node(hubs), G.by_node(authorities)


@answers
def katz_centrality(
    G: Network,
    alpha: float = 0.1,
    beta: float | Mapping[Node, float] = 1.0,
    max_iter: int = USUAL_KATZ_MAX_ITER,
    tol: float = 1e-06,
    nstart: Start = None,
    normalized: bool = True,
    weight: Weight = None,
) -> ByNode:
    decline_if(max_iter < USUAL_KATZ_MAX_ITER, "a lowered max_iter")
    return _katz(G, alpha, beta, normalized, weight)


@answers
def katz_centrality_numpy(
    G: Network,
    alpha: float = 0.1,
    beta: float | Mapping[Node, float] = 1.0,
    normalized: bool = True,
    weight: Weight = None,
) -> ByNode:
    return _katz(G, alpha, beta, normalized, weight)


@answers
def eigenvector_centrality(
    G: Network,
    max_iter: int = USUAL_MAX_ITER,
    tol: float = 1e-06,
    nstart: Start = None,
    weight: Weight = None,
) -> ByNode:
    decline_options(not G.nodes, nstart is not None, max_iter < USUAL_MAX_ITER)
    return _eigenvector(G, weight)


@answers
def eigenvector_centrality_numpy(
    G: Network, weight: Weight = None, max_iter: int = USUAL_ARPACK_MAX_ITER, tol: float = 0
) -> ByNode:
    decline_options(max_iter < USUAL_ARPACK_MAX_ITER)
    decline_if(G.count_components(strong=True) != 1, "a graph that is not connected")
    return _eigenvector(G, weight)


def _communicability(G: Network, graph: gn.Graph) -> dict[Node, ByNode]:
    return {
        node: G.by_node(narrow_bounds(gn.communicability, graph, source).value)
        for source, node in enumerate(G.nodes)
    }


def _katz(G: Network, alpha: float, beta: object, normalized: bool, weight: Weight) -> ByNode:
    scale = float(beta) if isinstance(beta, numbers.Real) else math.nan
    decline_if(not scale > 0, "this beta")
    values = gn.katz(G.weighted(weight), alpha, weighted=True)
    return G.by_node(values / math.hypot(*values) if normalized else scale * values)


def _eigenvector(G: Network, weight: Weight) -> ByNode:
    graph = G.weighted(weight)
    if not G.directed:
        return G.by_node(gn.eigenvector_centrality(graph, weighted=True))
    try:
        with warnings.catch_warnings(action="error", category=gn.GpunetWarning):
            return G.by_node(gn.eigenvector_centrality(graph, weighted=True))
    except gn.GpunetWarning as doubt:  # as where the vector is not unique
        raise NotImplementedError(str(doubt)) from doubt


def _with_loops(G: Network, *, counts_zeros: bool = False) -> gn.Graph:
    """For walks, NetworkX counts loops, and takes any weight but 0 for 1."""
    decline_if(G.directed or G.is_multigraph, "this measure on directed graphs and multigraphs")
    decline_if(not G.nodes, "the empty graph")
    return G.adding_up("walks", (G.edges.values("weight") != 0) | counts_zeros)
