import math

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy import sparse
from scipy.sparse import csgraph

import gpunet as gn
from gpunet.backends.numba import jit
from tests.graphs import (
    UNDIRECTED,
    apart,
    assert_ranks,
    awkward,
    edge_lists,
    expected,
    karate,
    matrix,
    network,
    path,
    star,
)

PEERS = {
    "closeness": nx.closeness_centrality,
    "harmonic": nx.harmonic_centrality,
    "betweenness": nx.betweenness_centrality,
}


def check(A):
    G = nx.from_scipy_sparse_array(A, create_using=nx.DiGraph)
    D = csgraph.shortest_path(A.toarray() != 0, unweighted=True)
    np.testing.assert_array_equal(found := gn.path_lengths(A), D)
    assert found.dtype == np.float32
    D[np.isinf(D)] = 0
    np.testing.assert_array_equal(gn.eccentricity(A), D.max(axis=1))
    assert gn.diameter(A, exact=False) <= gn.diameter(A) == D.max()
    assert gn.mean_path_length(A) == pytest.approx(D.sum() / max((D > 0).sum(), 1))
    for name, peer in PEERS.items():
        truth = np.array([value for _, value in sorted(peer(G).items())])
        np.testing.assert_allclose(getattr(gn, name)(A), truth, rtol=1e-12)
        assert_ranks(gn.top_nodes(A, 3, measure=name), truth, 3)


@pytest.mark.parametrize("seed", [0, 3, 5])
def test_agreement_with_networkx(backend, seed):
    check(awkward(seed))
    check(gn.gnp(70, 0.03, directed=True, seed=seed))


@given(edge_lists())
def test_agreement_on_any_small_graph(fast_backend, edges):
    n, sources, targets = edges
    for directed in (False, True):
        check(gn.Graph.from_edges(sources, targets, n=n, directed=directed).adjacency)


LARGER = {
    "mesh": lambda: gn.geometric(1500, 0.033, seed=1),
    "scale-free": lambda: gn.preferential_attachment(1500, 2, seed=1),
    "arcs": lambda: gn.directed_from(*(gn.range_dependent(1500, 0.6, seed=s) for s in (1, 2))),
}


@pytest.mark.parametrize("name", LARGER)
def test_renumbered_batches_and_pruning(fast_backend, name, monkeypatch):
    monkeypatch.setattr(jit, "BETWEEN_PAUSES", 1000)
    monkeypatch.setattr(jit, "LONG_LEVEL", 0 if name == "mesh" else 10**9)
    A = LARGER[name]()
    D = csgraph.shortest_path(A.toarray() != 0, unweighted=True)
    np.testing.assert_array_equal(gn.path_lengths(A, range(200)), D[:200])
    truth = (1 / (D + np.diag([np.inf] * len(D)))).sum(axis=0)
    np.testing.assert_allclose(gn.harmonic(A), truth, rtol=1e-12)
    assert_ranks(gn.top_nodes(A, measure="harmonic"), truth, 10)
    assert_ranks(ranking := gn.top_nodes(A, measure="closeness"), gn.closeness(A), 10)
    assert name == "arcs" or ranking.matvecs < 1200
    assert gn.diameter(A) == D[np.inf > D].max()
    theirs = igraph.Graph(len(D), np.argwhere(D == 1).tolist(), directed=True).betweenness()
    np.testing.assert_allclose(gn.betweenness(A) * 1499 * 1498, theirs, rtol=1e-11)


@pytest.mark.parametrize("measure", ["closeness", "harmonic"])
def test_landmarks_prune_a_deep_graph_with_other_components(backend, measure):
    grid = sparse.kronsum(path(30), path(4), "csr")
    A = apart(star(70), grid, path(26), sparse.csr_array((2, 2)))
    truth = [value for _, value in sorted(PEERS[measure](nx.from_scipy_sparse_array(A)).items())]
    assert_ranks(gn.top_nodes(A, 5, measure=measure), np.array(truth), 5)


def test_the_diameter_of_many_awkward_graphs():
    for seed in range(110):
        A = awkward(seed) if seed % 2 else gn.gnp(60, 0.03, directed=seed % 4 == 0, seed=seed)
        assert gn.diameter(A) == gn.eccentricity(A).max()


