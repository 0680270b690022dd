"""NetworkX's measures that take each edge for a resistor."""

import math

import networkx as nx
import numpy as np

import gpunet as gn
from gpunet.apps.nx_backend.edges import Node, decline_if
from gpunet.apps.nx_backend.network import ByNode, Network, Weight, answers, narrow_bounds


@answers
def resistance_distance(
    G: Network,
    nodeA: Node = None,
    nodeB: Node = None,
    weight: Weight = None,
    invert_weight: bool = True,
) -> float | ByNode | dict[Node, ByNode]:
    _require_connected(G, "Graph G must be strongly connected.")
    for name, node in (("A", nodeA), ("B", nodeB)):
        if node is not None and node not in G.original:
            raise nx.NetworkXError(f"Node {name} is not in graph G.")
    graph = _conductances(G, weight, invert=invert_weight)
    if nodeA is None and nodeB is None:
        return dict(zip(G.nodes, map(G.by_node, _all_resistances(graph)), strict=True))
    if nodeA is None or nodeB is None:
        start = G.position[nodeB if nodeA is None else nodeA]
        return G.by_node(narrow_bounds(gn.resistance, graph, start, np.arange(len(G.nodes))).value)
    return float(narrow_bounds(gn.resistance, graph, G.position[nodeA], G.position[nodeB]))


@answers
def effective_graph_resistance(
    G: Network, weight: Weight = None, invert_weight: bool = True
) -> float:
    if G.count_components(strong=False) > 1:
        return math.inf
    _require_connected(G)
    graph = _conductances(G, weight, invert=invert_weight)
    return float(narrow_bounds(gn.kirchhoff_index, graph, method="sum"))


@answers
def kemeny_constant(G: Network, *, weight: Weight = None) -> float:
    _require_connected(G)
    return float(narrow_bounds(gn.kemeny_constant, G.weighted(weight), method="sum"))


@answers
def current_flow_closeness_centrality(
    G: Network, weight: Weight = None, dtype: type = float, solver: str = "lu"
) -> ByNode:
    decline_if(len(G.nodes) < 2 or solver not in ("full", "lu", "cg"), "these options")
    _require_connected(G, "Graph not connected.")
    return G.by_node(narrow_bounds(gn.information_centrality, G.weighted(weight)).value)


def _all_resistances(graph: gn.Graph) -> np.ndarray:
    n = graph.n_nodes
    above = np.zeros((n, n))
    for node in range(n - 1):
        later = np.arange(node + 1, n)
        above[node, later] = narrow_bounds(gn.resistance, graph, node, later).value
    return above + above.T


def _require_connected(G: Network, message: str = "Graph G must be connected.") -> None:
    if not G.nodes:
        raise nx.NetworkXError("Graph G must contain at least one node.")
    if G.count_components(strong=False) > 1:
        raise nx.NetworkXError(message)


def _conductances(G: Network, weight: Weight, *, invert: bool) -> gn.Graph:
    """With `invert`, a weight is a resistance, and every edge must have one."""
    if weight is None:
        return G.weighted(None)
    decline_if(callable(weight), "a weight function")
    values = G.edges.values(weight, default=None if invert else 1)
    decline_if(not values.all(), "a weight of 0")
    return G.adding_up(("conductances", weight), 1 / values if invert else values)
