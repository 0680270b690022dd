"""Connected components."""

from gpunet.backends import Integers, Mask, as_job, entries
from gpunet.graph import DeviceGraph, Graph, GraphLike, on_backend
from gpunet.graph.graph import induced

PASSES = 5


@as_job
def connected_components(G: GraphLike, *, strong: bool = False) -> Integers:
    """The component of each node: the largest set around it that paths join.

    The cost is linear. See Newman (2010).

    Args:
        G: The graph.
        strong: In a directed graph, take the sets of nodes that all reach each other along arcs.
            The default is the weak components, which ignore directions.

    Returns:
        One id for each node: 0, 1, ... in the order of each component's first node. An isolated
        node is a component.

    Raises:
        InputError: If G is not a graph.

    Examples:
        >>> gn.connected_components(gn.Graph.from_edges([0, 2], [3, 4]))
        array([0, 1, 2, 0, 2])
    """
    graph = on_backend(G, PASSES)
    return graph.to_input_device(component_ids(graph, strong=strong).copy())


@as_job
def largest_component(G: GraphLike, *, strong: bool = False) -> Graph:
    """The component with the most nodes, or the first of them.

    The cost is linear. See Newman (2010).

    Args:
        G: The graph.
        strong: As in `connected_components`.

    Returns:
        A graph that keeps the order, the labels and the weights of those nodes.

    Raises:
        InputError: If G is not a graph.

    Examples:
        >>> gn.largest_component(gn.Graph.from_edges([0, 2, 3], [1, 3, 4])).labels
        array([2, 3, 4])
    """
    graph = on_backend(G, PASSES)
    if graph.n == 0:
        return graph.original
    return induced(graph.original, in_largest_component(graph, strong=strong))


def component_ids(graph: DeviceGraph, *, strong: bool = False) -> Integers:
    """What `connected_components` gives, kept with the graph."""
    strong = strong and not graph.symmetric

    def compute() -> Integers:
        roots = graph.backend.components(graph.matrix(), strong=strong)
        return entries.ids_from_roots(graph.backend, roots)

    return graph.cached(("components", strong), compute)


def count_components(graph: DeviceGraph) -> int:
    """The number of weak components, in a graph that has nodes."""
    return int(component_ids(graph).max()) + 1


def in_largest_component(graph: DeviceGraph, *, strong: bool = False) -> Mask:
    """Which nodes lie in it, in a graph that has nodes."""
    ids = component_ids(graph, strong=strong)
    return ids == graph.backend.bincount(ids).argmax()


def main_hub(graph: DeviceGraph) -> int:
    """The node of greatest degree in the largest component."""
    degrees = entries.row_lengths(graph.matrix())
    return int(((degrees + 1) * in_largest_component(graph)).argmax())
