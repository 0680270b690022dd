"""NetworkX's measures that rest on all distances."""

import math
from typing import Any, cast

import networkx as nx
import numpy as np

import gpunet as gn
from gpunet.apps.nx_backend.edges import Node, decline_if
from gpunet.apps.nx_backend.network import (
    NETWORKX,
    ByNode,
    Network,
    Nodes,
    Weight,
    answers,
    decline_options,
)

METHODS_BY_LENGTH = (None, "dijkstra", "bellman-ford", "floyd-warshall", "floyd-warshall-numpy")


@answers
def closeness_centrality(
    G: Network, u: Node = None, distance: Weight = None, wf_improved: bool = True, sp: object = None
) -> ByNode | float:
    decline_options(sp is not None, u is not None and u not in G.original)
    decline_options(not wf_improved and G.count_components(strong=True) > 1)
    # NetworkX reverses a directed graph, and a function then sees each arc from its other end.
    decline_options(G.directed and callable(distance))
    graph, weighted, _ = G.distances(distance)
    return G.measured(lambda chosen: gn.closeness(graph, chosen, weighted=weighted), u)


@answers
def harmonic_centrality(
    G: Network, nbunch: Nodes = None, distance: Weight = None, sources: Nodes = None
) -> ByNode:
    decline_options(sources is not None, G.directed and callable(distance) and nbunch is not None)
    graph, weighted, _ = G.distances(distance)
    values = G.measured(lambda chosen: gn.harmonic(graph, chosen, weighted=weighted), nbunch)
    return values if isinstance(values, dict) else {cast(Node, nbunch): values}


@answers
def betweenness_centrality(
    G: Network,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight = None,
    endpoints: bool = False,
    seed: object = None,
) -> ByNode:
    decline_options(k not in (None, len(G.nodes)), endpoints)
    graph, weighted, _ = G.distances(weight)
    return G.by_node(gn.betweenness(graph, normalized=normalized, weighted=weighted))


@answers
def edge_betweenness_centrality(
    G: Network,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight = None,
    seed: object = None,
) -> dict[tuple[Node, ...], float]:
    decline_options(k is not None, G.is_multigraph and callable(weight))
    graph, weighted, _ = G.distances(weight)
    shares = gn.edge_betweenness(graph, normalized=normalized, weighted=weighted)
    pairs = list(dict.fromkeys(G.original.edges()))
    if not pairs:
        return {}
    tails = [G.position[u] for u, _ in pairs]
    heads = [G.position[v] for _, v in pairs]
    by_pair = dict(zip(pairs, shares[tails, heads].tolist(), strict=True))
    return _shared_among_keys(G, by_pair, weight) if G.is_multigraph else by_pair


@answers
def eccentricity(
    G: Network, v: Nodes = None, sp: object = None, weight: Weight = None
) -> ByNode | float:
    decline_options(sp is not None)
    decline_if(not G.nodes and NETWORKX >= (3, 7), "the empty graph")
    # A node may reach all others in a digraph that is not strongly connected.
    decline_options(v is not None and G.directed and G.count_components(strong=True) > 1)
    return _eccentricity(G, v, weight)


@answers
def diameter(G: Network, e: object = None, usebounds: bool = False, weight: Weight = None) -> float:
    decline_options(e is not None, not G.nodes)
    _require_finite_distances(G)
    graph, weighted, are_whole = G.distances(weight)
    longest = gn.diameter(graph, weighted=weighted)
    return int(longest) if are_whole else float(longest)


@answers
def radius(G: Network, e: object = None, usebounds: bool = False, weight: Weight = None) -> float:
    decline_options(e is not None, not G.nodes)
    return min(_eccentricity(G, None, weight).values())


@answers
def average_shortest_path_length(
    G: Network, weight: Weight = None, method: str | None = None
) -> float:
    decline_options(method not in (*METHODS_BY_LENGTH, "unweighted"), not G.nodes)
    if G.count_components(strong=True) > 1:
        kind = "strongly connected" if G.directed else "connected"
        raise nx.NetworkXError(f"Graph is not {kind}.")
    graph, weighted, _ = G.distances(None if method == "unweighted" else weight)
    return gn.mean_path_length(graph, weighted=weighted)


@answers
def wiener_index(G: Network, weight: Weight = None) -> float:
    decline_if(not G.nodes, "the empty graph")
    if G.count_components(strong=True) > 1:
        return math.inf
    n = len(G.nodes)
    graph, weighted, are_whole = G.distances(weight)
    total = gn.mean_path_length(graph, weighted=weighted) * n * (n - 1)
    if are_whole:
        total = round(total)
    return total if G.directed else total / 2


def _eccentricity(G: Network, nbunch: Nodes, weight: Weight) -> Any:
    _require_finite_distances(G)
    distances = G.distances(weight)

    def measure(chosen: list[int]) -> np.ndarray:
        found = gn.eccentricity(distances.graph, chosen, weighted=distances.weighted)
        return distances.as_given(found)

    return G.measured(measure, nbunch)


def _require_finite_distances(G: Network) -> None:
    if G.count_components(strong=True) > 1:
        kind = "digraph is not strongly" if G.directed else "graph is not"
        raise nx.NetworkXError(f"Found infinite path length because the {kind} connected")


def _shared_among_keys(
    G: Network, by_pair: dict[Any, float], weight: Weight
) -> dict[tuple[Node, ...], float]:
    """The shortest of a pair's parallel edges share its value equally."""
    by_edge: dict[tuple[Node, ...], float] = {}
    for (u, v), value in by_pair.items():
        lengths = {key: edge.get(weight, 1) for key, edge in G.original[u][v].items()}
        least = min(lengths.values())
        share = value / list(lengths.values()).count(least)
        for key, length in lengths.items():
            by_edge[u, v, key] = share if length == least else 0.0
    return by_edge
