"""Measures that follow from distances. A distance counts edges, and follows arcs forwards."""

import math

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.paths.searching import GROUP, PASSES, PASSES_PER_SOURCE, distances_from
from gpunet.algorithms.paths.sums import sums_from
from gpunet.backends import Floats, Integers, as_job, budget
from gpunet.backends.contract import Distances
from gpunet.graph import GraphLike, NodesLike, on_backend_with_nodes
from gpunet.graph.checkpoints import Folder, checkpoint_in

BYTES_PER_DISTANCE = 4
BATCH_SHARE = 0.1  # of the result's memory, which one batch of rows may take beside it
MAX_ROWS_PER_BATCH = 8 * GROUP


@as_job
def path_lengths(G: GraphLike, sources: NodesLike | None = None) -> Distances:
    """The distance from each source to every node: the fewest edges on a path.

    The cost is one search for every 512 sources that lie close together, and 4 bytes for each
    distance. See Then et al. (2014).

    Args:
        G: The graph. Arcs are followed forwards.
        sources: One position or a sequence of them. The default is every node.

    Returns:
        A float32 row for each source, or the one row of a single source, with inf where there is no
        path.

    Raises:
        TooLargeError: If the matrix would not fit in memory.
        InputError: If a source is out of range.

    Examples:
        >>> gn.path_lengths([[0, 1, 0], [0, 0, 1], [0, 0, 0]], 1)
        array([inf,  0.,  1.], dtype=float32)
    """
    graph, chosen = on_backend_with_nodes(G, sources, PASSES, PASSES_PER_SOURCE, "sources")
    sources = chosen.reshape(-1)
    count = len(sources)
    row_bytes = BYTES_PER_DISTANCE * graph.n
    budget.require(
        graph.input_backend,
        (1 + BATCH_SHARE) * count * row_bytes,
        f"A {count:,} × {graph.n:,} matrix of distances",
        "Pass fewer sources at a time, or use closeness, harmonic, eccentricity, diameter or "
        "mean_path_length, which keep no matrix.",
    )
    rows = graph.input_backend.xp.empty((count, graph.n), np.float32)
    room = budget.affordable(
        graph.backend, BATCH_SHARE * count * row_bytes + budget.UNCHECKED_BYTES
    )
    size = min(max(room // (row_bytes + 1), 1), MAX_ROWS_PER_BATCH)
    for first in range(0, count, size):
        progress.report("Searching", first, count)
        batch = slice(first, first + size)
        rows[batch] = graph.to_input_device(distances_from(graph, sources[batch]))
    return rows.reshape(*chosen.shape, graph.n)


@as_job
def eccentricity(
    G: GraphLike, nodes: NodesLike | None = None, *, checkpoint: Folder = None
) -> Integers:
    """The greatest distance from each node to any that it can reach.

    The cost is one search for every 512 nodes. See Newman (2010).

    Args:
        G: The graph. Arcs are followed forwards.
        nodes: One position or a sequence of them. The default is every node.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Integers in the shape of `nodes`. A node that reaches no other has 0.

    Raises:
        InputError: If a node is out of range, or the checkpoint belongs to another job.

    Examples:
        >>> gn.eccentricity(gn.Graph.from_edges([0, 1], [1, 2], n=4))
        array([2, 1, 2, 0])
    """
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, PASSES_PER_SOURCE)
    kept = checkpoint_in(checkpoint, "eccentricity")
    sums = sums_from(graph, chosen.reshape(-1), checkpoint=kept)
    return graph.shaped_like(sums.farthest.astype(np.int64), chosen.shape)


@as_job
def mean_path_length(G: GraphLike, *, checkpoint: Folder = None) -> float:
    """The mean distance over the ordered pairs of distinct nodes that have a path.

    The cost is one search for every 512 nodes. See Watts and Strogatz (1998).

    Args:
        G: The graph. Arcs are followed forwards.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        The mean, or 0 if no pair has a path.

    Raises:
        InputError: If the checkpoint belongs to another job.

    Examples:
        >>> gn.mean_path_length(gn.Graph.from_edges([0, 1], [1, 2], directed=True))
        1.3333333333333333
    """
    graph, nodes = on_backend_with_nodes(G, None, PASSES, PASSES_PER_SOURCE)
    sums = sums_from(graph, nodes, checkpoint=checkpoint_in(checkpoint, "mean_path_length"))
    pairs = math.fsum(graph.backend.to_host(sums.reached))
    total = math.fsum(graph.backend.to_host(sums.total))
    return total / pairs if pairs else 0.0


@as_job
def closeness(G: GraphLike, nodes: NodesLike | None = None, *, checkpoint: Folder = None) -> Floats:
    """Closeness: r/s × r/(n − 1), where r other nodes reach the node by distances that sum to s.

    The cost is one search for every 512 nodes. For the best few, `top_nodes` is far cheaper. See
    Wasserman and Faust (1994).

    Args:
        G: The graph. As in NetworkX, distances run *to* the node.
        nodes: One position or a sequence of them. The default is every node.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Values in the shape of `nodes`. A node that nothing reaches has 0.

    Raises:
        InputError: If a node is out of range, or the checkpoint belongs to another job.

    Examples:
        >>> gn.closeness(gn.Graph.from_edges([0, 1], [1, 2], directed=True)).round(4)
        array([0.    , 0.5   , 0.6667])
    """
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, PASSES_PER_SOURCE)
    kept = checkpoint_in(checkpoint, "closeness")
    sums = sums_from(graph, chosen.reshape(-1), inward=True, checkpoint=kept)
    return graph.shaped_like(closeness_of(graph.n, sums.reached, sums.total), chosen.shape)


@as_job
def harmonic(G: GraphLike, nodes: NodesLike | None = None, *, checkpoint: Folder = None) -> Floats:
    """Harmonic centrality: the sum of 1/distance from all other nodes to the node.

    The cost is one search for every 512 nodes. For the best few, `top_nodes` is far cheaper. See
    Boldi and Vigna (2014).

    Args:
        G: The graph. As in NetworkX, distances run *to* the node.
        nodes: One position or a sequence of them. The default is every node.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Values in the shape of `nodes`, not normalised.

    Raises:
        InputError: If a node is out of range, or the checkpoint belongs to another job.

    Examples:
        >>> gn.harmonic(gn.Graph.from_edges([0, 1], [1, 2], n=4))
        array([1.5, 2. , 1.5, 0. ])
    """
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, PASSES_PER_SOURCE)
    kept = checkpoint_in(checkpoint, "harmonic")
    sums = sums_from(graph, chosen.reshape(-1), inward=True, checkpoint=kept)
    return graph.shaped_like(sums.harmonic, chosen.shape)


def closeness_of(n: int, reached: Floats, total: Floats) -> Floats:
    """From how many nodes reach each, and the sum of their distances."""
    return reached / total.clip(1, None) * (reached / max(n - 1, 1))
