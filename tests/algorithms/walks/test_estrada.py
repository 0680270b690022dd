import networkx as nx
import numpy as np
import pytest

import gpunet as gn
from tests.graphs import (
    CHOICES,
    assert_inside,
    assert_narrow,
    clique,
    matrix,
    walk_matrix,
    weighted_case,
)


@pytest.mark.parametrize("seed", range(3))
def test_summed_bounds(backend, seed):
    A, options = weighted_case(seed)
    found = gn.estrada_index(A, **options)
    assert found.confidence == 1
    assert_narrow(found, walk_matrix(A, **options).trace())


def test_a_gap_settles_it_without_sampling(fast_backend):
    found = gn.estrada_index(clique(800), method="stochastic")
    assert (found.log_value, found.confidence) == (pytest.approx(799, abs=1e-6), 1)


@pytest.mark.parametrize("options", CHOICES)
def test_what_is_too_dear_to_sum_is_sampled(backend, options, tune):
    tune(trace_work=0, trace_pairs=2)
    A = matrix(nx.gnm_random_graph(300, 600, 1))
    with pytest.warns(gn.ConvergenceWarning, match="99% interval"):
        found = gn.estrada_index(A, probes=40, **options)
    truth = walk_matrix(A, **options).trace()
    assert (found.confidence, found.converged) == (0.99, False)
    assert_inside(found, truth)
    assert found.value == pytest.approx(truth, rel=0.05)
    assert found.upper < 2 * found.lower


def test_nothing_there():
    assert gn.estrada_index(np.zeros((0, 0))).value == 0
    assert gn.estrada_index(np.zeros((40, 40))).value == pytest.approx(40)
