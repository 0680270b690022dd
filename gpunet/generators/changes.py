"""Graphs made from other graphs: rewired, with shortcuts, or directed. Each takes the pattern."""

import itertools
from typing import Any

import numpy as np

from gpunet.backends import entries
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.errors import InputError
from gpunet.generators.drawing import WORK_PER_EDGE, Drawing, chance
from gpunet.generators.lattices import shortcuts
from gpunet.graph.device import DeviceGraph, on_backend
from gpunet.graph.graph import as_graph


@retry_if_out_of_memory
def rewire(G: Any, p: float | None = None, *, seed: int | None = None) -> Any:
    """Move each edge with probability p, whose default is log(n)/n. The number of edges is kept.

    An edge (i, j) with i > j keeps i, and takes a uniformly chosen node that is j or no neighbour
    of i. Edges move together; one whose place another has taken draws again. The graph must be
    undirected, and the result is a `csr_array`.

    >>> import gpunet as gn
    >>> gn.Graph(gn.rewire(gn.small_world(10, p=0), 0.5)).n_edges
    20
    """
    placed = on_backend(G, WORK_PER_EDGE)
    A, backend, xp, n = placed.undirected("Rewiring"), placed.backend, placed.xp, placed.n
    draw, rows = Drawing.on(placed, "rewire", A.nnz / 2, seed), entries.rows_of(backend, A)
    lower = rows > A.indices
    rows, columns, nodes = rows[lower], A.indices[lower], xp.arange(n, dtype=np.int32)
    moving = draw.successes(len(rows), chance(p, n))
    for attempt in itertools.count():
        if not len(moving):
            break
        draw.report(attempt, None)
        ends = (xp.concatenate([x, nodes]) for x in (rows, columns))
        taken = backend.pattern_from_edges(n, *ends, mirror=True, loops=True)
        # The rth free node of a row is r plus the number of entries with at most r free before them.
        owners, i = entries.rows_of(backend, taken).astype(np.int64), rows[moving].astype(np.int64)
        free_before = taken.indices - (xp.arange(taken.nnz) - taken.indptr[owners])
        free = n - entries.row_lengths(taken)[i]
        rank = draw.stream(str(attempt)).below(free + 1, len(i))
        goes = rank < free
        moving, i, rank = moving[goes], i[goes], rank[goes]
        k = (
            rank
            + xp.searchsorted(owners * n + free_before, i * n + rank, side="right")
            - taken.indptr[i]
        )
        first = xp.unique(xp.maximum(i, k) * n + xp.minimum(i, k), return_index=True)[1]
        columns[moving[first]] = k[first].astype(np.int32)
        beaten = xp.ones(len(moving), dtype=bool)
        beaten[first] = False
        moving = moving[beaten]
    return draw.finish(rows, columns)


@retry_if_out_of_memory
def add_shortcuts(G: Any, p: float | None = None, *, seed: int | None = None) -> Any:
    """Give each node, with probability p, a link to a uniformly chosen node.

    The default p is log(n)/n. Loops and repeats are removed. The graph must be undirected, and the
    result is a `csr_array`.

    >>> import gpunet as gn
    >>> gn.add_shortcuts(gn.gnp(100, 0), 0.5, seed=1).nnz > 0
    True
    """
    placed = on_backend(G, WORK_PER_EDGE)
    A, xp = placed.undirected("Adding shortcuts"), placed.xp
    draw = Drawing.on(placed, "add_shortcuts", A.nnz + placed.n, seed)
    rows, columns = shortcuts(draw, chance(p, placed.n))
    own = entries.rows_of(placed.backend, A)
    return draw.finish(xp.concatenate([own, rows]), xp.concatenate([A.indices, columns]))


@retry_if_out_of_memory
def directed_from(upper: Any, lower: Any) -> Any:
    """The upper triangle of one graph and the lower triangle of another, as a `csr_array`.

    Two independent draws of any model give its directed form.

    >>> import gpunet as gn
    >>> gn.Graph(gn.directed_from(gn.gnp(4, 1), gn.gnp(4, 0)))
    <Graph: 4 nodes, 6 arcs, directed>
    """
    first = on_backend(upper, WORK_PER_EDGE)
    second, xp = DeviceGraph(as_graph(lower), first.backend), first.xp
    if first.n != second.n:
        raise InputError(
            f"The graphs must be of one size, but have {first.n} and {second.n} nodes."
        )
    halves = []
    for A, side in ((first.matrix(), xp.less), (second.matrix(), xp.greater)):
        rows = entries.rows_of(first.backend, A)
        keep = side(rows, A.indices)
        halves.append((rows[keep], A.indices[keep]))
    draw = Drawing.on(first, "directed_from", 0, 0)
    return draw.finish(*map(xp.concatenate, zip(*halves, strict=True)), directed=True)
