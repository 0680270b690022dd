"""Directed graphs, against dense matrix functions, NetworkX and answers for real networks."""

import json
import math
from functools import cache

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse

import gpunet as gn
from tests.graphs import assert_narrow, assert_ranks, dense


def reducible(seed, n=30):
    """Several strong components, with sources and sinks."""
    rng = np.random.default_rng(seed)
    A = np.triu(rng.random((n, n)) < 0.08, 1) * 1.0
    for first, last, density in ((2, 12, 0.4), (14, 19, 0.4), (20, 22, 1)):
        size = last - first
        A[first:last, first:last] = rng.random((size, size)) < density
    np.fill_diagonal(A, 0)
    order = rng.permutation(n)
    return A[order][:, order]


def radius_of(A):
    return np.abs(np.linalg.eigvals(A)).max()


def f_of(A, function):
    if function == "exp":
        return linalg.expm(A)
    return np.linalg.inv(np.eye(len(A)) - 0.95 / radius_of(A) * A)


def arcs(*pairs, n=None):
    return gn.Graph.from_edges(*zip(*pairs, strict=True), n=n, directed=True)


def ring(weights):
    n = len(weights)
    return sparse.csr_array((weights, (np.arange(n), (np.arange(n) + 1) % n)))


def assert_near(bounds, truth):
    np.testing.assert_allclose(gn.asnumpy(bounds), truth, atol=2e-6 * np.max(truth), rtol=0)
    assert np.all(bounds.lower <= truth + 1e-11 * np.max(truth))
    assert np.all(truth - 1e-11 * np.max(truth) <= bounds.upper)


@pytest.mark.parametrize("function", ["exp", "resolvent"])
def test_the_walk_measures(backend, function):
    A = reducible(1)
    F = f_of(A, function)
    assert_narrow(gn.subgraph_centrality(A, function=function), F.diagonal(), slack=1e-11)
    assert_near(gn.estrada_index(A, function=function), F.trace())
    for mode, walks in (("out", F), ("in", F.T)):
        assert_near(gn.communicability(A, 3, mode=mode, function=function), walks[3])
        shares = walks.sum(axis=1) / walks.sum()
        assert_near(gn.starting_convenience(A, mode=mode, function=function), shares)
    assert_ranks(gn.top_nodes(A, 4, function=function), F.diagonal(), 4)


@pytest.mark.parametrize("function", ["exp", "resolvent"])
def test_hubs_and_authorities(backend, function):
    A = reducible(2) * np.random.default_rng(0).uniform(0.5, 2, (30, 30))
    A[4, 4] = 1.5
    diagonal = f_of(np.block([[0 * A, A], [A.T, 0 * A]]), function).diagonal()
    options = {"function": function, "weighted": True}
    for measure, truth in (("hub", diagonal[:30]), ("authority", diagonal[30:])):
        assert_narrow(getattr(gn, f"{measure}_centrality")(A, **options), truth, slack=1e-11)
        assert_ranks(gn.top_nodes(A, 5, measure=measure, **options), truth, 5)


@pytest.mark.parametrize("method", ["gauss", "lowrank", "hybrid"])
def test_softnets_methods_rank_hubs_but_not_cycles(method):
    A = reducible(3)
    truth = linalg.coshm(linalg.sqrtm(A @ A.T + 1e-12 * np.eye(30)).real).diagonal()
    ranking = gn.top_nodes(A, 3, measure="hub", method=method)
    np.testing.assert_allclose(ranking.values, np.sort(truth)[:-4:-1], rtol=1e-5)
    with pytest.raises(gn.InputError, match=f"method='{method}' needs an undirected graph"):
        gn.top_nodes(A, 3, method=method)


