"""The exponential of small matrices, by sums and products of numbers that are not negative.

Arrays hold one tridiagonal matrix in each column, and results are logarithms, so nothing overflows.
"""

import math
from types import ModuleType

import numpy as np

from gpunet.backends import Backend, Floats
from gpunet.linalg.rounding import UNIT_ROUNDOFF, log_of

TAYLOR_DEGREE = 18  # 1/19! is below the unit roundoff
LARGEST_EXPONENT = 600  # exp of this is well within the range of a float
NEWTON_STEPS = 3

# 1/k!, with a row for each power of T⁴ and a column for each lower power.
TAYLOR_COEFFICIENTS = np.reshape([1 / math.factorial(k) for k in range(20)], (5, 4))

# The work in evaluating exp on tridiagonal matrices, in the unit of `costs.py`.
CALL_COST = 10_000  # one term or one product, in Python
ENTRY_COST = 6  # one entry in one term of the series
COMPILED_ENTRY_COST = 0.4
MULTIPLY_COST = 0.15  # one multiplication in a dense product


def log_first_entry(
    backend: Backend, beta: float, diagonal: Floats, off_diagonal: Floats, radius_bound: Floats
) -> Floats:
    """Log e₁ᵀexp(βT)e₁, as the squared length of exp(βT/2)e₁.

    Underflow may take 10⁻²⁹⁰·exp(β·radius_bound/2) from that length.
    """
    xp = backend.xp
    shift = diagonal.min(axis=0)  # exp(βT) = exp(β·shift)·exp(β(T − shift)), of a matrix ≥ 0
    a = (diagonal - shift) * (beta / 2)
    b = off_diagonal * (beta / 2)
    norms = a.max(axis=0) + 2 * b.max(axis=0)
    norm = float(norms.max())
    size, count = a.shape
    is_compiled = backend.is_compiled("exponential_series")
    series_cost = _series_cost(norm, size, count, is_compiled=is_compiled)
    if series_cost <= _squaring_cost(norm, size, count):
        column = backend.exponential_series(a, b, _series_degree(norm))
        log_unit = beta * shift
    else:
        decay = (radius_bound - shift) * (beta / 2) * (norms > LARGEST_EXPONENT)
        column = _first_column_by_squaring(xp, a, b, norms, decay)
        log_unit = beta * shift + 2 * decay
    with np.errstate(invalid="ignore"):  # an overflow gives NaN, which is no bound
        largest = column.max(axis=0)
        column = column / xp.where(largest > 0, largest, 1.0)
    return log_of(xp, (column * column).sum(axis=0)) + 2 * log_of(xp, largest) + log_unit


def cost_of_first_entries(norm: float, size: int, count: int) -> float:
    """About the work in `log_first_entry`, for so many matrices βT of this norm and size."""
    return min(_series_cost(norm, size, count, is_compiled=True), _squaring_cost(norm, size, count))


def divided_differences(nodes: Floats, rate: float) -> Floats:
    """Of exp(rate·(x − 1)), as the first row of that of a bidiagonal matrix (Opitz, 1964)."""
    size = nodes.shape[1]
    Z = rate * (np.eye(size, k=1) + (nodes[:, :, None] + 1) * np.eye(size))
    squarings = math.ceil(math.log2(3 * rate + size))
    E = _taylor_polynomial_in_few_calls(Z / 2**squarings) * math.exp(-2 * rate / 2**squarings)
    return _squared(E, squarings)[:, 0]


def _series_cost(norm: float, size: int, count: int, *, is_compiled: bool) -> float:
    if norm > LARGEST_EXPONENT:
        return math.inf
    terms = math.e * norm + TAYLOR_DEGREE
    if is_compiled:
        return terms * COMPILED_ENTRY_COST * size * count
    return terms * (CALL_COST + ENTRY_COST * size * count)


def _squaring_cost(norm: float, size: int, count: int) -> float:
    products = TAYLOR_DEGREE + math.log2(norm + size)
    each = MULTIPLY_COST * size**3 + 2 * size**2 + 100
    return products * (CALL_COST / 2 + count * each)


def _series_degree(norm: float) -> int:
    """That at which the series of exp(norm) leaves less than rounding.

    The logarithm of term k is concave in k, so Newton's steps from above stay above the answer.
    """
    log_norm = math.log(max(norm, UNIT_ROUNDOFF))
    degree = math.e * norm + 2 * TAYLOR_DEGREE + 4
    for _ in range(NEWTON_STEPS):
        excess = degree * log_norm - math.lgamma(degree + 1) - math.log(UNIT_ROUNDOFF / 4)
        degree -= excess / (log_norm - math.log(degree + 1))
    return math.ceil(degree)


def _first_column_by_squaring(
    xp: ModuleType, a: Floats, b: Floats, norms: Floats, decay: Floats
) -> Floats:
    """exp(T − decay)e₁ for the same T, by scaling and squaring."""
    size, count = a.shape
    index = xp.arange(size)
    T = xp.zeros((count, size, size))
    T[:, index, index] = a.T
    T[:, index[1:], index[:-1]] = b.T
    T[:, index[:-1], index[1:]] = b.T
    # With `size` in the count, far entries are accurate too (Shao, Gao and Xue, 2014).
    # Each squaring doubles the rounding error, so no matrix gets more than its own norm needs.
    squarings = xp.ceil(xp.log2(norms + size))
    fractions = 0.5**squarings
    E = taylor_polynomial(xp, T * fractions[:, None, None])
    E *= xp.exp(-decay * fractions)[:, None, None]
    fewest = int(squarings.min())
    with np.errstate(over="ignore", invalid="ignore"):
        E = _squared(E, fewest)
        for done in range(fewest, int(squarings.max())):
            E = xp.where((squarings > done)[:, None, None], E @ E, E)
    return E[:, 0].T


def taylor_polynomial(xp: ModuleType, T: Floats) -> Floats:
    """That of exp, for each matrix of a stack, by Horner's rule."""
    identity = xp.eye(T.shape[1])
    E = identity + T / TAYLOR_DEGREE
    for degree in range(TAYLOR_DEGREE - 1, 0, -1):
        E = T @ E
        E *= 1 / degree
        E += identity
    return E


def _taylor_polynomial_in_few_calls(T: Floats) -> Floats:
    """The same for tiny matrices, by Horner's rule in T⁴ (Paterson and Stockmeyer, 1973)."""
    powers = np.empty((4, *T.shape))
    powers[0] = np.eye(T.shape[1])
    powers[1] = T
    powers[2] = T @ T
    powers[3] = powers[2] @ T
    fourth = powers[3] @ T
    *lower, E = (TAYLOR_COEFFICIENTS @ powers.reshape(4, -1)).reshape(-1, *T.shape)
    for cubic in reversed(lower):
        E = fourth @ E + cubic
    return E


def _squared(E: Floats, times: int) -> Floats:
    for _ in range(times):
        E = E @ E
    return E
