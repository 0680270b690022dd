"""The matrix D^(−1/2)·A·D^(−1/2), which the walk measures take in place of A if asked to."""

from collections.abc import Callable

from gpunet._support.messages import option
from gpunet.backends import Backend, Csr, Floats, Integers, entries
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph

RowSums = Callable[[Backend, Csr], Floats]

BYTES_PER_ENTRY = 48
LEAST_ENTRY = 1e-300


def normalised_matrix(graph: DeviceGraph, *, weighted: bool) -> Csr:
    """Of the pattern, or of the matrix as given. It is kept with the graph."""
    graph.require_memory("Normalising", per_node=0, per_spillable_entry=BYTES_PER_ENTRY)
    graph.matrix(weighted=weighted)  # which warns of missing weights on every call
    key = "divided by degrees", bool(weighted)
    return graph.cached(key, lambda: divided_by_degrees(graph, weighted, entries.row_sums))


def divided_by_degrees(graph: DeviceGraph, weighted: bool, row_sums: RowSums) -> Csr:
    """An arc is divided by the roots of its tail's out-degree and of its head's in-degree."""
    xp = graph.xp
    backend = graph.backend
    A = graph.matrix(weighted=weighted)
    out_roots = _root_degrees(graph, A, row_sums)
    in_roots = _root_degrees(graph, graph.transposed(weighted=weighted), row_sums)

    def divided(tails: Integers, heads: Integers, weights: Floats) -> Floats:
        of_tails = out_roots[tails]
        of_heads = in_roots[heads]
        lesser = xp.minimum(of_tails, of_heads)
        # In this order nothing overflows, and an edge gets the very same value in both directions.
        values = weights / xp.maximum(of_tails, of_heads) / lesser
        if A.nnz and (values * xp.minimum(lesser, 1.0)).min() < LEAST_ENTRY:
            raise InputError(
                "A weight is so small beside the degrees that "
                + option("normalized", True)
                + " would lose it. Remove the least weights."
            )
        return values

    return Csr(A.indptr, A.indices, entries.for_each_entry(backend, A, divided))


def _root_degrees(graph: DeviceGraph, A: Csr, row_sums: RowSums) -> Floats:
    xp = graph.xp
    if A.data is None:
        return xp.sqrt(entries.row_sums(graph.backend, A))
    shares, largest = entries.over_largest_of_rows(graph.backend, A)
    return xp.sqrt(largest) * xp.sqrt(row_sums(graph.backend, shares))
