import math

import numpy as np
from scipy import sparse

from gpunet.linalg import terms
from gpunet.linalg.functions import Exponential
from gpunet.linalg.wide import Scale, WideMatrix
from tests.operators import (
    assert_between,
    operator_of,
)

N = 400
ARCS = sparse.eye_array(N, k=-1)  # so term k is 1/k! at node k alone
TRUTH = -np.array([math.lgamma(k + 1) for k in range(N)])


def test_plain_terms_own_up_to_what_has_underflowed():
    within = np.ones(N, dtype=bool)
    series = terms.plain_terms(
        operator_of(ARCS), Exponential(1.0), 1.0, 1.0, np.eye(N)[0], within, N, 1.0
    )
    *_, (k, total, _) = series
    assert_between(total.at(slice(k)), TRUTH[:k], 1e-11)
    assert not total.at(slice(100)).is_wider(1e-11).any()
    assert total.lower[-1] == -np.inf < total.upper[-1]


def test_wide_terms_do_not_underflow():
    A = operator_of(ARCS)
    B = WideMatrix(A.backend, A.entries, Scale(1.0))
    *_, (_, total, term) = terms.wide_terms(A.ledger, B, Exponential(1.0), np.eye(N)[0], N)
    np.testing.assert_allclose(total.lower, TRUTH, atol=1e-11)
    assert (term == -np.inf).all()