@pytest.mark.parametrize("mode", ["in", "out"])
def test_katz_the_eigenvector_and_the_radius(backend, mode):
    A = reducible(4)
    B = A.T if mode == "in" else A
    assert gn.spectral_radius(A) == pytest.approx(radius_of(A), rel=1e-13)
    np.testing.assert_allclose(gn.katz(A, mode=mode), f_of(B, "resolvent").sum(axis=1), rtol=1e-9)
    values, vectors = np.linalg.eig(B)
    truth = np.abs(vectors[:, values.real.argmax()])
    found = gn.eigenvector_centrality(A, mode=mode)
    np.testing.assert_allclose(found, truth, atol=1e-12)
    assert (found[truth < 1e-12] == 0).all()
    assert_ranks(gn.top_nodes(A, 5, measure="eigenvector", mode=mode), truth, 5)


def test_a_graph_without_cycles(backend):
    G = arcs((0, 1), (1, 2))
    assert gn.spectral_radius(G) == 0
    np.testing.assert_allclose(gn.katz(G, 3), [1, 4, 13], rtol=1e-10)
    assert float(gn.estrada_index(G)) == pytest.approx(3)
    with pytest.raises(gn.InputError, match=r"no cycles.*Give alpha"):
        gn.katz(G)
    with pytest.raises(gn.InputError, match=r"no cycles.*undefined.*pagerank"):
        gn.eigenvector_centrality(G)
    with pytest.warns(gn.GpunetWarning, match="no cycles.*hub and authority"):
        ranking = gn.top_nodes(G, 2)
    assert (ranking.certified, ranking.values.tolist(), ranking.ties) == (True, [1, 1], [[0, 1, 2]])


def test_katz_keeps_its_digits_on_a_long_path_and_says_when_it_overflows():
    G = arcs(*((i, i + 1) for i in range(600)))
    np.testing.assert_allclose(gn.katz(G, 2), 2.0 ** np.arange(1, 602) - 1, rtol=1e-10)
    with pytest.raises(gn.InputError, match="overflows"):
        gn.katz(G, 4)


def test_too_large_an_alpha_gives_the_limit():
    with pytest.raises(gn.InputError, match=r"1/spectral radius = 0\.5\."):
        gn.katz(ring([1.0, 2, 4]), 0.6, weighted=True)


def test_equal_components_give_an_eigenvector_but_no_certificate():
    G = arcs((0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3))
    with pytest.warns(gn.GpunetWarning, match="2 strong components share"):
        found = gn.eigenvector_centrality(G)
    np.testing.assert_allclose(found, [0, 0, 0, *[3**-0.5] * 3])
    with pytest.warns(gn.GpunetWarning):
        assert not gn.top_nodes(G, 1, measure="eigenvector").certified


@pytest.mark.parametrize(("n", "decades"), [(5000, 0.3), (40, 300)])
def test_a_long_cycle_has_the_geometric_mean_of_its_weights(n, decades):
    logs = np.random.default_rng(1).uniform(-decades, decades, n)
    found = gn.spectral_radius(ring(10**logs), weighted=True)
    assert found == pytest.approx(10 ** logs.mean(), rel=1e-12)


def test_a_long_tail_below_the_core():
    G = arcs((0, 1), (1, 0), (1, 2), (2, 1), (2, 0), (0, 2), *((i, i + 1) for i in range(2, 3000)))
    ranking = gn.top_nodes(G, 6, measure="eigenvector")
    assert ranking.certified
    np.testing.assert_allclose(ranking.values * math.sqrt(10 / 3), [1, 1, 1, 0.5, 0.25, 0.125])


@pytest.mark.parametrize("options", [{"beta": 3.0}, {"beta": 0.3}, {"function": "resolvent"}])
def test_a_larger_graph_is_pruned(fast_backend, options):
    A = sparse.csr_array(gn.directed_from(*(gn.rmat(9, 8, seed=x) for x in (1, 2))))
    B = dense(A)
    F = linalg.expm(options["beta"] * B) if "beta" in options else f_of(B, "resolvent")
    ranking = gn.top_nodes(A, 5, **options)
    assert_ranks(ranking, F.diagonal(), 5)
    assert ranking.matvecs < 20 * len(B)
    assert_near(gn.estrada_index(A, **options), F.trace())


