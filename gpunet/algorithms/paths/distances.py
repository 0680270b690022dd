"""Measures that follow from distances. A distance counts edges or adds lengths, along arcs."""

import math

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.paths.lengths import DistanceRule, Weighted, metric_of
from gpunet.algorithms.paths.searching import GROUP, PASSES, PASSES_PER_SOURCE, distances_from
from gpunet.algorithms.paths.sums import sums_from
from gpunet.backends import Array, Floats, as_job, budget
from gpunet.graph import GraphLike, NodesLike, on_backend_with_nodes
from gpunet.graph.checkpoints import Folder

BATCH_SHARE = 0.1  # of the result's memory, which one batch of rows may take beside it
MAX_ROWS_PER_BATCH = 8 * GROUP


@as_job
def path_lengths(
    G: GraphLike,
    sources: NodesLike | None = None,
    *,
    weighted: Weighted = False,
    cutoff: float | None = None,
) -> Floats:
    """The distance from each source to every node: the fewest edges on a path, or its least length.

    The cost is one search for every 512 sources that lie close together, and 4 bytes for each
    distance. Along lengths it is a few products for every 16 sources, and 8 bytes. See Then et al.
    (2014) and Delling et al. (2011).

    Args:
        G: The graph. Arcs are followed forwards.
        sources: One node or a sequence of them. The default is every node.
        weighted: `True` adds up the lengths, and "inverse" takes 1/weight for each length.
        cutoff: A pair that is farther apart counts as having no path.

    Returns:
        A row for each source, or the one row of a single source, with inf where there is no path.
        It is float32, or float64 if `weighted`.

    Raises:
        TooLargeError: If the matrix would not fit in memory.
        InputError: If a source is unknown, or a length is negative.

    Examples:
        >>> gn.path_lengths([[0, 1, 0], [0, 0, 1], [0, 0, 0]], 1)
        array([inf,  0.,  1.], dtype=float32)
    """
    rule = DistanceRule.checked(weighted, cutoff)
    graph, chosen = on_backend_with_nodes(G, sources, PASSES, PASSES_PER_SOURCE, "sources")
    sources = chosen.reshape(-1)
    count = len(sources)
    kind = np.dtype(np.float64 if rule.weighted else np.float32)
    row_bytes = kind.itemsize * graph.n
    budget.require(
        graph.input_backend,
        (1 + BATCH_SHARE) * count * row_bytes,
        f"A {count:,} × {graph.n:,} matrix of distances",
        "Pass fewer sources at a time, or use closeness, harmonic, eccentricity, diameter or "
        "mean_path_length, which keep no matrix.",
    )
    rows = graph.input_backend.xp.empty((count, graph.n), kind)
    room = budget.affordable(
        graph.backend, BATCH_SHARE * count * row_bytes + budget.UNCHECKED_BYTES
    )
    size = min(max(room // (row_bytes + 1), 1), MAX_ROWS_PER_BATCH)
    for first in range(0, count, size):
        progress.report("Searching", first, count)
        batch = slice(first, first + size)
        if rule.weighted:
            found = graph.backend.distances(metric_of(graph, rule, count), sources[batch])
        else:
            found = distances_from(graph, sources[batch], rule.deepest)
        rows[batch] = graph.to_input_device(found)
    return rows.reshape(*chosen.shape, graph.n)


@as_job
def eccentricity(
    G: GraphLike,
    nodes: NodesLike | None = None,
    *,
    weighted: Weighted = False,
    checkpoint: Folder = None,
) -> Array:
    """The greatest distance from each node to any that it can reach.

    The cost is one search for every 512 nodes, or along lengths a few products for every 16.
    See Newman (2010).

    Args:
        G: The graph. Arcs are followed forwards.
        nodes: One node or a sequence of them. The default is every node.
        weighted: `True` adds up the lengths, and "inverse" takes 1/weight for each length.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Integers, or floats if `weighted`, in the shape of `nodes`. One that reaches no other has 0.

    Raises:
        InputError: If a node is unknown, a length is negative, or the checkpoint is another job's.

    Examples:
        >>> gn.eccentricity(gn.Graph.from_edges([0, 1], [1, 2], n=4))
        array([2, 1, 2, 0])
    """
    rule = DistanceRule.checked(weighted)
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, PASSES_PER_SOURCE)
    kept = rule.checkpoint(graph, checkpoint, "eccentricity")
    farthest = sums_from(graph, chosen.reshape(-1), rule=rule, checkpoint=kept).farthest
    return graph.shaped_like(farthest.astype(float if rule.weighted else np.int64), chosen.shape)


@as_job
def mean_path_length(
    G: GraphLike, *, weighted: Weighted = False, checkpoint: Folder = None
) -> float:
    """The mean distance over the ordered pairs of distinct nodes that have a path.

    The cost is one search for every 512 nodes, or along lengths a few products for every 16.
    See Watts and Strogatz (1998).

    Args:
        G: The graph. Arcs are followed forwards.
        weighted: `True` adds up the lengths, and "inverse" takes 1/weight for each length.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        The mean, or 0 if no pair has a path.

    Raises:
        InputError: If a length is negative, or the checkpoint is another job's.

    Examples:
        >>> gn.mean_path_length(gn.Graph.from_edges([0, 1], [1, 2], directed=True))
        1.3333333333333333
    """
    rule = DistanceRule.checked(weighted)
    graph, nodes = on_backend_with_nodes(G, None, PASSES, PASSES_PER_SOURCE)
    kept = rule.checkpoint(graph, checkpoint, "mean_path_length")
    sums = sums_from(graph, nodes, rule=rule, checkpoint=kept)
    pairs = math.fsum(graph.backend.to_host(sums.reached))
    total = math.fsum(graph.backend.to_host(sums.total))
    return total / pairs if pairs else 0.0


@as_job
def closeness(
    G: GraphLike,
    nodes: NodesLike | None = None,
    *,
    weighted: Weighted = False,
    cutoff: float | None = None,
    checkpoint: Folder = None,
) -> Floats:
    """Closeness: r/s × r/(n − 1), where r other nodes reach the node by distances that sum to s.

    The cost is one search for every 512 nodes, or along lengths a few products for every 16. For
    the best few, `top_nodes` is far cheaper. See Wasserman and Faust (1994).

    Args:
        G: The graph. As in NetworkX, distances run *to* the node.
        nodes: One node or a sequence of them. The default is every node.
        weighted: `True` adds up the lengths, and "inverse" takes 1/weight for each length.
        cutoff: A pair that is farther apart counts as having no path.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Values in the shape of `nodes`. A node has 0 if nothing reaches it, or s is 0.

    Raises:
        InputError: If a node is unknown, a length is negative, or the checkpoint is another job's.

    Examples:
        >>> gn.closeness(gn.Graph.from_edges([0, 1], [1, 2], directed=True)).round(4)
        array([0.    , 0.5   , 0.6667])
    """
    rule = DistanceRule.checked(weighted, cutoff)
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, PASSES_PER_SOURCE)
    kept = rule.checkpoint(graph, checkpoint, "closeness")
    sums = sums_from(graph, chosen.reshape(-1), inward=True, rule=rule, checkpoint=kept)
    return graph.shaped_like(closeness_of(graph.n, sums.reached, sums.total), chosen.shape)


