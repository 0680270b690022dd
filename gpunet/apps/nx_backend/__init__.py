"""The NetworkX backend. Whatever it would answer differently, it leaves to NetworkX.

Each function has the name, the arguments and the meaning of NetworkX's own.
"""

import math
import numbers
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, cast

import networkx as nx
import numpy as np

import gpunet as gn
from gpunet.apps.nx_backend.converted import Converted, Node, Nodes, Weight, decline_if

RTOL = 1e-9
WIDEST_INTERVAL = 1e-6  # in logarithms

# NetworkX fails where it has not converged in `max_iter` steps, so a lowered limit is left to it.
USUAL_MAX_ITER = 100
USUAL_KATZ_MAX_ITER = 1000

ByNode = dict[Node, float]
Start = Mapping[Node, float] | None


def convert_from_nx(graph: nx.Graph, *_: object, **__: object) -> Converted:
    return Converted(graph)


def convert_to_nx(result: object, **_: object) -> object:
    return result.original if isinstance(result, Converted) else result


def should_run(name: str, args: tuple[object, ...], kwargs: dict[str, object]) -> bool | str:
    graph = args[0] if args else kwargs.get("G")
    cache = getattr(graph, "__networkx_cache__", None) or {}
    is_converted = "gpunet" in cache.get("backends", ())
    if "connected" in name and not is_converted:
        return "converting costs more than one search"
    return True


def subgraph_centrality(G: Converted, *, normalized: bool = False) -> ByNode:
    graph = _with_loops(G)
    bounds = _narrow_bounds(gn.subgraph_centrality, graph)
    if normalized:
        return G.by_node(np.exp(bounds.log_value - gn.spectral_radius(graph, weighted=True)))
    return G.by_node(bounds.value)


def estrada_index(G: Converted) -> float:
    return float(_narrow_bounds(gn.estrada_index, _with_loops(G), method="sum"))


def pagerank(
    G: Converted,
    alpha: float = 0.85,
    personalization: Start = None,
    max_iter: int = USUAL_MAX_ITER,
    tol: float = 1e-06,
    nstart: Start = None,
    weight: Weight = "weight",
    dangling: Start = None,
) -> ByNode:
    _decline_options(dangling is not None, max_iter < USUAL_MAX_ITER, not 0 <= alpha < 1)
    jumps = None
    if personalization is not None:
        jumps = [personalization.get(node, 0) for node in G.nodes]
        decline_if(not any(jumps) or min(jumps) < 0, "this personalization")
    # Within what rounding allows, and at least as accurate as gpunet's own default.
    tol = min(max(tol, 1e-14 / (1 - alpha)), 1e-10 / (1 - alpha))
    values = gn.pagerank(G.weighted(weight), alpha, personalization=jumps, weighted=True, tol=tol)
    return G.by_node(values)


def katz_centrality(
    G: Converted,
    alpha: float = 0.1,
    beta: float | Mapping[Node, float] = 1.0,
    max_iter: int = USUAL_KATZ_MAX_ITER,
    tol: float = 1e-06,
    nstart: Start = None,
    normalized: bool = True,
    weight: Weight = None,
) -> ByNode:
    decline_if(max_iter < USUAL_KATZ_MAX_ITER, "a lowered max_iter")
    return katz_centrality_numpy(G, alpha, beta, normalized, weight)


def katz_centrality_numpy(
    G: Converted,
    alpha: float = 0.1,
    beta: float | Mapping[Node, float] = 1.0,
    normalized: bool = True,
    weight: Weight = None,
) -> ByNode:
    _require_simple(G)
    scale = float(beta) if isinstance(beta, numbers.Real) else math.nan
    decline_if(not scale > 0, "this beta")
    try:
        values = gn.katz(G.weighted(weight), alpha, weighted=True)
    except gn.InputError as error:
        raise NotImplementedError(str(error)) from error
    return G.by_node(values / math.hypot(*values) if normalized else scale * values)


def eigenvector_centrality(
    G: Converted,
    max_iter: int = USUAL_MAX_ITER,
    tol: float = 1e-06,
    nstart: Start = None,
    weight: Weight = None,
) -> ByNode:
    _require_simple(G)
    _decline_options(not G.nodes, nstart is not None, max_iter < USUAL_MAX_ITER)
    return G.by_node(gn.eigenvector_centrality(G.weighted(weight), weighted=True))


def closeness_centrality(
    G: Converted, u: Node = None, distance: Weight = None, wf_improved: bool = True
) -> ByNode | float:
    _decline_options(distance is not None, not wf_improved, u is not None and u not in G.original)
    return G.measured(gn.closeness, u)