def test_disconnected_and_directed_graphs(backend):
    G = gn.Graph.from_edges([0, 1, 3], [1, 2, 4], n=6)
    np.testing.assert_allclose(gn.closeness(G), [4 / 15, 2 / 5, 4 / 15, 1 / 5, 1 / 5, 0])
    assert gn.harmonic(G).tolist() == [1.5, 2, 1.5, 1, 1, 0]
    assert gn.closeness(G, [1, 1, 5]).tolist() == [0.4, 0.4, 0]
    np.testing.assert_allclose(gn.closeness(np.eye(3, k=1)), [0, 1 / 2, 2 / 3])


def test_nothing_there(backend):
    empty = np.zeros((0, 0))
    for measure in (
        gn.closeness,
        gn.harmonic,
        gn.betweenness,
        gn.eccentricity,
        gn.path_lengths,
        gn.centers,
    ):
        assert measure(empty).size == 0
    assert (
        gn.diameter(empty)
        == gn.mean_path_length(empty)
        == len(gn.top_nodes(empty, measure="closeness"))
        == 0
    )


def test_a_large_star(fast_backend):
    assert gn.mean_path_length(star(10_000)) == 20000 / 10001


def test_distances_beyond_16_bits():
    n = 70_000
    np.testing.assert_array_equal(
        gn.path_lengths(path(n), [0, 5]), np.abs(np.arange(n) - [[0], [5]])
    )
    assert gn.diameter(path(n)) == n - 1
    assert gn.top_nodes(path(n), 2, measure="closeness").nodes.tolist() == [n // 2 - 1, n // 2]


def test_distances_beyond_8_bits(backend):
    assert gn.eccentricity(path(300), [0, 150]).tolist() == [299, 150]


def test_path_counts_beyond_64_bits(fast_backend):
    side = 40
    assert math.comb(2 * side - 2, side - 1) > 2**64
    A = matrix(nx.grid_2d_graph(side, side))
    values = gn.betweenness(A, normalized=False).reshape(side, side)
    np.testing.assert_allclose(values, values.T[::-1], rtol=1e-11)
    assert values.sum() == pytest.approx(math.comb(side**2, 2) * (2 * side / 3 - 1), rel=1e-12)


def test_path_counts_beyond_the_largest_float(backend):
    # Layers of 8 nodes, each joined to all of the next, under one source: 8³⁵⁰ paths.
    heads = np.arange(8 * 350).repeat(8)
    G = gn.Graph.from_edges(
        heads, heads // 8 * 8 + 8 + np.tile(np.arange(8), 8 * 350), directed=True
    )
    placed = gn.graph.device.on_backend(G, 0)
    found = gn.asnumpy(
        placed.backend.dependencies(placed.matrix(), placed.transposed(), placed.xp.arange(1))
    )
    np.testing.assert_allclose(found[8:], np.arange(349, -1, -1).repeat(8), rtol=1e-12)


def test_sampled_betweenness_is_unbiased_and_not_certified():
    mean = np.mean([gn.betweenness(karate(), samples=8, seed=seed) for seed in range(200)], axis=0)
    np.testing.assert_allclose(mean, gn.betweenness(karate()), atol=0.015)
    with pytest.warns(gn.ConvergenceWarning, match="samples"):
        ranking = gn.top_nodes(karate(), 2, measure="betweenness", samples=25)
    assert (ranking.nodes.tolist(), ranking.certified) == ([0, 33], False)


def test_softnets_table_3(backend):
    assert (gn.top_nodes(karate(), 5, measure="betweenness").nodes + 1).tolist() == [
        1,
        34,
        33,
        3,
        32,
    ]
    assert (gn.top_nodes(karate(), 5, measure="closeness").nodes + 1).tolist() == [1, 3, 34, 32, 9]


@pytest.mark.parametrize("name", UNDIRECTED[:6])
def test_real_diameters(fast_backend, data, name):
    G = gn.largest_component(network(data, name))
    assert gn.diameter(G) == expected(data)[name]["diameter_of_largest_component"]


def test_a_matrix_that_cannot_fit_is_refused():
    with pytest.raises(gn.TooLargeError, match="1,000,000 × 1,000,000.*TB.*closeness"):
        gn.path_lengths(path(10**6))
