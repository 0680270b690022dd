"""The steps that time the card, beside the numba backend on all the cores and beside cupyx."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import cupy
import numpy as np
from cupyx.scipy import sparse
from scipy.sparse import csr_array

import gpunet as gn
from bench import bandwidth as kernels
from bench import gpu, inputs
from bench.harness import Call
from gpunet.writers.results import Record

MODELS = ("attachment", "geometric")
RTOL = 1e-5
REPEATS = 5
PATIENCE = 0.3  # seconds spent on the repeats of one call
COMPILING_NODES = 50_000  # enough for every kernel of a large job

# Beside --nodes: R-MAT graphs of 4 and of 32 times as many, with about 10⁸ and 10⁹ edges.
LARGE_RMAT = (2, 24)  # the rise of the scale, and the edge factor
BILLION_RMAT = (5, 32)


class Job(NamedTuple):
    """A call on a matrix, and how to make its peers on the GPU from the matrix on the host."""

    call: Callable[[csr_array], Any]
    peers: Callable[[csr_array], dict[str, Call]] = lambda _: {}


class Timing(NamedTuple):
    """The seconds of a call, and its result."""

    first: float
    best: float
    result: Any


def cupyx_product(A: csr_array) -> dict[str, Call]:
    """A yardstick for any iteration."""
    return {"one cupyx product": gpu.products(A, 1)}


def cupyx_eigsh(A: csr_array) -> dict[str, Call]:
    """The leading eigenpair alone, where SoftNet's method starts from twenty."""
    return {"cupyx eigsh(A, 1)": gpu.eigsh(A, 1)}


def spread_nodes(A: csr_array) -> range:
    """512 of them, or all."""
    return range(0, A.shape[0], math.ceil(A.shape[0] / 512))


JOBS = {
    "certified top 10": Job(lambda A: gn.top_nodes(A).values, cupyx_product),
    "spectral radius": Job(gn.spectral_radius, cupyx_eigsh),
    "PageRank": Job(gn.pagerank, partial(gpu.cugraph, job="pagerank")),
    "one search": Job(lambda A: gn.path_lengths(A, 0), partial(gpu.cugraph, job="search")),
    "closeness of 512 nodes": Job(lambda A: gn.closeness(A, spread_nodes(A))),
    "betweenness from 16 sources": Job(
        partial(gn.betweenness, samples=16), partial(gpu.cugraph, job="sampled betweenness")
    ),
    "components": Job(gn.connected_components, partial(gpu.cugraph, job="components")),
    "triangles": Job(gn.triangles, partial(gpu.cugraph, job="triangles")),
    "core numbers": Job(gn.core_number, partial(gpu.cugraph, job="cores")),
    "communities": Job(lambda A: gn.communities(A).membership),
}


def timed(call: Call, backend: str = "cupy") -> Timing:
    """The first call, and the best of some more."""
    seconds: list[float] = []
    with gn.use_backend(backend):
        while len(seconds) < 2 or (len(seconds) < REPEATS and sum(seconds[1:]) < PATIENCE):
            start = time.perf_counter()
            result = call()
            cupy.cuda.Device().synchronize()
            seconds.append(time.perf_counter() - start)
    return Timing(seconds[0], min(seconds), result)


def compared(job: Job, on_host: csr_array, for_card: Any) -> Record:
    """The seconds on the card and on the CPU, whose answers must match."""
    on_cpu = timed(partial(job.call, on_host), "numba")
    try:
        ours = timed(partial(job.call, for_card))
    except Exception as error:  # the report should show it, and go on
        return {"agrees": False, "error": repr(error)}
    agrees = bool(np.allclose(gn.asnumpy(ours.result), on_cpu.result, rtol=RTOL, atol=1e-9))
    return {"cupy": ours.best, "first": ours.first, "numba": on_cpu.best, "agrees": agrees}


def peers_of(job: Job, A: csr_array) -> Record:
    """The seconds of each, or its error."""
    try:
        return {peer: timed(call).best for peer, call in job.peers(A).items()}
    except Exception as error:
        return {"error": repr(error)}


def rmat(nodes: int, rise: int, edge_factor: int) -> Any:
    """On the card. A rehearsal's few nodes get few edges."""
    scale = round(math.log2(nodes))
    if nodes < COMPILING_NODES:
        return gn.rmat(scale, 4, seed=1, device=True)
    return gn.rmat(scale + rise, edge_factor, seed=1, device=True)


def compile_ahead(nodes: int, shard: int, shards: int) -> Iterator[Record]:
    """Fill both compilers' caches side by side, which leaves more time for the timings."""
    for model in MODELS:
        A = inputs.generate(model, min(nodes, COMPILING_NODES))
        for name in list(JOBS)[shard::shards]:
            yield {"job": name, "agrees": compared(JOBS[name], A, A)["agrees"]}


def jobs(nodes: int) -> Iterator[Record]:
    """Each backend gets a bare matrix in its own memory, so every call checks it anew."""
    for model in (*MODELS, "R-MAT"):
        A = rmat(nodes, *LARGE_RMAT).get() if model == "R-MAT" else inputs.generate(model, nodes)
        on_card = sparse.csr_array(A)
        for name, job in JOBS.items():
            facts = {"job": name, "input": model, "nodes": A.shape[0], "edges": A.nnz // 2}
            yield facts | compared(job, A, on_card) | {"peers": peers_of(job, A)}


def sizes(nodes: int) -> Iterator[Record]:
    """Where the card overtakes the CPU for a matrix on the host, for automatic selection."""
    for n in (nodes // 1024, nodes // 128, nodes // 16, nodes // 4, nodes):
        for model in MODELS if n >= 100 else ():
            A = inputs.generate(model, n)
            for name, job in JOBS.items():
                facts = {"job": name, "input": model, "nodes": n, "edges": A.nnz // 2}
                yield facts | compared(job, A, A)


def bandwidth(nodes: int) -> Iterator[Record]:
    """Each kernel's share of the card's bandwidth."""
    kernels.SIDE = 2 * math.isqrt(nodes)
    headings, *rows = kernels.table()
    for row in rows:
        yield dict(zip(headings, row, strict=True))


def billion(nodes: int) -> Iterator[Record]:
    """Generate a graph on the card, and certify its top 10."""
    start = time.perf_counter()
    G = gn.Graph(rmat(nodes, *BILLION_RMAT))
    cupy.cuda.Device().synchronize()
    facts = {"nodes": G.n_nodes, "edges": G.n_edges}
    yield {"job": "generate and check", "first": time.perf_counter() - start} | facts
    for measure in ("subgraph", "pagerank", "katz", "eigenvector"):
        first, best, ranking = timed(partial(gn.top_nodes, G, measure=measure))
        found = {"agrees": ranking.certified, "top": ranking.nodes.tolist()}
        yield {"job": f"certified top 10 by {measure}", "first": first, "cupy": best} | found
