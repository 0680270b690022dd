"""NetworKit and igraph, with their graphs built beforehand and the same number of threads."""

import igraph
import networkit
import numpy as np
from scipy import sparse

from bench import gpu, harness
from bench.harness import Call
from gpunet.backends.threads import num_threads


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
