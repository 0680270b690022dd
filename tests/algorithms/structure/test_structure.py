import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy import sparse, stats

import gpunet as gn
from gpunet import contest
from gpunet.backends import selection
from gpunet.backends.numba import jit
from gpunet.backends.numpy import triangles as reference
from tests.graphs import UNDIRECTED, awkward, clique, edge_lists, expected, network, path, star


def check(A):
    G = nx.from_scipy_sparse_array(A)
    G.remove_edges_from(list(nx.selfloop_edges(G)))
    assert gn.triangles(A).tolist() == list(nx.triangles(G).values())
    assert 3 * gn.triangle_count(A) == sum(nx.triangles(G).values())
    np.testing.assert_allclose(gn.clustering(A), list(nx.clustering(G).values()))
    assert gn.transitivity(A) == pytest.approx(nx.transitivity(G))
    assert (cores := gn.core_number(A)).tolist() == list(nx.core_number(G).values())
    order = gn.degeneracy_order(A)
    assert sorted(order) == list(G)
    assert (np.diff(sparse.triu(A[order][:, order], 1, "csr").indptr) <= cores[order]).all()
    assert gn.degree_distribution(A).counts.tolist() == nx.degree_histogram(G)


@pytest.mark.parametrize("seed", [1, 3, 6, 8])
def test_agreement_with_networkx(backend, seed):
    check(awkward(seed))


@given(edge_lists())
def test_agreement_on_any_small_graph(fast_backend, edges):
    check(gn.Graph.from_edges(*edges[1:], n=edges[0]).adjacency)


def test_blocks_pauses_and_wide_rounds(backend, monkeypatch):
    monkeypatch.setattr(reference, "MAX_ENTRIES", 500)
    monkeypatch.setattr(jit, "BETWEEN_PAUSES", 100)
    check(gn.rmat(12, 2, seed=1))


@pytest.mark.parametrize("name", UNDIRECTED)
def test_real_networks(fast_backend, data, name):
    G, facts = network(data, name), expected(data)[name]
    assert gn.triangle_count(G) == facts["triangles"]
    assert gn.transitivity(G) == pytest.approx(facts["transitivity"], abs=1e-11)
    assert gn.core_number(G).max() == facts["degeneracy"]


def test_repeats_and_loops(backend):
    G = gn.Graph.from_edges([0, 1, 2, 3, 0, 2, 1], [1, 2, 3, 0, 2, 0, 1])
    assert gn.triangles(G).tolist() == [2, 1, 2, 1]


@pytest.mark.long
def test_counts_beyond_32_bits():
    assert gn.triangle_count(gn.gnp(2400, 1)) == 2_301_120_800


def test_a_hub_costs_nothing(backend):
    leaves = 20_000 if backend == "cupy" else 10**6
    placed = gn.graph.device.DeviceGraph(G := gn.Graph(star(leaves)), selection.load(backend))
    assert np.diff(gn.asnumpy(placed.backend.orient(placed.matrix()).indptr)).max() == 1
    assert (gn.triangle_count(G), gn.core_number(G).max()) == (0, 1)


@pytest.mark.parametrize("A", [np.zeros((0, 0)), np.zeros((3, 3)), path(3)])
def test_no_triangles_give_zeros(backend, A):
    assert gn.triangle_count(A) == gn.transitivity(A) == gn.clustering(A).sum() == 0
    assert (
        len(gn.core_number(A))
        == len(gn.degeneracy_order(A))
        == gn.degree_distribution(A).counts.sum()
    )
    assert np.isnan(contest.curvature(A, "ave")) == (A.shape[0] == 0 or A.sum() == 0)


def test_curvature(backend):
    G = gn.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3])
    np.testing.assert_allclose(contest.curvature(G), [1, 1, 1 / 3, np.nan])
    assert [contest.curvature(G, ind) for ind in (2, "max", "ave")] == pytest.approx(
        [1 / 3, 1, 7 / 9]
    )
    with pytest.raises(gn.InputError, match="max, ave"):
        contest.curvature(G, "mean")


def test_transitivity_is_near_p():
    assert gn.transitivity(gn.gnp(2000, 0.03, seed=1)) == pytest.approx(0.03, rel=0.03)


def test_the_forms_of_a_degree_distribution(backend):
    found = gn.degree_distribution(star(200).astype(np.int8))
    assert (found.counts[[1, 200]].tolist(), found.ccdf[[0, 1, 2]].tolist()) == (
        [200, 1],
        [1, 1, 1 / 201],
    )
    edges, density = found.log_bins(1)
    assert edges.tolist() == [1, 10, 100, 201]
    np.testing.assert_allclose(density * np.diff(edges) * 201, [200, 0, 1])
    arcs = sparse.triu(star(3))
    counts = [
        gn.degree_distribution(arcs, mode=mode).counts.tolist() for mode in ("in", "out", "all")
    ]
    assert counts == [[1, 3], [3, 0, 0, 1], [0, 3, 0, 1]]


def test_a_true_power_law_is_recovered_within_its_error():
    degrees = stats.zipf.rvs(2.6, size=20_000, random_state=1)
    G = gn.Graph.from_edges(
        np.arange(len(degrees)).repeat(degrees),
        np.arange(degrees.sum()) + len(degrees),
        directed=True,
    )
    fit = gn.fit_power_law(G, mode="out", trials=40)
    assert fit.plausible
    assert abs(fit.exponent - 2.6) < 3 * fit.stderr < 0.2
    fixed = gn.fit_power_law(G, mode="out", xmin=1, trials=0)
    assert fixed.exponent == pytest.approx(
        stats.fit(stats.zipf, degrees[:], {"a": (2, 3)}).params.a, abs=2e-3
    )


def test_attachment_has_an_exponent_near_3():
    fit = gn.fit_power_law(gn.preferential_attachment(300_000, seed=1), trials=20)
    assert fit.plausible
    assert fit.exponent == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize("degree", [2, 10, 60])
def test_a_power_law_is_rejected_on_gnp(degree):
    fit = gn.fit_power_law(gn.gnp(20_000, degree / 20_000, seed=1), trials=20)
    assert (fit.plausible, fit.p_value) == (False, 0)


def test_bad_input_is_named():
    with pytest.raises(gn.InputError, match="two different degrees"):
        gn.fit_power_law(clique(4))
