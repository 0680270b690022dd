"""Electrical centrality, diffusion and blocks of PageRanks."""

import multiprocessing
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from networkit.centrality import ApproxElectricalCloseness
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import expm_multiply, splu

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, Timing, compare, measure

INTERNET = "as-22july06.graph"
RANKED = (INTERNET, "power.graph", "facebook.mat", "usroads-48.mat")
SAMPLED_NODES = 1024
PATIENCE = 30  # seconds, after which NetworKit is stopped and counted as taking so long


def all_nodes(name: str, A: sparse.csr_array) -> Row:
    """The peer's solves are timed on a sample of the nodes, and scaled."""
    n = A.shape[0]
    sample = np.linspace(0, n - 2, SAMPLED_NODES).astype(int)
    grounded = sparse.csc_array(csgraph.laplacian(A))[:-1, :-1]
    factorising = measure(
        lambda: splu(grounded, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    )

    def solves() -> np.ndarray:
        forms = []
        for node in sample:
            b = np.full(n - 1, -1 / n)
            b[node] += 1
            forms.append(b @ factorising.result.solve(b))
        return 1 / np.array(forms)

    solving = measure(solves)
    theirs = solving.times(n / len(sample) + factorising.best / solving.best)

    def agree(ours: gn.Bounds, values: np.ndarray) -> bool:
        return np.allclose(ours.value[sample], values, rtol=1e-6)

    ours = partial(gn.electrical_centrality, A)
    return compare("electrical centrality", name, ours, {"SciPy LU": theirs}, agree, target=10)


def _approximate(name: str, seconds: "multiprocessing.Queue[float]") -> None:
    harness.set_up(None)
    graph, _ = peers.graphs(inputs.connected(inputs.network(name)))
    seconds.put(0.0)
    began = time.perf_counter()
    ApproxElectricalCloseness(graph).run()
    seconds.put(time.perf_counter() - began)


def top_ten(name: str, A: sparse.csr_array) -> Row:
    """NetworKit's values are too rough to compare, so only our certificate is checked."""
    context = multiprocessing.get_context("spawn")
    seconds: multiprocessing.Queue[float] = context.Queue()
    process = context.Process(target=_approximate, args=(name, seconds))
    process.start()
    seconds.get()
    process.join(PATIENCE)
    is_stopped = process.is_alive()
    process.kill()
    taken = PATIENCE if is_stopped else seconds.get()
    peer = "NetworKit, stopped" if is_stopped else "NetworKit"
    ours = partial(gn.top_nodes, A, measure="electrical")
    theirs = Timing(taken, taken, 0, None)
    return compare("top 10, electrical", name, ours, {peer: theirs}, lambda x, _: x.certified, 1)


def diffusion(name: str, A: sparse.csr_array) -> Row:
    """For one unit of time."""
    signals = np.random.default_rng(1).random((A.shape[0], 8))
    theirs = partial(expm_multiply, -sparse.csr_array(csgraph.laplacian(A)), signals)
    ours = partial(gn.diffuse, A, signals)
    return compare("diffusing 8 signals", name, ours, {"SciPy": theirs}, harness.are_close, 10)


def pageranks(name: str, A: sparse.csr_array) -> Row:
    """Each from 20 random nodes."""
    _, in_igraph = peers.graphs(A)
    block = np.zeros((A.shape[0], 16))
    block[np.random.default_rng(1).integers(len(block), size=(20, 16)), np.arange(16)] = 1

    def by_igraph() -> np.ndarray:
        return np.transpose([in_igraph.personalized_pagerank(reset=x.tolist()) for x in block.T])

    def agree(ours: np.ndarray, theirs: np.ndarray) -> bool:
        return bool(np.abs(ours - theirs).sum(axis=0).max() < 1e-8)

    ours = partial(gn.pagerank, A, personalization=block)
    return compare("16 personalized PageRanks", name, ours, {"igraph": by_igraph}, agree, 5)


def rows() -> Iterator[Row]:
    """On real networks."""
    for name in inputs.present(*RANKED):
        A = inputs.connected(inputs.network(name))
        if name == INTERNET:
            yield all_nodes(name, A)
        yield top_ten(name, A)
    for name in inputs.present("email-Enron.txt.gz"):
        yield diffusion(name, inputs.network(name))
    for name in inputs.present("facebook.mat"):
        yield pageranks(name, inputs.network(name))


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
