"""Reading a file with the options of the command and the page."""

from collections.abc import Callable
from typing import Any

import gpunet as gn
from gpunet.readers.loading import File

Options = dict[str, Any]

OF_NODE_DATA = ("key", "side", "decimal", "encoding")  # each is an option after node_


def split_options(options: Options) -> tuple[Options, Options]:
    """Those of `read`, and those of `with_node_data` without its table."""
    own = ("node_data", "largest_component", *(f"node_{name}" for name in OF_NODE_DATA))
    for_joining = {x: options[f"node_{x}"] for x in OF_NODE_DATA if f"node_{x}" in options}
    return {name: x for name, x in options.items() if name not in own}, for_joining


def read_graph(file: File, options: Options, read: Callable[..., gn.Graph] = gn.read) -> gn.Graph:
    """The options are those of `read`, of the node data, and `largest_component`."""
    for_reading, for_joining = split_options(options)
    node_data = options.get("node_data")
    if for_joining and node_data is None:
        raise gn.InputError(f"--node-{next(iter(for_joining))} needs --node-data.")
    graph = read(file, **for_reading)
    if node_data is not None:
        graph = graph.with_node_data(node_data, **for_joining)
    return gn.largest_component(graph) if options.get("largest_component") else graph
