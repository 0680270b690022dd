import numpy as np

from gpunet.linalg.eigenpairs import Eigenpairs
from tests.linalg.curves import CURVES, EIGENVALUES, each_curve, in_its_unit
from tests.operators import (
    assert_between,
    unit_vectors,
    with_spectrum,
)


@each_curve
def test_forms_and_the_trace_are_enclosed(curve, plain):
    A, Q = with_spectrum(EIGENVALUES)
    F = in_its_unit(curve, plain, Q)
    U = unit_vectors(A.n, 3)
    pairs = Eigenpairs(A)
    value, error = pairs.form(curve, U, U)
    assert (abs(value - U.T @ F @ U) <= error).all()
    assert error.max() < 1e-10
    assert_between(pairs.trace(curve), F.trace())
    assert_between(pairs.spectrum, EIGENVALUES)


def test_poor_eigenvectors_widen_the_bounds(monkeypatch):
    curve, plain = CURVES["inverse"]
    A, Q = with_spectrum(EIGENVALUES)
    spoilt = EIGENVALUES * (1 + 1e-5), Q + 1e-6 * unit_vectors(A.n, A.n)
    monkeypatch.setattr(np.linalg, "eigh", lambda _: spoilt)
    F = in_its_unit(curve, plain, Q)
    pairs = Eigenpairs(A)
    value, error = pairs.form(curve, Q[:, :2], Q[:, :2])
    assert (abs(value - Q[:, :2].T @ F @ Q[:, :2]) <= error).all()
    assert_between(pairs.trace(curve), F.trace())
