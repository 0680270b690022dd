import numpy as np
import pytest

import gpunet as gn
from gpunet.linalg import quadrature
from gpunet.linalg.abilities import WithEntries, WithLocalRuns, WithMoments
from tests.graphs import (
    apart,
    dense,
    karate,
    path,
    star,
    with_weights,
)
from tests.operators import (
    Products,
    operator_of,
)


@pytest.mark.parametrize("ability", [WithEntries, WithLocalRuns, WithMoments])
def test_an_operator_has_only_those_that_it_declares(ability):
    assert isinstance(operator_of(karate()), ability)
    assert not isinstance(Products(karate()), ability)


def test_moments_and_local_runs_know_the_powers_of_the_matrix(backend):
    M = dense(with_weights(karate(), 2))
    A = operator_of(M)
    powers = np.array([np.linalg.matrix_power(M, k).diagonal() for k in range(7)])
    np.testing.assert_allclose([gn.asnumpy(x) for x in A.moments(A.xp.arange(34))], powers[1:3])
    runs = A.local_runs(np.arange(34), 3, max_entries=10**6)
    np.testing.assert_allclose(quadrature.moments(np, runs), powers, rtol=1e-12)


def test_a_local_run_stops_before_its_ball_is_too_large():
    runs = operator_of(apart(star(500), path(40))).local_runs(np.array([1, 520]), 5, 100)
    assert runs.steps[0] < runs.steps[1] == 5
