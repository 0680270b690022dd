"""`Graph`, `read`, its copy on a backend, `Bounds`, batches and checkpoints."""

from gpunet.graph.device import DeviceGraph, for_products, on_backend, on_backend_with_nodes
from gpunet.graph.graph import Graph, GraphLike, _unpickle, as_graph
from gpunet.graph.labels import NodeLike, NodesLike

__all__ = [
    "DeviceGraph",
    "Graph",
    "GraphLike",
    "NodeLike",
    "NodesLike",
    "as_graph",
    "for_products",
    "on_backend",
    "on_backend_with_nodes",
]

_unpickle.__module__ = __name__  # every pickled Graph knows it by this name
