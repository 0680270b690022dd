"""All eigenpairs of a small symmetric operator, and bounds on f(A) from their measured errors.

LAPACK is not trusted. Whatever Y and θ it gives, with the residuals R = AY − YΘ,

    f(A)v − Σ c_j·f(θ_j)·y_j = f(A)(v − Yc) + Σ c_j·f[A, θ_j]·r_j

for any c, which is the identity of `action.py` without a next Lanczos vector. Everything here is on
the host, and all values are in the unit of the curve.
"""

import math

import numpy as np

from gpunet._support import progress
from gpunet.backends import Floats, blas, budget
from gpunet.linalg.curves import Curve
from gpunet.linalg.interval import Interval
from gpunet.linalg.operator import BLOCK_WIDTH, Operator, padded_width
from gpunet.linalg.rounding import NEGLIGIBLE, TERM_ARITHMETIC, UNIT_ROUNDOFF

BYTES_PER_ENTRY = 48
WORK_PER_CUBE = 0.3  # of the order, in the unit of `costs.py`: 2.4 s for 2,000 rows


class Eigenpairs:
    """They take memory for six dense matrices.

    Attributes:
        values: In rising order.
        residuals: At least ‖Ay − θy‖, for each pair.
        spectrum: Holds every true eigenvalue.
    """

    @blas.on_all_cores()
    def __init__(self, A: Operator) -> None:
        n = A.n
        what = f"The eigenvectors of {n:,} rows"
        budget.require(A.host, BYTES_PER_ENTRY * n * n, what, "Raise any memory limit.")
        progress.report("Finding all eigenvalues")
        self.values, Y = np.linalg.eigh(_product(A, np.eye(n)))
        self._vectors = Y
        self._dot_rounding = n * UNIT_ROUNDOFF + TERM_ARITHMETIC  # BLAS adds in its own order

        measured = np.linalg.norm(_product(A, Y) - Y * self.values, axis=0)
        unmeasured = (A.product_rounding + TERM_ARITHMETIC) * A.norm + NEGLIGIBLE
        self.residuals = (measured + unmeasured) * (1 + self._dot_rounding)
        # At least ‖YᵀY − I‖ and ‖YYᵀ − I‖, in the Frobenius norm.
        self._skew = float(np.linalg.norm(Y.T @ Y - np.eye(n))) + n * self._dot_rounding

        # For a unit eigenvector u, (λ − Θ)Yᵀu = Rᵀu. So some θ is within ‖R‖/σ_min(Y) of λ.
        distance = float(np.linalg.norm(self.residuals)) / math.sqrt(1 - self._skew)
        self.spectrum = Interval(*self.values[[0, -1]].tolist()).widened(distance)

    def form(self, curve: Curve, U: Floats, V: Floats) -> tuple[Floats, Floats]:
        """Uᵀf(A)V and its errors, for columns of length 1 or 0."""
        Y = self._vectors
        shares = Y.T @ V
        values, pair_errors = self._values_and_errors(curve)
        left_out = np.linalg.norm(V - Y @ shares, axis=0)
        # Three products with Y, each of which errs by at most this against Σ|c_j|.
        errors = left_out + (pair_errors + 3 * self._dot_rounding) @ np.abs(shares)
        value = U.T @ (Y @ (values[:, None] * shares))
        return value, np.broadcast_to(errors * (1 + self._skew), value.shape)

    def trace(self, curve: Curve) -> Interval[float]:
        """Bounds on tr f(A), which would be Σ y_jᵀf(A)y_j if Y were orthogonal."""
        values, pair_errors = self._values_and_errors(curve)
        size = math.sqrt(len(values))  # at least the Frobenius norm of f(A), and of f(Θ)
        error = (1 + self._skew) * (math.fsum(pair_errors) + 2 * size * self._skew)
        total = math.fsum(values)
        return Interval(total, total).widened(error)

    def estimates(self, values: Floats, U: Floats, V: Floats) -> Floats:
        """Uᵀf(A)V, for any f that has these values at the eigenvalues."""
        return (U.T @ self._vectors * values) @ (self._vectors.T @ V)

    def _values_and_errors(self, curve: Curve) -> tuple[Floats, Floats]:
        theta = self.values.clip(*curve.spectrum)
        residuals = self.residuals + np.abs(theta - self.values)
        return curve.values(theta), curve.pair_errors(theta, residuals) + TERM_ARITHMETIC


def _product(A: Operator, X: Floats) -> Floats:
    """AX for any number of columns."""
    result = np.empty(X.shape)
    for first in range(0, X.shape[1], BLOCK_WIDTH):
        columns = X[:, first : first + BLOCK_WIDTH]
        count = columns.shape[1]
        block = A.backend.block(A.n, padded_width(count))
        block[:, :count] = A.backend.asarray(columns)
        result[:, first : first + count] = A.backend.to_host(A.multiply(block))[:, :count]
    return result
