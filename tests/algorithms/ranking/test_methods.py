"""SoftNet's methods, for every measure and function."""

import itertools

import networkx as nx
import numpy as np
import pytest

import gpunet as gn
from tests.graphs import (
    apart,
    assert_inside,
    assert_ranks,
    karate,
    matrix,
    network,
    path,
    walk_matrix,
    weighted_case,
)

METHODS = ["auto", "gauss", "lowrank", "hybrid"]
MEASURES = ["subgraph", "communicability", "starting_convenience"]


def truth(F, measure, source):
    if measure == "communicability":
        return np.where(np.arange(len(F)) == source, -np.inf, F[source])
    return F.diagonal() if measure == "subgraph" else F.sum(axis=1) / F.sum()


def check(A, k, measure, method, **options):
    source = 2 if measure == "communicability" else None
    ranking = gn.top_nodes(A, k, measure=measure, method=method, source=source, **options)
    assert_ranks(ranking, truth(walk_matrix(A, **options), measure, source), k)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("function", ["exp", "resolvent"])
def test_the_methods_agree(backend, measure, method, function):
    check(karate(), 5, measure, method, function=function)


@pytest.mark.filterwarnings("ignore::gpunet.ConvergenceWarning")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.long
def test_the_methods_on_awkward_graphs(method):
    for seed in range(33):
        (A, options), measure = weighted_case(seed), MEASURES[seed // 11]
        if method != "lowrank":
            check(A, 4, measure, method, **options)
            continue
        source = 2 if measure == "communicability" else None
        ranking = gn.top_nodes(
            A, 4, measure=measure, method=method, source=source, max_eigenpairs=30, **options
        )
        values = truth(walk_matrix(A, **options), measure, source)
        assert_inside(ranking.bounds, values[ranking.nodes], 2e-14)
        if ranking.certified:
            assert_ranks(ranking, values, 4)


@pytest.mark.parametrize("method", METHODS)
def test_other_components_tie_at_zero(backend, method):
    check(apart(path(4), karate()), 6, "communicability", method)
    check(np.zeros((5, 5)), 9, "communicability", method)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "hybrid", "sigma": 1e-3},
        {"method": "lowrank", "sigma": 0.5},
        {"method": "lowrank", "convergence": "weak", "weak_tol": 0.5},
    ],
)
def test_a_heuristic_is_never_certified(options):
    ranking = gn.top_nodes(karate(), 5, function="resolvent", **options)
    assert not ranking.certified
    assert_inside(ranking.bounds, walk_matrix(karate(), "resolvent").diagonal()[ranking.nodes])


def test_too_few_eigenpairs_say_so():
    with pytest.warns(gn.ConvergenceWarning, match="max_eigenpairs"):
        ranking = gn.top_nodes(matrix(nx.cycle_graph(100)), method="lowrank", max_eigenpairs=4)
    assert (ranking.certified, ranking.parameters["convergence"]) == (False, "limit")


def test_the_callback_sees_the_spectrum_grow_and_the_bounds_close(data):
    steps, G = [], network(data, "power.graph")
    ranking = gn.top_nodes(G, 5, method="lowrank", callback=steps.append, max_eigenpairs=20)
    assert ranking.nodes.tolist() == gn.top_nodes(G, 5).nodes.tolist()
    assert len(steps[0].nodes) == 4941
    assert steps[-1].kept.sum() == 5
    for before, after in itertools.pairwise(steps):
        assert set(before.eigenvalues) <= set(after.eigenvalues)
        np.testing.assert_array_equal(before.nodes[before.kept], after.nodes)
        assert (after.bounds.upper <= before.bounds.upper[before.kept]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fast"}, "hybrid"),
        ({"sigma": 0.1}, "belongs to method='lowrank'"),
        ({"measure": "communicability"}, "source"),
        ({"measure": "communicability", "source": 34}, "out of range"),
        ({"source": 1}, "communicability"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(gn.InputError, match=message):
        gn.top_nodes(karate(), **options)


@pytest.mark.parametrize("function", ["exp", "resolvent"])
def test_lowrank_stops_early_where_it_would_need_most_eigenpairs(function):
    A = gn.small_world(3000, 2, 0.02, seed=1)
    with pytest.warns(gn.ConvergenceWarning, match='more than 200 eigenpairs.*method="auto"'):
        ranking = gn.top_nodes(A, method="lowrank", function=function)
    assert not ranking.certified
    assert ranking.parameters["eigenpairs"] == 1
    assert_inside(ranking.bounds, gn.subgraph_centrality(A, ranking.nodes, function=function).value)


def test_lowrank_goes_on_to_a_limit_that_the_caller_has_set():
    A = gn.small_world(3000, 2, 0.02, seed=1)
    with pytest.warns(gn.ConvergenceWarning, match="limit on work"):
        ranking = gn.top_nodes(A, method="lowrank", max_eigenpairs=4)
    assert ranking.parameters["eigenpairs"] == 4


def test_gauss_does_not_run_every_node_of_a_small_world(fast_backend):
    A = gn.preferential_attachment(20_000, 8, seed=1)
    ranking = gn.top_nodes(A, method="gauss")
    assert ranking.nodes.tolist() == gn.top_nodes(A).nodes.tolist()
    assert ranking.matvecs < 2000