def test_closed_walks_resume_from_a_checkpoint(tmp_path):
    first = gn.subgraph_centrality(reducible(5), checkpoint=tmp_path)
    again = gn.subgraph_centrality(reducible(5), checkpoint=tmp_path)
    assert np.array_equal(first.upper, again.upper)
    with pytest.raises(gn.InputError, match="function='subgraph_centrality'"):
        gn.hub_centrality(reducible(5), checkpoint=tmp_path)


def test_hits(backend):
    A = reducible(6)
    left, _, right = np.linalg.svd(A)
    for found, truth in zip(gn.hits(A), (left[:, 0], right[0]), strict=True):
        np.testing.assert_allclose(found, truth / truth.sum(), atol=1e-10)
    hubs, authorities = gn.hits(arcs((0, 1), (2, 3)))
    np.testing.assert_allclose([hubs, authorities], [[0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5]])
    assert gn.hits(np.zeros((4, 4))).hubs.tolist() == [0.25] * 4
    assert len(gn.hits(np.zeros((0, 0))).hubs) == 0


@given(st.integers(0, 10**6), st.sampled_from([0.1, 0.4, 1.0]), st.booleans())
@settings(max_examples=12)
def test_triangles_and_cores_as_in_networkx(backend, seed, density, directed):
    H = nx.gnp_random_graph(12, density, seed, directed=directed)
    rng = np.random.default_rng(seed)
    nx.set_edge_attributes(H, {edge: rng.uniform(0.1, 9) for edge in H.edges}, "weight")
    G = gn.Graph(H)
    for weight in (None, "weight"):
        truth = list(nx.clustering(H, weight=weight).values())
        np.testing.assert_allclose(gn.clustering(G, weighted=bool(weight)), truth)
    assert gn.core_number(G).tolist() == [nx.core_number(H)[node] for node in H]
    assert gn.transitivity(G) == pytest.approx(nx.transitivity(H))
    if directed and H.edges:
        assert gn.reciprocity(G) == pytest.approx(nx.reciprocity(H))
        S = nx.to_numpy_array(H, weight=None)
        cubed = np.linalg.matrix_power(S + S.T, 3)
        assert gn.triangles(G).tolist() == (cubed.diagonal() / 2).tolist()


def test_a_hub_beside_short_rows_in_weighted_clustering(backend):
    H = nx.wheel_graph(200)
    nx.set_edge_attributes(H, {(u, v): 1 + u + v for u, v in H.edges}, "weight")
    truth = list(nx.clustering(H, weight="weight").values())
    np.testing.assert_allclose(gn.clustering(H, weighted=True), truth)


REAL = {
    ("openflights.csv", "pattern"): {"weight": False, "directed": True},
    ("fly-larva.csv", "pattern"): {"weight": False, "directed": True},
    ("fly-larva.csv", "synapses"): {"weight": "synapses", "directed": True},
    ("hep-th-new.net.gz", "pattern"): {},
    ("cs-stanford.mat", "as given"): {},
}


@cache
def real(data, name, view):
    answers = json.loads((data / "networks" / "measures.json").read_text())[name][view]
    return gn.read(data / "networks" / name, **REAL[name, view]), answers


@pytest.mark.parametrize(("name", "view"), REAL)
def test_real_networks(data, name, view):
    G, answers = real(data, name, view)
    weighted = view != "pattern"
    for measure, answer in answers.items():
        if measure == "spectral_radius":
            assert gn.spectral_radius(G, weighted=weighted) == pytest.approx(answer, rel=1e-10)
            continue
        ranking = gn.top_nodes(G, len(answer["labels"]), measure=measure, weighted=weighted)
        assert ranking.certified, measure
        logs = answer.get("log_values") or np.log(answer["values"])
        np.testing.assert_allclose(
            ranking.bounds.log_value, logs, atol=1e-6, rtol=0, err_msg=measure
        )
        if not ranking.ties:
            assert list(map(str, ranking.labels)) == answer["labels"]
