import numpy as np
from scipy import linalg, sparse

import gpunet as gn
from gpunet.linalg import kron
from tests.graphs import (
    dense,
)
from tests.operators import (
    operator_of,
    unit_vectors,
)


def factors_of(M, leaks, max_work=1e12):
    A = operator_of(M)
    return kron.factorise(A.backend, A.entries, leaks, max_work)


def test_solves_and_selected_entries_agree_with_the_inverse():
    M = gn.small_world(900, 2, 0.02, seed=1)
    leaks = np.eye(900)[7]
    Z = linalg.inv(dense(gn.laplacian(M)) + np.diag(leaks))
    factors = factors_of(M, leaks)
    B = unit_vectors(900, 4)
    np.testing.assert_allclose(factors.solve(B), Z @ B, atol=1e-9)
    np.testing.assert_allclose(factors.norms(B) ** 2, (B.T @ Z @ B).diagonal())
    np.testing.assert_allclose(factors.selected.diagonal, Z.diagonal())
    np.testing.assert_allclose(factors.selected.at(*M.nonzero()), Z[M.nonzero()])


def test_conductances_may_span_any_range():
    resistances = 10.0 ** np.random.default_rng(0).uniform(-60, 60, 800)
    line = sparse.diags_array([1 / resistances[1:]] * 2, offsets=[1, -1])
    factors = factors_of(line, np.eye(800)[0] / resistances[0])
    error = abs(factors.selected.diagonal / resistances.cumsum() - 1).max()
    assert error <= factors.backward_error + factors.rounding < 1e-9


def test_it_declines_what_would_take_too_long():
    assert factors_of(gn.gnp(3000, 0.01, seed=1), np.ones(3000), max_work=1e6) is None
