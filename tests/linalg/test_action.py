import numpy as np

from gpunet.linalg.action import Action
from gpunet.linalg.ritz import RitzRun
from tests.linalg.curves import CURVES, EIGENVALUES, each_curve, in_its_unit
from tests.operators import (
    block_of,
    unit_vectors,
    with_spectrum,
)


@each_curve
def test_the_error_is_within_its_bound_at_every_step(curve, plain):
    A, Q = with_spectrum(EIGENVALUES)
    v = unit_vectors(A.n)
    truth = in_its_unit(curve, plain, Q) @ v[:, 0]
    action = Action(RitzRun(A, block_of(A, v)), curve)
    while action.steps == 0 or not action.is_exhausted:
        action.advance()
        assert np.linalg.norm(action.vector() - truth) <= action.error
    assert action.error < 1e-9


def test_inner_products_are_within_their_error(backend):
    curve, plain = CURVES["log"]
    A, Q = with_spectrum(EIGENVALUES)
    U = unit_vectors(A.n, 3)
    action = Action(RitzRun(A, block_of(A, U[:, 0])), curve)
    values, error = action.inner_products(A.backend.asarray(U), np.ones(3), 1e-4)
    truth = U.T @ in_its_unit(curve, plain, Q) @ U[:, 0]
    assert abs(values - truth).max() <= error <= 1e-4 * abs(truth).max()
