"""Stored graphs of 10⁸ edges: building one from text, opening one, and certifying its top 10."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import networkit
import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import sparse

import gpunet as gn
from bench import harness, peers
from bench.harness import Call, in_seconds, measure

SCALE = 22
EDGE_FACTOR = 24
LINES = 10**8
TEXT_LIMIT = 10**9
BYTES_PER_NODE = 128
MOST_PRODUCTS = 5  # of SciPy's, whose time a top 10 may take
TOLERANCE = 1e-6  # of the peers' iterations, which prove nothing
DAMPING = 0.85
MEASURES = {"subgraph": "subgraph centrality", "pagerank": "PageRank", "katz": "Katz"}


@contextmanager
def memory_limit(size: int) -> Iterator[None]:
    """For the jobs in the block."""
    gn.set_memory_limit(size)
    try:
        yield
    finally:
        gn.set_memory_limit(None)


def traced_peak(call: Call) -> int:
    """The most bytes that a call holds at once, beside mapped files."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def store_shuffled_rmat(path: Path) -> gn.Graph:
    """R-MAT's own ids put its hubs side by side, which no crawl does."""
    upper = sparse.triu(gn.rmat(SCALE, EDGE_FACTOR, seed=1), format="coo")
    n = upper.shape[0]
    ids = np.random.default_rng(0).permutation(n).astype(np.int32)
    gn.write(gn.Graph.from_edges(ids[upper.row], ids[upper.col], n=n), path)
    return gn.read(path)


def certified_top(G: gn.Graph, name: str) -> gn.Ranking:
    """A ranking that is not certified would not count."""
    ranking = gn.top_nodes(G, measure=name)
    assert ranking.certified
    return ranking


def iteration_by_graphblas(A: sparse.csr_array) -> Callable[[np.ndarray, float], np.ndarray]:
    """A solver of x = A (scale * x) + constant, by SuiteSparse's products with the bare pattern."""
    import graphblas

    pattern = graphblas.Matrix.from_csr(A.indptr, A.indices, 1.0, ncols=A.shape[1])

    def solve(scale: np.ndarray, constant: float) -> np.ndarray:
        x = np.full(A.shape[0], constant)
        while True:
            vector = graphblas.Vector.from_dense(scale * x)
            following = pattern.mxv(vector, "plus_second").new().to_dense(0.0) + constant
            if np.abs(following - x).sum() <= TOLERANCE * following.sum():
                return following
            x = following

    return solve


def peers_of(A: sparse.csr_array, alpha: float) -> dict[str, dict[str, Call]]:
    """By measure. No peer has subgraph centrality at this size."""
    peers.share_threads()
    upper = sparse.triu(A, format="coo")
    graph = networkit.Graph(A.shape[0])
    graph.addEdges((upper.row.astype(np.uint64), upper.col.astype(np.uint64)))
    solve = iteration_by_graphblas(A)
    shares = DAMPING / np.maximum(np.diff(A.indptr), 1)

    def pagerank() -> np.ndarray:
        ranks = networkit.centrality.PageRank(graph, DAMPING, TOLERANCE)
        ranks.norm = networkit.centrality.Norm.L1_NORM
        return peers.scores(ranks)

    return {
        "subgraph": {},
        "pagerank": {"NetworKit": pagerank, "GraphBLAS": partial(solve, shares, 1.0)},
        "katz": {"GraphBLAS": partial(solve, np.full(A.shape[0], alpha), 1.0)},
    }


def against(ranking: gn.Ranking, seconds: float, theirs: dict[str, Call]) -> str:
    """Each peer's time and our ratio, if it finds the same nodes."""
    cells = []
    for peer, call in theirs.items():
        timing = measure(call, repeats=1)
        if set(np.argsort(-timing.result)[: len(ranking.nodes)]) != set(ranking.nodes):
            raise SystemExit(f"The top 10 differs from that of {peer}.")
        cells.append(f"{peer} {in_seconds(timing.best)}: ×{timing.best / seconds:.1f}")
    return "; ".join(cells)


def ranking_rows(path: Path) -> Iterator[list[str]]:
    """Opening, and each top 10."""
    G = store_shuffled_rmat(path)
    A = G.adjacency
    vector = np.ones(G.n_nodes)
    product = measure(lambda: A @ vector, at_least=5).best
    yield [f"SciPy's `A @ x`, {G.n_edges:,} edges", in_seconds(product), "1", "", ""]
    opening = measure(partial(gn.read, path)).best
    yield ["Open", in_seconds(opening), f"{opening / product:.3f}", "", ""]

    theirs = peers_of(A, certified_top(G, "katz").parameters["alpha"])
    for name, title in MEASURES.items():
        ours = measure(lambda name=name: certified_top(gn.read(path), name), at_least=3)
        with memory_limit(BYTES_PER_NODE * G.n_nodes):
            peak = traced_peak(partial(certified_top, gn.read(path), name))
        products = ours.best / product
        yield [
            f"Open, and certify the top 10 by {title}",
            in_seconds(ours.best),
            f"{products:.1f}" + " **missed**" * (products > MOST_PRODUCTS),
            f"{peak / G.n_nodes:.0f} bytes a node",
            against(ours.result, ours.best, theirs[name]),
        ]


def text_row(folder: Path) -> list[str]:
    """Random pairs of numbers. NetworKit's reader would take far longer on hubs."""
    file = folder / "edges.txt"
    sources, targets = np.random.default_rng(0).integers(2**SCALE, size=(2, LINES), dtype=np.int32)
    layout = csv.WriteOptions(include_header=False, delimiter=" ")
    csv.write_csv(pa.table({"source": sources, "target": targets}), file, layout)
    del sources, targets
    convert = partial(gn.convert, file, folder / "edges.gpunet")
    with memory_limit(TEXT_LIMIT):
        peak = traced_peak(convert)
        ours = measure(convert, repeats=1)
    theirs = measure(partial(networkit.graphio.EdgeListReader(" ", 0).read, str(file)), repeats=1)
    theirs.result.removeSelfLoops()
    if ours.result.n_edges != theirs.result.numberOfEdges():
        raise SystemExit("The edges differ from those of NetworKit.")
    peer = f"NetworKit reads them in {in_seconds(theirs.best)}: ×{theirs.best / ours.best:.1f}"
    return ["Convert 10⁸ lines of text", in_seconds(ours.best), "", f"{peak / 1e6:.0f} MB", peer]


def table() -> Iterator[list[str]]:
    """A row for each job."""
    yield ["Job", "Time", "In SciPy's products", "Peak under the limit", "Peers, and times as fast"]
    with tempfile.TemporaryDirectory() as folder:
        yield from ranking_rows(Path(folder) / "rmat.gpunet")
        yield text_row(Path(folder))


if __name__ == "__main__":
    harness.print_table(table, __doc__)
