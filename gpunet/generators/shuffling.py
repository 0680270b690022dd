"""The null model that keeps every degree."""

import math
from collections.abc import Iterator

import numpy as np

from gpunet._support import checks, progress
from gpunet.backends import Integers, as_job, entries, host_backend
from gpunet.backends.streams import Stream
from gpunet.errors import warn
from gpunet.graph import Graph, GraphLike, on_backend
from gpunet.graph.assembly import Validated
from gpunet.graph.graph import with_pattern

BYTES_PER_ENTRY = 128
WORK_PER_TRY = 200  # in entries of a product, on the reference backend
TRIES_AT_A_TIME = 2**16


@as_job
def shuffle_edges(G: GraphLike, *, swaps_per_edge: float = 10, seed: int | None = None) -> Graph:
    """A random graph with the same degrees: is what you measured more than they explain?

    Two random edges exchange ends, unless that would make a loop or repeat an edge. Among arcs, a
    triangle may also be reversed. In the limit all simple graphs with these degrees are equally
    likely. The cost is linear in the swaps, which follow each other and so run on the CPU. See
    Maslov and Sneppen (2002).

    Args:
        G: The graph. If it is directed, in-degrees and out-degrees are both kept.
        swaps_per_edge: How many swaps are tried. Those that are refused count too.
        seed: One seed gives one graph, on every backend and thread count.

    Returns:
        A graph with the same labels and node data, and without weights, lengths or loops. If no
        swap was possible, as in a star or a clique, it has the same edges and there is a warning.

    Raises:
        InputError: If `swaps_per_edge` is negative.

    Examples:
        >>> gn.degree(gn.shuffle_edges(gn.small_world(8, k=1, p=0), seed=1)).tolist()
        [2.0, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0]
    """
    swaps_per_edge = checks.number("swaps_per_edge", swaps_per_edge, 0)
    graph = on_backend(G, passes=20)
    backend = graph.backend
    graph.require_memory("Shuffling", per_node=8, per_entry=BYTES_PER_ENTRY)
    directed = graph.original.directed
    A = graph.matrix()
    rows = entries.rows_of(backend, A)
    keys = entries.pair_keys(rows, A.indices)
    edges = backend.to_host(keys if directed else backend.select(rows < A.indices, keys)[0])

    count = math.ceil(swaps_per_edge * len(edges))
    host = host_backend(WORK_PER_TRY * count)
    tries = _tries(Stream(host, seed, "shuffle_edges"), len(edges), count)
    if count and not host.swap_edges(edges, tries, directed=directed):
        warn(f"None of {count:,} swaps was possible, so the edges are as they were.")

    ends = (backend.asarray(x.astype(np.int32)) for x in divmod(edges, 2**32))
    shuffled = backend.pattern_from_edges(graph.n, *ends, mirror=not directed)
    home = graph.input_backend
    return with_pattern(graph.original, Validated.inspect(home, entries.to_backend(home, shuffled)))


def _tries(stream: Stream, edges: int, count: int) -> Iterator[tuple[Integers, Integers]]:
    for done in range(0, count, TRIES_AT_A_TIME):
        progress.report("Swapping edges", done, count)
        size = min(TRIES_AT_A_TIME, count - done)
        yield stream.below(edges, size), stream.below(2 * edges, size)
