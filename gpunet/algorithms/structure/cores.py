"""Cores: what is left as the nodes of least degree are peeled away."""

from typing import Any

import numpy as np

from gpunet._support import progress
from gpunet.backends import Array
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.graph.device import DeviceGraph, on_backend

PASSES = 200  # the reference backend pays for every round


@retry_if_out_of_memory
def core_number(G: Any) -> Array:
    """For each node, the largest k such that it lies in a subgraph whose degrees are all at least k.

    The graph must be undirected, and loops do not count. The largest value is the degeneracy. The
    cost is linear. See Seidman (1983).

    >>> import gpunet as gn
    >>> gn.core_number(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3], n=5))
    array([2, 2, 2, 1, 0])
    """
    placed = on_backend(G, PASSES)
    return placed.to_input_device(_peeled(placed)[0].astype(np.int64))


@retry_if_out_of_memory
def degeneracy_order(G: Any) -> Array:
    """The nodes in an order in which none has more later neighbours than its core number.

    Nodes that can be peeled in the same round go by index. The graph must be undirected, and the
    cost is linear.

    >>> import gpunet as gn
    >>> gn.degeneracy_order(gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3], n=5))
    array([4, 3, 0, 1, 2])
    """
    placed = on_backend(G, PASSES)
    rounds, xp = _peeled(placed)[1], placed.xp
    order = xp.argsort(rounds.astype(np.uint16), kind="stable")  # 16 bits at a time is a radix sort
    return placed.to_input_device(
        order[xp.argsort((rounds[order] >> 16).astype(np.uint16), kind="stable")]
    )


def _peeled(placed: DeviceGraph) -> tuple[Array, Array]:
    A = placed.undirected("Peeling cores")
    placed.require_memory("Peeling cores", 32)
    progress.report("Peeling cores")
    return placed.cached("cores", lambda: placed.backend.peel(A))
