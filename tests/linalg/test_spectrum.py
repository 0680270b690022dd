import numpy as np
import pytest

import gpunet as gn
from gpunet.linalg import spectrum
from tests.graphs import apart, awkward, dense, karate, path
from tests.operators import operator_of


def spectrum_of(A):
    return spectrum.Spectrum(operator_of(A))


@pytest.mark.parametrize("seed", range(22))
def test_rough_bounds_on_the_radius_and_on_the_rest_hold(seed):
    A = awkward(seed)
    truth = np.linalg.eigvalsh(dense(A))[::-1]
    found = spectrum_of(A)
    found.bound_radius(lambda _: np.inf if found.radius else 0)  # far from converged
    assert found.radius <= truth[0] * (1 + 1e-14) <= found.radius_bound
    found.add_cheap_pairs(1000, 1e-5)
    found.bound_rest(lambda *_: True)
    assert found.rest_bound + found.backward_error >= truth[len(found.values)]


def test_the_bound_on_the_rest_exposes_a_missed_copy(backend):
    found = spectrum_of(apart(karate(), karate()))
    assert found.add_cheap_pairs(1000, 1e-10, most=1) == 1
    found.bound_rest(lambda *_: False)
    assert found.rest_bound == pytest.approx(6.725697728, rel=1e-8)


def test_the_radius_of_a_path(fast_backend, monkeypatch):
    assert gn.spectral_radius(path(2000)) == pytest.approx(2 * np.cos(np.pi / 2001), rel=1e-13)
    monkeypatch.setattr(spectrum, "MAX_STEPS", 20)
    with pytest.warns(gn.ConvergenceWarning, match="lies between"):
        gn.spectral_radius(path(2000))
