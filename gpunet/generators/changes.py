"""Graphs made from other graphs: rewired, with shortcuts, or directed. Each takes the pattern."""

import itertools

import numpy as np

from gpunet.backends import Csr, Integers, SparseArray, as_job, entries
from gpunet.errors import InputError
from gpunet.generators.lattices import shortcuts
from gpunet.generators.sampler import WORK_PER_EDGE, Pairs, Sampler, probability_or_default
from gpunet.graph import DeviceGraph, GraphLike, as_graph, on_backend
from gpunet.graph.graph import require_beside_files

BYTES_PER_ENTRY = 32


@as_job
def rewire(G: GraphLike, p: float | None = None, *, seed: int | None = None) -> SparseArray:
    """Move each edge with probability p, keeping the number of edges.

    An edge (i, j) with i > j keeps i, and takes a uniformly chosen node that is j or no neighbour
    of i. Edges move together; one whose place another has taken draws again. The cost is linear for
    each such round. See Taylor and Higham (2009).

    Args:
        G: An undirected graph.
        p: The default is log(n)/n.
        seed: One seed gives one graph, on every backend and thread count.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If the graph is directed, or p is not a probability.

    Examples:
        >>> gn.Graph(gn.rewire(gn.small_world(10, p=0), 0.5)).n_edges
        20
    """
    graph = on_backend(G, WORK_PER_EDGE)
    A = graph.undirected("Rewiring")
    xp = graph.xp
    n = graph.n
    sampler = Sampler.on_graph(graph, "rewire", A.nnz / 2, seed)
    edges = _triangle_of(graph, A, upper=False)
    nodes = xp.arange(n, dtype=np.int32)
    moving = sampler.successes(len(edges.rows), probability_or_default(p, n))

    for attempt in itertools.count():
        if len(moving) == 0:
            break
        sampler.report(attempt, None)
        with_loops = sampler.joined([edges, Pairs(nodes, nodes)])
        taken = graph.backend.pattern_from_edges(n, *with_loops, mirror=True, loops=True)
        i = edges.rows[moving].astype(np.int64)
        free_count = n - entries.row_lengths(taken)[i]
        rank = sampler.stream(str(attempt)).below(free_count + 1, len(i))
        leaves = rank < free_count  # the last rank is the edge's own place
        moving, i, rank = graph.backend.select(leaves, moving, i, rank)
        k = _free_column(graph, taken, i, rank)

        winners = _first_of_each(graph, xp.maximum(i, k) * n + xp.minimum(i, k))
        edges.columns[moving[winners]] = k[winners].astype(np.int32)
        has_lost = xp.ones(len(moving), dtype=bool)
        has_lost[winners] = False
        [moving] = graph.backend.select(has_lost, moving)
    return sampler.finish(edges)


@as_job
def add_shortcuts(G: GraphLike, p: float | None = None, *, seed: int | None = None) -> SparseArray:
    """Give each node, with probability p, a link to a uniformly chosen node.

    Loops and repeats are removed. The cost is linear. See Taylor and Higham (2009).

    Args:
        G: An undirected graph.
        p: The default is log(n)/n.
        seed: One seed gives one graph, on every backend and thread count.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If the graph is directed, or p is not a probability.

    Examples:
        >>> gn.add_shortcuts(gn.gnp(100, 0), 0.5, seed=1).nnz > 0
        True
    """
    graph = on_backend(G, WORK_PER_EDGE)
    A = graph.undirected("Adding shortcuts")
    sampler = Sampler.on_graph(graph, "add_shortcuts", A.nnz + graph.n, seed)
    added = shortcuts(sampler, probability_or_default(p, graph.n))
    own = Pairs(entries.rows_of(graph.backend, A), A.indices)
    return sampler.finish(sampler.joined([own, added]))


@as_job
def directed_from(upper: GraphLike, lower: GraphLike) -> SparseArray:
    """The upper triangle of one graph, and the lower triangle of another.

    Two independent draws of any model give its directed form. The cost is linear. See Taylor and
    Higham (2009).

    Args:
        upper: The graph that gives the arcs i → j with i < j.
        lower: The one that gives the others.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If the graphs differ in size.

    Examples:
        >>> gn.Graph(gn.directed_from(gn.gnp(4, 1), gn.gnp(4, 0)))
        <Graph: 4 nodes, 6 arcs, directed>
    """
    first = on_backend(upper, WORK_PER_EDGE)
    second = DeviceGraph(as_graph(lower), first.backend)
    if first.n != second.n:
        raise InputError(
            f"The graphs must be of one size, but have {first.n} and {second.n} nodes."
        )
    above = _triangle_of(first, first.matrix(), upper=True)
    below = _triangle_of(second, second.matrix(), upper=False)
    sampler = Sampler.on_graph(first, "directed_from", edges=0, seed=0)
    return sampler.finish(sampler.joined([above, below]), directed=True)


def _triangle_of(graph: DeviceGraph, A: Csr, *, upper: bool) -> Pairs:
    require_beside_files(graph.original, "Joining the triangles", BYTES_PER_ENTRY)
    rows = entries.rows_of(graph.backend, A)
    keep = rows < A.indices if upper else rows > A.indices
    return Pairs(*graph.backend.select(keep, rows, A.indices))


def _first_of_each(graph: DeviceGraph, keys: Integers) -> Integers:
    """The place at which each distinct key first stands."""
    order = graph.xp.argsort(keys, kind="stable")
    is_first = graph.xp.ones(len(keys), dtype=bool)
    is_first[1:] = keys[order[1:]] != keys[order[:-1]]
    return graph.backend.select(is_first, order)[0]


def _free_column(graph: DeviceGraph, taken: Csr, rows: Integers, ranks: Integers) -> Integers:
    """Free column r of a row is r, plus the entries with at most r free columns before them."""
    xp = graph.xp
    row_of_entry = entries.rows_of(graph.backend, taken).astype(np.int64)
    free_before = taken.indices - (xp.arange(taken.nnz) - taken.indptr[row_of_entry])
    keys = row_of_entry * graph.n + free_before
    return ranks + xp.searchsorted(keys, rows * graph.n + ranks, side="right") - taken.indptr[rows]
