"""The block product, and the vector operations of a Lanczos step."""

import numpy as np

from gpunet.backends.contract import Csr, Floats
from gpunet.backends.numpy.long_rows import piecewise
from gpunet.backends.sums import column_dots, inner_products


def product(A: Csr, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
    a, b, c = scales
    out[...] = a * (piecewise(A) @ X) + b * X + c * Z
    return column_dots(np, X, out)


def update(X: Floats, Y: Floats, scale: Floats) -> Floats:
    Y += scale * X
    return column_dots(np, Y, Y)


def deflate(Q: Floats, Y: Floats) -> None:
    Y -= Q.T @ inner_products(np, Q.T, Y)
