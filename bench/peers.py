"""NetworKit and igraph, with their graphs built beforehand and the same number of threads."""

import igraph
import networkit
import numpy as np
from scipy import sparse

from bench import gpu, harness
from gpunet.backends.threads import num_threads


def ready():
    networkit.setNumberOfThreads(num_threads())


def graphs(A):
    """The undirected graph in NetworKit and in igraph."""
    ready()
    upper = sparse.triu(A, format="coo")
    ends = upper.row.astype(np.uint64), upper.col.astype(np.uint64)
    kit = networkit.Graph(A.shape[0])
    kit.addEdges(ends)
    return kit, igraph.Graph(n=A.shape[0], edges=np.column_stack(ends).astype(np.int64))


def scores(algorithm):
    return np.array(algorithm.run().scores())


def on_gpu(A, job):
    """cuGraph's call for the job, where it is installed and the benchmark runs on a GPU."""
    return gpu.cugraph(A, job) if harness.on_gpu() else {}
