import networkx as nx
import numpy as np
import pytest

import gpunet as gn
from tests.graphs import (
    UNDIRECTED,
    apart,
    assert_inside,
    assert_ranks,
    awkward,
    clique,
    expected,
    karate,
    matrix,
    network,
    path,
    walk_matrix,
    with_weights,
)

FUNCTIONS = {
    "exp": {},
    "resolvent 0.95": {"function": "resolvent"},
    "resolvent 0.1": {"function": "resolvent", "damping": 0.1},
}


@pytest.mark.parametrize("measure", ["subgraph", "starting_convenience"])
@pytest.mark.parametrize("name", UNDIRECTED)
def test_real_networks(fast_backend, data, name, measure):
    listed = {key: expected(data)[name].get(f"{measure} {key}") for key in FUNCTIONS}
    assert listed["exp"]
    for key, facts in listed.items():
        if facts:
            ranking = gn.top_nodes(
                network(data, name), measure=measure, rtol=1e-9, **FUNCTIONS[key]
            )
            assert ranking.certified
            assert ranking.nodes.tolist() == facts["nodes"]
            assert_inside(ranking.bounds, np.array(facts["values"]), 1e-8)


def check(seed):
    A, options, k = awkward(seed), list(FUNCTIONS.values())[seed % 3], [1, 3, 10, 25][seed % 4]
    if seed % 7 == 0:
        A, options = with_weights(A, seed), {**options, "weighted": True}
    assert_ranks(gn.top_nodes(A, k, seed=seed, **options), walk_matrix(A, **options).diagonal(), k)


@pytest.mark.parametrize("seed", range(4))
def test_the_certificate_is_true(backend, seed):
    check(seed)


@pytest.mark.parametrize("first", range(4, 304, 50))
def test_the_certificate_is_true_on_many_awkward_graphs(fast_backend, first):
    for seed in range(first, first + 50):
        check(seed)


@pytest.mark.parametrize("options", FUNCTIONS.values())
@pytest.mark.parametrize(
    "G", [nx.gnm_random_graph(700, 3500, 1), nx.random_geometric_graph(700, 0.06, seed=1)]
)
def test_flat_spectra(fast_backend, G, options):
    A = matrix(G)
    assert_ranks(gn.top_nodes(A, **options), walk_matrix(A, **options).diagonal(), 10)


def test_twins_tie_and_are_ordered_by_index(backend):
    ranking = gn.top_nodes(apart(karate(), karate()), 5)
    assert ranking.certified
    assert ranking.nodes.tolist() == [33, 67, 0, 34, 32]
    assert ranking.ties == [[33, 67], [0, 34], [32, 66]]


def test_a_near_tie_is_ordered_by_value(backend):
    ranking = gn.top_nodes(apart(karate(), karate() * (1 + 1e-10)), 2, weighted=True)
    assert (ranking.nodes.tolist(), ranking.ties) == ([67, 33], [])


def test_a_cycle_is_one_tie(backend):
    ranking = gn.top_nodes(matrix(nx.cycle_graph(1000)))
    assert ranking.certified
    assert ranking.nodes.tolist() == list(range(10))
    assert ranking.ties == [list(range(1000))]
    assert "990 more tie for last place" in str(ranking)


def test_ranking_survives_overflow(fast_backend):
    ranking = gn.top_nodes(apart(path(3), clique(800)), 801)
    assert ranking.certified
    assert ranking.nodes.tolist() == [*range(3, 803), 1]
    assert "1.25372" in str(ranking)  # e⁷⁹⁹/800 = 1.25372e344
    assert "nan" not in str(ranking)


def test_the_work_limit_leaves_honest_bounds(fast_backend):
    A = matrix(nx.random_regular_graph(8, 600, 1))
    with pytest.warns(gn.ConvergenceWarning, match="not certified"):
        ranking = gn.top_nodes(A, max_matvecs=10)
    assert not ranking.certified
    assert_inside(ranking.bounds, walk_matrix(A).diagonal()[ranking.nodes])


def test_parameters_say_what_was_used():
    assert gn.top_nodes(clique(12), function="resolvent").parameters["alpha"] == pytest.approx(
        0.95 / 11
    )


@pytest.mark.parametrize(
    ("G", "options", "message"),
    [
        ([[0, 1], [0, 0]], {"method": "gauss"}, "directed=False"),
        (karate(), {"k": -1}, "k=-1"),
        (karate(), {"measure": "fame"}, "subgraph"),
        (karate(), {"tol": 1}, "rtol"),
    ],
)
def test_bad_input_is_named(G, options, message):
    with pytest.raises(gn.InputError, match=message):
        gn.top_nodes(G, **options)
