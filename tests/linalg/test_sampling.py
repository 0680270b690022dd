import numpy as np
import pytest

import gpunet as gn
from gpunet.backends.streams import Stream
from gpunet.linalg import sampling
from gpunet.linalg.interval import Interval
from tests.graphs import (
    path,
)
from tests.operators import (
    operator_of,
)


@pytest.mark.parametrize("shift", [0, -0.6, 5])
def test_the_bounds_fail_no_more_often_than_the_risk(shift):
    """A matrix of rank one has the heaviest tail."""
    n, probes, risk = 40, 16, 0.2
    signs = np.random.default_rng(0).choice([-1, 1], (500, probes, n))
    means = (signs.sum(axis=2) ** 2 / n).mean(axis=1) + shift * n
    eigenvalues = Interval(shift, shift + 1)
    found = np.array(
        [sampling.trace_between(Interval(x, x), probes, risk, n, eigenvalues) for x in means]
    )
    truth = 1 + shift * n
    assert ((found[:, 0] > truth) | (found[:, 1] < truth)).mean() <= risk
    assert np.ptp(found, axis=1).mean() < n / 4


def test_more_probes_narrow_the_bounds_by_their_square_root():
    few, many = (
        sampling.trace_from_sample(Interval(1e4, 1e4), probes, 0.01, norm=1, most=1e9)
        for probes in (16, 1600)
    )
    assert np.ptp(few) / np.ptp(many) == pytest.approx(10, rel=0.01)


def test_signs_are_even(backend):
    A = operator_of(path(500))
    signs = gn.asnumpy(sampling.random_signs(A, Stream(A.backend, 0, "test")))
    assert set(signs.ravel()) == {-1, 1}
    assert abs(signs.mean()) < 0.04
