"""How far edges join like with like: modularity and assortativity."""

import math
from collections.abc import Set
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.backends import Array, Csr, Floats, Integers, as_job, asnumpy, entries
from gpunet.errors import InputError, warn
from gpunet.graph import DeviceGraph, GraphLike, on_backend
from gpunet.graph.signals import as_categories, node_column
from gpunet.readers.cells import as_text, is_number

UNIT_SIGNS = "%$€£¥ \u00a0"
PASSES = 20
BYTES_PER_NODE = 64
BYTES_PER_ENTRY = 48


@as_job
def modularity(
    G: GraphLike, membership: Any, *, resolution: float = 1.0, weighted: bool = False
) -> float:
    """The share of edges inside the groups, less what their degrees alone would put there.

    It is NetworkX's, for directed graphs too. The cost is linear. See Newman (2010).

    Args:
        G: The graph.
        membership: Each node's group, by position or by label; the name of a column of
            `G.node_data`; a list of sets of nodes; or the result of `communities`.
        resolution: The factor on the expected share. More favours smaller groups.
        weighted: Use the matrix as given, loops included, in place of the pattern.

    Returns:
        A number of at most 1, which is 0 without edges.

    Raises:
        InputError: If a node has no group, or a weight that is used is negative.

    Examples:
        >>> gn.modularity(gn.Graph.from_edges([0, 2], [1, 3]), ["a", "a", "b", "b"])
        0.5
    """
    resolution = checks.number("resolution", resolution, 0)
    graph = on_backend(G, PASSES)
    graph.require_memory("Modularity", per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ENTRY)
    is_listed = isinstance(membership, list | tuple) and len(membership) > 0
    if is_listed and all(isinstance(group, Set | list) for group in membership):
        membership = _from_sets(graph, membership)
    groups, _ = as_categories(node_column(graph, membership, "membership"), "membership")
    return modularity_of(graph, graph.backend.asarray(groups), resolution, weighted=weighted)


def modularity_of(
    graph: DeviceGraph, groups: Integers, resolution: float, *, weighted: bool
) -> float:
    """For groups that are numbered from 0."""
    A = with_loops_at_both_ends(graph, weighted=weighted)
    if A.nnz == 0:
        return 0.0
    inside, expected = _shares(graph, A, groups)
    return inside - resolution * expected


def with_loops_at_both_ends(graph: DeviceGraph, *, weighted: bool) -> Csr:
    """The matrix over its largest entry. Without directions, a loop adds twice to a degree."""
    A, _ = graph.normalised(weighted=weighted)
    if graph.is_directed(weighted) or not (weighted and graph.original.n_loops):
        return A
    is_loop = entries.rows_of(graph.backend, A) == A.indices
    return Csr(A.indptr, A.indices, entries.values_of(graph.backend, A) * (1 + is_loop))


@as_job
def assortativity(G: GraphLike, values: Any = None, *, categorical: bool | None = None) -> float:
    """Whether edges join like with like: the correlation between the values at their two ends.

    The cost is linear. See Newman (2003).

    Args:
        G: The graph. Loops and weights do not count.
        values: A number or a category for each node, by position or by label, or the name of a
            column of `G.node_data`. The default is the degree; for an arc, the out-degree of its
            tail against the in-degree of its head.
        categorical: Take the values as names of groups. By default, all but numbers are.

    Returns:
        A number from −1 to 1, or NaN if the values at the ends do not vary.

    Raises:
        InputError: If a node has no value.

    Examples:
        >>> round(gn.assortativity(gn.Graph.from_edges([0, 0, 0], [1, 2, 3])), 12)
        -1.0
    """
    graph = on_backend(G, PASSES)
    backend = graph.backend
    graph.require_memory("Assortativity", per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ENTRY)
    A = graph.matrix()
    if values is None:
        if categorical:
            raise InputError("categorical=True needs values.")
        at_tails, at_heads = (entries.row_sums(backend, x) for x in (A, graph.transposed()))
        return _correlation(graph, A, at_tails, at_heads)

    column = node_column(graph, values, "values")
    if categorical is None:
        categorical = (
            hasattr(values, "membership")
            or hasattr(values, "cat")
            or column.dtype.kind not in "iuf"
        )
        if column.dtype == object and not hasattr(values, "cat"):
            _warn_of_numbers_as_text(column)
    if not categorical:
        numbers = backend.asarray(_as_numbers(column))
        return _correlation(graph, A, numbers, numbers)
    groups = backend.asarray(as_categories(column, "values")[0])
    if A.nnz == 0:
        return math.nan
    inside, expected = _shares(graph, A, groups)
    return (inside - expected) / (1 - expected) if expected < 1 else math.nan


def _warn_of_numbers_as_text(column: Array) -> None:
    """Whole numbers alone are codes, if somebody has made them text."""
    texts = {as_text(value) for value in column.tolist()} - {""}
    numbers = [text for text in texts if is_number(text.strip(UNIT_SIGNS))]
    if 2 * len(numbers) > len(texts) and not all(map(str.isdecimal, texts)):
        example = min(texts - set(numbers), default=min(texts))
        warn(
            f"values holds text, such as {example!r}, and is taken for categories, though most of "
            "it looks like numbers. Convert it, or pass categorical=True."
        )


def _shares(graph: DeviceGraph, A: Csr, groups: Integers) -> tuple[float, float]:
    """That of the weight inside the groups, and Σ out-share × in-share over the groups."""
    tails = graph.backend.repeat(groups, entries.row_lengths(A))
    heads = groups[A.indices]
    leaving, arriving = (
        graph.backend.bincount(x, A.data, minlength=graph.n) for x in (tails, heads)
    )
    total = float(leaving.sum())
    inside = float((tails == heads).sum() if A.data is None else (A.data * (tails == heads)).sum())
    return inside / total, float((leaving / total * (arriving / total)).sum())


def _correlation(graph: DeviceGraph, A: Csr, at_tails: Floats, at_heads: Floats) -> float:
    if A.nnz == 0:
        return math.nan
    centred = []
    for ends in (graph.backend.repeat(at_tails, entries.row_lengths(A)), at_heads[A.indices]):
        if ends.min() == ends.max():
            return math.nan
        halves = ends / 2 - ends.min() / 2  # so that neither an offset nor a unit costs digits
        halves /= halves.max()
        centred.append(halves - halves.mean())
    x, y = centred
    found = float((x * y).sum()) / math.sqrt(float((x * x).sum()) * float((y * y).sum()))
    return min(max(found, -1.0), 1.0)


def _as_numbers(column: Array) -> Floats:
    try:
        numbers = column.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"values must hold numbers, unless categorical=True: {error}.") from error
    if not np.isfinite(numbers).all():
        raise InputError(
            "values must be finite. Fill in the gaps, or take a subgraph without them."
        )
    return numbers


def _from_sets(graph: DeviceGraph, sets: Any) -> Integers:
    everyone = asnumpy(graph.nodes([node for nodes in sets for node in nodes], "membership"))
    if len(everyone) != graph.n or len(np.unique(everyone)) != graph.n:
        raise InputError("The sets of membership must hold every node exactly once.")
    groups = np.empty(graph.n, np.int64)
    groups[everyone] = np.repeat(np.arange(len(sets)), [len(nodes) for nodes in sets])
    return groups
