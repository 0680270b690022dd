"""f(A)X by its power series, for non-negative A and X.

It takes some ten times the products of a Lanczos run. But no term is negative, so every entry keeps
its relative accuracy, however small it is beside f of the spectral radius.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet import progress
from gpunet.backends import Array
from gpunet.krylov.functions import Function
from gpunet.krylov.operator import Operator

MAX_TERMS = 50_000
UNDERFLOW = 1e-290  # against the largest entry: what lies below this may be lost


class Partial(NamedTuple):
    """f(A)X/exp(log_scale) lies between `total` and `total` + `tail`, up to a relative `rounding`."""

    total: Array
    tail: np.ndarray  # the length of what is left out of each column
    log_scale: float
    rounding: float


def partial_sums(
    A: Operator, f: Function, cap: float, X: Array, max_terms: int | None = None
) -> Iterator[Partial]:
    """Ever better sums of the block X, which is taken over. Yields nothing if they cannot get there."""
    xp, backend, max_terms = A.xp, A.backend, max_terms or MAX_TERMS
    if cap * f.term_ratio(max_terms) >= 1:
        return
    total, spare, ones = X.copy(), backend.block(*X.shape), xp.ones(X.shape[1])
    scales, log_scale = xp.zeros((3, X.shape[1])), 0.0
    for k in range(1, max_terms + 1):
        scales[0] = f.term_ratio(k)
        A.product(X, spare, spare, scales)
        X, spare = spare, X
        backend.update(X, total, ones)
        if k % 8 and k < max_terms:
            continue
        progress.report("Summing walks")
        largest = float(total.max()) or 1.0
        total /= largest
        X /= largest
        log_scale += math.log(largest)
        if (ratio := cap * f.term_ratio(k + 1)) < 1:
            # The squares of so small a term could underflow, so its length is taken from its peak.
            length = backend.to_host(X.max(axis=0)) * math.sqrt(A.n)
            rounding = k * 2.0**-53 * (8 + A.longest_row / 4 + abs(log_scale) / 8)
            yield Partial(total, length * ratio / (1 - ratio) + UNDERFLOW, log_scale, rounding)
            if length.max() < UNDERFLOW:
                return
