"""Connected components."""

from typing import Any

import numpy as np

from gpunet.backends import Array
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.graph.device import DeviceGraph, on_backend
from gpunet.graph.graph import Graph, induced


@retry_if_out_of_memory
def connected_components(G: Any, *, strong: bool = False) -> Array:
    """One id for each node: 0, 1, ... in the order of each component's first node.

    A directed graph gets its weak components, or with `strong=True` the sets of nodes that all
    reach each other. An isolated node is a component. The cost is linear.

    >>> import gpunet as gn
    >>> gn.connected_components(gn.Graph.from_edges([0, 2], [3, 4]))
    array([0, 1, 2, 0, 2])
    """
    placed = on_backend(G, 5)
    return placed.to_input_device(component_ids(placed, strong=strong).copy())


@retry_if_out_of_memory
def largest_component(G: Any, *, strong: bool = False) -> Graph:
    """The component with the most nodes, or the first of them, with its node order and labels.

    >>> import gpunet as gn
    >>> gn.largest_component(gn.Graph.from_edges([0, 2, 3], [1, 3, 4])).labels
    array([2, 3, 4])
    """
    placed = on_backend(G, 5)
    ids = component_ids(placed, strong=strong)
    return (
        induced(placed.original, ids == placed.xp.bincount(ids).argmax())
        if placed.n
        else placed.original
    )


def component_ids(placed: DeviceGraph, *, strong: bool = False) -> Array:
    def compute() -> Array:
        roots = placed.backend.components(placed.matrix(), strong=strong)
        return placed.xp.cumsum(roots == placed.xp.arange(placed.n), dtype=np.int64)[roots] - 1

    strong = strong and not placed.symmetric
    return placed.cached(("components", strong), compute)
