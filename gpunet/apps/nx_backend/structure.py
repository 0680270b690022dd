"""NetworkX's triangles, cores and components."""

from collections.abc import Iterator
from typing import Any

import gpunet as gn
from gpunet.apps.nx_backend.edges import Node, decline_if
from gpunet.apps.nx_backend.network import Network, Nodes, Weight, answers


@answers
def triangles(G: Network, nodes: Nodes = None) -> dict[Node, int] | int:
    decline_if(G.is_multigraph, "multigraphs")
    return G.measured(gn.triangles(G.pattern).__getitem__, nodes)


@answers
def clustering(G: Network, nodes: Nodes = None, weight: Weight = None) -> Any:
    return _clustering(G, nodes, weight)


@answers
def average_clustering(
    G: Network, nodes: Nodes = None, weight: Weight = None, count_zeros: bool = True
) -> float:
    values = [value for value in _clustering(G, nodes, weight).values() if count_zeros or value]
    return sum(values) / len(values)


@answers
def transitivity(G: Network) -> float:
    decline_if(G.is_multigraph, "multigraphs")
    return gn.transitivity(G.pattern)


@answers
def overall_reciprocity(G: Network) -> float:
    decline_if(G.is_multigraph or not G.directed, "all but a DiGraph")
    arcs = G.pattern.n_edges
    decline_if(arcs == 0, "a graph without edges")
    return gn.reciprocity(G.pattern) * (arcs / (arcs + G.pattern.n_loops))


@answers
def core_number(G: Network) -> dict[Node, int]:
    decline_if(G.pattern.n_loops, "cores with self-loops")
    return G.by_node(gn.core_number(G.pattern))


@answers
def connected_components(G: Network) -> Iterator[set[Node]]:
    yield from G.groups(gn.connected_components(G.pattern))


@answers
def number_connected_components(G: Network) -> int:
    return G.count_components(strong=False)


@answers
def number_strongly_connected_components(G: Network) -> int:
    return G.count_components(strong=True)


@answers
def is_connected(G: Network) -> bool:
    decline_if(not G.nodes, "the empty graph")
    return G.count_components(strong=False) == 1


@answers
def is_strongly_connected(G: Network) -> bool:
    decline_if(not G.nodes, "the empty graph")
    return G.count_components(strong=True) == 1


weakly_connected_components = connected_components
number_weakly_connected_components = number_connected_components
is_weakly_connected = is_connected


def _clustering(G: Network, nodes: Nodes, weight: Weight) -> Any:
    decline_if(G.is_multigraph, "multigraphs")
    graph = G.weighted(weight)
    decline_if(graph.n_edges < G.pattern.n_edges, "a weight of 0")
    values = gn.clustering(graph, weighted=weight is not None)
    return G.measured(values.__getitem__, nodes)
