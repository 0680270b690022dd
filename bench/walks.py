"""Starting convenience, communicability matrices and all-node centrality."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import gpunet as gn
from bench import harness, inputs
from bench.harness import compare, measure
from bench.top import products


def close(ours, theirs, _peer, digits=11):
    return np.abs(gn.asnumpy(ours) - theirs).max() <= 10.0**-digits * np.abs(theirs).max()


def rows():
    for name in inputs.present("facebook.mat"):
        A = inputs.network(name)
        n = A.shape[0]
        peers = {"SciPy expm_multiply": lambda: (x := expm_multiply(A, np.ones(n))) / x.sum()}
        ours = lambda: gn.starting_convenience(A, rtol=1e-8)
        yield compare("starting convenience", name, ours, peers, close, 20)
        U = np.zeros((n, 16))
        U[np.random.default_rng(0).choice(n, 16, replace=False), range(16)] = 1
        peers = {"SciPy expm_multiply": lambda: U.T @ expm_multiply(A, U)}
        yield compare(
            "16 × 16 communicability", name, lambda: gn.bilinear_form(A, U), peers, close, 20
        )
    for name in inputs.present("usroads-48.mat"):
        A, converged = inputs.network(name), lambda bounds, *_: bounds.converged
        job, copies = "subgraph centrality", sparse.block_diag([A] * 10, format="csr")
        yield compare(
            job, name, lambda: gn.subgraph_centrality(A), products(A, 10_000), converged, 1
        )
        once = measure(lambda: gn.subgraph_centrality(A))
        once.best *= 15
        ours = lambda: gn.subgraph_centrality(copies)
        yield compare(job, f"10 × {name}", ours, {"15 times one copy": once}, converged, 1)


if __name__ == "__main__":
    harness.main(rows, __doc__)
