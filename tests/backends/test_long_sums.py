"""Equal terms do not cancel their rounding, so every long sum is held to its worst case on them."""

import math
from fractions import Fraction

import numpy as np
import pytest

import gpunet as gn
from gpunet.backends import selection, sums
from gpunet.backends.contract import MAX_ROUNDINGS, WIDTHS, Csr
from gpunet.graph.device import on_backend
from tests.graphs import path, star

TERMS = [0.1, 0.6, 1 / 3, 0.7071]  # added one by one, each errs by over 10⁴ units in 10⁶ terms


def assert_within_allowance(found, count, term):
    for value in gn.asnumpy(found).reshape(-1).tolist():
        assert abs(Fraction(value) / (count * Fraction(term)) - 1) <= MAX_ROUNDINGS * 2.0**-53


@pytest.fixture
def size(backend):
    """An emulated GPU is slow."""
    return 30_000 if backend == "cupy" else 400_000


def filled(ops, n, width, value):
    block = ops.block(n, width)
    block += value
    return block


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("shape", [star, path])
def test_a_product_adds_along_rows_and_down_columns_in_pieces(backend, size, shape, width):
    ops = selection.load(backend)
    A = on_backend(shape(size), 1).matrix()
    out = ops.block(A.n, width)
    only_the_product = ops.asarray(np.eye(3, 1).repeat(width, axis=1))
    for term in TERMS[:2]:
        dots = ops.product(A, filled(ops, A.n, width, term), out, out, only_the_product)
        assert_within_allowance(out[0], int(A.indptr[1]), term)
        assert_within_allowance(dots, A.nnz, Fraction(term) ** 2)


@pytest.mark.parametrize("width", WIDTHS)
def test_squares_and_overlaps_are_added_in_pieces(backend, size, width):
    ops = selection.load(backend)
    for term in TERMS[:2]:
        Y = filled(ops, size, width, term)
        assert_within_allowance(ops.update(Y, Y, ops.xp.zeros(width)), size, Fraction(term) ** 2)
        ops.deflate(ops.xp.full((1, size), size**-0.5), Y)
        assert float(abs(Y).max()) <= term * (MAX_ROUNDINGS + 4) * 2.0**-53


def test_a_local_run_adds_its_ball_in_pieces(backend, size):
    ops = selection.load(backend)
    graph = on_backend(star(size) * TERMS[0], 1)
    runs = ops.local_lanczos(graph.matrix(weighted=True), ops.xp.zeros(1, np.int64), 1, size)
    assert_within_allowance(runs.off_diagonal**2, size, Fraction(TERMS[0]) ** 2)


def test_a_long_row_that_overflows_is_inf(backend):
    ops = selection.load(backend)
    pattern = on_backend(star(5000), 1).matrix()
    A = Csr(pattern.indptr, pattern.indices, ops.xp.full(pattern.nnz, 1e305))
    with np.errstate(over="ignore"):
        assert float(gn.backends.entries.row_sums(ops, A)[0]) == math.inf


@pytest.mark.parametrize("count", [0, 1, 255, 256, 2049, 1_000_003])
@pytest.mark.parametrize("term", TERMS)
def test_sums_of_arrays_are_taken_in_pieces(count, term):
    X = np.full((count, 2), term)
    ones = np.ones((count, 2))
    found = sums.long_sum(np, X), sums.column_dots(np, X, ones), sums.inner_products(np, X, ones)
    assert [x.shape for x in found] == [(2,), (2,), (2, 2)]
    for total in found:
        if count:
            assert_within_allowance(total, count, term)
        else:
            assert not total.any()
