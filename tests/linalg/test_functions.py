import math

import numpy as np
import pytest
from scipy import linalg

from gpunet.linalg.functions import Exponential, Resolvent
from tests.operators import (
    new_ledger,
)

FUNCTIONS = [
    (Exponential(0.7), lambda x: np.exp(0.7 * x)),
    (Resolvent(0.2), lambda x: 1 / (1 - 0.2 * x)),
]
each_function = pytest.mark.parametrize(("f", "plain"), FUNCTIONS, ids=["exp", "resolvent"])


@each_function
def test_every_view_is_of_the_same_function(f, plain):
    x = 2.5
    assert math.exp(f.log(x)) == pytest.approx(plain(x))
    assert f.inverse_of_log(f.log(x)) == pytest.approx(x)
    assert f.slope(x) == pytest.approx((f.log(x + 1e-6) - f.log(x - 1e-6)) / 2e-6)
    terms = np.cumprod([1] + [f.term_ratio(k) * x for k in range(1, int(f.series_length(x)))])
    assert terms.sum() == pytest.approx(plain(x), rel=1e-12)
    powers = np.arange(len(terms))
    np.testing.assert_allclose(np.exp(f.log_coefficients(powers)) * x**powers, terms)


@each_function
def test_divided_differences(f, plain):
    nodes = np.array([-0.9, 0.1, 0.4, 1.0])
    table = plain(3 * nodes) / plain(3)
    for order, found in enumerate(f.divided_differences(nodes[None], 3)[0], 1):
        assert found == pytest.approx(table[0])
        table = np.diff(table) / (nodes[order:] - nodes[:-order])


@each_function
def test_the_gauss_rule_is_the_first_entry_of_f_of_t(f, plain):
    diagonal = np.array([0.5, -1, 2, 0])
    off_diagonal = np.array([1, 0.3, 1.5])
    theta, S = linalg.eigh_tridiagonal(diagonal, off_diagonal)
    found = f.log_gauss_rule(
        new_ledger().backend, diagonal[:, None], off_diagonal[:, None], np.full(1, 4.0)
    )
    assert np.exp(found) == pytest.approx(S[0] ** 2 @ plain(theta), rel=1e-13)
