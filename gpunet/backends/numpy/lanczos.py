"""The Lanczos recurrence on the columns of a block, and combinations of its vectors."""

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import OF_PRODUCT, OF_Z, Csr, Floats, LanczosState
from gpunet.backends.numpy.long_rows import times
from gpunet.backends.numpy.product import deflate
from gpunet.backends.sums import column_dots


def lanczos_steps(A: Csr, state: LanczosState, first: int, coefficients: Floats) -> None:
    scales = state.scales
    for k, alpha_and_beta in enumerate(coefficients, first):
        inverse_norm = scales[OF_PRODUCT]
        v = inverse_norm * state.vector(k)

        # β_k v_{k+1} = A v_k − β_{k−1} v_{k−1} − α_k v_k
        w = times(A, v)
        w += scales[OF_Z] * state.vector(k - 1)
        alpha = column_dots(np, v, w)
        w -= alpha * v
        if len(state.locked):
            # Last, or what has leaked into the locked directions grows by α/β at every step.
            deflate(state.locked, w)
        beta = np.sqrt(column_dots(np, w, w))

        state.vector(k + 1)[:] = w
        alpha_and_beta[:] = alpha, beta
        scales[OF_Z] = -beta * inverse_norm
        scales[OF_PRODUCT] = 1 / np.where(beta > state.least_norm, beta, np.inf)
        progress.pulse()


def combine(coefficients: Floats, rows: Floats) -> Floats:
    return coefficients @ rows
