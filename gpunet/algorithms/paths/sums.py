"""Searches from many sources, each reduced to a few sums of its distances."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gpunet.algorithms.paths import ordering
from gpunet.algorithms.paths.lengths import BY_EDGES, DistanceRule, has_symmetric_lengths, metric_of
from gpunet.algorithms.paths.searching import GROUP
from gpunet.backends import Floats, Integers, budget
from gpunet.backends.contract import DISTANCE_SUM, FARTHEST, FIRST_POWER, HARMONIC_SUM, REACHED
from gpunet.backends.threads import num_threads
from gpunet.graph import DeviceGraph
from gpunet.graph.batches import Job, run_batches
from gpunet.graph.checkpoints import Checkpoint

BYTES_PER_NODE = 128
USUAL_BATCHES = 16  # to a job, for progress and checkpoints
GROUPS_ON_GPU = 32  # to a batch, at least
MAX_GROUPS = 64


class DistanceSums(NamedTuple):
    """For each source, over the other nodes that it reaches."""

    reached: Floats
    total: Floats  # of the distances
    farthest: Floats
    harmonic: Floats
    position: Floats  # a row for each power


def sums_from(
    graph: DeviceGraph,
    sources: Integers,
    *,
    inward: bool = False,
    powers: Sequence[float] = (),
    rule: DistanceRule = BY_EDGES,
    checkpoint: Checkpoint | None = None,
    on_batch: Callable[[Integers, DistanceSums], None] | None = None,
) -> DistanceSums:
    """With `inward`, distances run to the sources and not from them. Powers need edges counted.

    `on_batch` gets the places of each batch among the sources, and its sums, as it comes in.
    """
    reorder = len(sources) > 2 * GROUP
    per_entry = ordering.BYTES_PER_ENTRY if reorder else 0
    graph.require_memory("Searching", per_node=BYTES_PER_NODE, per_entry=per_entry)
    order = ordering.order_of(graph, sources, reorder)
    to_fill_device = budget.piece_size(graph.backend, on_cpu=num_threads(), on_gpu=GROUPS_ON_GPU)
    groups = max(math.ceil(len(sources) / GROUP / USUAL_BATCHES), to_fill_device)
    size = GROUP * min(groups, MAX_GROUPS)

    inward = inward and not has_symmetric_lengths(graph, rule)
    if rule.weighted:
        job = Job("Searching", _batch_by_lengths, (rule, len(sources), inward), rows=FIRST_POWER)
    else:
        arguments = reorder, inward, tuple(powers), rule.deepest
        job = Job("Searching", _batch, arguments, rows=FIRST_POWER + len(powers))
    run = partial(run_batches, job, graph, sources, size, order=order, checkpoint=checkpoint)
    if on_batch is not None:
        return _named(run(on_batch=lambda places, rows: on_batch(places, _named(rows))))
    key = "sums", inward, tuple(powers), rule
    is_shared = len(sources) == graph.n and checkpoint is None
    return _named(graph.shared(key, run) if is_shared else run())


def _named(rows: Floats) -> DistanceSums:
    return DistanceSums(
        rows[REACHED], rows[DISTANCE_SUM], rows[FARTHEST], rows[HARMONIC_SUM], rows[FIRST_POWER:]
    )


def _batch(
    graph: DeviceGraph,
    nodes: Integers,
    reorder: bool,
    inward: bool,
    powers: tuple[float, ...],
    deepest: int,
) -> Floats:
    number, forward, backward = ordering.renumbered(graph, reorder)
    if inward:
        forward, backward = backward, forward
    exponents = graph.backend.asarray(np.array(powers, float))
    return graph.backend.search(forward, backward, number[nodes], exponents, None, deepest)


def _batch_by_lengths(
    graph: DeviceGraph, nodes: Integers, rule: DistanceRule, searches: int, inward: bool
) -> Floats:
    return graph.backend.distance_sums(metric_of(graph, rule, searches, inward=inward), nodes)
