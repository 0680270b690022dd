"""Position centrality, and the centres that it defines."""

from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.paths.chains import chain_from
from gpunet.algorithms.paths.components import component_ids
from gpunet.algorithms.paths.distances import EACH
from gpunet.algorithms.paths.searching import PASSES, hub, sums_from
from gpunet.backends import Array, asnumpy
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.errors import InputError
from gpunet.graph.checkpoints import Folder, checkpoint_in
from gpunet.graph.device import DeviceGraph, on_backend_with_nodes

ROUNDING = 1e-13  # values closer than this, relatively, are one value


@retry_if_out_of_memory
def position_centrality(
    G: Any, p: Any = 1.0, nodes: Any = None, *, checkpoint: Folder = None
) -> Array:
    """Σ k·(the number of nodes at distance k)^p, over the node's own component. Less is more central.

    With p = 1 it is the sum of distances. A sequence of p gives a row for each, from the same
    searches. The graph must be undirected. The cost is that of `closeness`, and
    `checkpoint` is as there.

    >>> import gpunet as gn
    >>> gn.position_centrality(gn.Graph.from_edges([0, 1], [1, 2]), [1, 5])
    array([[ 3.,  2.,  3.],
           [ 3., 32.,  3.]])
    """
    given = asnumpy(p)
    powers = [checks.number("p", power) for power in given.reshape(-1).tolist()]
    placed, chosen = on_backend_with_nodes(G, nodes, PASSES, EACH)
    placed.undirected("Position centrality")
    kept = checkpoint_in(checkpoint, "position_centrality", p=powers)
    values = sums_from(placed, chosen.reshape(-1), powers=powers, checkpoint=kept).position
    return placed.to_input_device(values).reshape(given.shape + chosen.shape)[()]


@retry_if_out_of_memory
def centers(
    G: Any,
    p: float = 1.0,
    *,
    k: int | None = None,
    rtol: float = 0.0,
    exact: bool = True,
    start: int | None = None,
    checkpoint: Folder = None,
) -> Array:
    """The nodes of least position centrality, best first. The graph must be undirected and connected.

    Args:
        G: A `Graph`, or anything that `Graph` accepts.
        p: As in `position_centrality`.
        k: Give the best k. The default is all within `rtol` of the least.
        rtol: How far above the least a centre may be, relatively.
        exact: `False` tries only the nodes on longest branches, as the paper's Algorithm 4 does, and
            its Algorithm 5 for k centres. That may miss the true centres.
        start: Where that search begins. The default is the node of greatest degree.
        checkpoint: A folder in which the exact search keeps its work, and from which it resumes.

    >>> import gpunet as gn
    >>> gn.centers(gn.Graph.from_edges([0, 1, 2], [1, 2, 3]))
    array([1, 2])
    """
    p, rtol = checks.number("p", p), checks.number("rtol", rtol, 0)
    placed, nodes = on_backend_with_nodes(G, None, PASSES, EACH)
    placed.undirected("Position centrality")
    k, xp = k if k is None else min(checks.integer("k", k), placed.n), placed.xp
    if not placed.n or k == 0:
        return placed.to_input_device(nodes[:0])
    if last := int(component_ids(placed).max()):
        raise InputError(
            f"Centres need a connected graph, but this has {last + 1:,} components, of which the "
            "smallest would win. Pass largest_component(G)."
        )
    if exact and start is not None:
        raise InputError("start belongs to exact=False.")
    if checkpoint is not None and not exact:
        raise InputError("checkpoint belongs to exact=True.")
    if exact:
        kept = checkpoint_in(checkpoint, "position_centrality", p=[p])
        values = sums_from(placed, nodes, powers=[p], checkpoint=kept).position[0]
    else:
        values = _along_branches(
            placed, p, k or 1, hub(placed) if start is None else placed.node(start, "start")
        )
    order = xp.argsort(values, kind="stable")
    ranked = values[order]
    if not xp.isfinite(ranked[(k or 1) - 1]):
        raise InputError(f"With p={p:g} the position centralities overflow. Take a smaller p.")
    rises = xp.concatenate([xp.zeros(1, dtype=bool), ranked[1:] > ranked[:-1] * (1 + ROUNDING)])
    order = order[xp.argsort(xp.cumsum(rises) * placed.n + order)]
    return placed.to_input_device(
        order[: k or int((ranked <= ranked[0] * (1 + rtol + ROUNDING)).sum())]
    )


def _along_branches(placed: DeviceGraph, p: float, k: int, node: int) -> Array:
    """The values of the nodes that Algorithm 5 tries, and inf for the others."""
    xp = placed.xp
    values, tried, taken = (
        xp.full(placed.n, np.inf),
        xp.zeros(placed.n, bool),
        xp.zeros(placed.n, bool),
    )
    for _ in range(k):
        least = np.inf
        while True:
            found = chain_from(placed, node)
            jump, marked = (
                placed.backend.asarray(x) for x in (found.parent, found.depth == found.length - 1)
            )
            jump = xp.where(jump < 0, node, jump)
            for _ in range(found.length.bit_length()):  # mark the leaves' ancestors, by doubling
                marked[jump[marked]], jump = True, jump[jump]
            if not (marked & ~taken).any():  # the branches are used up, so look beside them
                marked = ~taken
            new = xp.flatnonzero(marked & ~tried)
            values[new], tried[new] = sums_from(placed, new, powers=[p]).position[0], True
            open_ = xp.flatnonzero(marked & ~taken)
            best = int(open_[values[open_].argmin()])
            if not values[best] < least:
                break
            node, least = best, float(values[best])
        taken[node] = True
    return values
