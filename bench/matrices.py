"""PageRank and the normalised Laplacian, at 1,000,000 nodes and 8,000,000 edges."""

from collections.abc import Iterator
from functools import partial

import networkit
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, compare


def pagerank(name: str, A: sparse.csr_array) -> Row:
    """All to 10⁻¹⁰ in the 1-norm."""
    in_networkit, in_igraph = peers.graphs(A)

    def by_networkit() -> np.ndarray:
        ranks = networkit.centrality.PageRank(in_networkit, 0.85, 1e-10)
        ranks.norm = networkit.centrality.Norm.L1_NORM
        return peers.scores(ranks)

    def agree(ours: np.ndarray, theirs: np.ndarray) -> bool:
        return np.abs(gn.asnumpy(ours) - theirs).sum() < 2e-9

    theirs = {"NetworKit": by_networkit, "igraph": in_igraph.pagerank}
    theirs |= peers.on_gpu(A, "pagerank")
    return compare("PageRank", name, partial(gn.pagerank, A), theirs, agree, target=2)


def laplacian(name: str, A: sparse.csr_array) -> Row:
    """As a sparse matrix."""

    def agree(ours: sparse.csr_array, theirs: sparse.csr_array) -> bool:
        return abs(ours - theirs).max() < 1e-14

    ours = partial(gn.laplacian, A, normalized=True)
    theirs = {"SciPy": partial(csgraph.laplacian, A, normed=True)}
    return compare("Laplacian", name, ours, theirs, agree, target=3)


def rows() -> Iterator[Row]:
    """Both, on each model."""
    for name in inputs.MODELS:
        yield pagerank(f"{name}, 10⁶", inputs.model(name))
        yield laplacian(f"{name}, 10⁶", inputs.model(name))


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
