"""The matrix D^(−1/2)·A·D^(−1/2), which the walk measures take in place of A if asked to."""

from dataclasses import replace

from gpunet._support.messages import option
from gpunet.algorithms.walks.symmetric.function import WalkOptions
from gpunet.backends import Csr, Floats, entries
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, Graph
from gpunet.graph.assembly import Validated
from gpunet.graph.graph import assemble

BYTES_PER_ENTRY = 48
LEAST_ENTRY = 1e-300


def as_walked(graph: DeviceGraph, options: WalkOptions) -> tuple[DeviceGraph, WalkOptions]:
    """The graph whose matrix is meant, and the options for that one."""
    if not options.normalized:
        return graph, options
    weighted = bool(options.weighted)
    graph.require_memory("Normalising", per_node=0, per_entry=BYTES_PER_ENTRY)
    A = graph.matrix(weighted=weighted)
    found = graph.cached(("normalised graph", weighted), lambda: _normalised(graph, A, weighted))
    return DeviceGraph(found, graph.backend, graph.passes), replace(options, weighted=True)


def _normalised(graph: DeviceGraph, A: Csr, weighted: bool) -> Graph:
    """An arc is divided by the roots of its tail's out-degree and of its head's in-degree."""
    xp = graph.xp
    backend = graph.backend
    of_tails = _root_degrees(graph, A)[entries.rows_of(backend, A)]
    of_heads = _root_degrees(graph, graph.transposed(weighted=weighted))[A.indices]
    # In this order nothing overflows, and an edge gets the very same value in both directions.
    values = entries.values_of(backend, A) / xp.maximum(of_tails, of_heads)
    values /= xp.minimum(of_tails, of_heads)
    if A.nnz and (values * xp.minimum(xp.minimum(of_tails, of_heads), 1.0)).min() < LEAST_ENTRY:
        raise InputError(
            "A weight is so small beside the degrees that " + option("normalized", True) + " would "
            "lose it. Remove the least weights."
        )
    return assemble(Validated.inspect(backend, Csr(A.indptr, A.indices, values)))


def _root_degrees(graph: DeviceGraph, A: Csr) -> Floats:
    xp = graph.xp
    if A.data is None:
        return xp.sqrt(entries.row_sums(graph.backend, A))
    rows = entries.rows_of(graph.backend, A)
    largest = xp.zeros(A.n)
    graph.backend.maximum_at(largest, rows, A.data)
    shares = Csr(A.indptr, A.indices, A.data / largest[rows])
    return xp.sqrt(largest) * xp.sqrt(entries.row_sums(graph.backend, shares))
