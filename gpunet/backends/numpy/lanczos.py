"""A Lanczos step, and combinations of its vectors, from a CPU backend's own operations."""

import numpy as np

from gpunet.backends import selection
from gpunet.backends.contract import OF_PRODUCT, OF_X, OF_Z, Csr, Floats, LanczosState

MAX_ROWS_BY_UPDATES = 2  # more repay the threads of BLAS, which then spin beside the product's


def lanczos_step(
    name: str, A: Csr, state: LanczosState, following: Floats, coefficients: Floats
) -> None:
    backend = selection.load(name)
    previous, current, scales, locked, least_norm = state
    inverse_norm = scales[OF_PRODUCT]

    # w = A v_k − β_{k−1} v_{k−1} and α_k = v_kᵀw, in one pass over A.
    alpha = backend.product(A, current, previous, following, scales) * inverse_norm

    # w −= α_k v_k and β_k² = wᵀw, in one pass over w.
    squares = backend.update(current, following, -alpha * inverse_norm)
    if len(locked):
        # Last, or what has leaked into the locked directions grows by α/β at every step.
        backend.deflate(locked, following)
        squares = backend.update(current, following, scales[OF_X])

    beta = np.sqrt(squares)
    coefficients[:] = alpha, beta
    scales[OF_Z] = -beta * inverse_norm
    scales[OF_PRODUCT] = 1 / np.where(beta > least_norm, beta, np.inf)


def combine(name: str, coefficients: Floats, rows: Floats) -> Floats:
    if len(coefficients) > MAX_ROWS_BY_UPDATES:
        return coefficients @ rows
    update = selection.load(name).update
    result = np.zeros((len(coefficients), rows.shape[1]))
    for k, row in enumerate(rows):
        for out, factors in zip(result, coefficients, strict=True):
            update(row.reshape(-1, 1), out.reshape(-1, 1), factors[k : k + 1])
    return result
