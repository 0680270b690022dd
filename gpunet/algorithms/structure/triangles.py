"""Triangles, and the clustering that they measure."""

import math

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.scores import Scores
from gpunet.backends import Csr, Floats, Integers, as_job, entries
from gpunet.backends.contract import MAX_ROUNDINGS
from gpunet.graph import DeviceGraph, GraphLike, on_backend
from gpunet.graph.graph import require_beside_files
from gpunet.linalg.rounding import SMALLEST_FLOAT, UNIT_ROUNDOFF, sum_rounding

PASSES = 100
BYTES_PER_ARC_OF_RECIPROCITY = 32
BYTES_PER_NODE = 48
BYTES_PER_ENTRY = 8
BYTES_PER_ARC = 80

ROOT_ROUNDINGS = 64  # in the product of three cube roots, each over the largest
LOST_TO_UNDERFLOW = 16 * SMALLEST_FLOAT  # of a mean of such products


@as_job
def triangles(G: GraphLike) -> Integers:
    """The number of triangles at each node: the edges among its neighbours.

    In a directed graph, each choice of one arc for each side is a triangle (Fagiolo, 2007). The
    cost is at most m√m for m edges, and near m on sparse graphs whatever their hubs.

    Args:
        G: The graph. Loops do not count.

    Returns:
        One int64 for each node.

    Raises:
        InputError: If G is not a graph.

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
        G: The graph. Loops do not count.

    Returns:
        The count, with each triangle once.

    Raises:
        InputError: If G is not a graph.

    Examples:
        >>> gn.triangle_count(gn.gnp(5, 1))
        10
    """
    return int(_triangles(on_backend(G, PASSES)).sum()) // 3


@as_job
def clustering(G: GraphLike, *, weighted: bool = False) -> Floats:
    """For each node, the share of its pairs of neighbours that are joined.

    In a directed graph it is the share of the triangles that the node's arcs allow, as in NetworkX.
    The cost is that of `triangles`. See Watts and Strogatz (1998), and Fagiolo (2007).

    Args:
        G: The graph. Loops do not count.
        weighted: A triangle counts the geometric mean of its weights, over the largest weight.

    Returns:
        One value for each node, which is 0 below degree 2.

    Raises:
        InputError: If G is not a graph.

    Examples:
        >>> gn.clustering(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3])).round(3)
        array([1.   , 1.   , 0.333, 0.   ])
    """
    graph = on_backend(G, PASSES)
    return graph.to_input_device(_clustering(graph, weighted))


@as_job
def transitivity(G: GraphLike) -> float:
    """Three times the triangles over the paths of two edges.

    In a directed graph it is the share of a node's ordered pairs of successors that an arc joins,
    as in NetworkX.

    The cost is that of `triangles`. See Newman (2010).

    Args:
        G: The graph. Loops do not count.

    Returns:
        A share between 0 and 1, which is 0 if there is no such path.

    Raises:
        InputError: If G is not a graph.

    Examples:
        >>> gn.transitivity(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3]))
        0.6
    """
    graph = on_backend(G, PASSES)
    if not graph.symmetric:
        _prepare(graph, BYTES_PER_ARC)
        closed = float(graph.backend.row_products(graph.matrix()).sum())
        return closed / max(2 * int(_pairs_of_neighbours(graph).sum()), 1)
    closed = int(_undirected_triangles(graph).sum())
    return closed / max(int(_pairs_of_neighbours(graph).sum()), 1)


@as_job
def reciprocity(G: GraphLike) -> float:
    """The share of arcs whose reverse is an arc too.

    The cost is linear. See Newman (2010).

    Args:
        G: The graph. Loops do not count.

    Returns:
        A share between 0 and 1, which is 1 in an undirected graph and NaN without edges.

    Raises:
        InputError: If G is not a graph.

    Examples:
        >>> gn.reciprocity(gn.Graph.from_edges([0, 1, 1, 2], [1, 0, 2, 3], directed=True))
        0.5
    """
    graph = on_backend(G, passes=10)
    require_beside_files(graph.original, "Reciprocity", BYTES_PER_ARC_OF_RECIPROCITY)
    arcs = graph.matrix().nnz
    return int(_mutual_arcs(graph).sum()) / arcs if arcs else math.nan


