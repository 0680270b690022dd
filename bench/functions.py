"""`quadrature` and `trace` on Laplacians, and rankings by the local structure or among a few."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, expm_multiply, splu

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, compare

RTOL = 1e-6
CG_RTOL = 1e-4  # the error of the form is about its square


def holds(bounds: gn.Bounds, value: float) -> bool:
    """Whether a peer's value is inside, but for its own tolerance."""
    return bool(bounds.lower - RTOL * abs(value) <= value <= bounds.upper + RTOL * abs(value))


def forms(name: str) -> Iterator[Row]:
    """A heat kernel, an inverse and a log-determinant. No peer bounds its error."""
    L = gn.laplacian(inputs.network(name))
    M = sparse.csr_array(L + sparse.eye_array(L.shape[0]))
    u = np.random.default_rng(0).normal(size=L.shape[0])

    theirs = {"SciPy expm_multiply": lambda: u @ expm_multiply(-L, u)}
    yield compare("heat kernel form", name, partial(gn.quadrature, L, u, scale=-1), theirs, holds)

    jacobi = sparse.diags_array(1 / M.diagonal())
    theirs = {"SciPy cg": lambda: u @ cg(M, u, rtol=CG_RTOL, M=jacobi)[0]}
    ours = partial(gn.quadrature, M, u, function="inverse")
    yield compare("inverse form", name, ours, theirs, holds)

    def by_factors() -> float:
        factors = splu(M.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        return np.log(factors.U.diagonal()).sum()

    ours = partial(gn.trace, M, function="log")
    yield compare("sampled log-determinant", name, ours, {"SciPy LU": by_factors}, holds)


def rankings(name: str) -> Iterator[Row]:
    """The peer finds every node's value, and sorts."""
    A = inputs.network(name)
    _, G = peers.graphs(A)

    def has_the_values(ours: gn.Ranking, theirs: np.ndarray) -> bool:
        return ours.certified and harness.are_close(ours.values, theirs[::-1][:10])

    clustering = partial(G.transitivity_local_undirected, mode="zero")
    for measure, values in (("clustering", clustering), ("core", G.coreness)):
        theirs = {"igraph": lambda values=values: np.sort(values())}
        ours = partial(gn.top_nodes, A, measure=measure)
        yield compare(f"top 10 by {measure}", name, ours, theirs, has_the_values)

    among = np.arange(0, A.shape[0], 100)
    theirs = {"our values of those nodes": lambda: np.sort(gn.subgraph_centrality(A, among))}

    def has_them_to_rtol(ours: gn.Ranking, theirs: np.ndarray) -> bool:
        return ours.certified and np.allclose(ours.values, theirs[::-1][:10], rtol=2 * RTOL, atol=0)

    ours = partial(gn.top_nodes, A, among=among)
    yield compare("top 10 among 1% of the nodes", name, ours, theirs, has_them_to_rtol)


def rows() -> Iterator[Row]:
    """On roads, and on small worlds."""
    for name in inputs.present("usroads-48.mat", "as-22july06.graph"):
        yield from forms(name)
    for name in inputs.present("facebook.mat"):
        yield from rankings(name)


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
