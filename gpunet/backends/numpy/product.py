"""The block product, and the vector operations of a Lanczos step."""

import numpy as np

from gpunet.backends.contract import Csr, Floats
from gpunet.backends.numpy.arrays import as_scipy


def product(A: Csr, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
    a, b, c = scales
    out[...] = a * (as_scipy(A) @ X) + b * X + c * Z
    return column_dots(X, out)


def update(X: Floats, Y: Floats, scale: Floats) -> Floats:
    Y += scale * X
    return column_dots(Y, Y)


def deflate(Q: Floats, Y: Floats) -> None:
    Y -= Q.T @ (Q @ Y)


def column_dots(X: Floats, Y: Floats) -> Floats:
    return np.einsum("ij,ij->j", X, Y)