def harmonic_centrality(
    G: Converted, nbunch: Nodes = None, distance: Weight = None, sources: Nodes = None
) -> ByNode:
    _decline_options(distance is not None, sources is not None)
    values = G.measured(gn.harmonic, nbunch)
    return values if isinstance(values, dict) else {cast(Node, nbunch): values}


def betweenness_centrality(
    G: Converted,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight = None,
    endpoints: bool = False,
    seed: object = None,
) -> ByNode:
    _decline_options(k is not None, weight is not None, endpoints)
    return G.by_node(gn.betweenness(G.pattern, normalized=normalized))


def eccentricity(
    G: Converted, v: Nodes = None, sp: object = None, weight: Weight = None
) -> dict[Node, int] | int:
    _decline_options(sp is not None, weight is not None, v is not None and G.is_directed())
    _require_finite_distances(G)
    return G.measured(gn.eccentricity, v)


def diameter(G: Converted, e: object = None, usebounds: bool = False, weight: Weight = None) -> int:
    _decline_options(e is not None, weight is not None, not G.nodes)
    _require_finite_distances(G)
    return int(gn.diameter(G.pattern))


def average_shortest_path_length(
    G: Converted, weight: Weight = None, method: str | None = None
) -> float:
    _decline_options(weight is not None, method not in (None, "unweighted"), not G.nodes)
    if number_strongly_connected_components(G) > 1:
        kind = "strongly connected" if G.is_directed() else "connected"
        raise nx.NetworkXError(f"Graph is not {kind}.")
    return gn.mean_path_length(G.pattern)


def triangles(G: Converted, nodes: Nodes = None) -> dict[Node, int] | int:
    _require_simple(G)
    return G.measured(lambda graph, chosen: gn.triangles(graph)[chosen], nodes)


def clustering(G: Converted, nodes: Nodes = None, weight: Weight = None) -> Any:
    _require_simple(G)
    decline_if(weight is not None, "weighted clustering")
    return G.measured(lambda graph, chosen: gn.clustering(graph)[chosen], nodes)


def average_clustering(
    G: Converted, nodes: Nodes = None, weight: Weight = None, count_zeros: bool = True
) -> float:
    values = [value for value in clustering(G, nodes, weight).values() if count_zeros or value]
    return sum(values) / len(values)


def transitivity(G: Converted) -> float:
    _require_simple(G)
    return gn.transitivity(G.pattern)


def core_number(G: Converted) -> dict[Node, int]:
    _require_simple(G)
    decline_if(G.pattern.n_loops, "cores with self-loops")
    return G.by_node(gn.core_number(G.pattern))


def connected_components(G: Converted) -> Iterator[set[Node]]:
    members: dict[int, set[Node]] = {}
    for node, component in G.by_node(gn.connected_components(G.pattern)).items():
        members.setdefault(component, set()).add(node)
    yield from members.values()


def weakly_connected_components(G: Converted) -> Iterator[set[Node]]:
    return connected_components(G)


def number_connected_components(G: Converted) -> int:
    return int(gn.connected_components(G.pattern).max(initial=-1)) + 1


def number_strongly_connected_components(G: Converted) -> int:
    return int(gn.connected_components(G.pattern, strong=True).max(initial=-1)) + 1


def is_connected(G: Converted) -> bool:
    decline_if(not G.nodes, "the empty graph")
    return number_connected_components(G) == 1


def _decline_options(*conditions: bool) -> None:
    decline_if(any(conditions), "these options")


def _require_simple(G: Converted) -> None:
    is_simple = not (G.is_directed() or G.is_multigraph())
    decline_if(not is_simple, "this measure on directed graphs and multigraphs")


def _require_finite_distances(G: Converted) -> None:
    if number_strongly_connected_components(G) > 1:
        kind = "digraph is not strongly" if G.is_directed() else "graph is not"
        raise nx.NetworkXError(f"Found infinite path length because the {kind} connected")


def _with_loops(G: Converted) -> gn.Graph:
    """For walks, NetworkX counts loops, and takes any weight but 0 for 1."""
    _require_simple(G)
    decline_if(not G.nodes, "the empty graph")
    return gn.Graph(G.weighted("weight").adjacency != 0)


def _narrow_bounds(
    measure: Callable[..., gn.Bounds], graph: gn.Graph, **options: object
) -> gn.Bounds:
    with warnings.catch_warnings(action="ignore", category=gn.ConvergenceWarning):
        bounds = measure(graph, weighted=True, rtol=RTOL, **options)
    decline_if(
        np.max(bounds.log_upper - bounds.log_lower) > WIDEST_INTERVAL, "what it cannot bound"
    )
    return bounds
