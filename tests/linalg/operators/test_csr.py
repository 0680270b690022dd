import numpy as np
from scipy import sparse

import gpunet as gn
from tests.graphs import (
    apart,
    karate,
    path,
    star,
    with_weights,
)
from tests.operators import (
    operator_of,
    unit_vectors,
)


def test_a_scaled_matrix_keeps_its_unit_and_its_given_entries(backend):
    M = with_weights(karate(), 1) * 1e200
    A = operator_of(M, is_scaled=True)
    x = unit_vectors(34)[:, 0]
    assert A.unit == M.max()
    np.testing.assert_allclose(
        gn.asnumpy(A.times(A.backend.asarray(x))), M / A.unit @ x, atol=1e-15
    )
    np.testing.assert_array_equal(gn.asnumpy(A.entries.data), M.data)


def test_the_norm_counts_negative_entries_by_their_size():
    assert operator_of(gn.laplacian(star(5))).norm == 10


def test_a_transpose_and_a_part():
    M = sparse.csr_array(sparse.triu(with_weights(karate(), 1)))
    A = operator_of(M)
    x = np.arange(34.0)
    np.testing.assert_allclose(A.transposed.times(x), M.T @ x)
    np.testing.assert_allclose(A.restricted(x < 9).times(x[:9]), M[:9, :9] @ x[:9])


def test_components_and_twins():
    A = operator_of(apart(star(2), path(2)))
    assert A.reach(np.arange(5) == 1).tolist() == [True, True, True, False, False]
    assert (A.are_twins(1, 2), A.are_twins(0, 1)) == (True, False)
