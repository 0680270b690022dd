"""The symmetric matrix [[0, A], [Aᵀ, 0]], whose walks go along and against arcs in turn."""

import numpy as np

from gpunet.backends import Csr
from gpunet.backends.contract import MAX_NODES, MatrixProperties, offset_type
from gpunet.errors import TooLargeError
from gpunet.graph import DeviceGraph, Graph
from gpunet.graph.assembly import Validated
from gpunet.graph.graph import assemble

BYTES_PER_NODE = 1024
BYTES_PER_ARC = 36  # with the transpose


def bipartite_of(graph: DeviceGraph, job: str, *, weighted: bool, hubs_first: bool) -> DeviceGraph:
    """Each node is there twice. The first n are the hubs, or else the authorities."""
    if 2 * graph.n > MAX_NODES:
        raise TooLargeError(f"{job} takes at most {MAX_NODES // 2:,} nodes. Take a part of them.")
    graph.require_memory(job, per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ARC)
    first, second = graph.matrix(weighted=weighted), graph.transposed(weighted=weighted)
    if not hubs_first:
        first, second = second, first

    def build() -> Graph:
        xp = graph.xp
        kind = offset_type(2 * first.nnz)
        indptr = xp.concatenate([first.indptr[:-1].astype(kind), second.indptr.astype(kind)])
        indptr[graph.n :] += first.nnz
        indices = xp.concatenate([first.indices + np.int32(graph.n), second.indices])
        data = None if first.data is None else xp.concatenate([first.data, second.data])
        properties = MatrixProperties.symmetric(loops=0)
        return assemble(Validated(graph.backend, Csr(indptr, indices, data), properties))

    doubled = graph.cached(("bipartite", bool(weighted), hubs_first), build)
    placed = DeviceGraph(doubled, graph.backend, graph.passes)
    placed.is_two_sided = True
    return placed
