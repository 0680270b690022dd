"""The block product, and the vector operations of a Lanczos step."""

import numpy as np

from gpunet.backends.contract import Csr
from gpunet.backends.numpy.arrays import as_scipy


def product(
    A: Csr, X: np.ndarray, Z: np.ndarray, out: np.ndarray, scales: np.ndarray
) -> np.ndarray:
    a, b, c = scales
    out[...] = a * (as_scipy(A) @ X) + b * X + c * Z
    return np.einsum("ij,ij->j", X, out)


def update(X: np.ndarray, Y: np.ndarray, scale: np.ndarray) -> np.ndarray:
    Y += scale * X
    return np.einsum("ij,ij->j", Y, Y)


def deflate(Q: np.ndarray, Y: np.ndarray) -> None:
    Y -= Q.T @ (Q @ Y)
