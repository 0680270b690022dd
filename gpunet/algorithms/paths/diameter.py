"""The diameter, by bounds on every eccentricity that a few searches give."""

import math
from typing import Any

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.paths.components import component_ids
from gpunet.algorithms.paths.searching import GROUP, PASSES, depths_from, hub, sums_from
from gpunet.backends import Array, entries
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.graph.device import DeviceGraph, on_backend


@retry_if_out_of_memory
def diameter(G: Any, *, exact: bool = True) -> int:
    """The greatest distance between two nodes that have a path; 0 without edges.

    The exact value takes a handful of searches on most real networks. Where all nodes are alike, as
    in a random graph, it takes one for every 512 nodes. `exact=False` gives a lower bound, by
    searching the largest component from the farthest node found until that stops growing.

    >>> import gpunet as gn
    >>> gn.diameter(gn.small_world(10, k=1, p=0))
    5
    """
    placed = on_backend(G, 4 * PASSES)
    return (widest_exactly if exact else widest_by_sweeps)(placed)[0] if placed.n else 0


def widest_by_sweeps(placed: DeviceGraph) -> tuple[int, int]:
    """A lower bound, and one end of a path of that length."""
    best, node, inward = (-1, 0), hub(placed), False
    while True:
        progress.report("Sweeping")
        depths = depths_from(placed, node, inward=inward)
        end = int(depths.argmax())
        if (length := int(depths[end])) <= best[0]:
            return best
        best, node, inward = (length, node), end, not inward


def widest_exactly(placed: DeviceGraph, max_searches: float = math.inf) -> tuple[int, int, bool]:
    """The diameter, a node of that eccentricity, and whether the searches sufficed to prove it.

    Searches alternate between the node that may be widest and a central one, whose distances cap
    the eccentricities of all around it (Takes and Kosters, 2011).
    """
    xp, n, degrees = placed.xp, placed.n, entries.row_lengths(placed.matrix())
    bias = (degrees / (2 * degrees.max() + 1)).astype(np.float32)  # hubs are central, leaves wide
    node = int(degrees.argmax())
    depths, lower, nodes = depths_from(placed, node), -bias, xp.arange(n)
    if connected := placed.symmetric and bool(depths.min() >= 0):
        upper = xp.full(n, np.inf, np.float32)
    else:
        weak, strong = component_ids(placed), component_ids(placed, strong=True)
        upper = xp.where(degrees > 0, xp.bincount(weak)[weak] - 1, 0).astype(np.float32)
    best, searches, recent, far = (-1, node), 1, list[Array](), np.float32(2 * n + 2)
    while True:
        progress.report(f"Bounding the diameter: {len(nodes):,} nodes left")
        best = max(best, (length := int(depths.max()), node), key=lambda pair: pair[0])
        if placed.symmetric:
            back, recent = depths, [depths, *recent[:3]]
        else:
            back = xp.where(strong == strong[node], depths_from(placed, node, inward=True), -1)
            upper = xp.where(back[nodes] >= 0, xp.minimum(upper, back[nodes] + length), upper)
        onward = length - depths if connected else (length - depths) * (depths >= 0)
        lower = xp.maximum(lower, xp.maximum(back, onward) - bias)
        lower[node], upper[nodes == node] = np.inf, 0
        for known in recent or [None]:
            if known is not None and len(nodes):
                # Both ends of a longer path are still in question, so only those count as far.
                own = known[nodes]
                upper = xp.minimum(upper, (own if connected else own + (own < 0) * far) + own.max())
            open_ = xp.flatnonzero(upper > best[0])
            dropped, nodes, upper = len(nodes) - len(open_), nodes[open_], upper[open_]
            if 8 * dropped < len(nodes):
                break
        batches = len(nodes) / GROUP * (6 + best[0] / 8) + min(len(nodes), 6 + best[0] / 8)
        if not len(nodes) or searches >= min(batches, max_searches):
            break
        node = int(nodes[(upper - bias[nodes]).argmax()])
        if not searches % 2:
            node = int((lower if connected else lower + (strong != strong[node]) * far).argmin())
        depths, searches = depths_from(placed, node), searches + 1
    if len(nodes) and searches + batches > max_searches:
        return *best, False
    if len(nodes):
        farthest = sums_from(placed, nodes).farthest
        best = max(
            best, (int(farthest.max()), int(nodes[farthest.argmax()])), key=lambda pair: pair[0]
        )
    return *best, True
