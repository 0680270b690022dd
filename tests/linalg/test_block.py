import numpy as np

from gpunet.linalg.block import BlockLanczos
from tests.graphs import (
    dense,
    karate,
    star,
    walk_matrix,
)
from tests.operators import (
    operator_of,
    unit_vectors,
)


def run_from(A, V):
    V = A.backend.asarray(V)
    return BlockLanczos(A, V, V, A.xp.ones(A.n, dtype=bool))


def test_the_rule_is_exact_for_polynomials_of_twice_its_steps(backend):
    V = unit_vectors(34, 3)
    run = run_from(operator_of(karate()), V)
    run.advance(3, radius_bound=7)
    truth = V.T @ np.linalg.matrix_power(dense(karate()), 5) @ V
    np.testing.assert_allclose(run.rule(lambda x: x**5).value, truth, rtol=1e-11)
    assert run.defect < 1e-13


def test_dependent_columns_are_dropped_and_the_run_ends():
    V = np.eye(6)[:, [0, 0, 1]]
    run = run_from(operator_of(star(5)), V)
    run.advance(9, radius_bound=3)
    assert (run.has_ended, run.order) == (True, 3)
    np.testing.assert_allclose(run.rule(np.exp).value, V.T @ walk_matrix(star(5)) @ V)
