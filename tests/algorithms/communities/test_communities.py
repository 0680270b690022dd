"""Communities and mixing, against NetworkX and planted groups; and layouts, against distances."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import gpunet as gn
from tests.graphs import apart, clique, karate, path, star, with_weights


def as_sets(membership):
    return [set(np.flatnonzero(membership == x).tolist()) for x in np.unique(membership)]


def random_graph(seed, directed):
    H = nx.gnp_random_graph(25, 0.12, seed, directed=directed)
    H.add_edge(3, 3)
    rng = np.random.default_rng(seed)
    nx.set_edge_attributes(H, {edge: rng.integers(1, 5) / 10 for edge in H.edges}, "weight")
    return H


def assert_sound(H, found, resolution=1.0):
    groups = as_sets(found.membership)
    assert all(nx.is_connected(H.subgraph(nodes).to_undirected()) for nodes in groups)
    assert found.sizes.tolist() == [len(nodes) for nodes in groups] == sorted(found.sizes)[::-1]
    truth = nx.community.modularity(H, groups, resolution=resolution)
    assert found.modularity == pytest.approx(truth, abs=1e-12)


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0, 1.0, 2.5]))
@settings(max_examples=25)
def test_communities_are_connected_and_the_same_on_both_cpu_backends(seed, directed, resolution):
    H = random_graph(seed, directed)
    found = []
    for name in ("numpy", "numba"):
        with gn.use_backend(name):
            found.append(gn.communities(H, weighted=True, resolution=resolution, seed=seed))
    assert_sound(H, found[0], resolution)
    assert found[0].membership.tolist() == found[1].membership.tolist()
    if resolution == 0:
        assert len(found[0].sizes) == nx.number_connected_components(H.to_undirected())


@pytest.mark.parametrize("weighted", [False, True])
def test_one_seed_gives_one_partition_on_every_backend(backend, weighted):
    A = with_weights(gn.preferential_attachment(120, 3, seed=1), seed=1)
    with gn.use_backend("numpy"):
        expected = gn.communities(A, weighted=weighted, seed=5, iterations=1).membership
    assert np.array_equal(
        gn.communities(A, weighted=weighted, seed=5, iterations=1).membership, expected
    )


def test_the_threads_change_nothing(threads, monkeypatch):
    A = gn.preferential_attachment(5000, 4, seed=1)
    with gn.use_backend("numba"):
        expected = gn.communities(A).membership
        monkeypatch.setattr("gpunet.backends.numba.moves.ENTRIES_PER_THREAD", 100)
        for count in (1, 3):
            threads(count)
            assert np.array_equal(gn.communities(A).membership, expected)


def test_planted_groups_and_the_karate_club():
    A = gn.stochastic_block([80, 60, 40], 0.01 + 0.4 * np.eye(3), seed=1)
    assert gn.communities(A).membership.tolist() == np.repeat([0, 1, 2], [80, 60, 40]).tolist()
    best = max(gn.communities(karate(), seed=seed).modularity for seed in range(5))
    assert best == pytest.approx(0.41979, abs=1e-5)  # the proven optimum


@pytest.mark.parametrize("H", [nx.cycle_graph(12), nx.complete_bipartite_graph(3, 3)])
def test_moves_that_all_tie(H):
    H.add_edge(0, 0)
    nx.set_edge_attributes(H, 0.1, "weight")
    found = gn.communities(H, weighted=True)
    assert_sound(H, found)
    assert found.modularity >= -1e-12


@pytest.mark.parametrize("n", [0, 3])
def test_without_edges_each_node_is_alone(backend, n):
    found = gn.communities(sparse.csr_array((n, n)))
    assert (found.membership.tolist(), found.modularity) == (list(range(n)), 0)


def test_a_membership_in_every_form():
    G = gn.Graph(path(4), labels=list("abcd")).with_node_data({"side": ["l", "l", "r", "r"]})
    forms = [
        [7, 7, -1, -1],
        "side",
        {"d": 0, "a": 1, "b": 1, "c": 0},
        pd.Series(["r", "l", "l", "r"], index=list("dabc")),
        [{"a", "b"}, {2, 3}],
        gn.communities(G),
    ]
    assert [gn.modularity(G, x) for x in forms] == pytest.approx([1 / 6] * 6)
    for wrong, message in [
        ([0, 1], "shape"),
        ({"a": 0}, "'b'"),
        ([0, 1, None, 1], "gap"),
        ("age", "side"),
        ([{0, 1}], "once"),
    ]:
        with pytest.raises(gn.InputError, match=message):
            gn.modularity(G, wrong)


@pytest.mark.parametrize("directed", [False, True])
def test_assortativity_as_in_networkx(backend, directed):
    H = nx.gnp_random_graph(30, 0.15, seed=2, directed=directed)
    numbers = np.arange(30) % 7
    kinds = np.array(["x", "y", "z"])[numbers % 3]
    nx.set_node_attributes(H, dict(enumerate(numbers.tolist())), "number")
    nx.set_node_attributes(H, dict(enumerate(kinds.tolist())), "kind")
    by_number = nx.numeric_assortativity_coefficient(H, "number")
    by_kind = nx.attribute_assortativity_coefficient(H, "kind")
    assert gn.assortativity(H) == pytest.approx(nx.degree_assortativity_coefficient(H))
    assert gn.assortativity(H, numbers) == pytest.approx(by_number)
    assert gn.assortativity(H, (numbers + 1e15) * 2.0**900) == pytest.approx(by_number)
    assert gn.assortativity(H, "kind") == pytest.approx(by_kind)
    assert gn.assortativity(H, numbers % 3, categorical=True) == pytest.approx(by_kind)


def test_no_variance_gives_nan():
    for values in (None, [0.1] * 7, ["a"] * 7):
        assert np.isnan(gn.assortativity(clique(7), values))
    assert np.isnan(gn.assortativity(np.zeros((2, 2))))


@pytest.mark.parametrize(
    "name",
    [
        "power.graph",
        "as-22july06.graph",
        "cond-mat-2005.graph",
        "email-Enron.txt.gz",
        "facebook.mat",
        "usroads-48.mat",
    ],
)
def test_real_networks(data, name):
    answers = json.loads((data / "networks" / "measures.json").read_text())[name]["pattern"]
    G = gn.read(data / "networks" / name)
    assert gn.assortativity(G) == pytest.approx(answers["assortativity"], abs=1e-9)
    assert gn.communities(G).modularity >= answers["leiden modularity"] - 0.005


def stress(A, positions):
    true = gn.path_lengths(A)
    is_pair = np.isfinite(true) & (true > 0)
    ratios = np.linalg.norm(positions[:, None] - positions, axis=2)[is_pair] / true[is_pair]
    return ((ratios - 1) ** 2).mean()


def test_a_grid_is_drawn_flat_and_a_path_straight(fast_backend):
    grid = sparse.kronsum(path(30), path(30))
    assert stress(grid, gn.layout(grid)) < 0.02  # a perfect square has 0.013
    assert stress(path(200), gn.layout(path(200))) < 1e-3
    assert np.array_equal(gn.layout(grid, seed=3), gn.layout(grid, seed=3))


def test_components_lie_apart_and_no_nodes_coincide(backend):
    A = apart(star(60), clique(4), path(1), path(2), clique(4), path(1))
    positions = gn.layout(A)
    ids = gn.connected_components(A)
    apart_by = np.linalg.norm(positions[:, None] - positions, axis=2) + 9 * np.eye(len(ids))
    assert apart_by[ids[:, None] != ids].min() > 0.39
    assert apart_by.min() > 0.02
    assert gn.layout(np.zeros((0, 0))).shape == (0, 2)
