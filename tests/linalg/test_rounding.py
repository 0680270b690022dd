from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpunet.linalg import rounding
from gpunet.linalg.interval import Interval
from tests.graphs import (
    star,
)
from tests.operators import (
    operator_of,
)


@pytest.mark.parametrize("term", [0.1, 0.6, 1 / 3])
def test_a_long_row_of_equal_terms_errs_by_no_more_than_the_model_says(fast_backend, term):
    leaves = 300_000
    A = operator_of(star(leaves))
    found = float(A.times(A.xp.full(leaves + 1, term))[0])
    assert abs(Fraction(found) / (leaves * Fraction(term)) - 1) <= rounding.sum_rounding(leaves)


@given(st.lists(st.floats(-700, 700), min_size=1, max_size=30))
def test_a_total_of_logarithms_is_enclosed(logs):
    lower, upper = rounding.log_total(np, Interval(np.array(logs), np.array(logs)))
    truth = sum(Decimal(x).exp() for x in logs).ln()
    assert Decimal(float(lower)) <= truth <= Decimal(float(upper))
    assert upper - lower < 1e-11


def test_logarithms_of_nothing_and_of_no_number():
    logs = rounding.log_of(np, np.array([0, -1, np.nan, 1]))
    np.testing.assert_array_equal(logs, [-np.inf, -np.inf, np.nan, 0])
    assert rounding.log_total(np, Interval(np.empty(0), np.empty(0))) == (-np.inf, -np.inf)
