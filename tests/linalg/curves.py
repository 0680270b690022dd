"""Each curve on one spectrum, with the plain function that it stands for."""

import numpy as np
import pytest

from gpunet.linalg import curves
from gpunet.linalg.interval import Interval

EIGENVALUES = np.geomspace(0.05, 4, 120)
SPECTRUM = Interval(0.049, 4.01)
CURVES = {
    "exp": (curves.ExponentialCurve(SPECTRUM, 3), lambda x: np.exp(3 * x)),
    "resolvent": (curves.ResolventCurve(SPECTRUM, 0.24), lambda x: 1 / (1 - 0.24 * x)),
    "inverse": (curves.InverseCurve(SPECTRUM, 3), lambda x: 1 / (3 * x)),
    "log": (curves.LogarithmCurve(SPECTRUM, 3), lambda x: np.log(3 * x)),
    "sqrt": (curves.RootCurve(SPECTRUM, 3), lambda x: np.sqrt(3 * x)),
}
each_curve = pytest.mark.parametrize(("curve", "plain"), CURVES.values(), ids=CURVES)


def in_its_unit(curve, plain, Q):
    """f(A), for the matrix with these eigenvectors."""
    return (Q * plain(EIGENVALUES)) @ Q.T / np.exp(curve.log_unit)
