import math

import networkx as nx
import numpy as np
import pytest
from scipy import special

import gpunet as gn
from tests.graphs import (
    apart,
    assert_inside,
    awkward,
    clique,
    karate,
    matrix,
    path,
    star,
    walk_matrix,
    with_weights,
)

OPTIONS = [
    {},
    {"function": "resolvent"},
    {"beta": 2.5, "rtol": 1e-9},
    {"function": "resolvent", "damping": 0.1},
]


def check(seed):
    A, options = awkward(seed), OPTIONS[seed % 4]
    if seed % 5 == 0:
        A, options = with_weights(A, seed), {**options, "weighted": True}
    bounds = gn.subgraph_centrality(A, **options)
    assert bounds.converged
    assert_inside(bounds, walk_matrix(A, **options).diagonal(), 2e-14)
    assert (bounds.upper <= bounds.lower * (1 + 1.0001 * options.get("rtol", 1e-6))).all()


@pytest.mark.parametrize("seed", range(5))
def test_bounds_hold_the_series(backend, seed):
    check(seed)


@pytest.mark.parametrize("first", range(5, 205, 50))
def test_bounds_hold_on_many_awkward_graphs(fast_backend, first):
    for seed in range(first, first + 50):
        check(seed)


def test_bounds_hold_at_the_tip_of_a_tail(backend):
    bounds = gn.subgraph_centrality(matrix(nx.lollipop_graph(100, 9)), 108)
    assert_inside(bounds, 118729.169459, 1e-11)
    assert float(bounds) == pytest.approx(118729.169459, rel=1e-6)


def test_overflow_leaves_the_logs(backend):
    bounds = gn.subgraph_centrality(clique(800), [0])
    assert (
        bounds.log_lower[0]
        <= 799 - math.log(800)
        <= bounds.log_upper[0]
        < bounds.log_lower[0] + 1e-6
    )
    assert (bounds.value[0], bounds.upper[0], bounds.lower[0]) == (
        np.inf,
        np.inf,
        np.finfo(float).max,
    )


@pytest.mark.long
def test_a_weight_below_the_range_of_a_float_still_counts(fast_backend):
    # Walks from the tip to the clique weigh 1e-500, and the clique then multiplies by 1e1290.
    A = matrix(nx.lollipop_graph(100, 130))
    B, x, scale = A * 30.0, np.eye(230)[229], 0.0
    for _ in range(30):  # exp(B/2)·e, in slices short enough for a plain series
        total, term = x.astype(np.longdouble), x.astype(np.longdouble)
        for k in range(1, 260):
            term = B @ term / (60 * k)
            total += term
        x, scale = total / total.max(), scale + np.log(total.max())
    truth = float(2 * scale + np.log(x @ x))
    assert gn.subgraph_centrality(A, 229, beta=30).log_value == pytest.approx(truth, abs=2e-6)


def test_small_values_stay_right_beside_huge_ones(backend):
    bounds = gn.subgraph_centrality(apart(clique(200), path(3)), [0, 200, 201, 202])
    assert bounds.log_value[0] == pytest.approx(193.7016826, abs=1e-6)
    np.testing.assert_allclose(bounds.value[1:], [1.5890918, 2.1781836, 1.5890918], rtol=1e-6)


def test_a_run_that_ends_early_is_exact(backend):
    assert_inside(gn.subgraph_centrality(star(10_000), 0, rtol=1e-9), math.cosh(100))


def test_all_nodes_of_a_torus_match_bessel_functions(fast_backend):
    bounds = gn.subgraph_centrality(matrix(nx.grid_2d_graph(60, 60, periodic=True)))
    assert_inside(bounds, special.i0(2) ** 2)


def test_a_divergent_series_names_its_limit(backend):
    with pytest.raises(gn.InputError, match=r"alpha=0.1 is too large.*0\.0909"):
        gn.subgraph_centrality(clique(12), function="resolvent", alpha=0.1)
    bounds = gn.subgraph_centrality(clique(12), 0, function="resolvent", alpha=0.05)
    assert_inside(bounds, (20 / 9 + 11 / 1.05) / 12)


@pytest.mark.parametrize("function", ["exp", "resolvent"])
@pytest.mark.parametrize("n", [0, 1, 3])
def test_without_edges_every_value_is_one(backend, n, function):
    assert (
        np.asarray(gn.subgraph_centrality(np.zeros((n, n)), function=function)).tolist() == [1] * n
    )
    assert gn.top_nodes(np.zeros((n, n)), function=function).nodes.tolist() == list(range(n))
    assert gn.spectral_radius(np.zeros((n, n))) == 0


def test_a_tolerance_below_rounding_is_reported(backend):
    with pytest.warns(gn.ConvergenceWarning, match="rtol=1e-16"):
        bounds = gn.subgraph_centrality(karate(), [0], rtol=1e-16)
    assert not bounds.converged
    assert_inside(bounds, walk_matrix(karate())[0, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nodes": [34]}, "34 is out of range"),
        ({"nodes": -1}, "out of range"),
        ({"nodes": ["a"]}, "called 'a'"),
        ({"function": "cos"}, "exp, resolvent"),
        ({"beta": 0}, "above 0"),
        ({"rtol": np.nan}, "rtol"),
        ({"alpha": 0.1}, "resolvent"),
        ({"function": "resolvent", "damping": 1}, "below 1"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(gn.InputError, match=message):
        gn.subgraph_centrality(karate(), **options)
