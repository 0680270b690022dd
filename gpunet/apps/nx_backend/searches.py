"""NetworkX's lengths of shortest paths, by edges or by Dijkstra's method."""

import math
from collections.abc import Collection, Iterator

import networkx as nx
import numpy as np

import gpunet as gn
from gpunet.apps.nx_backend.edges import Node, decline_if
from gpunet.apps.nx_backend.network import ByNode, Distances, Network, Weight, answers
from gpunet.backends import Floats

DISTANCES_AT_ONCE = 2**22  # in a batch of rows: 32 MB

AllPairs = Iterator[tuple[Node, ByNode]]


@answers
def single_source_shortest_path_length(
    G: Network, source: Node, cutoff: float | None = None
) -> ByNode:
    return _from_nearest(G, [source], _in_whole_edges(cutoff), None)


@answers
def all_pairs_shortest_path_length(G: Network, cutoff: float | None = None) -> AllPairs:
    return _all_pairs(G, G.distances(None), _in_whole_edges(cutoff))


@answers
def single_source_dijkstra_path_length(
    G: Network, source: Node, cutoff: float | None = None, weight: Weight = "weight"
) -> ByNode:
    return _from_nearest(G, [source], cutoff, weight)


@answers
def multi_source_dijkstra_path_length(
    G: Network, sources: Collection[Node], cutoff: float | None = None, weight: Weight = "weight"
) -> ByNode:
    if not sources:
        raise ValueError("sources must not be empty")
    return _from_nearest(G, list(sources), cutoff, weight)


@answers
def all_pairs_dijkstra_path_length(
    G: Network, cutoff: float | None = None, weight: Weight = "weight"
) -> AllPairs:
    decline_if(cutoff is not None and not cutoff >= 0, "this cutoff")
    return _all_pairs(G, G.distances(weight), cutoff)


@answers
def dijkstra_path_length(
    G: Network, source: Node, target: Node, weight: Weight = "weight"
) -> float:
    return _between(G, source, target, weight)


@answers
def shortest_path_length(
    G: Network,
    source: Node = None,
    target: Node = None,
    weight: Weight = None,
    method: str = "dijkstra",
) -> float | ByNode | AllPairs:
    decline_if(method not in ("dijkstra", "bellman-ford"), "this method")
    if source is None and target is None:
        return _all_pairs(G, G.distances(weight), None)
    if target is None:
        return _from_nearest(G, [source], None, weight)
    if source is None:
        toward = Network(G.original.reverse(copy=False)) if G.directed else G
        return _from_nearest(toward, [target], None, weight)
    decline_if(target not in G.original, "a missing target")
    return _between(G, source, target, weight)


def _in_whole_edges(cutoff: float | None) -> float | None:
    """NetworkX takes one more step from any level below the cutoff."""
    if cutoff is None or cutoff == math.inf:
        return None
    return math.ceil(cutoff) if cutoff > 0 else 0


def _between(G: Network, source: Node, target: Node, weight: Weight) -> float:
    G.require_nodes(source)
    distances = G.distances(weight)
    length = math.inf
    if target in G.original:
        ends = G.position[source], G.position[target]
        length = gn.shortest_path(distances.graph, *ends, weighted=distances.weighted).length
    if length == math.inf:
        raise nx.NetworkXNoPath(f"Node {target} not reachable from {source}")
    return int(length) if distances.are_whole else float(length)


def _from_nearest(G: Network, sources: list[Node], cutoff: float | None, weight: Weight) -> ByNode:
    G.require_nodes(*sources)
    distances = G.distances(weight)
    nearest = np.full(len(G.nodes), np.inf)
    for row in _rows(distances, [G.position[node] for node in sources], cutoff):
        np.minimum(nearest, row, out=nearest)
    return _nearest_first(G, distances, nearest, cutoff)


def _all_pairs(G: Network, distances: Distances, cutoff: float | None) -> AllPairs:
    rows = _rows(distances, list(range(len(G.nodes))), cutoff)
    for node, row in zip(G.nodes, rows, strict=True):
        yield node, _nearest_first(G, distances, row, cutoff)


def _rows(distances: Distances, sources: list[int], cutoff: float | None) -> Iterator[Floats]:
    size = DISTANCES_AT_ONCE // max(distances.graph.n_nodes, 1) + 1
    for first in range(0, len(sources), size):
        batch = sources[first : first + size]
        yield from gn.path_lengths(
            distances.graph, batch, weighted=distances.weighted, cutoff=cutoff
        )


def _nearest_first(G: Network, distances: Distances, row: Floats, cutoff: float | None) -> ByNode:
    # Unlike gpunet, NetworkX drops a distance that passes the cutoff only by rounding.
    reached = np.flatnonzero(np.isfinite(row) & (row <= (math.inf if cutoff is None else cutoff)))
    in_order = reached[np.argsort(row[reached], kind="stable")]
    nodes = map(G.nodes.__getitem__, in_order.tolist())
    return dict(zip(nodes, distances.as_given(row[in_order]).tolist(), strict=True))
