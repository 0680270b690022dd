"""Cores: what is left as the nodes of least degree are peeled away."""

import numpy as np

from gpunet._support import progress
from gpunet.backends import Integers, as_job
from gpunet.graph import DeviceGraph, GraphLike, on_backend

PASSES = 200  # the reference backend pays for every round
BYTES_PER_NODE = 32
RADIX_BITS = 16  # NumPy's stable sort of such keys is linear


@as_job
def core_number(G: GraphLike) -> Integers:
    """For each node, the largest k such that it lies in a subgraph with all degrees at least k.

    The cost is linear. See Seidman (1983).

    Args:
        G: An undirected graph. Loops do not count.

    Returns:
        One integer for each node. The largest is the graph's degeneracy.

    Raises:
        InputError: If the graph is directed.

    Examples:
        >>> gn.core_number(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3], n=5))
        array([2, 2, 2, 1, 0])
    """
    graph = on_backend(G, PASSES)
    cores, _ = _peel(graph)
    return graph.to_input_device(cores.astype(np.int64))


@as_job
def degeneracy_order(G: GraphLike) -> Integers:
    """The nodes in an order in which none has more later neighbours than its core number.

    The cost is linear. See Seidman (1983).

    Args:
        G: An undirected graph. Loops do not count.

    Returns:
        Positions, in the order of peeling. Those that can go in the same round go by index.

    Raises:
        InputError: If the graph is directed.

    Examples:
        >>> gn.degeneracy_order(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3], n=5))
        array([4, 3, 0, 1, 2])
    """
    graph = on_backend(G, PASSES)
    _, rounds = _peel(graph)
    order = graph.xp.argsort(rounds.astype(np.uint16), kind="stable")
    high_digits = (rounds[order] >> RADIX_BITS).astype(np.uint16)
    return graph.to_input_device(order[graph.xp.argsort(high_digits, kind="stable")])


def _peel(graph: DeviceGraph) -> tuple[Integers, Integers]:
    A = graph.undirected("Peeling cores")
    graph.require_memory("Peeling cores", per_node=BYTES_PER_NODE)
    progress.report("Peeling cores")
    return graph.cached("cores", lambda: graph.backend.peel(A))
