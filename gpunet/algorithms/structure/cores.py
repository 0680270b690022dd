"""Cores: what is left as the nodes of least degree are peeled away."""

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.scores import Scores
from gpunet.backends import Csr, Integers, as_job, entries
from gpunet.backends.contract import offset_type
from gpunet.graph import DeviceGraph, GraphLike, on_backend

PASSES = 200  # the reference backend pays for every round
BYTES_PER_NODE = 32
BYTES_PER_ARC = 40
RADIX_BITS = 16  # NumPy's stable sort of such keys is linear


@as_job
def core_number(G: GraphLike) -> Integers:
    """For each node, the largest k such that it lies in a subgraph with all degrees at least k.

    The cost is linear. See Seidman (1983).

    Args:
        G: The graph. Loops do not count. In a directed one, a degree is in plus out.

    Returns:
        One integer for each node. The largest is the graph's degeneracy.

    Raises:
        InputError: If G is not a graph.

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
        G: The graph. Loops do not count. In a directed one, a degree is in plus out.

    Returns:
        Positions, in the order of peeling. Those that can go in the same round go by index.

    Raises:
        InputError: If G is not a graph.

    Examples:
        >>> gn.degeneracy_order(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3], n=5))
        array([4, 3, 0, 1, 2])
    """
    graph = on_backend(G, PASSES)
    _, rounds = _peel(graph)
    order = graph.xp.argsort(rounds.astype(np.uint16), kind="stable")
    high_digits = (rounds[order] >> RADIX_BITS).astype(np.uint16)
    return graph.to_input_device(order[graph.xp.argsort(high_digits, kind="stable")])


def core_scores(graph: DeviceGraph) -> Scores:
    """The core numbers, which are exact."""
    cores, _ = _peel(graph)
    return Scores(cores.astype(np.float64), 0.0, matvecs=1)


def _peel(graph: DeviceGraph) -> tuple[Integers, Integers]:
    is_directed = graph.is_directed(weighted=False)
    per_entry = BYTES_PER_ARC if is_directed else 0
    graph.require_memory("Peeling cores", per_node=BYTES_PER_NODE, per_entry=per_entry)
    progress.report("Peeling cores")

    def compute() -> tuple[Integers, Integers]:
        return graph.backend.peel(_arcs_at_each_node(graph) if is_directed else graph.matrix())

    return graph.cached("cores", compute)


def _arcs_at_each_node(graph: DeviceGraph) -> Csr:
    """Each row of A and then that of Aᵀ, so a neighbour in both directions is there twice."""
    A = graph.matrix()
    B = graph.transposed()
    places = graph.xp.arange(A.nnz)
    indices = graph.xp.empty(2 * A.nnz, np.int32)
    indices[places + B.indptr[entries.rows_of(graph.backend, A)]] = A.indices
    indices[places + A.indptr[1:][entries.rows_of(graph.backend, B)]] = B.indices
    return Csr(A.indptr.astype(offset_type(2 * A.nnz)) + B.indptr, indices)
