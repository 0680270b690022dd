"""Each operation of the contract against plain NumPy, with both widths of offsets."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import gpunet as gn
from gpunet.backends import Csr, contract, entries, selection
from gpunet.backends.numpy import random as reference
from gpunet.linalg import quadrature
from gpunet.linalg.tridiagonal import Coefficients
from tests.graphs import apart, dense, karate, path, star, with_weights


@pytest.fixture(params=[32, 64])
def ops(backend, request, monkeypatch):
    if request.param == 64:
        monkeypatch.setattr(contract, "NARROW_OFFSETS", 0)
    return selection.load(backend)


def upload(ops, A, weighted=False):
    indptr = A.indptr.astype(contract.offset_type(A.nnz))
    return entries.to_backend(
        ops, Csr(indptr, A.indices.astype(np.int32), A.data if weighted else None)
    )


def skewed():
    """Empty, short, middling and very long rows, and a grid's, which repeat each other."""
    grid = sparse.kronsum(path(23), path(9), "csr")
    return apart(karate(), sparse.csr_array((3, 3)), star(2500), grid, star(90))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("width", contract.WIDTHS)
def test_the_fused_step(ops, width, weighted):
    A, rng = with_weights(skewed(), 1) if weighted else skewed(), np.random.default_rng(0)
    (X, Z), scales = rng.random((2, A.shape[0], width)), rng.random((3, width))
    x, out = ops.asarray(X), ops.asarray(Z.copy())
    dots = ops.product(upload(ops, A, weighted), x, out, out, ops.asarray(scales))
    Y = scales[0] * (A @ X) + scales[1] * X + scales[2] * Z
    np.testing.assert_allclose(gn.asnumpy(out), Y, rtol=1e-13)
    np.testing.assert_allclose(gn.asnumpy(dots), (X * Y).sum(axis=0), rtol=1e-13)

    squares = ops.update(x, out, ops.asarray(scales[1]))
    Y += scales[1] * X
    np.testing.assert_allclose(gn.asnumpy(squares), (Y * Y).sum(axis=0), rtol=1e-13)

    Q = np.ascontiguousarray(np.linalg.qr(rng.random((len(X), 3)))[0].T)
    ops.deflate(ops.asarray(Q), out)
    np.testing.assert_allclose(gn.asnumpy(out), Y - Q.T @ (Q @ Y), atol=1e-11)


def test_a_product_sees_values_that_have_changed_since_the_last(ops):
    A = with_weights(skewed(), 1)
    matrix = upload(ops, A.copy(), weighted=True)
    ones = ops.xp.ones(A.shape[0])
    entries.times(ops, matrix, ones)
    matrix.data[:] *= 2
    np.testing.assert_allclose(gn.asnumpy(entries.times(ops, matrix, ones)), 2 * A.sum(axis=1))


@pytest.mark.parametrize("weighted", [False, True])
def test_local_steps_are_lanczos_steps(ops, weighted):
    A = apart(karate(), sparse.csr_array((1, 1)), star(90))
    A, nodes = with_weights(A, 2) if weighted else A, np.array([0, 16, 33, 34, 36])
    alpha, beta, steps, visited = map(
        gn.asnumpy, ops.local_lanczos(upload(ops, A, weighted), ops.asarray(nodes), 3, 10**6)
    )
    assert steps.tolist() == [3] * 5
    assert visited[0] > A[[0]].nnz
    for column, node in enumerate(nodes):
        T = (
            np.diag([*alpha[:, column], 0])
            + np.diag(beta[:, column], 1)
            + np.diag(beta[:, column], -1)
        )
        for power in range(7):
            truth = np.linalg.matrix_power(dense(A), power)[node, node]
            assert np.linalg.matrix_power(T, power)[0, 0] == pytest.approx(
                truth, rel=1e-12, abs=1e-9
            )
    limited = ops.local_lanczos(upload(ops, A, weighted), ops.asarray(np.array([35, 36])), 3, 50)
    assert gn.asnumpy(limited[2]).tolist() == [0, 1]


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize(("n", "m"), [(1, 3), (5, 0), (40, 900), (5000, 9000)])
def test_patterns_are_sorted_and_distinct(ops, n, m, mirror):
    rows, columns = np.random.default_rng(n).integers(n, size=(2, m), dtype=np.int32)
    pairs = {(i, j) for i, j in zip(rows.tolist(), columns.tolist(), strict=True) if i != j}
    pairs |= {(j, i) for i, j in pairs if mirror}
    A = ops.pattern_from_edges(n, ops.asarray(rows), ops.asarray(columns), mirror=mirror)
    assert A.indptr.dtype == contract.offset_type(A.nnz)
    assert list(zip(entries.rows_of(ops, A).tolist(), A.indices.tolist(), strict=True)) == sorted(
        pairs
    )
    assert ops.properties(A)[:3] == (True, 0, pairs == {(j, i) for i, j in pairs})


@pytest.mark.parametrize("indices", [[1, 1], [1, 0], [0, 2], [-1, 0]])
def test_the_survey_finds_untidy_columns(ops, indices):
    A = Csr(np.array([0, 2, 2], contract.offset_type(2)), np.array(indices, np.int32))
    assert not ops.properties(entries.to_backend(ops, A)).canonical


def test_random_numbers_have_the_same_bits_everywhere(ops):
    key, start = (2**64 - 5, 12345), 2**40
    words = reference.random_bits(key, start, 5000)
    np.testing.assert_array_equal(gn.asnumpy(ops.random_bits(key, start, 5000)), words)
    drawn = gn.asnumpy(ops.random_exponential(key, start, 5000))
    np.testing.assert_array_equal(drawn, reference.random_exponential(key, start, 5000))
    np.testing.assert_allclose(drawn, -np.log(((words >> 11) | 1) / 2**53), rtol=0, atol=4e-15)
    assert (
        np.abs(np.unpackbits(words.view(np.uint8)).reshape(-1, 64).mean(axis=0) - 0.5).max() < 0.03
    )


@pytest.mark.parametrize("loops", [False, True])
def test_two_local_steps_in_a_pattern_give_its_fourth_moments(ops, loops):
    A = sparse.csr_array(apart(karate(), sparse.csr_array((1, 1)), star(20)))
    if loops:
        A = A + sparse.diags_array(np.arange(A.shape[0]) % 3 == 0, dtype=float, format="csr")
        A.eliminate_zeros()
    runs = ops.local_lanczos(upload(ops, A), ops.xp.arange(A.shape[0]), 2, 10**6)
    moments = quadrature.moments(np, Coefficients(*map(gn.asnumpy, runs[:3])))
    truth = [np.linalg.matrix_power(dense(A), power).diagonal() for power in range(5)]
    np.testing.assert_allclose(moments, truth, rtol=1e-13, atol=1e-12)


@given(st.lists(st.floats() | st.sampled_from([0.0, 1.0]), min_size=1), st.integers(1, 9))
def test_the_kth_largest_is_that_of_a_sort(values, k):
    found = selection.load("numba").kth_largest(np.array(values), k)
    np.testing.assert_equal(found + 0.0, np.sort(values)[max(len(values) - k, 0)] + 0.0)


def test_twins_are_the_nodes_that_may_change_places(ops):
    A = dense(apart(star(3), path(3), path(2)))
    A[1, 1] = 2
    A[4, 5] = A[5, 4] = 3
    matrix = upload(ops, sparse.csr_array(A), weighted=True)
    pairs = itertools.combinations(range(len(A)), 2)
    assert [pair for pair in pairs if entries.are_twins(ops, matrix, *pair)] == [(2, 3), (7, 8)]
