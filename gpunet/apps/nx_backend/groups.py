"""NetworkX's communities, modularity and assortativity."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from typing import Any

import numpy as np
from networkx.algorithms.community.quality import NotAPartition

import gpunet as gn
from gpunet.algorithms.communities.leiden import memberships_by_level
from gpunet.apps.nx_backend.edges import Node, as_numbers, decline_if
from gpunet.apps.nx_backend.network import Network, Nodes, Weight, answers, decline_options
from gpunet.backends import Integers

SEEDS = 2**31
NO_GROUP = -1
USUAL_THETA = 0.01  # so little chance that our greedy refinement stands for it

Partition = list[set[Node]]


@answers
def leiden_communities(
    G: Network,
    weight: Weight = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Any = None,
    metric: str | None = None,
    theta: float = USUAL_THETA,
) -> Partition:
    if max_level is not None and max_level <= 0:
        raise ValueError("max_level argument must be a positive integer or None")
    return G.groups(_leiden(G, weight, resolution, seed, metric, theta)[:max_level][-1])


@answers
def leiden_partitions(
    G: Network,
    weight: Weight = "weight",
    resolution: float = 1,
    seed: Any = None,
    metric: str | None = None,
    theta: float = USUAL_THETA,
) -> Iterator[Partition]:
    return map(G.groups, _leiden(G, weight, resolution, seed, metric, theta))


@answers
def modularity(
    G: Network,
    communities: Iterable[Collection[Node]],
    weight: Weight = "weight",
    resolution: float = 1,
) -> float:
    graph = G.weighted(weight)
    # All that is declined comes first, as NetworkX could not read an iterator again.
    decline_if(graph.adjacency.nnz == 0, "a graph without edges")
    decline_options(not resolution >= 0)
    communities = list(communities)
    membership = np.full(len(G.nodes), NO_GROUP)
    listed = 0
    for group, nodes in enumerate(communities):
        members = [G.position[node] for node in nodes if node in G.position]
        membership[members] = group
        listed += len(members)
    if listed != len(G.nodes) or NO_GROUP in membership:
        raise NotAPartition(G.original, communities)
    return gn.modularity(graph, membership, resolution=resolution, weighted=True)


@answers
def degree_assortativity_coefficient(
    G: Network, x: str = "out", y: str = "in", weight: Weight = None, nodes: Nodes = None
) -> float:
    pattern = _without_repeats(G, nodes)
    if G.directed and (x, y, weight) == ("out", "in", None):
        return gn.assortativity(pattern)
    decline_options(G.directed and (x != y or x not in ("in", "out")))
    mode: Any = x if G.directed else "all"
    return gn.assortativity(pattern, gn.degree(G.weighted(weight), mode=mode, weighted=True))


degree_pearson_correlation_coefficient = degree_assortativity_coefficient


@answers
def attribute_assortativity_coefficient(G: Network, attribute: str, nodes: Nodes = None) -> float:
    pattern = _without_repeats(G, nodes)
    ids: dict[Hashable, int] = {}
    groups = [ids.setdefault(value, len(ids)) for value in _node_values(G, attribute)]
    return gn.assortativity(pattern, np.array(groups), categorical=True)


@answers
def numeric_assortativity_coefficient(G: Network, attribute: str, nodes: Nodes = None) -> float:
    pattern = _without_repeats(G, nodes)
    return gn.assortativity(pattern, as_numbers(_node_values(G, attribute)), categorical=False)


def _leiden(
    G: Network, weight: Weight, resolution: float, seed: Any, metric: str | None, theta: float
) -> list[Integers]:
    """NetworkX has turned the seed into one of several generators, which all have `randrange`.

    Before 3.7 it gives no `metric`, means modularity, and has no code of its own to fall back on.
    """
    decline_if(metric not in (None, "modularity"), 'any metric but "modularity"')
    decline_if(metric is not None and G.directed, "directed modularity")
    decline_options(theta != USUAL_THETA)
    graph = G.weighted(weight)
    try:
        return memberships_by_level(
            graph, resolution=resolution, weighted=True, seed=seed.randrange(0, SEEDS)
        )
    except gn.InputError as error:
        if metric is not None:
            raise
        raise ValueError(str(error)) from error


def _without_repeats(G: Network, nodes: Nodes) -> gn.Graph:
    """NetworkX counts loops and parallel edges in a correlation, and gpunet does not."""
    decline_options(nodes is not None)
    decline_if(G.is_multigraph or G.pattern.n_loops, "loops and multigraphs")
    decline_if(G.pattern.n_edges == 0, "a graph without edges")
    return G.pattern


def _node_values(G: Network, attribute: str) -> list[Any]:
    attributes = G.original.nodes
    return [attributes[node].get(attribute) for node in G.nodes]
