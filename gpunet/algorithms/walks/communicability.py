"""Communicability and starting convenience. Each is one product f(A)v, for all nodes at once."""

import numpy as np

from gpunet.algorithms.walks.columns import Column
from gpunet.algorithms.walks.of_graph import column_of, function_of
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.options import Direction, FunctionName, WalkOptions
from gpunet.backends import Integers, as_job
from gpunet.graph import (
    DeviceGraph,
    GraphLike,
    NodeLike,
    NodesLike,
    for_products,
    on_backend_with_nodes,
)
from gpunet.graph.bounds import Bounds
from gpunet.graph.certificates import issue_bounds
from gpunet.linalg.interval import Interval


@as_job
def communicability(
    G: GraphLike,
    source: NodeLike,
    targets: NodesLike | None = None,
    *,
    mode: Direction = "out",
    function: FunctionName = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
) -> Bounds:
    """Bounds on f(A)[source, j], the weighted count of walks from the source to each target.

    The cost is some tens of products for any number of targets, or some hundreds where the values
    are tiny beside f of the spectral radius. See Estrada and Hatano (2008).

    Args:
        G: The graph.
        source: The node that the walks start from.
        targets: One node or a sequence of them. The default is every node.
        mode: In a directed graph, "in" counts the walks from each target to the source instead.
        function: "exp" for exp(beta·A), or "resolvent" for (I − alpha·A)⁻¹.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over the spectral radius.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to the largest value asked for.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.

    Returns:
        Bounds in the shape of `targets`. A target that no walk joins has exactly 0.

    Raises:
        InputError: If a weight that is used is negative, or alpha is too large.

    Examples:
        >>> gn.communicability([[0, 1, 0], [1, 0, 1], [0, 1, 0]], 0).value.round(4)
        array([1.5891, 1.3683, 0.5891])
    """
    options = WalkOptions(
        function, beta, alpha, damping, rtol, weighted, seed, normalized=normalized
    )
    graph, chosen = on_backend_with_nodes(G, targets, PASSES, 0, "targets", place=for_products)
    source = graph.node(source, "source")
    f_of_A = function_of(graph, "Communicability", options)
    return _bounds_at(graph, column_of(f_of_A, source, mode), chosen)


@as_job
def starting_convenience(
    G: GraphLike,
    nodes: NodesLike | None = None,
    *,
    mode: Direction = "out",
    function: FunctionName = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
) -> Bounds:
    """Bounds on (f(A)1)[i] / 1ᵀf(A)1: node i's share of all walks.

    The cost is some tens of products for any number of nodes. See Fenu, Reichel and Rodriguez
    (2022).

    Args:
        G: The graph.
        nodes: One node or a sequence of them. The default is every node.
        mode: In a directed graph, "in" counts the walks that end at a node, and "out" those that
            start there.
        function: "exp" for exp(beta·A), or "resolvent" for (I − alpha·A)⁻¹.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over the spectral radius.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to the largest value asked for.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.

    Returns:
        Bounds in the shape of `nodes`. The shares of all nodes sum to 1.

    Raises:
        InputError: If a weight that is used is negative, or alpha is too large.

    Examples:
        >>> gn.starting_convenience([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).value.round(4)
        array([0.2953, 0.4093, 0.2953])
    """
    options = WalkOptions(
        function, beta, alpha, damping, rtol, weighted, seed, normalized=normalized
    )
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, 0, place=for_products)
    f_of_A = function_of(graph, "Starting convenience", options, vectors=True)
    return _bounds_at(graph, column_of(f_of_A, None, mode), chosen)


def _bounds_at(graph: DeviceGraph, column: Column, chosen: Integers) -> Bounds:
    f_of_A = column.f_of_A
    nodes = chosen.reshape(-1)
    reached = nodes[column.reached[nodes]]
    value = f_of_A.xp.full(len(nodes), -np.inf)
    logs = Interval(value, value)
    if len(reached):
        logs, value = column.log_bounds(lambda x: x[reached].max(), f_of_A.options.rtol)
        logs = logs.at(nodes)
        value = value[nodes]
    tolerance = f_of_A.tolerance(of_largest=True)
    bounds = issue_bounds(logs, tolerance, count=len(nodes), value=value)
    return graph.bounds_at(bounds, chosen)
