"""Position centrality, and the centres that it defines."""

from collections.abc import Sequence

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.paths.chains import chain_from
from gpunet.algorithms.paths.components import count_components, main_hub
from gpunet.algorithms.paths.partitions import NO_PARENT
from gpunet.algorithms.paths.searching import PASSES, PASSES_PER_SOURCE
from gpunet.algorithms.paths.sums import sums_from
from gpunet.backends import Floats, Integers, Mask, as_job, asnumpy
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, NodeLike, NodesLike, on_backend_with_nodes
from gpunet.graph.checkpoints import Folder, checkpoint_in

ROUNDING = 1e-13  # values closer than this, relatively, are one value


@as_job
def position_centrality(
    G: GraphLike,
    p: float | Sequence[float] = 1.0,
    nodes: NodesLike | None = None,
    *,
    checkpoint: Folder = None,
) -> Floats:
    """Σ k·(the number of nodes at distance k)^p, over the node's component. Less is more central.

    The cost is one search for every 512 nodes, for any number of powers. See Concas et al.
    (2021).

    Args:
        G: An undirected graph.
        p: The power, or a sequence of them. With p = 1 the value is the sum of distances.
        nodes: One position or a sequence of them. The default is every node.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Values in the shape of `nodes`, with a row of them for each power of a sequence.

    Raises:
        InputError: If the graph is directed, a power is not finite, or a node is out of range.

    Examples:
        >>> gn.position_centrality(gn.Graph.from_edges([0, 1], [1, 2]), [1, 5])
        array([[ 3.,  2.,  3.],
               [ 3., 32.,  3.]])
    """
    given = asnumpy(p)
    powers = [checks.number("p", power) for power in given.reshape(-1).tolist()]
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, PASSES_PER_SOURCE)
    graph.undirected("Position centrality")
    values = _positions(graph, chosen.reshape(-1), powers, checkpoint)
    return graph.shaped_like(values, given.shape + chosen.shape)


@as_job
def centers(
    G: GraphLike,
    p: float = 1.0,
    *,
    k: int | None = None,
    rtol: float = 0.0,
    exact: bool = True,
    start: NodeLike | None = None,
    checkpoint: Folder = None,
) -> Integers:
    """The nodes of least position centrality.

    The exact search costs as much as `position_centrality`. See Concas et al. (2021).

    Args:
        G: An undirected, connected graph.
        p: As in `position_centrality`.
        k: Give the best k. The default is all within `rtol` of the least.
        rtol: How far above the least a centre may be, relatively.
        exact: `False` tries only the nodes on longest branches, as the paper's Algorithm 4 does,
            and its Algorithm 5 for k centres. That may miss the true centres.
        start: Where that search begins. The default is the node of greatest degree.
        checkpoint: A folder in which the exact search keeps its work, and from which it resumes.

    Returns:
        Positions, best first, and by index where only rounding separates them.

    Raises:
        InputError: If the graph is directed or not connected, or the values overflow.

    Examples:
        >>> gn.centers(gn.Graph.from_edges([0, 1, 2], [1, 2, 3]))
        array([1, 2])
    """
    p = checks.number("p", p)
    rtol = checks.number("rtol", rtol, 0)
    graph, nodes = on_backend_with_nodes(G, None, PASSES, PASSES_PER_SOURCE)
    graph.undirected("Position centrality")
    xp = graph.xp
    if k is not None:
        k = min(checks.integer("k", k), graph.n)
    if graph.n == 0 or k == 0:
        return graph.to_input_device(nodes[:0])
    if (components := count_components(graph)) > 1:
        raise InputError(
            f"Centres need a connected graph, but this has {components:,} components, of which the "
            "smallest would win. Pass largest_component(G)."
        )
    if exact and start is not None:
        raise InputError("start belongs to exact=False.")
    if checkpoint is not None and not exact:
        raise InputError("checkpoint belongs to exact=True.")

    needed = k or 1
    if exact:
        [values] = _positions(graph, nodes, [p], checkpoint)
    else:
        first = main_hub(graph) if start is None else graph.node(start, "start")
        values = _positions_along_branches(graph, p, needed, first)
    order = xp.argsort(values, kind="stable")
    ranked = values[order]
    if not xp.isfinite(ranked[needed - 1]):
        raise InputError(f"With p={p:g} the position centralities overflow. Take a smaller p.")

    rises = xp.concatenate([xp.zeros(1, dtype=bool), ranked[1:] > ranked[:-1] * (1 + ROUNDING)])
    order = order[xp.argsort(xp.cumsum(rises) * graph.n + order)]
    if k is None:
        k = int((ranked <= ranked[0] * (1 + rtol + ROUNDING)).sum())
    return graph.to_input_device(order[:k])


def _positions(
    graph: DeviceGraph, nodes: Integers, powers: list[float], checkpoint: Folder = None
) -> Floats:
    kept = checkpoint_in(checkpoint, "position_centrality", p=powers)
    return sums_from(graph, nodes, powers=powers, checkpoint=kept).position


def _positions_along_branches(graph: DeviceGraph, p: float, k: int, node: int) -> Floats:
    """The values of the nodes that Algorithm 5 tries, and inf for the others."""
    xp = graph.xp
    values = xp.full(graph.n, np.inf)
    is_tried = xp.zeros(graph.n, bool)
    is_centre = xp.zeros(graph.n, bool)
    for _ in range(k):
        least = np.inf
        while True:
            is_eligible = _on_longest_branches(graph, node) & ~is_centre
            if not is_eligible.any():  # the branches are used up, so look beside them
                is_eligible = ~is_centre
            new = xp.flatnonzero(is_eligible & ~is_tried)
            [values[new]] = _positions(graph, new, [p])
            is_tried[new] = True
            eligible = xp.flatnonzero(is_eligible)
            best = int(eligible[values[eligible].argmin()])
            if not values[best] < least:
                break
            node = best
            least = float(values[best])
        is_centre[node] = True
    return values


def _on_longest_branches(graph: DeviceGraph, root: int) -> Mask:
    """The last level and its ancestors, which jumps of doubling length mark."""
    found = chain_from(graph, root)
    is_marked = graph.backend.asarray(found.depth == found.length - 1)
    parent = graph.backend.asarray(found.parent)
    ancestor = graph.xp.where(parent == NO_PARENT, root, parent)
    for _ in range(found.length.bit_length()):
        is_marked[ancestor[is_marked]] = True
        ancestor = ancestor[ancestor]
    return is_marked
