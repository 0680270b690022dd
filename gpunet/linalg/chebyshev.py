"""A function of a symmetric matrix on a block, by its Chebyshev series.

    T_0 = I,    T_1 = M,    T_{k+1} = 2M·T_k − T_{k−1}

With the spectrum of M in [−1, 1], no T_k has a norm above 1. So the error is at most the sum of the
coefficients that are left out, and no dot product is needed. See Trefethen (2013).
"""

from collections.abc import Callable

import numpy as np

from gpunet._support import progress
from gpunet.backends import Backend, Floats
from gpunet.linalg.operator import BLOCK_WIDTH, Operator, padded_width

# step(X, Z, a, c) sets Z = a·MX + c·Z.
Step = Callable[[Floats, Floats, float, float], None]

TERMS_PER_REPORT = 16


def sparse_step(A: Operator, factor: float, shift: float) -> Step:
    """For M = factor·A + shift·I."""
    scales: dict[tuple[float, float, int], Floats] = {}

    def step(X: Floats, Z: Floats, a: float, c: float) -> None:
        key = a, c, X.shape[1]
        if key not in scales:
            column = [[a * factor], [a * shift], [c]]
            scales[key] = A.backend.asarray(np.repeat(column, X.shape[1], axis=1))
        A.product(X, Z, Z, scales[key])

    return step


def series(backend: Backend, step: Step, coefficients: Floats, B: Floats) -> Floats:
    """Σ coefficients[k]·T_k(M)·B, for any number of columns."""
    result = backend.xp.empty(B.shape)
    for first in range(0, B.shape[1], BLOCK_WIDTH):
        columns = slice(first, first + BLOCK_WIDTH)
        count = B[:, columns].shape[1]
        block = backend.block(len(B), padded_width(count))
        block[:, :count] = B[:, columns]
        result[:, columns] = _on_block(backend, step, coefficients, block)[:, :count]
    return result


def _on_block(backend: Backend, step: Step, coefficients: Floats, current: Floats) -> Floats:
    factors = backend.asarray(np.repeat(coefficients[:, None], current.shape[1], axis=1))
    previous = backend.block(*current.shape)
    total = backend.block(*current.shape)
    backend.update(current, total, factors[0])
    for k in range(1, len(coefficients)):
        if k % TERMS_PER_REPORT == 0:
            progress.report("Summing a series", k, len(coefficients))
        step(current, previous, *((2.0, -1.0) if k > 1 else (1.0, 0.0)))
        previous, current = current, previous
        backend.update(current, total, factors[k])
    return total