def triangle_scores(graph: DeviceGraph) -> Scores:
    """The triangles at each node, which are exact as far as a float holds them."""
    counts = _triangles(graph).astype(np.float64)
    error = graph.xp.where(counts < 1 / UNIT_ROUNDOFF, 0.0, counts * MAX_ROUNDINGS * UNIT_ROUNDOFF)
    return Scores(counts, error, matvecs=1)


def clustering_scores(graph: DeviceGraph, *, weighted: bool = False) -> Scores:
    """Up to rounding, as no term is negative."""
    value = _clustering(graph, weighted)
    error = value * 4 * UNIT_ROUNDOFF
    if weighted and graph.original.has_weights:
        # A product of two rows is one plain sum. A triangle's weight may also underflow.
        share = (graph.n + ROOT_ROUNDINGS) * UNIT_ROUNDOFF + sum_rounding(graph.n)
        error = graph.xp.where(_triangles(graph) > 0, value * share + LOST_TO_UNDERFLOW, 0.0)
    return Scores(value, error, matvecs=1, parameters={"weighted": bool(weighted)})


def _clustering(graph: DeviceGraph, weighted: bool) -> Floats:
    found = _weighted_triangles(graph) if weighted else _triangles(graph)
    follows_arcs = graph.is_directed(weighted)
    possible = _possible_triangles(graph) if follows_arcs else _pairs_of_neighbours(graph)
    return found / possible.clip(1, None)


def _pairs_of_neighbours(graph: DeviceGraph) -> Integers:
    degrees = entries.row_lengths(graph.matrix())
    return degrees * (degrees - 1) // 2


def _total_degrees(graph: DeviceGraph) -> Integers:
    return entries.row_lengths(graph.matrix()) + entries.row_lengths(graph.transposed())


def _mutual_arcs(graph: DeviceGraph) -> Integers:
    """For each node, its arcs out whose reverse is there too."""
    return _total_degrees(graph) - entries.row_lengths(
        entries.symmetrize(graph.backend, graph.matrix())
    )


def _possible_triangles(graph: DeviceGraph) -> Integers:
    degrees = _total_degrees(graph)
    return degrees * (degrees - 1) - 2 * _mutual_arcs(graph)


def _prepare(graph: DeviceGraph, per_entry: int) -> None:
    graph.require_memory("Counting triangles", per_node=BYTES_PER_NODE, per_entry=per_entry)
    progress.report("Counting triangles")


def _triangles(graph: DeviceGraph) -> Integers:
    if not graph.is_directed(weighted=False):
        return _undirected_triangles(graph)
    _prepare(graph, BYTES_PER_ARC)
    A = graph.matrix()
    return graph.cached(
        "triangles of arcs", lambda: _closed_thrice(graph, _both_ways(graph, A)).astype(np.int64)
    )


def _undirected_triangles(graph: DeviceGraph) -> Integers:
    backend = graph.backend
    _prepare(graph, BYTES_PER_ENTRY)
    return graph.cached("triangles", lambda: backend.masked_product(backend.orient(graph.matrix())))


def _weighted_triangles(graph: DeviceGraph) -> Floats:
    _prepare(graph, BYTES_PER_ARC)
    given = graph.matrix(weighted=True)
    if given.nnz == 0:
        return graph.xp.zeros(graph.n)
    roots = graph.xp.cbrt(entries.values_of(graph.backend, given))
    A = entries.without_loops(graph.backend, Csr(given.indptr, given.indices, roots / roots.max()))
    follows_arcs = graph.is_directed(weighted=True)
    return _closed_thrice(graph, _both_ways(graph, A) if follows_arcs else A)


def _both_ways(graph: DeviceGraph, A: Csr) -> Csr:
    """A + Aᵀ."""
    backend = graph.backend
    listed = entries.rows_of(backend, A), A.indices, entries.values_of(backend, A)
    return backend.sum_entries(A.n, *listed, mirror=True)


def _closed_thrice(graph: DeviceGraph, S: Csr) -> Floats:
    """Half the diagonal of S³, for a symmetric S."""
    products = graph.backend.row_products(S) * entries.values_of(graph.backend, S)
    return entries.row_sums(graph.backend, Csr(S.indptr, S.indices, products)) / 2
