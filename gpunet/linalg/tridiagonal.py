"""The matrices T of Lanczos runs, and what one of them says about the top of the spectrum."""

import math
from typing import NamedTuple

import numpy as np

from gpunet.backends import Backend, Floats, Integers
from gpunet.backends.contract import MANTISSA_BITS, compilable
from gpunet.linalg.rounding import CLEARANCE, NEGLIGIBLE

# These two are relative to the norm of T.
BREAKDOWN = 1e-14  # beyond a smaller off-diagonal entry, a run follows only rounding errors
SAME_VALUE = 1e-12  # Ritz values this close are copies of one eigenvalue

BISECTION_WIDTH = 0.02  # in the logarithm of a bound's distance from the Ritz value
MAX_DENSE_SIZE = 32  # up to this NumPy will do, which spares the 0.1 s to import scipy.linalg
MAX_ORDER = 3000  # for methods that need all eigenvectors of T, which are a dense matrix
BY_INDEX = 2  # how LAPACK's dstebz is told which eigenvalues to find


class EigenvalueBound(NamedTuple):
    """An upper bound on the eigenvalues that a run can reach."""

    value: float
    is_final: bool  # only rounding separates it from the Ritz value


class Coefficients(NamedTuple):
    """The matrices T of many runs, a column for each. A run with fewer `steps` ends in zeros."""

    diagonal: Floats
    off_diagonal: Floats
    steps: Integers

    def columns(self, which: slice | Integers) -> "Coefficients":
        """Only these runs."""
        return Coefficients(self.diagonal[:, which], self.off_diagonal[:, which], self.steps[which])

    def first(self, steps: int) -> "Coefficients":
        """The runs as they were after so many steps."""
        taken = self.steps.clip(0, steps)
        return Coefficients(self.diagonal[:steps], self.off_diagonal[:steps], taken)

    def pivots(self, backend: Backend, x: Floats) -> Floats:
        """The pivots d_k of x − T. They are NaN from the step at which a Ritz value passes x."""
        return backend.pivots(x - self.diagonal, self.off_diagonal**2)


class Tridiagonal(NamedTuple):
    """The matrix T of one run, on the host. Its last off-diagonal entry is the residual."""

    diagonal: Floats
    off_diagonal: Floats

    @property
    def size(self) -> int:
        """The order of T."""
        return len(self.diagonal)

    @classmethod
    def of_run(
        cls, host: Backend, diagonal: Floats, off_diagonal: Floats, least_norm: float
    ) -> "Tridiagonal":
        """A run up to its first tiny off-diagonal entry. `Lanczos` ends it at `least_norm`.

        That entry stays as the residual, which every bound carries forward. So nothing is concluded
        from a breakdown, be it true or false.
        """
        diagonal = diagonal.copy()
        off_diagonal = off_diagonal.copy()
        size = host.compiled(_size_until_breakdown)(diagonal, off_diagonal, least_norm)
        return cls(diagonal[:size], off_diagonal[:size])

    def negated(self) -> "Tridiagonal":
        """That of the same run on −A, up to the signs of its vectors."""
        return Tridiagonal(-self.diagonal, self.off_diagonal)

    def times(self, S: Floats) -> Floats:
        """The product TS."""
        coupling = self.off_diagonal[:-1, None]
        product = self.diagonal[:, None] * S
        product[1:] += coupling * S[:-1]
        product[:-1] += coupling * S[1:]
        return product

    def eigenpairs(self) -> tuple[Floats, Floats]:
        """All Ritz values in rising order, with their eigenvectors as columns."""
        if self.size <= MAX_DENSE_SIZE:
            return np.linalg.eigh(self._lower_triangle())
        from scipy.linalg import eigh_tridiagonal

        return eigh_tridiagonal(self.diagonal, self.off_diagonal[:-1])

    def ritz_pairs(self, count: int) -> tuple[Floats, Floats]:
        """The largest eigenvalues of T, in falling order, and their eigenvectors as rows.

        A value that has converged soon appears again. Such copies are merged into the one vector
        that holds the start's share of them, so fewer than `count` pairs may come back.
        """
        is_small = self.size <= MAX_DENSE_SIZE
        values, vectors = self.eigenpairs() if is_small else self._by_inverse_iteration(count)
        order = (-values).argsort()[:count]
        values = values[order]
        vectors = vectors.T[order]
        is_new_value = values[:-1] - values[1:] > SAME_VALUE * abs(values[0])
        if is_new_value.all():
            return values, vectors * np.copysign(1.0, vectors[:, :1])
        distinct = np.flatnonzero(np.append(True, is_new_value))
        shares = vectors[:, :1]
        shares = np.where(np.abs(shares) < NEGLIGIBLE, NEGLIGIBLE, shares)
        merged = np.add.reduceat(vectors * shares, distinct)
        merged /= np.abs(merged).max(axis=1, keepdims=True)
        return values[distinct], merged / np.linalg.norm(merged, axis=1, keepdims=True)

    def largest_ritz_value(self, host: Backend) -> float:
        """The largest eigenvalue of T."""
        if self.size <= MAX_DENSE_SIZE:
            if not host.is_compiled("compiled"):  # then LAPACK is ten times as quick
                return float(np.linalg.eigvalsh(self._lower_triangle())[-1])
            return float(host.compiled(_largest_eigenvalue)(*self))
        return float(self._largest_by_bisection(1)[0].max())

    def eigenvalue_bound(
        self,
        host: Backend,
        ritz_value: float,
        overlap: float,
        noise: float,
        enough: float = -math.inf,
    ) -> EigenvalueBound:
        """Above every eigenvalue whose unit eigenvector u has at least this overlap with the start.

        The run satisfies AV = VT + βv·eᵀ + F, where F is its rounding error, of norm at most
        `noise`, and v has length 1. For an eigenvalue λ above the largest Ritz value θ, multiply by
        uᵀ and solve for the first entry of uᵀV:

            overlap ≤ 1/p(λ) + noise/(λ − θ),    where p(λ) = det(λ − T)/∏β.

        The right side falls as λ rises, so λ lies below any point where this fails. If it fails at
        `enough`, no lower point is sought.
        """
        find = host.compiled(_eigenvalue_bound)
        return EigenvalueBound(*find(*self, ritz_value, overlap, noise + NEGLIGIBLE, enough))

    def _lower_triangle(self) -> Floats:
        size = self.size
        entries = np.zeros(size * size)
        entries[:: size + 1] = self.diagonal
        entries[size :: size + 1] = self.off_diagonal[:-1]
        return entries.reshape(size, size)

    def _by_inverse_iteration(self, count: int) -> tuple[Floats, Floats]:
        """At least so many of the largest eigenpairs, with the vectors as columns."""
        from scipy.linalg import lapack

        values, blocks, splits = self._largest_by_bisection(count)
        vectors, failed = lapack.dstein(
            self.diagonal, self.off_diagonal[:-1], values, blocks, splits
        )
        return self.eigenpairs() if failed else (values, vectors)  # it may, in a tight cluster

    def _largest_by_bisection(self, count: int) -> tuple[Floats, Integers, Integers]:
        """The largest eigenvalues, and what `dstein` needs. SciPy's wrapper is slower."""
        from scipy.linalg import lapack

        first = max(self.size - count, 0) + 1
        found, values, blocks, splits, failed = lapack.dstebz(
            self.diagonal, self.off_diagonal[:-1], BY_INDEX, 0.0, 0.0, first, self.size, 0.0, "B"
        )
        if failed:
            raise np.linalg.LinAlgError("The eigenvalues of a tridiagonal matrix were not found.")
        return values[:found], blocks, splits


