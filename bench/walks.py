"""Starting convenience, communicability matrices, all-node centrality and SoftNet's methods."""

import time
import warnings

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import gpunet as gn
from bench import harness, inputs
from bench.harness import compare, measure
from bench.top import products

PATIENCE = 40  # seconds, for one method on one network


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


def methods():
    """The rows of a table: products and time for the top 10 by exp."""
    yield ["Network", "auto", "gauss", "lowrank", "hybrid"]
    for name in inputs.present("power.graph", *inputs.LARGE):
        G, cells = gn.Graph(inputs.network(name)), [name]
        expected = gn.top_nodes(G).nodes.tolist()
        for method in ("auto", "gauss", "lowrank", "hybrid"):
            deadline = time.perf_counter() + PATIENCE

            def watch(*_):
                if time.perf_counter() > deadline:
                    raise TimeoutError

            try:
                with warnings.catch_warnings(action="ignore"), gn.progress.listening(watch):
                    timing = measure(lambda: gn.top_nodes(G, method=method))
            except TimeoutError:
                cells.append(f"over {PATIENCE} s")
                continue
            ranking = timing.result
            assert ranking.nodes.tolist() == expected or not ranking.certified
            cells.append(
                f"{ranking.matvecs:,} in {timing.best:.2g} s{'' if ranking.certified else ', not certified'}"
            )
        yield cells


if __name__ == "__main__":
    harness.main(rows, __doc__)
    for cells in methods():
        print(" | ".join(cells), flush=True)
