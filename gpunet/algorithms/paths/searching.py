"""Many breadth-first searches, reduced to a few sums each, or a few with all their distances.

Searches share their work where they reach a node at the same level. So nodes are renumbered to put
close ones together, which also keeps a frontier in the cache.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpunet.algorithms.paths.components import component_ids
from gpunet.backends import Array, Csr, budget, entries
from gpunet.backends.threads import num_threads
from gpunet.errors import InputError
from gpunet.graph.batches import Job, run_batches
from gpunet.graph.checkpoints import Checkpoint
from gpunet.graph.device import DeviceGraph

PASSES = 300  # of one search, as the reference backend pays for every level
GROUP = 512  # the sources that one pass takes together
LANDMARKS = 4
DEEP = 24  # on fewer levels than this, any sources are close


class Sums(NamedTuple):
    """Over the other nodes that each source reaches."""

    reached: Array
    total: Array  # of the distances
    farthest: Array
    harmonic: Array
    position: Array  # a row for each power


class Layout(NamedTuple):
    """The graph, with node i renumbered as number[i]."""

    number: Array
    forward: Csr
    backward: Csr


def sums_from(
    placed: DeviceGraph, sources: Array, *, inward: bool = False, powers: Sequence[float] = (),
    checkpoint: Checkpoint | None = None,
) -> Sums:  # fmt: skip
    """With `inward`, distances run to the sources and not from them."""
    count, arranged = len(sources), len(sources) > 2 * GROUP
    placed.require_memory("Searching", 128, 24 * arranged)
    order = placed.xp.argsort(layout(placed, arranged).number[sources])
    groups = max(
        math.ceil(count / GROUP / 16), budget.piece_size(placed.backend, num_threads(), 32)
    )
    job = Job("Searching", _batch, (arranged, inward, tuple(powers)), 4 + len(powers))
    sums = run_batches(
        job, placed, sources, GROUP * min(groups, 64), order=order, checkpoint=checkpoint
    )
    return Sums(sums[0], sums[1], sums[2], sums[3], sums[4:])


def _batch(
    placed: DeviceGraph, nodes: Array, arranged: bool, inward: bool, powers: tuple[float, ...]
) -> Array:
    number, A, T = layout(placed, arranged)
    A, T = (T, A) if inward else (A, T)
    return placed.backend.search(
        A, T, number[nodes], placed.backend.asarray(np.array(powers, float)), None
    )


def distances_from(placed: DeviceGraph, sources: Array, *, inward: bool = False) -> Array:
    """float32 rows, with inf where there is no path."""
    A, T = placed.matrix(), placed.transposed()
    return _distances(placed, *((T, A) if inward else (A, T)), sources, np.inf)


def depths_from(placed: DeviceGraph, source: int, *, inward: bool = False) -> Array:
    """The distances from one node as float32, with −1 where there is no path."""
    A = placed.matrix()
    T = A if placed.symmetric else placed.transposed()
    return _distances(
        placed, *((T, A) if inward else (A, T)), placed.xp.arange(source, source + 1), -1
    )[0]


def _distances(placed: DeviceGraph, A: Csr, T: Csr, sources: Array, far: float) -> Array:
    placed.require_memory("Searching", 48)
    xp = placed.xp
    distances = xp.full((len(sources), placed.n), far, np.float32)
    distances[xp.arange(len(sources)), sources] = 0
    farthest = placed.backend.search(A, T, sources, xp.empty(0), distances)[2]
    if placed.n > 2**24 and len(sources) and farthest.max() > 2**24:
        raise InputError(
            "A distance is above 2²⁴, which float32 cannot hold. Use eccentricity or closeness."
        )
    return distances


def hub(placed: DeviceGraph) -> int:
    """The node of greatest degree in the largest component."""
    ids = component_ids(placed)
    inside = ids == placed.xp.bincount(ids).argmax()
    return int(((entries.row_lengths(placed.matrix()) + 1) * inside).argmax())


def layout(placed: DeviceGraph, arranged: bool) -> Layout:
    if arranged:
        return placed.cached("layout", lambda: _arranged(placed))
    return Layout(placed.xp.arange(placed.n), placed.matrix(), placed.transposed())


def _arranged(placed: DeviceGraph) -> Layout:
    backend, xp, A = placed.backend, placed.xp, placed.matrix()
    number = xp.empty(placed.n, np.int32)
    number[_close_together(placed)] = xp.arange(placed.n, dtype=np.int32)
    ends = number[entries.rows_of(backend, A)], number[A.indices]
    forward = backend.pattern_from_edges(placed.n, *ends, mirror=False)
    return Layout(
        number, forward, forward if placed.symmetric else entries.transpose(backend, forward)
    )


def _close_together(placed: DeviceGraph) -> Array:
    """The nodes in the order of a k-d tree on their distances from a few far-flung landmarks."""
    backend, xp, n, A = placed.backend, placed.xp, placed.n, placed.matrix()
    A, ids = A if placed.symmetric else entries.symmetrize(backend, A), component_ids(placed)

    def depths(node: int) -> Array:
        return _distances(placed, A, A, xp.full(1, node), -1)[0].astype(np.int32)

    nearest = depths(hub(placed))
    order = xp.argsort(
        xp.where(nearest < 0, ids + 1, 0) << 32 | (2**31 - entries.row_lengths(A)), kind="stable"
    )
    if nearest.max() < DEEP:  # hubs first, so that they share the cache
        return order
    inside, coordinates = order[: int((nearest >= 0).sum())], []
    for _ in range(LANDMARKS):
        coordinates.append(depths(int(nearest.argmax())))
        nearest = xp.minimum(nearest, coordinates[-1]) if coordinates[1:] else coordinates[0]
    points, places = xp.stack(coordinates), xp.arange(len(inside))
    for bits in range(max(len(inside) - 1, 1).bit_length(), 3, -1):
        cell, here = places >> bits, points[:, inside]
        padding = here[:, -1:].repeat(-len(inside) % 2**bits, axis=1)
        cells = xp.concatenate([here, padding], axis=1).reshape(LANDMARKS, -1, 2**bits)
        widest = (cells.max(axis=2) - cells.min(axis=2)).argmax(axis=0)
        inside = inside[xp.argsort(cell * n + here[widest[cell], places], kind="stable")]
    order[: len(inside)] = inside
    return order
