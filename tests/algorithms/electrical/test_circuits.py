"""Resistance and diffusion, against closed forms, dense matrices and answers for real networks."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse

import gpunet as gn
from gpunet.algorithms.electrical import diffusion
from tests.graphs import (
    apart,
    assert_narrow,
    assert_ranks,
    clique,
    dense,
    karate,
    path,
    with_weights,
)


@pytest.fixture(params=["core", "rounds", "iteration"])
def way(request, tune):
    """Each way to a bound, on graphs that are too small to need any but the first."""
    if request.param == "rounds":
        tune(largest_core=5)
    if request.param == "iteration":
        tune(factor_work=0)


def laplacian_of(A):
    return np.diag(dense(A).sum(axis=1)) - dense(A)


def over_twelve_decades(A):
    upper = sparse.triu(A, format="csr")
    upper.data = 10 ** np.random.default_rng(1).uniform(-6, 6, upper.nnz)
    return upper + upper.T


def test_every_measure_against_the_pseudoinverse(backend, way):
    A = with_weights(karate(), seed=1)
    P = np.linalg.inv(laplacian_of(A) + 1 / 34) - 1 / 34  # pinv's cutoff is too near rounding
    R = P.diagonal()[:, None] + P.diagonal() - 2 * P
    H = nx.from_scipy_sparse_array(A)
    for found, truth in [
        (gn.resistance(A, [[0], [9]], [33, 5, 16], weighted=True), R[[[0], [9]], [33, 5, 16]]),
        (gn.electrical_centrality(A, [3, 0], weighted=True), 1 / P.diagonal()[[3, 0]]),
        (gn.information_centrality(A, weighted=True), 1 / R.sum(axis=1)),
        (gn.kirchhoff_index(A, weighted=True), R.sum() / 2),
        (gn.kemeny_constant(A, weighted=True), nx.kemeny_constant(H, weight="weight")),
    ]:
        assert_narrow(found, truth, slack=1e-12)
    assert_ranks(gn.top_nodes(A, 3, measure="electrical", weighted=True), 1 / P.diagonal(), 3)


@given(st.integers(0, 10**6))
@settings(max_examples=10)
def test_fosters_theorem(way, seed):
    A = with_weights(gn.largest_component(gn.gnm(60, 120, seed=seed)).adjacency, seed)
    edges = sparse.triu(A, 1).tocoo()
    found = gn.resistance(A, edges.row, edges.col, weighted=True)
    assert found.converged
    assert edges.data @ found.lower <= A.shape[0] - 1 <= edges.data @ found.upper


def test_wires_in_parallel_and_in_series(backend):
    G = gn.Graph.from_table({"from": ["a", "a", "b"], "to": ["b", "b", "c"], "weight": [2, 2, 1]})
    assert_narrow(gn.resistance(G, "a", "c", weighted=True), 1.25)
    assert_narrow(gn.resistance(G, "a", "c"), 2.0)


def test_components_are_infinitely_far_apart(backend, way):
    A = apart(path(3), clique(4), path(1))
    found = gn.resistance(A, [0, 3, 0, 7, 7], [2, 5, 3, 7, 0])
    np.testing.assert_allclose(found.value, [2, 0.5, np.inf, 0, np.inf])
    assert (found.converged, found.lower[2], found.upper[3]) == (True, np.inf, 0)


@pytest.mark.parametrize(
    "measure",
    [gn.electrical_centrality, gn.information_centrality, gn.kirchhoff_index, gn.kemeny_constant],
)
def test_what_is_no_circuit_is_refused(measure):
    with pytest.raises(gn.InputError, match=r"2 components.*largest_component"):
        measure(apart(path(2), path(2)))
    with pytest.raises(gn.InputError, match="directed=False"):
        measure([[0, 1], [0, 0]])
    with pytest.raises(gn.InputError, match="negative"):
        measure([[0, -1], [-1, 0]], weighted=True)


def test_the_smallest_graphs():
    for n in (0, 1):
        assert float(gn.kirchhoff_index(np.zeros((n, n)))) == 0
        assert float(gn.kemeny_constant(np.zeros((n, n)))) == 0
    assert len(gn.electrical_centrality(np.zeros((0, 0)))) == 0
    with pytest.raises(gn.InputError, match="single node"):
        gn.electrical_centrality([[0]])


def test_a_long_ring(fast_backend):
    n = 100_000
    G = gn.Graph(gn.small_world(n, k=1, p=0))
    steps = np.array([1, 777, n // 2])
    assert_narrow(gn.resistance(G, 0, steps), steps * (n - steps) / n)
    assert_narrow(gn.kirchhoff_index(G), (n**3 - n) / 12)
    assert_narrow(gn.kemeny_constant(G), (n**2 - 1) / 6)


@pytest.mark.parametrize("is_factorised", [True, False])
def test_conductances_over_twelve_decades(tune, is_factorised):
    if not is_factorised:
        tune(factor_work=0)
    line = over_twelve_decades(path(3000))
    resistances = np.cumsum(1 / line.diagonal(1))
    assert_narrow(
        gn.resistance(line, 0, [1, 2999], weighted=True), resistances[[0, -1]], slack=1e-12
    )
    tangle = over_twelve_decades(gn.preferential_attachment(3000, 3, seed=1))
    assert gn.electrical_centrality(tangle, [0, 5, 2999], weighted=True).converged


def test_a_sampled_trace_says_so():
    A = gn.preferential_attachment(1500, 4, seed=1)
    for trace in (gn.kirchhoff_index, gn.kemeny_constant):
        with pytest.warns(gn.ConvergenceWarning, match="99% interval"):
            found = trace(A, method="stochastic")
        assert found.confidence == 0.99
        assert found.lower < float(trace(A)) < found.upper < 1.1 * found.lower


def test_the_top_nodes_of_a_graph_that_fills_in_take_few_solves(tune):
    A = gn.preferential_attachment(3000, 6, seed=1)
    truth = gn.electrical_centrality(A).value
    tune(factor_work=0)
    ranking = gn.top_nodes(A, measure="electrical")
    assert ranking.certified
    assert ranking.nodes.tolist() == np.argsort(-truth)[:10].tolist()
    assert 10 <= ranking.matvecs <= 32


@pytest.mark.parametrize("normalized", [False, True])
@pytest.mark.parametrize("t", [0, 0.3, 40, 1e9])
def test_diffusion(backend, normalized, t):
    A = apart(with_weights(karate(), seed=2), path(1), path(3))
    values, vectors = np.linalg.eigh(dense(gn.laplacian(A, normalized=normalized, weighted=True)))
    heat = vectors * np.exp(-t * np.where(values < 1e-12, 0, values)) @ vectors.T
    signals = np.random.default_rng(0).normal(size=(38, 2)) * [1, 1e-200]
    found = gn.diffuse(A, signals, t, normalized=normalized, weighted=True)
    np.testing.assert_allclose(found * [1, 1e200], heat @ signals * [1, 1e200], atol=1e-11)


@pytest.mark.parametrize("is_factorised", [True, False])
def test_stiff_diffusion(monkeypatch, tune, is_factorised):
    monkeypatch.setattr(diffusion, "LONGEST_SERIES", 0)
    if not is_factorised:
        tune(factor_work=0)
    line = sparse.diags_array([[1e9, 1, 1e9]] * 2, offsets=[1, -1])
    apart_by = np.exp(-1) / 4  # the strong edges act as single nodes of mass 2
    expected = [0.25 + apart_by] * 2 + [0.25 - apart_by] * 2
    np.testing.assert_allclose(gn.diffuse(line, [1, 0, 0, 0], weighted=True), expected, rtol=1e-5)


def test_signals_by_name():
    G = gn.Graph(path(3), labels=["a", "b", "c"])
    truth = linalg.expm(-laplacian_of(path(3)))
    np.testing.assert_allclose(gn.diffuse(G, {"c": 2}), 2 * truth[2])
    np.testing.assert_allclose(gn.diffuse(G, pd.Series({"c": 1, "a": 0})), truth[2])
    frame = pd.DataFrame({"x": [1, 0], "y": [0, 1]}, index=["c", "a"])
    np.testing.assert_allclose(gn.diffuse(G, frame), truth[:, [2, 0]])
    for signal, message in [
        ([1, 2], "shape"),
        ({"d": 1}, "'d'"),
        ([1, np.nan, 0], "finite"),
        (["a"], "mapping"),
    ]:
        with pytest.raises(gn.InputError, match=message):
            gn.diffuse(G, signal)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("damping", [0, 0.85])
def test_a_block_of_personalizations(backend, directed, damping):
    A = dense(apart(with_weights(karate(), seed=3), path(1)))
    A = np.triu(A) if directed else A
    block = np.random.default_rng(0).random((35, 3)) * (np.arange(35) % 3 > 0)[:, None]
    found = gn.pagerank(A, damping, personalization=block, weighted=True)
    walk = A.T / np.where(A.sum(axis=1) > 0, A.sum(axis=1), 1)
    truth = np.linalg.solve(np.eye(35) - damping * walk, block)
    assert np.abs(found - truth / truth.sum(axis=0)).sum(axis=0).max() < 1e-10


@pytest.mark.parametrize("directed", [False, True])
def test_the_normalised_matrix(backend, directed):
    A = dense(apart(with_weights(karate(), seed=4), path(1)))
    A = A * (1 + np.tri(35)) if directed else A
    out, into = (np.where(x > 0, x, 1) ** -0.5 for x in (A.sum(axis=1), A.sum(axis=0)))
    F = linalg.expm(out[:, None] * A * into)
    G = gn.Graph(A * 1e300, labels=[f"n{i}" for i in range(35)])
    options = {"weighted": True, "normalized": True}
    found = gn.subgraph_centrality(G, **options)
    assert_narrow(found, F.diagonal(), slack=1e-13)
    assert found.labels[3] == "n3"
    np.testing.assert_allclose(gn.communicability(G, "n2", **options), F[2], atol=1e-5)
    np.testing.assert_allclose(gn.estrada_index(G, **options), F.trace(), rtol=1e-6)
    ranking = gn.top_nodes(G, 3, **options)
    assert_ranks(ranking, F.diagonal(), 3)
    assert "normalized" in str(ranking)


@pytest.mark.parametrize("name", ["power.graph", "as-22july06.graph", "krogan2006_extended.txt"])
def test_real_networks(data, name):
    [(view, answers)] = json.loads((data / "networks" / "measures.json").read_text())[name].items()
    G = gn.largest_component(gn.read(data / "networks" / name))
    weighted = "weighted" in view
    for trace in ("kirchhoff_index", "kemeny_constant"):
        assert_narrow(getattr(gn, trace)(G, weighted=weighted), answers[trace], slack=1e-9)
    for key, options in [
        ("electrical", {"measure": "electrical"}),
        ("subgraph, normalized", {"normalized": True}),
    ]:
        if key in answers:
            ranking = gn.top_nodes(G, len(answers[key]["labels"]), weighted=weighted, **options)
            assert ranking.certified
            assert list(map(str, ranking.labels)) == answers[key]["labels"]
            np.testing.assert_allclose(ranking.values, answers[key]["values"], rtol=1e-6)
