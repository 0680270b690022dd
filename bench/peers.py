"""NetworKit and igraph, with their graphs built beforehand and the same number of threads."""

from dataclasses import replace
from functools import partial

import igraph
import networkit
import numpy as np
from scipy import sparse

from bench import gpu, harness
from bench.harness import Call, Row, are_close, compare, in_turns, measure
from gpunet.backends.threads import num_threads

# In seconds: a peer that sets no target, and one that is not timed again.
MOMENT = 0.005
SLOW_SECONDS = 0.3


def share_threads() -> None:
    """Give NetworKit as many as we have."""
    networkit.setNumberOfThreads(num_threads())


def graphs(A: sparse.csr_array, *, weighted: bool = False) -> tuple[networkit.Graph, igraph.Graph]:
    """The undirected graph in NetworKit and in igraph."""
    share_threads()
    n = A.shape[0]
    upper = sparse.triu(A, format="coo")
    ends = upper.row.astype(np.uint64), upper.col.astype(np.uint64)
    in_networkit = networkit.Graph(n, weighted=weighted)
    in_networkit.addEdges((upper.data, ends) if weighted else ends)
    edges = np.column_stack([upper.row, upper.col]).astype(np.int64)
    attributes = {"weight": upper.data.tolist()} if weighted else {}
    return in_networkit, igraph.Graph(n=n, edges=edges, edge_attrs=attributes)


def scores(algorithm: networkit.centrality.Centrality) -> np.ndarray:
    """Run one of NetworKit's centralities."""
    return np.array(algorithm.run().scores())


def edge_count(graph: sparse.csr_array | igraph.Graph | networkit.Graph) -> float:
    """The edges of an undirected graph, whichever library holds it."""
    if isinstance(graph, igraph.Graph):
        return graph.ecount()
    if isinstance(graph, networkit.Graph):
        return graph.numberOfEdges()
    return graph.nnz / 2


def on_gpu(A: sparse.csr_array, job: str) -> dict[str, Call]:
    """The job in cuGraph, where that is installed and the benchmark runs on a GPU."""
    return gpu.cugraph(A, job) if harness.on_gpu() else {}


def against_fastest(job: str, name: str, ours: Call, theirs: dict[str, Call]) -> Row:
    """A job on a real network, which has a target unless a peer is done in a moment."""
    calls = [ours, *theirs.values()]
    timings = [measure(call) for call in calls]
    if min(timing.best for timing in timings[1:]) < SLOW_SECONDS:
        again = in_turns(*(partial(measure, call, repeats=3) for call in calls))
        timings = [
            replace(x, best=min(x.best, y.best)) for x, y in zip(timings, again, strict=True)
        ]
    our_timing, *by_peer = timings
    target = 1.5 if min(timing.best for timing in by_peer) > MOMENT else None
    return compare(
        job, name, our_timing, dict(zip(theirs, by_peer, strict=True)), are_close, target
    )
