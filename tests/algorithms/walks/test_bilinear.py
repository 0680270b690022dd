import math

import networkx as nx
import numpy as np
import pytest
from scipy import linalg, sparse

import gpunet as gn
from tests.graphs import (
    apart,
    assert_inside,
    assert_narrow,
    clique,
    dense,
    karate,
    matrix,
    path,
    walk_matrix,
    weighted_case,
)


def check(seed):
    (A, options), rng = weighted_case(seed), np.random.default_rng(seed)
    F, n = walk_matrix(A, **options), A.shape[0]
    axes = np.eye(n)[:, rng.integers(n, size=[1, 3, 16, 20][seed % 4])]
    assert_narrow(gn.bilinear_form(A, sparse.csc_array(axes), **options), axes.T @ F @ axes)
    U, V = rng.normal(size=(n, 1 + seed % 5)), rng.normal(size=(n, 2 + 5 * (seed % 6)))
    V[:, 1] = 3 * V[:, 0] + (seed % 2) * 1e-11 * V[:, 1]
    assert_narrow(gn.bilinear_form(A, U, V, **options), U.T @ F @ V, slack=1e-13)


@pytest.mark.parametrize("seed", range(3))
def test_bounds_hold(backend, seed):
    check(seed)


def test_bounds_hold_on_many_awkward_graphs(fast_backend):
    for seed in range(3, 70):
        check(seed)


def test_bounds_hold_before_they_converge(fast_backend):
    A, U = matrix(nx.barabasi_albert_graph(400, 4, 1)), np.eye(400)[:, 100:104]
    for steps in (1, 3, 7):
        with pytest.warns(gn.ConvergenceWarning):
            found = gn.bilinear_form(A, U, max_steps=steps)
        assert not found.converged
        assert_inside(found, walk_matrix(A)[100:104, 100:104])


def test_other_components_and_zero_columns_give_exactly_zero(backend):
    U = np.eye(37)[:, [0, 35, 35, 1]] * [1, 1, 2, 0]
    found = gn.bilinear_form(apart(karate(), path(3)), U)
    zero = U.T @ walk_matrix(apart(karate(), path(3))) @ U == 0
    assert not found.lower[zero].any()
    assert not found.upper[zero].any()
    assert gn.bilinear_form(karate(), np.zeros(34)).upper == 0


def test_small_values_beside_huge_ones(fast_backend):
    for A in (matrix(nx.lollipop_graph(100, 9)), apart(clique(106), path(3))):
        assert_narrow(gn.bilinear_form(A, np.eye(109)[:, 107:]), walk_matrix(A)[107:, 107:])


def test_overflow_and_signs(fast_backend):
    found = gn.bilinear_form(clique(800), np.eye(800)[:, :2] * [1, -1])
    assert found.value.tolist() == [[np.inf, -np.inf], [-np.inf, np.inf]]
    assert found.log_value[0, 0] == pytest.approx(792.315388)
    assert np.isnan(found.log_value[0, 1])
    assert np.isfinite([found.lower[0, 0], found.upper[0, 1]]).all()


@pytest.mark.parametrize("function", [np.cos, math.cos])
def test_any_function_gives_an_estimate(backend, function):
    A, U = matrix(nx.barabasi_albert_graph(150, 3, 1)), np.eye(150)[:, :3]
    found = gn.bilinear_form(A, U, function=function)
    assert found.estimate
    assert "estimate" in repr(found)
    assert not gn.bilinear_form(A, U).estimate
    assert_narrow(found, linalg.cosm(dense(A))[:3, :3])


@pytest.mark.parametrize(
    ("U", "options", "message"),
    [
        (np.ones((3, 34)), {}, r"34 nodes.*\(3, 34\)"),
        ([0, 1, 2], {}, "axis vectors"),
        (np.ones((34, 1, 1)), {}, "shape"),
        (np.full(34, np.nan), {}, "NaN"),
        (np.ones(34), {"function": np.sqrt}, "finite real value"),
        (np.ones(34), {"function": "log"}, "resolvent"),
    ],
)
def test_bad_input_is_named(U, options, message):
    with pytest.raises(gn.InputError, match=message):
        gn.bilinear_form(karate(), U, **options)
