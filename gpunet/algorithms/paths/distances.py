"""Measures that follow from distances. A distance counts edges, and follows arcs forwards."""

import math
from typing import Any

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.paths.searching import GROUP, PASSES, distances_from, sums_from
from gpunet.backends import Array, budget
from gpunet.graph.checkpoints import Folder, checkpoint_in
from gpunet.graph.device import DeviceGraph, on_backend_with_nodes

EACH = 10  # passes for a further source


@budget.retry_if_out_of_memory
def path_lengths(G: Any, sources: Any = None) -> Array:
    """The distance from each source to every node, as float32 rows, with inf where there is no path.

    One source gives one row, and the default is all. A matrix that would not fit is refused. The
    cost is one search for every 512 sources that lie close together, and 4 bytes for each distance.

    >>> import gpunet as gn
    >>> gn.path_lengths([[0, 1, 0], [0, 0, 1], [0, 0, 0]], 1)
    array([inf,  0.,  1.], dtype=float32)
    """
    placed, chosen = on_backend_with_nodes(G, sources, PASSES, EACH, "sources")
    at, n = chosen.reshape(-1), placed.n
    budget.require(
        placed.input_backend, 4.4 * len(at) * n, f"A {len(at):,} × {n:,} matrix of distances",
        "Pass fewer sources at a time, or use closeness, harmonic, eccentricity, diameter or "
        "mean_path_length, which keep no matrix.",
    )  # fmt: skip
    rows = placed.input_backend.xp.empty((len(at), n), np.float32)
    size = min(
        max(budget.affordable(placed.backend, 0.4 * len(at) * n + 2**24) // (4 * n + 1), 1),
        8 * GROUP,
    )
    for first in range(0, len(at), size):
        progress.report("Searching", first, len(at))
        rows[first : first + size] = placed.to_input_device(
            distances_from(placed, at[first : first + size])
        )
    return rows.reshape(*chosen.shape, n)


@budget.retry_if_out_of_memory
def eccentricity(G: Any, nodes: Any = None, *, checkpoint: Folder = None) -> Array:
    """The greatest distance from each node to any that it can reach; 0 if there is none.

    The cost is one search for every 512 nodes.
    With a folder as `checkpoint`, a run that was stopped goes on where it was.

    >>> import gpunet as gn
    >>> gn.eccentricity(gn.Graph.from_edges([0, 1], [1, 2], n=4))
    array([2, 1, 2, 0])
    """
    placed, chosen = on_backend_with_nodes(G, nodes, PASSES, EACH)
    farthest = sums_from(
        placed, chosen.reshape(-1), checkpoint=checkpoint_in(checkpoint, "eccentricity")
    ).farthest
    return placed.to_input_device(farthest.astype(np.int64)).reshape(chosen.shape)[()]


@budget.retry_if_out_of_memory
def mean_path_length(G: Any, *, checkpoint: Folder = None) -> float:
    """The mean distance over the ordered pairs of distinct nodes that have a path; 0 if none has.

    The cost is one search for every 512 nodes.
    `checkpoint` is as in `eccentricity`.

    >>> import gpunet as gn
    >>> gn.mean_path_length(gn.Graph.from_edges([0, 1], [1, 2], directed=True))
    1.3333333333333333
    """
    placed, nodes = on_backend_with_nodes(G, None, PASSES, EACH)
    sums = sums_from(placed, nodes, checkpoint=checkpoint_in(checkpoint, "mean_path_length"))
    reached, total = map(placed.backend.to_host, sums[:2])
    return math.fsum(total) / (math.fsum(reached) or 1)


@budget.retry_if_out_of_memory
def closeness(G: Any, nodes: Any = None, *, checkpoint: Folder = None) -> Array:
    """r/s × r/(n − 1), where r other nodes can reach the node, by distances that sum to s.

    As in NetworkX, distances run *to* the node, and one that nothing reaches has 0. The cost is one
    search for every 512 nodes. See Wasserman and Faust (1994).
    `checkpoint` is as in `eccentricity`.

    >>> import gpunet as gn
    >>> gn.closeness(gn.Graph.from_edges([0, 1], [1, 2], directed=True)).round(4)
    array([0.    , 0.5   , 0.6667])
    """
    placed, chosen = on_backend_with_nodes(G, nodes, PASSES, EACH)
    sums = sums_from(
        placed, chosen.reshape(-1), inward=True, checkpoint=checkpoint_in(checkpoint, "closeness")
    )
    return placed.to_input_device(closeness_of(placed, sums.reached, sums.total)).reshape(
        chosen.shape
    )[()]


@budget.retry_if_out_of_memory
def harmonic(G: Any, nodes: Any = None, *, checkpoint: Folder = None) -> Array:
    """The sum of 1/distance from all other nodes to the node, not normalised, as in NetworkX.

    The cost is one search for every 512 nodes. See Boldi and Vigna (2014).
    `checkpoint` is as in `eccentricity`.

    >>> import gpunet as gn
    >>> gn.harmonic(gn.Graph.from_edges([0, 1], [1, 2], n=4))
    array([1.5, 2. , 1.5, 0. ])
    """
    placed, chosen = on_backend_with_nodes(G, nodes, PASSES, EACH)
    sums = sums_from(
        placed, chosen.reshape(-1), inward=True, checkpoint=checkpoint_in(checkpoint, "harmonic")
    )
    return placed.to_input_device(sums.harmonic).reshape(chosen.shape)[()]


def closeness_of(placed: DeviceGraph, reached: Array, total: Array) -> Array:
    return reached / total.clip(1, None) * (reached / max(placed.n - 1, 1))
