"""Starting convenience, communicability matrices and all-node centrality."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import gpunet as gn
from bench import harness, inputs
from bench.harness import Row, compare, measure
from bench.top import products


def agree_with_largest(ours: gn.Bounds, theirs: np.ndarray) -> bool:
    """To 11 digits of the largest entry."""
    return np.abs(gn.asnumpy(ours) - theirs).max() <= 1e-11 * np.abs(theirs).max()


def has_converged(bounds: gn.Bounds, _: object) -> bool:
    """Where the peer is only a yardstick of time."""
    return bounds.converged


def starting_convenience(name: str) -> Row:
    """Of all nodes."""
    A = inputs.network(name)

    def by_scipy() -> np.ndarray:
        walks = expm_multiply(A, np.ones(A.shape[0]))
        return walks / walks.sum()

    ours = partial(gn.starting_convenience, A, rtol=1e-8)
    theirs = {"SciPy expm_multiply": by_scipy}
    return compare("starting convenience", name, ours, theirs, agree_with_largest, target=20)


def communicabilities(name: str) -> Row:
    """Between all pairs of 16 random nodes."""
    A = inputs.network(name)
    nodes = np.random.default_rng(0).choice(A.shape[0], 16, replace=False)
    U = np.zeros((A.shape[0], 16))
    U[nodes, range(16)] = 1
    ours = partial(gn.bilinear_form, A, U)
    theirs = {"SciPy expm_multiply": lambda: U.T @ expm_multiply(A, U)}
    return compare("16 × 16 communicability", name, ours, theirs, agree_with_largest, target=20)


def local_runs(name: str) -> Iterator[Row]:
    """Subgraph centrality of all nodes of a road network, whose time should be linear in n."""
    job = "subgraph centrality"
    A = inputs.network(name)
    of_one = partial(gn.subgraph_centrality, A)
    yield compare(job, name, of_one, products(A, 10_000), has_converged, target=1)

    of_ten = partial(gn.subgraph_centrality, sparse.block_diag([A] * 10, format="csr"))
    theirs = {"15 times one copy": measure(of_one).times(15)}
    yield compare(job, f"10 × {name}", of_ten, theirs, has_converged, target=1)


def rows() -> Iterator[Row]:
    """On a social network, and on roads."""
    for name in inputs.present("facebook.mat"):
        yield starting_convenience(name)
        yield communicabilities(name)
    for name in inputs.present("usroads-48.mat"):
        yield from local_runs(name)


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
