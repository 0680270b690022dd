"""Hubs, HITS and closed walks of directed networks."""

import warnings
from collections.abc import Iterator
from functools import partial

import igraph
import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import svds

import gpunet as gn
from bench import harness, inputs
from bench.harness import Row, compare, measure

BRAIN = "fly-larva.csv"
NETWORKS = ("hep-th-new.net.gz", BRAIN, "cs-stanford.mat")


def pattern(name: str) -> sparse.csr_array:
    """The arcs of a real network, without loops."""
    A = gn.read(inputs.path_of(name), directed=True).adjacency
    A = sparse.csr_array(sparse.triu(A, 1) + sparse.tril(A, -1))
    A.data[:] = 1
    return A


def hubs(name: str, A: sparse.csr_array) -> Row:
    """The singular vectors give lower bounds, which ours must not fall below."""

    def agree(ranking: gn.Ranking, triplets: tuple[np.ndarray, ...]) -> bool:
        left, values, _ = triplets
        partial_sums = left[ranking.nodes] ** 2 @ np.cosh(values)
        return ranking.certified and np.allclose(partial_sums, ranking.values, rtol=1e-3)

    ours = partial(gn.top_nodes, A, measure="hub")
    theirs = {"SciPy svds(A, 20)": harness.measure_with_best_blas(partial(svds, A, 20))}
    return compare("top 10 hubs", name, ours, theirs, agree)


def hits(name: str, A: sparse.csr_array) -> Row:
    """Both vectors."""
    theirs = igraph.Graph(A.shape[0], np.column_stack(A.nonzero()).tolist(), directed=True)

    def by_igraph() -> list[list[float]]:
        with warnings.catch_warnings(action="ignore"):  # that many scores are 0
            return [theirs.hub_score(), theirs.authority_score()]

    def agree(ours: tuple[np.ndarray, ...], scores: list[list[float]]) -> bool:
        return np.allclose([x / x.max() for x in ours], scores, atol=1e-8)

    return compare("HITS", name, partial(gn.hits, A), {"igraph": by_igraph}, agree, target=2)


def closed_walks(name: str, A: sparse.csr_array) -> Row:
    """Of all nodes. The dense exponential errs against its largest entry."""

    def agree(ours: gn.Bounds, diagonal: np.ndarray) -> bool:
        return np.allclose(ours.value, diagonal, rtol=1e-6, atol=1e-12 * diagonal.max())

    theirs = {"SciPy expm": lambda: linalg.expm(A.toarray()).diagonal()}
    ours = partial(gn.subgraph_centrality, A)
    return compare("directed subgraph centrality", name, ours, dict(theirs), agree, target=1)


def at_scale(name: str, scale: int) -> Row:
    """A directed R-MAT graph. Two sizes show that the memory is linear."""
    halves = (gn.rmat(scale, inputs.EDGES_PER_NODE, seed=seed) for seed in (1, 2))
    A = gn.directed_from(*halves)
    x = np.ones(A.shape[0])
    products = {"1,000 products": measure(lambda: A @ x).times(1000)}
    ours = measure(partial(gn.top_nodes, A, measure=name), repeats=2, at_least=2)
    label = f"directed R-MAT, {A.shape[0]:,}"
    return compare(f"top 10, {name}", label, ours, dict(products), lambda found, _: found.certified)


def rows() -> Iterator[Row]:
    """On citations, a brain, a web and a model."""
    for name in inputs.present(*NETWORKS):
        A = pattern(name)
        yield hubs(name, A)
        yield hits(name, A)
        if name == BRAIN:
            yield closed_walks(name, A)
    for name in ("hub", "subgraph"):
        for scale in (17, 20):
            yield at_scale(name, scale)


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
