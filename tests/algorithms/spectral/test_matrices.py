import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import gpunet as gn
from tests.graphs import (
    apart,
    assert_ranks,
    awkward,
    clique,
    dense,
    karate,
    matrix,
    network,
    path,
    star,
    with_weights,
)


def digraph(seed, n=40):
    rng = np.random.default_rng(seed)
    return sparse.csr_array(rng.random((n, n)) * (rng.random((n, n)) < (1 + seed % 3) / n))


def used(A, weighted):
    return dense(A) if weighted else (dense(A) != 0) * (1 - np.eye(A.shape[0]))


@pytest.mark.parametrize("weighted", [False, True])
def test_the_three_matrices(backend, weighted):
    given = apart(with_weights(karate(), 1), np.zeros((1, 1)), np.ones((1, 1)))
    A = used(given, weighted)
    d = A.sum(axis=1)
    scale = np.where(d > 0, d, 1) ** -0.5
    np.testing.assert_allclose(
        dense(gn.laplacian(given, weighted=weighted)), np.diag(d) - A, atol=1e-14
    )
    L = gn.laplacian(given, normalized=True, weighted=weighted)
    np.testing.assert_allclose(dense(L), scale[:, None] * (np.diag(d) - A) * scale, atol=1e-15)
    assert L.data.all()
    assert gn.Graph(L)._properties.symmetric_weights

    A = used(given := digraph(2), weighted)
    P = A / np.where(A.any(axis=1), A.sum(axis=1), 1)[:, None]
    np.testing.assert_allclose(
        dense(gn.pagerank_matrix(given, 0.7, weighted=weighted)), np.eye(40) - 0.7 * P.T
    )
    A = used(given := given + sparse.csr_array(np.roll(np.eye(40), 1, 1)), weighted)
    M = np.delete(np.delete(np.eye(40) - A / A.sum(axis=1)[:, None], 5, 0), 5, 1)
    np.testing.assert_allclose(dense(gn.hitting_time_matrix(given, 5, weighted=weighted)), M)


def test_loops_leave_the_laplacian_alone(backend):
    assert gn.laplacian([[0, 1, 0], [1, 1, 1], [0, 1, 0]]).diagonal().tolist() == [1, 2, 1]


@pytest.mark.parametrize("seed", range(6))
def test_pagerank_is_within_its_tolerance(backend, seed):
    given, weighted = digraph(seed) if seed % 3 else with_weights(awkward(seed), 1), seed % 2 == 1
    A, n = used(given, weighted), given.shape[0]
    jumps = np.arange(n) % 3 * 1.0 if seed > 2 else np.ones(n)
    truth = np.linalg.solve(
        np.eye(n) - 0.9 * A.T / np.where(A.any(axis=1), A.sum(axis=1), 1), jumps
    )
    truth /= truth.sum()
    options = {"damping": 0.9, "weighted": weighted, "personalization": jumps if seed > 2 else None}
    for tol in (1e-3, 1e-12):
        assert np.abs(gn.pagerank(given, tol=tol, **options) - truth).sum() <= tol
    assert_ranks(gn.top_nodes(given, 5, measure="pagerank", **options), truth, 5)


def test_pagerank_cases(backend):
    ranks = gn.pagerank(gn.Graph.from_edges([0, 1], [1, 2], n=2000, directed=True))
    np.testing.assert_allclose(ranks[:3] / ranks[0], [1, 1.85, 2.5725], rtol=1e-7)
    np.testing.assert_allclose(gn.pagerank([[0, 1], [0, 0]]), [20 / 57, 37 / 57])
    cycle = np.roll(np.eye(50), 1, 1)
    np.testing.assert_allclose(
        gn.pagerank(cycle, personalization={0: 1}),
        0.15 * 0.85 ** np.arange(50) / (1 - 0.85**50),
        atol=1e-10,
    )
    assert gn.pagerank(np.zeros((0, 0))).shape == (0,)


def test_pagerank_agrees_with_networkx_on_a_web_graph(fast_backend, data):
    G = network(data, "cs-stanford.mat")
    H = nx.from_scipy_sparse_array(G.adjacency, create_using=nx.DiGraph)
    for weighted in (True, False):
        theirs = nx.pagerank(H, tol=1e-16, max_iter=999, weight="weight" if weighted else None)
        assert np.abs(gn.pagerank(G, weighted=weighted) - list(theirs.values())).sum() < 1e-10
        H.remove_edges_from(list(nx.selfloop_edges(H)))


def test_hitting_times_have_their_closed_forms(backend):
    k = np.arange(n := 300 if backend == "cupy" else 30_000)
    np.testing.assert_allclose(gn.hitting_times(path(n), 0), k * (2 * (n - 1) - k), rtol=1e-6)
    np.testing.assert_allclose(gn.hitting_times(gn.small_world(n, 1, 0), 0), k * (n - k), rtol=1e-6)
    np.testing.assert_allclose(gn.hitting_times(clique(30), 29), [29] * 29 + [0], rtol=1e-8)
    np.testing.assert_allclose(
        gn.hitting_times(np.roll(np.eye(150), 1, 1), 149), np.arange(150)[::-1], rtol=1e-8
    )


