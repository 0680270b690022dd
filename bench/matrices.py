"""PageRank and the normalised Laplacian, at 1,000,000 nodes and 8,000,000 edges."""

import networkit
import numpy as np
from scipy.sparse import csgraph

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import compare


def kit_pagerank(kit):
    ranks = networkit.centrality.PageRank(kit, 0.85, 1e-10)
    ranks.norm = networkit.centrality.Norm.L1_NORM
    return peers.scores(ranks)


def rows():
    for name in inputs.MODELS:
        A = inputs.model(name)
        kit, ig = peers.graphs(A)
        theirs = {"NetworKit": lambda: kit_pagerank(kit), "igraph": ig.pagerank} | peers.on_gpu(
            A, "pagerank"
        )
        close = lambda ours, theirs, _: np.abs(gn.asnumpy(ours) - theirs).sum() < 2e-9
        yield compare("PageRank", f"{name}, 10⁶", lambda: gn.pagerank(A), theirs, close, 2)
        theirs = {"SciPy": lambda: csgraph.laplacian(A, normed=True)}
        same = lambda ours, theirs, _: abs(ours - theirs).max() < 1e-14
        yield compare(
            "Laplacian", f"{name}, 10⁶", lambda: gn.laplacian(A, normalized=True), theirs, same, 3
        )


if __name__ == "__main__":
    harness.main(rows, __doc__)
