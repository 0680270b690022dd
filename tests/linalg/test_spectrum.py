import numpy as np
import pytest

import gpunet as gn
from gpunet.linalg import deflation, ritz, spectrum
from gpunet.linalg.functions import Exponential, Resolvent
from tests.graphs import apart, awkward, dense, karate, path, walk_matrix
from tests.operators import operator_of


def spectrum_of(A):
    return spectrum.Spectrum(operator_of(A))


@pytest.mark.parametrize("seed", range(22))
def test_caps_and_deflated_bounds_hold(seed):
    A = awkward(seed)
    truth, found = np.linalg.eigvalsh(dense(A))[::-1], spectrum_of(A)
    found.bound_radius(lambda _: np.inf if found.radius else 0)  # four steps: far from converged
    assert found.radius <= truth[0] * (1 + 1e-14) <= found.radius_bound
    found.add_cheap_pairs(1000, 1e-5)
    found.bound_rest(lambda *_: True)
    assert found.rest_bound + found.backward_error >= truth[len(found.values)]
    for depth in range(1, deflation.MAX_DEPTH + 1):
        for f, options in (
            (Exponential(1.0), {}),
            (Resolvent(0.95 / truth[0]), {"function": "resolvent"}),
        ):
            moments = np.array(
                [np.linalg.matrix_power(dense(A), k).diagonal() for k in range(2 * depth + 1)]
            )
            lower, upper = deflation.log_bounds(f, found, np.arange(len(truth)), moments)
            logs = np.log(walk_matrix(A, **options).diagonal())
            assert (lower <= logs).all()
            assert (logs <= upper).all()


@pytest.mark.parametrize("beta", [2.0, 6.0, 20.0])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-8])
def test_bounds_hold_with_rough_pairs_behind_the_first(beta, tolerance):
    A = gn.preferential_attachment(300, 4, seed=2)
    found = spectrum_of(A)
    assert found.add_cheap_pairs(1000, tolerance, helps_if_rough=lambda *_: True) == 4
    assert found.residuals[-1] > 100 * found.residuals[0]
    found.bound_rest(lambda *_: False)
    f = Exponential(beta)
    logs = np.log(walk_matrix(A, beta=beta).diagonal())
    moments = np.array([np.linalg.matrix_power(dense(A), k).diagonal() for k in range(5)])
    by_moments = deflation.log_bounds(f, found, np.arange(300), moments)
    by_shares = deflation.log_bounds_by_shares(f, found, deflation.shares_of_pairs(f, found))
    for lower, upper in (by_moments, by_shares):
        assert (lower <= logs).all()
        assert (logs <= upper).all()
    if tolerance == 1e-8 and beta > 2:
        assert (upper - lower)[logs.argmax()] < 1e-4


def test_the_cap_exposes_a_missed_copy(backend):
    found = spectrum_of(apart(karate(), karate()))
    assert found.add_cheap_pairs(1000, 1e-10, most=1) == 1
    found.bound_rest(lambda *_: False)
    assert found.rest_bound == pytest.approx(6.725697728, rel=1e-8)


def test_a_run_longer_than_its_store_gives_the_same_vector(backend, monkeypatch):
    monkeypatch.setattr(ritz, "STORED_STEPS", 5)
    found = spectrum_of(karate())
    found.add_cheap_pairs(1000, 1e-12, most=1)
    truth = np.linalg.eigh(dense(karate()))[1][:, -1]
    np.testing.assert_allclose(gn.asnumpy(found.vectors[0]), abs(truth), atol=1e-11)


def test_the_radius_of_a_path(fast_backend, monkeypatch):
    assert gn.spectral_radius(path(2000)) == pytest.approx(2 * np.cos(np.pi / 2001), rel=1e-13)
    monkeypatch.setattr(spectrum, "MAX_STEPS", 20)
    with pytest.warns(gn.ConvergenceWarning, match="lies between"):
        gn.spectral_radius(path(2000))
