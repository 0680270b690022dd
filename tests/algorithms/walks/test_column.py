import networkx as nx
import numpy as np
import pytest

import gpunet as gn
from tests.graphs import (
    CHOICES,
    apart,
    assert_inside,
    assert_narrow,
    awkward,
    clique,
    karate,
    matrix,
    path,
    walk_matrix,
    weighted_case,
)


def check(seed):
    A, options = weighted_case(seed)
    F, source = walk_matrix(A, **options), seed % A.shape[0]
    assert_narrow(gn.communicability(A, source, **options), F[source])
    assert_narrow(gn.communicability(A, source, 1, **options), F[source, 1])
    assert_narrow(gn.starting_convenience(A, **options), F.sum(axis=1) / F.sum())
    assert_narrow(gn.starting_convenience(A, [2, 0], **options), F[[2, 0]].sum(axis=1) / F.sum())


@pytest.mark.parametrize("seed", range(3))
def test_bounds_hold(backend, seed):
    check(seed)


def test_bounds_hold_on_many_awkward_graphs(fast_backend):
    for seed in range(3, 80):
        check(seed)


def test_small_values_beside_huge_ones(fast_backend):
    found = gn.communicability(apart(clique(200), path(3)), 200)
    assert found.value[201] == pytest.approx(1.3682989, abs=1e-7)
    assert not found.upper[:200].any()
    assert np.all(found.log_upper[:200] == -np.inf)


def test_the_tip_of_a_tail(fast_backend):
    A = matrix(nx.lollipop_graph(100, 9))
    assert_narrow(gn.communicability(A, 108, 107), walk_matrix(A)[108, 107])


def test_a_far_target_keeps_its_digits(backend):
    assert_narrow(gn.communicability(path(60), 0, 59), walk_matrix(path(60))[0, 59])


def test_overflow(fast_backend):
    found = gn.communicability(clique(800), 0, 1)
    assert (found.value, found.log_value) == (np.inf, pytest.approx(792.315388))
    np.testing.assert_allclose(gn.starting_convenience(clique(800)), 1 / 800, rtol=1e-6)


@pytest.mark.parametrize("options", CHOICES)
def test_nothing_there(backend, options):
    assert gn.starting_convenience(np.zeros((0, 0)), **options).value.shape == (0,)
    assert_inside(gn.starting_convenience(np.zeros((4, 4)), **options), 0.25)
    assert_narrow(gn.communicability(np.zeros((2, 2)), 1, **options), np.array([0, 1]))
    assert len(gn.communicability(awkward(0), 1, [], **options)) == 0


@pytest.mark.parametrize(
    ("source", "targets"), [(34, None), (-1, None), (0, [40]), (None, 0), (0.5, 0)]
)
def test_a_node_out_of_range(source, targets):
    with pytest.raises(gn.InputError, match="source|targets"):
        gn.communicability(karate(), source, targets)
