import math

import numpy as np
import pytest
from scipy import linalg, sparse

import gpunet as gn
from gpunet.linalg.functions import Exponential, Resolvent
from gpunet.linalg.series import WalkSums
from gpunet.linalg.wide import Scale
from tests.graphs import (
    apart,
    dense,
    karate,
    path,
)
from tests.operators import (
    Products,
    assert_between,
    operator_of,
)

ARCS = sparse.csr_array(sparse.triu(karate()) + 0.3 * sparse.tril(karate()))
OPERATORS = {
    "symmetric": (karate(), operator_of),
    "directed": (ARCS, operator_of),
    "products only": (ARCS, lambda M: Products(M, is_symmetric=False)),
}


@pytest.mark.parametrize("max_terms", [3, 20, 60, 5000])
@pytest.mark.parametrize(("M", "operator"), OPERATORS.values(), ids=OPERATORS)
def test_the_tail_is_covered_wherever_a_series_is_cut(M, operator, max_terms):
    v = np.eye(34)[16]
    for f, scale, F in (
        (Exponential(1.0), 2.0, linalg.expm(2 * dense(M))),
        (Resolvent(1.0), 0.13, linalg.inv(np.eye(34) - 0.13 * dense(M))),
    ):
        sums = WalkSums(
            operator(M), f, Scale(scale), 6.8 * scale, max_terms=max_terms, most_squared=0
        )
        found = sums.enclose(v, 1e-9)
        assert_between(found, np.log(F @ v), 1e-12)
        assert max_terms < 5000 or not found.is_wider(1e-9).any()


@pytest.mark.parametrize("most_squared", [0, 512])
def test_values_beyond_the_range_of_a_float(backend, most_squared):
    A = operator_of(apart(sparse.eye_array(5, k=-1) * 1e-200, path(2)))
    sums = WalkSums(A, Exponential(1.0), Scale(1.0), 1.0, most_squared=most_squared)
    found = sums.enclose(A.xp.eye(7)[0], 1e-9).map(gn.asnumpy)
    truth = [k * math.log(1e-200) - math.lgamma(k + 1) for k in range(5)] + [-np.inf] * 2
    assert_between(found, np.array(truth))
    assert not found.is_wider(1e-9).any()


def test_a_series_that_would_never_end_has_no_price():
    assert WalkSums(Products(karate()), Exponential(1.0), Scale(1e6), 7e6).price() == math.inf
