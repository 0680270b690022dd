"""Triangles, and the clustering that they measure."""

from gpunet._support import progress
from gpunet.backends import Floats, Integers, as_job, entries
from gpunet.graph import DeviceGraph, GraphLike, on_backend

PASSES = 100
BYTES_PER_NODE = 48
BYTES_PER_ENTRY = 8


@as_job
def triangles(G: GraphLike) -> Integers:
    """The number of triangles at each node: the edges among its neighbours.

    The cost is at most m√m for m edges, and near m on sparse graphs whatever their hubs. See Newman
    (2010).

    Args:
        G: An undirected graph. Loops do not count.

    Returns:
        One int64 for each node.

    Raises:
        InputError: If the graph is directed.

    Examples:
        >>> gn.triangles(gn.Graph.from_edges([0, 1, 2, 3, 0], [1, 2, 3, 0, 2]))
        array([2, 1, 2, 1])
    """
    graph = on_backend(G, PASSES)
    return graph.to_input_device(_triangles(graph).copy())


@as_job
def triangle_count(G: GraphLike) -> int:
    """The number of triangles in a graph.

    The cost is that of `triangles`. See Newman (2010).

    Args:
        G: An undirected graph. Loops do not count.

    Returns:
        The count, with each triangle once.

    Raises:
        InputError: If the graph is directed.

    Examples:
        >>> gn.triangle_count(gn.gnp(5, 1))
        10
    """
    return int(_triangles(on_backend(G, PASSES)).sum()) // 3


@as_job
def clustering(G: GraphLike) -> Floats:
    """For each node, the share of its pairs of neighbours that are joined.

    The cost is that of `triangles`. See Watts and Strogatz (1998).

    Args:
        G: An undirected graph. Loops do not count.

    Returns:
        One value for each node, which is 0 below degree 2.

    Raises:
        InputError: If the graph is directed.

    Examples:
        >>> gn.clustering(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3])).round(3)
        array([1.   , 1.   , 0.333, 0.   ])
    """
    graph = on_backend(G, PASSES)
    return graph.to_input_device(_triangles(graph) / _pairs_of_neighbours(graph).clip(1, None))


@as_job
def transitivity(G: GraphLike) -> float:
    """Three times the triangles over the paths of two edges.

    The cost is that of `triangles`. See Newman (2010).

    Args:
        G: An undirected graph. Loops do not count.

    Returns:
        A share between 0 and 1, which is 0 if there is no such path.

    Raises:
        InputError: If the graph is directed.

    Examples:
        >>> gn.transitivity(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3]))
        0.6
    """
    graph = on_backend(G, PASSES)
    return int(_triangles(graph).sum()) / max(int(_pairs_of_neighbours(graph).sum()), 1)


def _pairs_of_neighbours(graph: DeviceGraph) -> Integers:
    degrees = entries.row_lengths(graph.matrix())
    return degrees * (degrees - 1) // 2


def _triangles(graph: DeviceGraph) -> Integers:
    A = graph.undirected("Counting triangles")
    backend = graph.backend
    graph.require_memory("Counting triangles", per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ENTRY)
    progress.report("Counting triangles")
    return graph.cached("triangles", lambda: backend.masked_product(backend.orient(A)))
