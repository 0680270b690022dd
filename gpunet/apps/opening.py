"""Reading a file with the options of the command and the page."""

from typing import Any

import gpunet as gn
from gpunet.readers.loading import File


def read_graph(file: File, options: dict[str, Any]) -> gn.Graph:
    """The options are those of `read`, with `node_data` and `largest_component`."""
    for_reading = dict(options)
    node_data = for_reading.pop("node_data", None)
    only_largest = for_reading.pop("largest_component", False)
    graph = gn.read(file, **for_reading)
    if node_data is not None:
        graph = graph.with_node_data(node_data)
    return gn.largest_component(graph) if only_largest else graph
