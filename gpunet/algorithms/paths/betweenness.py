"""Betweenness of nodes and of edges, by Brandes's algorithm on batches of sources."""

import math

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.algorithms.paths import ordering
from gpunet.algorithms.paths.lengths import (
    DistanceRule,
    Weighted,
    lengths_of,
    metric_of,
)
from gpunet.algorithms.paths.searching import PASSES
from gpunet.algorithms.scores import Scores
from gpunet.algorithms.tuning import current_tuning
from gpunet.backends import Csr, Floats, Integers, SparseArray, as_job, entries
from gpunet.backends.streams import Stream
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, as_graph, on_backend
from gpunet.graph.batches import Job, run_batches
from gpunet.graph.checkpoints import Folder
from gpunet.graph.graph import is_directed
from gpunet.linalg.costs import work_of
from gpunet.linalg.rounding import UNIT_ROUNDOFF

PASSES_PER_SOURCE = 20
BYTES_PER_NODE = 340
BYTES_PER_EDGE_TOTAL = 128
GROUP = 64  # a batch's sources are a multiple of this
MAX_GROUPS = 16
FEW_NODES = 256  # that are not worth renumbering
FAILURE_CHANCE = 1e-9  # that any node's sampled value lies outside its bound


@as_job
def betweenness(
    G: GraphLike,
    *,
    normalized: bool = True,
    weighted: Weighted = False,
    cutoff: float | None = None,
    samples: int | None = None,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> Floats:
    """The share of shortest paths between other nodes that pass through each node.

    As in NetworkX, a path's ends do not count. The cost is a few products for every eight sources,
    or along lengths for each source. See Brandes (2001).

    Args:
        G: The graph. Arcs are followed forwards.
        normalized: Divide the sum over pairs by the number of pairs of other nodes.
        weighted: `True` adds up the lengths, and "inverse" takes 1/weight for each length. Paths
            tie if their lengths agree to a relative 10⁻¹⁰.
        cutoff: Count only the pairs that are no farther apart.
        samples: Estimate, without bias, from so many random sources. The default is exact.
        seed: Chooses those sources.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        One value for each node.

    Raises:
        InputError: If a length is not positive, the numbers of shortest paths to nodes at one
            distance differ by more than 10⁵⁴⁰, or the checkpoint is another job's.

    Examples:
        >>> gn.betweenness(gn.Graph.from_edges([0, 1, 2], [1, 2, 3]), normalized=False)
        array([0., 2., 2., 0.])
    """
    rule = DistanceRule.checked(weighted, cutoff)
    graph = _on_backend(G, samples)
    total = _sum_over_pairs(graph, rule, samples, seed, checkpoint, by_edge=False)
    return graph.to_input_device(total * _scale(graph, rule, normalized, by_edge=False))


@as_job
def edge_betweenness(
    G: GraphLike,
    *,
    normalized: bool = True,
    weighted: Weighted = False,
    cutoff: float | None = None,
    samples: int | None = None,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> SparseArray:
    """The share of shortest paths that use each edge.

    The cost is a few products for each source. See Brandes (2001).

    Args:
        G: The graph. Arcs are followed forwards.
        normalized: Divide the sum over pairs by the number of pairs of nodes.
        weighted: `True` adds up the lengths, and "inverse" takes 1/weight for each length.
        cutoff: Count only the pairs that are no farther apart.
        samples: Estimate, without bias, from so many random sources. The default is exact.
        seed: Chooses those sources.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        A CSR array with the pattern of `G.adjacency`, and stored zeros. An undirected edge has its
        value in both of its places.

    Raises:
        InputError: If a length is not positive, or the checkpoint is another job's.

    Examples:
        >>> gn.edge_betweenness(gn.Graph.from_edges([0, 1, 2], [1, 2, 3]), normalized=False).data
        array([3., 3., 4., 4., 3., 3.])
    """
    rule = DistanceRule.checked(weighted, cutoff)
    graph = _on_backend(G, samples)
    backend = graph.backend
    total = _sum_over_pairs(graph, rule, samples, seed, checkpoint, by_edge=True)
    if not _is_directed(graph, rule):
        A = graph.matrix()
        reverse = entries.transpose(backend, Csr(A.indptr, A.indices, total))
        total = total + entries.values_of(backend, reverse)

    given = graph.given_lengths(are_weights=True)
    values = graph.xp.zeros(given.nnz)
    places = graph.xp.flatnonzero(entries.rows_of(backend, given) != given.indices)
    values[places] = total * _scale(graph, rule, normalized, by_edge=True)
    return graph.sparse_result(Csr(given.indptr.copy(), given.indices.copy(), values))


def betweenness_scores(
    graph: DeviceGraph,
    *,
    normalized: bool = True,
    weighted: Weighted = False,
    cutoff: float | None = None,
    samples: int | None = None,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> Scores:
    """Exact up to rounding, or within Hoeffding's bound if it is sampled."""
    rule = DistanceRule.checked(weighted, cutoff)
    n = graph.n
    count = _count_sources(n, samples)
    scale = _scale(graph, rule, normalized, by_edge=False)
    value = scale * _sum_over_pairs(graph, rule, samples, seed, checkpoint, by_edge=False)
    # A count is rounded once for each arc into the nodes of a path. Levels have n of those in all.
    roundings = n + graph.matrix().nnz if rule.weighted else n
    error = value * (8 * roundings + 64) * UNIT_ROUNDOFF
    parameters: dict[str, object] = {"normalized": bool(normalized), **rule.parameters}
    if count < n:
        # The value is a mean of terms between 0 and n² times the scale (Hoeffding, 1963).
        deviation = math.sqrt(math.log(2 / FAILURE_CHANCE * n) / (2 * count))
        error += n * n * scale * deviation
        parameters |= {"samples": count, "seed": seed}
    return Scores(value, error, matvecs=2 * count, parameters=parameters)


def _on_backend(G: GraphLike, samples: int | None) -> DeviceGraph:
    original = as_graph(G)
    sources = _count_sources(original.n_nodes, samples)
    return on_backend(original, PASSES + PASSES_PER_SOURCE * sources)


def _count_sources(n: int, samples: int | None) -> int:
    return n if samples is None else min(checks.integer("samples", samples, 1), n)


def _is_directed(graph: DeviceGraph, rule: DistanceRule) -> bool:
    return is_directed(graph.original, rule.weighted, is_distance=True)


def _scale(graph: DeviceGraph, rule: DistanceRule, normalized: bool, *, by_edge: bool) -> float:
    """What a sum over ordered pairs is multiplied by."""
    if normalized:
        ends = graph.n if by_edge else graph.n - 1
        return 1 / max(ends * (ends - 1), 1)
    return 1.0 if _is_directed(graph, rule) else 0.5


def _sum_over_pairs(
    graph: DeviceGraph,
    rule: DistanceRule,
    samples: int | None,
    seed: int | None,
    checkpoint: Folder,
    *,
    by_edge: bool,
) -> Floats:
    xp = graph.xp
    n = graph.n
    count = _count_sources(n, samples)
    reorder = count > GROUP and n > FEW_NODES
    per_entry = reorder * ordering.BYTES_PER_ENTRY + by_edge * BYTES_PER_EDGE_TOTAL
    graph.require_memory("Betweenness", per_node=BYTES_PER_NODE, per_entry=per_entry)
    if rule.weighted:
        _refuse_zero_lengths(graph, rule)

    sources = xp.arange(n)
    if count < n:
        sources = Stream(graph.backend, seed, "sources").permutation(n)[:count]
    order = ordering.order_of(graph, sources, reorder)
    groups = math.ceil(current_tuning().batch_work / (work_of(graph.matrix()) + 1) / GROUP)
    size = GROUP * min(groups, MAX_GROUPS)
    if rule.weighted or by_edge:
        terms = graph.matrix().nnz if by_edge else n
        job = Job("Counting paths", _batch_by_lengths, (rule, count, by_edge), terms=terms)
    else:
        job = Job("Counting paths", _batch, (reorder, rule.deepest))
    kept = rule.checkpoint(graph, checkpoint, "edge_betweenness" if by_edge else "betweenness")
    total = run_batches(job, graph, sources, size, order=order, checkpoint=kept)
    if not xp.isfinite(total).all():
        raise _beyond_floats(graph, rule)
    return total * (n / max(count, 1))


def _batch(graph: DeviceGraph, sources: Integers, reorder: bool, deepest: int) -> Floats:
    number, forward, backward = ordering.renumbered(graph, reorder)
    return graph.backend.dependencies(forward, backward, number[sources], deepest)[number]


def _batch_by_lengths(
    graph: DeviceGraph, sources: Integers, rule: DistanceRule, searches: int, by_edge: bool
) -> Floats:
    metric = metric_of(graph, rule, searches, both_ways=True)
    return graph.backend.tight_dependencies(metric, sources, by_entry=by_edge)


def _shortest_edge(graph: DeviceGraph, rule: DistanceRule) -> tuple[str, float]:
    A = lengths_of(graph, rule)
    lengths = entries.values_of(graph.backend, A)
    entry = int(lengths.argmin())
    return graph.edge_named(A, entry), float(lengths[entry])


def _refuse_zero_lengths(graph: DeviceGraph, rule: DistanceRule) -> None:
    zeros = int((entries.values_of(graph.backend, lengths_of(graph, rule)) == 0).sum())
    if zeros:
        edge, _ = _shortest_edge(graph, rule)
        raise InputError(
            f"{edge} has the length zero, so shortest paths cannot be counted. Give such edges a "
            "small positive length, merge their ends, or choose another " + option("length") + "."
        )


def _beyond_floats(graph: DeviceGraph, rule: DistanceRule) -> InputError:
    if not rule.weighted:
        return InputError(
            "The numbers of shortest paths to nodes at one distance differ by more than 10⁵⁴⁰, "
            "which no float can hold. Measure a smaller part of this graph."
        )
    edge, length = _shortest_edge(graph, rule)
    return InputError(
        f"{edge} has the length {length:g}. Beside the distances, such a length is lost to "
        "rounding, so shortest paths cannot be counted. Lengthen such edges, or merge their ends."
    )
