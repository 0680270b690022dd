"""What NetworkX asks of a backend before it calls a function."""

import networkx as nx

from gpunet.apps.nx_backend.edges import kept_edges
from gpunet.apps.nx_backend.network import Converted

# With fewer entries, NetworkX has finished one search before gpunet has checked its arguments.
FEW_ENTRIES = 5000

# NetworkX stops early in these, or needs one search for many sources, or one dense matrix for all.
QUICKER_IN_NETWORKX = {
    "dijkstra_path_length",
    "multi_source_dijkstra_path_length",
    "communicability_exp",
}
SEARCHES_WITH_CUTOFF = {
    "single_source_shortest_path_length": 2,  # the place of the cutoff among the arguments
    "single_source_dijkstra_path_length": 2,
    "all_pairs_shortest_path_length": 1,
    "all_pairs_dijkstra_path_length": 1,
}


def convert_from_nx(graph: nx.Graph, *_: object, **__: object) -> Converted:
    """Take away the place where NetworkX would cache the result, which would pickle with it."""
    cache = getattr(graph, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop("gpunet", None)
    return Converted(graph)


def convert_to_nx(result: object, **_: object) -> object:
    """No function returns a graph."""
    return result.original if isinstance(result, Converted) else result


def should_run(name: str, args: tuple[object, ...], kwargs: dict[str, object]) -> bool | str:
    """Asked only when gpunet is chosen by priority, and not when a call names it."""

    def given(place: int, keyword: str) -> object:
        return args[place] if place < len(args) else kwargs.get(keyword)

    if name in QUICKER_IN_NETWORKX:
        return "NetworkX's own method does less work"
    if name in SEARCHES_WITH_CUTOFF and given(SEARCHES_WITH_CUTOFF[name], "cutoff") is not None:
        return "NetworkX reads only the nodes within the cutoff"
    if name == "shortest_path_length":
        return "NetworkX passes this on to the function for the case"
    if name == "resistance_distance" and given(1, "nodeA") is None and given(2, "nodeB") is None:
        return "all pairs are quicker from one dense matrix"
    if "connected" in name or name.startswith("single_source"):
        edges = kept_edges(given(0, "G"))
        if edges is None or len(edges.heads) < FEW_ENTRIES:
            return "converting costs more than one search"
    return True