@compilable
def _size_until_breakdown(diagonal: Floats, off_diagonal: Floats, least_norm: float) -> int:
    largest_alpha = largest_beta = 0.0
    for k in range(len(diagonal)):
        largest_alpha = max(largest_alpha, abs(diagonal[k]))
        largest_beta = max(largest_beta, off_diagonal[k])
    tiny = max(BREAKDOWN * (largest_alpha + largest_beta), least_norm)
    for k in range(len(diagonal)):
        if off_diagonal[k] <= tiny:
            return k + 1
    return len(diagonal)


@compilable
def _largest_eigenvalue(diagonal: Floats, off_diagonal: Floats) -> float:
    """By bisection: x is above the spectrum if every pivot of x − T is positive."""
    low = high = diagonal[0]
    for k in range(len(diagonal)):
        before = off_diagonal[k - 1] if k > 0 else 0.0
        low = max(low, diagonal[k])
        high = max(high, diagonal[k] + before + off_diagonal[k])
    for _ in range(MANTISSA_BITS):
        x = (low + high) / 2
        pivot = x - diagonal[0]
        for k in range(1, len(diagonal)):
            if pivot > 0:
                pivot = x - diagonal[k] - off_diagonal[k - 1] / pivot * off_diagonal[k - 1]
        if pivot > 0:
            high = x
        else:
            low = x
    return high


@compilable
def _eigenvalue_bound(
    diagonal: Floats,
    off_diagonal: Floats,
    ritz_value: float,
    overlap: float,
    noise: float,
    enough: float,
) -> tuple[float, bool]:
    largest_alpha = largest_beta = log_product = 0.0
    for k in range(len(diagonal)):
        largest_alpha = max(largest_alpha, abs(diagonal[k]))
        largest_beta = max(largest_beta, off_diagonal[k])
        log_product += math.log(max(off_diagonal[k], NEGLIGIBLE))
    scale = largest_alpha + 2 * largest_beta
    least_gap = max(CLEARANCE * scale, noise / overlap)

    def is_excluded(gap: float) -> bool:
        log_p = -log_product
        carried = 0.0
        for k in range(len(diagonal)):  # the determinant is the product of the pivots
            pivot = ritz_value + gap - diagonal[k] - carried
            if not pivot > 0:
                return False
            log_p += math.log(pivot)
            carried = off_diagonal[k] / pivot * off_diagonal[k]
        allowed = overlap - noise / gap
        return allowed > 0 and -log_p < math.log(allowed)

    if enough - ritz_value > 3 * least_gap and is_excluded(enough - ritz_value):
        return enough, False

    # No eigenvalue that is reached lies further up than scale/overlap.
    low = math.log(least_gap)
    high = math.log(2 * (scale / overlap + least_gap))
    while high - low > BISECTION_WIDTH:
        middle = (low + high) / 2
        if is_excluded(math.exp(middle)):
            high = middle
        else:
            low = middle
    gap = math.exp(high)
    return ritz_value + gap, gap <= 3 * least_gap
