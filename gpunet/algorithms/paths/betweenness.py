"""Betweenness, by Brandes's algorithm on batches of sources."""

import math
from typing import Any

from gpunet._support import checks
from gpunet.algorithms.paths.searching import PASSES, layout
from gpunet.backends import Array
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.backends.streams import Stream
from gpunet.errors import InputError
from gpunet.graph.batches import Job, run_batches
from gpunet.graph.checkpoints import Folder, checkpoint_in
from gpunet.graph.device import DeviceGraph, on_backend
from gpunet.graph.graph import as_graph

BATCH_WORK = 2e9  # in entries times sources: a second or two


@retry_if_out_of_memory
def betweenness(
    G: Any,
    *,
    normalized: bool = True,
    samples: int | None = None,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> Array:
    """The share of shortest paths between other nodes that pass through each node.

    As in NetworkX, a path's ends do not count, and the sum over pairs is divided by the number of
    pairs unless `normalized` is false. Arcs are followed forwards. The cost is a few products for
    every eight sources. See Brandes (2001).

    Args:
        G: A `Graph`, or anything that `Graph` accepts.
        normalized: Divide by the number of pairs of other nodes.
        samples: Estimate, without bias, from so many random sources. The default is exact.
        seed: Chooses those sources.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    >>> import gpunet as gn
    >>> gn.betweenness(gn.Graph.from_edges([0, 1, 2], [1, 2, 3]), normalized=False)
    array([0., 2., 2., 0.])
    """
    graph = as_graph(G)
    placed = on_backend(graph, PASSES + 20 * sample_size(graph.n_nodes, samples))
    return placed.to_input_device(betweenness_of(placed, normalized, samples, seed, checkpoint))


def sample_size(n: int, samples: int | None) -> int:
    return n if samples is None else min(checks.integer("samples", samples, 1), n)


def scale_of(placed: DeviceGraph, normalized: bool) -> float:
    if normalized:
        return 1 / max((placed.n - 1) * (placed.n - 2), 1)
    return 1.0 if placed.original.directed else 0.5


def betweenness_of(
    placed: DeviceGraph, normalized: bool, samples: int | None, seed: int | None, checkpoint: Folder
) -> Array:
    xp, n, count = placed.xp, placed.n, sample_size(placed.n, samples)
    arranged, sources = count > 64 and n > 256, xp.arange(n)
    placed.require_memory("Betweenness", 340, 24 * arranged)
    if count < n:
        sources = xp.argsort(Stream(placed.backend, seed, "sources").bits(n), kind="stable")[:count]
    order = xp.argsort(layout(placed, arranged).number[sources])
    size = 64 * min(max(math.ceil(BATCH_WORK / (placed.matrix().nnz + 4 * n + 1) / 64), 1), 16)
    job, kept = Job("Counting paths", _batch, (arranged,)), checkpoint_in(checkpoint, "betweenness")
    total = run_batches(job, placed, sources, size, order=order, checkpoint=kept)
    if not xp.isfinite(total).all():
        raise InputError(
            "The numbers of shortest paths to nodes at one distance differ by more than 10⁵⁴⁰, which "
            "no float can hold. Measure a smaller part of this graph."
        )
    return total * (scale_of(placed, normalized) * n / (count or 1))


def _batch(placed: DeviceGraph, nodes: Array, arranged: bool) -> Array:
    number, forward, backward = layout(placed, arranged)
    return placed.backend.dependencies(forward, backward, number[nodes])[number]
