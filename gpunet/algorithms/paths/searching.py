"""Breadth-first searches from a few sources, with all their distances."""

from collections.abc import Callable, Iterator

import numpy as np

from gpunet.backends import Array, Backend, Csr, Integers, Mask, spans
from gpunet.backends.contract import FARTHEST, MAX_NODES, Distances, offset_type
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph

PASSES = 300  # of one search, as the reference backend pays for every level
PASSES_PER_SOURCE = 10  # of each further one
GROUP = 512  # the sources that one pass takes together
DEEP = 24  # on fewer levels than this, any sources are close

UNREACHED = -1
LARGEST_DISTANCE = 2**24  # that float32 holds exactly
BYTES_PER_NODE = 48


def distances_from(graph: DeviceGraph, sources: Integers, deepest: int = MAX_NODES) -> Distances:
    """A row for each source, with inf where there is no path."""
    # One search saves less by pulling than a transpose would cost.
    transposed = graph.transposed_if_free() if len(sources) == 1 else graph.transposed()
    return search_rows(graph, graph.matrix(), transposed, sources, np.inf, deepest)


def depths_from(graph: DeviceGraph, source: int, *, inward: bool = False) -> Distances:
    """The distances from one node, or to it, with UNREACHED where there is no path."""
    forward = graph.matrix()
    backward = forward if graph.symmetric else graph.transposed()
    if inward:
        forward, backward = backward, forward
    return search_rows(graph, forward, backward, graph.xp.arange(source, source + 1), UNREACHED)[0]


def reachable(backend: Backend, A: Csr, marked: Mask) -> Mask:
    """The nodes that a walk in A reaches from any marked one. A further node leads to those."""
    xp = backend.xp
    starts = xp.flatnonzero(marked).astype(np.int32)
    size = A.nnz + len(starts)
    indptr = xp.concatenate([A.indptr, xp.full(1, size)]).astype(offset_type(size))
    extended = Csr(indptr, spans.concatenate(backend, [A.indices, starts]))
    depths = xp.zeros((1, A.n + 1), np.float32)
    backend.search(extended, None, xp.full(1, A.n), xp.empty(0), depths)
    return depths[0, :-1] > 0


def search_rows(
    graph: DeviceGraph,
    A: Csr,
    transposed: Csr | None,
    sources: Integers,
    unreached: float,
    deepest: int = MAX_NODES,
) -> Distances:
    """The distances from each source in a pattern on the graph's nodes."""
    graph.require_memory("Searching", per_node=BYTES_PER_NODE)
    xp = graph.xp
    distances = xp.full((len(sources), graph.n), unreached, np.float32)
    distances[xp.arange(len(sources)), sources] = 0
    no_powers = xp.empty(0)
    farthest = graph.backend.search(A, transposed, sources, no_powers, distances, deepest)[FARTHEST]
    if graph.n > LARGEST_DISTANCE and len(sources) and farthest.max() > LARGEST_DISTANCE:
        raise InputError(
            "A distance is above 2²⁴, which float32 cannot hold. Use eccentricity or closeness."
        )
    return distances


def farthest_first(
    graph: DeviceGraph, search: Callable[[int], Array], first: Array, count: int
) -> Iterator[tuple[int, Array]]:
    """So many nodes with their depths, each the farthest from those before it.

    The first is the farthest from the source of the search that is given.
    """
    nearest = first
    for found in range(count):
        node = int(nearest.argmax())
        depths = search(node)
        nearest = graph.xp.minimum(nearest, depths) if found else depths
        yield node, depths
