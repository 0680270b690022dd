"""The block product, and the vector operations of a Lanczos step."""

from collections.abc import Iterator

import numpy as np

from gpunet.backends import selection, spans
from gpunet.backends.contract import Csr, Floats, Integers
from gpunet.backends.numpy.long_rows import times
from gpunet.backends.sums import column_dots, inner_products


def product(
    A: Csr, X: Floats, Z: Floats, out: Floats, scales: Floats, source: Floats | None = None
) -> Floats:
    a, b, c = scales
    image = times(A, X if source is None else source)
    for rows in _spans_of(X):
        out[rows] = a * image[rows] + b * X[rows] + c * Z[rows]
    return column_dots(np, X, out)


def take_rows(X: Floats, rows: Integers) -> Floats:
    return X.take(rows, axis=0)


def renumber_columns(A: Csr, numbers: Integers) -> Csr:
    return Csr(A.indptr, spans.looked_up(selection.load("numpy"), numbers, A.indices), A.data)


def update(X: Floats, Y: Floats, scale: Floats) -> Floats:
    for rows in _spans_of(X):
        Y[rows] += scale * X[rows]
    return column_dots(np, Y, Y)


def deflate(Q: Floats, Y: Floats) -> None:
    overlaps = inner_products(np, Q.T, Y)
    for rows in _spans_of(Y):
        Y[rows] -= Q.T[rows] @ overlaps


def _spans_of(X: Floats) -> Iterator[slice]:
    return spans.spans_of(selection.load("numpy"), len(X))
