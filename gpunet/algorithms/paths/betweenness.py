"""Betweenness, by Brandes's algorithm on batches of sources."""

import math

from gpunet._support import checks
from gpunet.algorithms.paths import ordering
from gpunet.algorithms.paths.searching import PASSES
from gpunet.algorithms.scores import Scores
from gpunet.backends import Floats, Integers, as_job
from gpunet.backends.streams import Stream
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, as_graph, on_backend
from gpunet.graph.batches import Job, run_batches
from gpunet.graph.checkpoints import Folder, checkpoint_in
from gpunet.linalg.operator import work_of
from gpunet.linalg.rounding import UNIT_ROUNDOFF

PASSES_PER_SOURCE = 20
BYTES_PER_NODE = 340
BATCH_WORK = 2e9  # in entries times sources: a second or two
GROUP = 64  # a batch's sources are a multiple of this
MAX_GROUPS = 16
FEW_NODES = 256  # that are not worth renumbering
FAILURE_CHANCE = 1e-9  # that any node's sampled value lies outside its bound


@as_job
def betweenness(
    G: GraphLike,
    *,
    normalized: bool = True,
    samples: int | None = None,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> Floats:
    """The share of shortest paths between other nodes that pass through each node.

    As in NetworkX, a path's ends do not count. The cost is a few products for every eight sources.
    See Brandes (2001).

    Args:
        G: The graph. Arcs are followed forwards.
        normalized: Divide the sum over pairs by the number of pairs of other nodes.
        samples: Estimate, without bias, from so many random sources. The default is exact.
        seed: Chooses those sources.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        One value for each node.

    Raises:
        InputError: If the numbers of shortest paths to nodes at one distance differ by more than
            10⁵⁴⁰, or the checkpoint belongs to another job.

    Examples:
        >>> gn.betweenness(gn.Graph.from_edges([0, 1, 2], [1, 2, 3]), normalized=False)
        array([0., 2., 2., 0.])
    """
    original = as_graph(G)
    graph = on_backend(
        original, PASSES + PASSES_PER_SOURCE * _count_sources(original.n_nodes, samples)
    )
    return graph.to_input_device(_betweenness(graph, normalized, samples, seed, checkpoint))


def betweenness_scores(
    graph: DeviceGraph,
    *,
    normalized: bool = True,
    samples: int | None = None,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> Scores:
    """Exact up to rounding, or within Hoeffding's bound if it is sampled."""
    n = graph.n
    count = _count_sources(n, samples)
    value = _betweenness(graph, normalized, samples, seed, checkpoint)
    error = value * (8 * n + 64) * UNIT_ROUNDOFF
    parameters: dict[str, object] = {"normalized": bool(normalized)}
    if count < n:
        # The value is a mean of terms between 0 and n² times the scale (Hoeffding, 1963).
        deviation = math.sqrt(math.log(2 / FAILURE_CHANCE * n) / (2 * count))
        error += n * n * _scale(graph, normalized) * deviation
        parameters |= {"samples": count, "seed": seed}
    return Scores(value, error, matvecs=2 * count, parameters=parameters)


def _count_sources(n: int, samples: int | None) -> int:
    return n if samples is None else min(checks.integer("samples", samples, 1), n)


def _scale(graph: DeviceGraph, normalized: bool) -> float:
    """What a sum over ordered pairs is multiplied by."""
    if normalized:
        return 1 / max((graph.n - 1) * (graph.n - 2), 1)
    return 1.0 if graph.original.directed else 0.5


def _betweenness(
    graph: DeviceGraph, normalized: bool, samples: int | None, seed: int | None, checkpoint: Folder
) -> Floats:
    xp = graph.xp
    n = graph.n
    count = _count_sources(n, samples)
    reorder = count > GROUP and n > FEW_NODES
    per_entry = ordering.BYTES_PER_ENTRY if reorder else 0
    graph.require_memory("Betweenness", per_node=BYTES_PER_NODE, per_entry=per_entry)

    sources = xp.arange(n)
    if count < n:
        sources = Stream(graph.backend, seed, "sources").permutation(n)[:count]
    order = xp.argsort(ordering.renumbered(graph, reorder).number[sources])
    groups = math.ceil(BATCH_WORK / (work_of(graph.matrix()) + 1) / GROUP)
    size = GROUP * min(groups, MAX_GROUPS)
    job = Job("Counting paths", _batch, (reorder,))
    kept = checkpoint_in(checkpoint, "betweenness")
    total = run_batches(job, graph, sources, size, order=order, checkpoint=kept)
    if not xp.isfinite(total).all():
        raise InputError(
            "The numbers of shortest paths to nodes at one distance differ by more than 10⁵⁴⁰, "
            "which no float can hold. Measure a smaller part of this graph."
        )
    return total * (_scale(graph, normalized) * n / max(count, 1))


def _batch(graph: DeviceGraph, sources: Integers, reorder: bool) -> Floats:
    number, forward, backward = ordering.renumbered(graph, reorder)
    return graph.backend.dependencies(forward, backward, number[sources])[number]
