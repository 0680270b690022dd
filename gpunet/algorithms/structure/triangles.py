"""Triangles, and the clustering that they measure. The graph must be undirected; loops do not count."""

from typing import Any

from gpunet._support import progress
from gpunet.backends import Array, entries
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.graph.device import DeviceGraph, on_backend

PASSES = 100


@retry_if_out_of_memory
def triangles(G: Any) -> Array:
    """The number of triangles at each node of an undirected graph, as int64.

    The cost is at most m√m, and near m on sparse graphs whatever their hubs.

    >>> import gpunet as gn
    >>> gn.triangles(gn.Graph.from_edges([0, 1, 2, 3, 0], [1, 2, 3, 0, 2]))
    array([2, 1, 2, 1])
    """
    placed = on_backend(G, PASSES)
    return placed.to_input_device(_counts(placed).copy())


@retry_if_out_of_memory
def triangle_count(G: Any) -> int:
    """The number of triangles in an undirected graph.

    >>> import gpunet as gn
    >>> gn.triangle_count(gn.gnp(5, 1))
    10
    """
    return int(_counts(on_backend(G, PASSES)).sum()) // 3


@retry_if_out_of_memory
def clustering(G: Any) -> Array:
    """For each node of an undirected graph, the share of its pairs of neighbours that are joined.

    It is 0 below degree 2. See Watts and Strogatz (1998).

    >>> import gpunet as gn
    >>> gn.clustering(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3])).round(3)
    array([1.   , 1.   , 0.333, 0.   ])
    """
    placed = on_backend(G, PASSES)
    return placed.to_input_device(_counts(placed) / wedges(placed).clip(1, None))


@retry_if_out_of_memory
def transitivity(G: Any) -> float:
    """Three times the triangles over the paths of two edges; 0 if there is none.

    >>> import gpunet as gn
    >>> gn.transitivity(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3]))
    0.6
    """
    placed = on_backend(G, PASSES)
    return int(_counts(placed).sum()) / (int(wedges(placed).sum()) or 1)


def wedges(placed: DeviceGraph) -> Array:
    degrees = entries.row_lengths(placed.matrix())
    return degrees * (degrees - 1) // 2


def _counts(placed: DeviceGraph) -> Array:
    A, backend = placed.undirected("Counting triangles"), placed.backend
    placed.require_memory("Counting triangles", 48, 8)
    progress.report("Counting triangles")
    return placed.cached("triangles", lambda: backend.masked_product(backend.orient(A)))