@as_job
def harmonic(
    G: GraphLike,
    nodes: NodesLike | None = None,
    *,
    weighted: Weighted = False,
    cutoff: float | None = None,
    checkpoint: Folder = None,
) -> Floats:
    """Harmonic centrality: the sum of 1/distance from all other nodes, skipping any at distance 0.

    The cost is one search for every 512 nodes, or along lengths a few products for every 16. For
    the best few, `top_nodes` is far cheaper. See Boldi and Vigna (2014).

    Args:
        G: The graph. As in NetworkX, distances run *to* the node.
        nodes: One node or a sequence of them. The default is every node.
        weighted: `True` adds up the lengths, and "inverse" takes 1/weight for each length.
        cutoff: A pair that is farther apart counts as having no path.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Values in the shape of `nodes`, not normalised.

    Raises:
        InputError: If a node is unknown, a length is negative, or the checkpoint is another job's.

    Examples:
        >>> gn.harmonic(gn.Graph.from_edges([0, 1], [1, 2], n=4))
        array([1.5, 2. , 1.5, 0. ])
    """
    rule = DistanceRule.checked(weighted, cutoff)
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, PASSES_PER_SOURCE)
    kept = rule.checkpoint(graph, checkpoint, "harmonic")
    sums = sums_from(graph, chosen.reshape(-1), inward=True, rule=rule, checkpoint=kept)
    return graph.shaped_like(sums.harmonic, chosen.shape)


def closeness_of(n: int, reached: Floats | float, total: Floats) -> Floats:
    """From how many nodes reach each, and the sum of their distances."""
    is_apart = total > 0
    return is_apart * reached / (total + ~is_apart) * (reached / max(n - 1, 1))
