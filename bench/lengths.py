"""Closeness, betweenness and single searches along lengths. All our preparation is timed."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from networkit.centrality import Betweenness, Closeness, ClosenessVariant
from scipy import sparse
from scipy.sparse import csgraph

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, are_close, compare, measure

REAL = {"chicago-roads.csv": ("length", 10), "openflights.csv": ("km", 8)}
MODEL_TARGETS = {"attachment": 2, "geometric": 4}
SAMPLED_SOURCES = 1024  # where a peer would take minutes for all
SOURCES_AT_ONCE = 256


def real(name: str, column: str) -> sparse.csr_array:
    """The lengths of its largest undirected component."""
    G = gn.read(inputs.path_of(name), length=column, weight=False, directed=False)
    lengths = gn.largest_component(G).lengths
    assert lengths is not None
    upper = sparse.triu(lengths, 1)
    return sparse.csr_array(upper + upper.T)


def with_random_lengths(name: str, n: int) -> sparse.csr_array:
    """A model's largest component, with lengths uniform between 1 and 10."""
    upper = sparse.triu(inputs.connected(inputs.generate(name, n)), 1, format="csr")
    upper.data = np.random.default_rng(1).uniform(1, 10, upper.nnz)
    return sparse.csr_array(upper + upper.T)


def scipy_closeness(A: sparse.csr_array, nodes: np.ndarray) -> np.ndarray:
    """A few rows at a time."""
    groups = np.array_split(nodes, len(nodes) // SOURCES_AT_ONCE + 1)
    totals = [csgraph.dijkstra(A, indices=group).sum(axis=1) for group in groups]
    return (A.shape[0] - 1) / np.concatenate(totals)


def closeness(name: str, A: sparse.csr_array, target: float) -> Row:
    """Of all nodes. The peers that use one thread are timed on a sample, and scaled."""
    in_networkit, in_igraph = peers.graphs(A, weighted=True)
    sample = np.linspace(0, A.shape[0] - 1, SAMPLED_SOURCES).astype(int)
    share = A.shape[0] / len(sample)
    standard = ClosenessVariant.STANDARD
    theirs = {
        "NetworKit": measure(lambda: peers.scores(Closeness(in_networkit, True, standard))[sample]),
        "igraph": measure(partial(in_igraph.closeness, sample, weights="weight")).times(share),
        "SciPy": measure(partial(scipy_closeness, A, sample)).times(share),
    }

    def ours() -> np.ndarray:
        return gn.closeness(A, weighted=True)[sample]

    return compare("closeness by lengths", name, ours, dict(theirs), are_close, target)


def closeness_at_ten_times(name: str) -> Row:
    """Of a sample of nodes, to show that the memory stays linear."""
    A = with_random_lengths(name, 200_000)
    nodes = np.arange(2 * SAMPLED_SOURCES)
    ours = partial(gn.closeness, A, nodes, weighted=True)
    theirs = measure(partial(scipy_closeness, A, nodes[:64])).times(len(nodes) / 64)

    def agree(found: np.ndarray, first: np.ndarray) -> bool:
        return are_close(found[: len(first)], first)

    return compare("2,048 closenesses", f"{name}, 200,000", ours, {"SciPy": theirs}, agree)


def betweenness(name: str, A: sparse.csr_array) -> Row:
    """NetworKit compares lengths exactly and so loses ties. Only its time is taken."""
    in_networkit, in_igraph = peers.graphs(A, weighted=True)
    by_igraph = measure(partial(in_igraph.betweenness, weights="weight"))
    by_networkit = measure(lambda: peers.scores(Betweenness(in_networkit)))
    theirs = {"igraph": by_igraph, "NetworKit": by_networkit.with_result(by_igraph.result)}
    ours = partial(gn.betweenness, A, weighted=True, normalized=False)
    return compare("betweenness by lengths", name, ours, dict(theirs), are_close, target=3)


def one_source(name: str) -> Row:
    """Our time includes the checks of the matrix."""
    A = with_random_lengths(name, 10**6)
    ours = partial(gn.path_lengths, A, 0, weighted=True)
    theirs = {"SciPy": partial(csgraph.dijkstra, A, indices=0)}
    return compare("one source by lengths", f"{name}, 10⁶", ours, dict(theirs), are_close, 1.5)


def rows() -> Iterator[Row]:
    """On roads, flights and two models."""
    for name in inputs.present(*REAL):
        column, target = REAL[name]
        A = real(name, column)
        yield closeness(name, A, target)
        yield betweenness(name, A)
    for name, target in MODEL_TARGETS.items():
        yield one_source(name)
        yield closeness(f"{name}, 20,000", with_random_lengths(name, 20_000), target)
        yield closeness_at_ten_times(name)


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