@pytest.mark.parametrize("seed", range(6))
def test_hitting_times_are_infinite_unless_sure(backend, seed):
    A = dense(digraph(seed, 25)) + np.roll(np.eye(25), 1, 1) * (np.arange(25) % 11 > 0)[:, None]
    P = A / np.where(A.any(axis=1), A.sum(axis=1), 1)[:, None]
    P[3] = np.eye(25)[3]
    sure = np.linalg.matrix_power(P, 2**20)[:, 3] > 1 - 1e-7
    sure[3], truth = False, np.where(np.arange(25) == 3, 0, np.inf)
    truth[sure] = np.linalg.solve(np.eye(sure.sum()) - P[sure][:, sure], np.ones(sure.sum()))
    np.testing.assert_allclose(gn.hitting_times(A, 3, weighted=True), truth, rtol=1e-8)


@pytest.mark.parametrize("normalized", [False, True])
@pytest.mark.parametrize(
    "A", [with_weights(karate(), 1), clique(5), star(9), path(2), path(3), path(260)]
)
def test_the_fiedler_vector_has_the_second_eigenvalue(backend, A, normalized):
    L = dense(gn.laplacian(A, normalized=normalized, weighted=True))
    x = gn.fiedler_vector(A, normalized=normalized, weighted=True)
    assert x @ x == pytest.approx(1)
    np.testing.assert_allclose(L @ x, np.linalg.eigvalsh(L)[1] * x, atol=1e-8)


def test_the_fiedler_vector_of_a_long_path(fast_backend):
    n = 50_000
    truth = np.cos(np.pi * (np.arange(n) + 0.5) / n) * (2 / n) ** 0.5
    assert np.linalg.norm(gn.fiedler_vector(path(n)) - truth) < 1e-6


@pytest.mark.long
def test_the_fiedler_vector_of_a_road_network(data):
    from scipy.sparse.linalg import eigsh

    G = network(data, "usroads-48.mat")
    truth = eigsh(gn.laplacian(G).tocsc(), 2, sigma=-1e-6)[1][:, 1]
    assert abs(gn.fiedler_vector(G) @ truth) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("A", [path(2), path(200), karate(), matrix(nx.lollipop_graph(20, 30))])
def test_eigenvector_centrality(backend, A):
    x = gn.eigenvector_centrality(A)
    truth = np.abs(np.linalg.eigh(dense(A))[1][:, -1])
    assert (x > 0).all()
    np.testing.assert_allclose(x, truth, atol=1e-9)
    np.testing.assert_array_equal(x, gn.eigenvector_centrality(A))


def test_katz(backend):
    np.testing.assert_allclose(gn.katz(clique(12), 0.05), 20 / 9)
    with pytest.raises(gn.InputError, match="0.0909"):
        gn.katz(clique(12), 0.1)
    A = dense(with_weights(karate(), 1))
    truth = np.linalg.solve(np.eye(34) - 0.95 / np.linalg.eigvalsh(A)[-1] * A, np.ones(34))
    np.testing.assert_allclose(gn.katz(A, weighted=True), truth, rtol=1e-9)
    assert (
        gn.top_nodes(A, 4, measure="katz", weighted=True).nodes.tolist()
        == np.argsort(-truth)[:4].tolist()
    )


@pytest.mark.parametrize(
    ("measure", "column"),
    {
        "degree": [34, 1, 33, 3, 2],
        "eigenvector": [34, 1, 3, 33, 2],
        "pagerank": [34, 1, 33, 3, 2],
    }.items(),
)
def test_softnets_table_3(backend, measure, column):
    ranking = gn.top_nodes(karate(), 5, measure=measure)
    assert ranking.certified
    assert (ranking.nodes + 1).tolist() == column


def test_degrees_are_exact(backend):
    ranking = gn.top_nodes(star(200).astype(np.int8), 2, measure="degree")
    assert ranking.values.tolist() == ranking.bounds.lower.tolist() == [200, 1]
    arcs = [[0, 1, 1], [0, 0, 1], [0, 0, 0]]
    assert [gn.top_nodes(arcs, 1, measure="degree", mode=m).nodes[0] for m in ("in", "out")] == [
        2,
        0,
    ]


def test_an_eigenvector_that_is_not_unique_is_not_certified():
    with pytest.warns(gn.ConvergenceWarning, match="largest_component"):
        assert not gn.top_nodes(apart(karate(), karate()), measure="eigenvector").certified


@pytest.mark.parametrize(
    "call",
    [
        lambda: gn.pagerank(karate(), max_steps=2),
        lambda: gn.katz(karate(), max_steps=2),
        lambda: gn.hitting_times(path(99), 0, max_steps=2),
        lambda: gn.fiedler_vector(path(99), max_steps=2),
        lambda: gn.pagerank(karate(), tol=1e-30),
    ],
)
def test_a_solver_that_has_not_converged_says_so(call):
    with pytest.warns(gn.ConvergenceWarning, match="not converged"):
        assert np.isfinite(call()).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gn.fiedler_vector(apart(path(2), path(2))), "largest_component"),
        (lambda: gn.laplacian([[0, 1], [0, 0]]), "directed=False"),
        (lambda: gn.pagerank(karate(), 1), "damping"),
        (lambda: gn.pagerank(karate(), personalization=[1]), "34 nodes"),
        (lambda: gn.pagerank([[0, -1], [1, 0]], weighted=True), r"\(0, 1\) is negative"),
        (lambda: gn.hitting_time_matrix([[0, 1], [0, 0]], 0), "Node 1 has no arc"),
        (lambda: gn.top_nodes(karate(), measure="katz", beta=2), "alpha"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(gn.InputError, match=message):
        call()
