"""Block Lanczos: one Krylov space for up to 16 vectors, which shrinks as they become dependent.

    Q_{k+1} B_k = A Q_k − Q_k D_k − Q_{k−1} B_{k−1}ᵀ,    D_k = Q_kᵀA Q_k

It keeps two blocks, and the products of each with a fixed matrix U. So Uᵀf(A)V comes out as
(UᵀQ)·f(T)·E₁R: the block Gauss rule where U lies in the first block, and valid for any U even after
the blocks have lost their orthogonality.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpunet.backends import Floats, Mask
from gpunet.backends.contract import OF_PRODUCT
from gpunet.backends.sums import inner_products
from gpunet.linalg.operator import Operator, padded_width

# A Gram matrix gives way to Householder QR if its eigenvalues spread further than this, or if its
# columns come within this factor of being negligible.
WELL_CONDITIONED = 1e-6
FAR_FROM_NEGLIGIBLE = 1e9


class BlockRule(NamedTuple):
    """The block Gauss rule, and what its residual is made of."""

    value: Floats  # Uᵀf(A)V
    ritz_values: Floats
    residual_shares: Floats  # by Ritz value, column of the next block, and column of V


class BlockLanczos:
    """A run from V, whose columns have length 1 or 0. What deflation drops is within rounding of A.

    `within` marks the components that V touches.

    Attributes:
        defect: How far any step is from the recurrence that T stands for, as measured: T is made
            symmetric, and the library's QR adds in an order of its own.
        start_defect: The same of V, from its first block.
    """

    def __init__(self, A: Operator, V: Floats, U: Floats, within: Mask) -> None:
        self.A = A
        self.steps = 0
        self.defect = 0.0
        self._U = U
        self._within = within
        self._width = padded_width(V.shape[1])
        self._previous = V[:, :0]
        self._block, self._start = self._orthonormalise(V, A.rounding / 4, ())
        self.start_defect = self._distance(V, self._block, self._start)
        self._diagonal: list[Floats] = []
        self._off_diagonal: list[Floats] = []
        self._projections: list[Floats] = []

    @property
    def has_ended(self) -> bool:
        """Whether the space is invariant, so that the rule is exact up to rounding."""
        return self._block.shape[1] == 0

    @property
    def order(self) -> int:
        """That of T."""
        return sum(len(block) for block in self._diagonal)

    def advance(self, steps: int, radius_bound: float) -> None:
        """Take so many steps, unless the run ends first."""
        A = self.A
        backend = A.backend
        padded = backend.block(A.n, self._width)
        image = backend.block(A.n, self._width)
        scales = A.xp.zeros((3, self._width))
        scales[OF_PRODUCT] = 1.0
        for _ in range(steps):
            if self.has_ended:
                return
            Q = self._block
            rank = Q.shape[1]
            padded[:, :rank] = Q
            A.product(padded, image, image, scales)
            Z = image[:, :rank]
            if self._off_diagonal:
                Z -= self._previous @ backend.asarray(self._off_diagonal[-1].T)
            D = inner_products(A.xp, Q, Z)
            Z -= Q @ D

            D = backend.to_host(D)
            self._diagonal.append((D + D.T) / 2)
            self._projections.append(self._inner_products(self._U, Q))
            negligible = A.rounding * radius_bound / 4
            self._block, B = self._orthonormalise(Z, negligible, (Q, self._previous))
            asymmetry = float(np.linalg.norm(D - D.T)) / 2
            self.defect = max(self.defect, asymmetry + self._distance(Z, self._block, B))
            self._off_diagonal.append(B)
            self._previous = Q
            self.steps += 1

    def rule(self, f: Callable[[Floats], Floats]) -> BlockRule:
        """The block Gauss rule for f, which maps Ritz values to values."""
        if self.steps == 0:
            count = self._start.shape[1]
            value = np.zeros((self._U.shape[1], count))
            return BlockRule(value, np.zeros(0), np.zeros((0, 0, count)))

        ends = np.cumsum([0, *map(len, self._diagonal)])
        T = np.zeros((ends[-1], ends[-1]))  # its lower triangle
        for k, D in enumerate(self._diagonal):
            rows = slice(ends[k], ends[k + 1])
            T[rows, rows] = D
            if k > 0:
                T[rows, ends[k - 1] : ends[k]] = self._off_diagonal[k - 1]
        theta, S = np.linalg.eigh(T)
        first = S[: ends[1]].T @ self._start
        last = (self._off_diagonal[-1] @ S[ends[-2] :]).T
        value = np.hstack(self._projections) @ S @ (f(theta)[:, None] * first)
        return BlockRule(value, theta, last[:, :, None] * first[:, None, :])

    def _inner_products(self, X: Floats, Y: Floats) -> Floats:
        """XᵀY, on the host."""
        return self.A.backend.to_host(inner_products(self.A.xp, X, Y))

    def _distance(self, Z: Floats, Q: Floats, B: Floats) -> float:
        """‖Z − QB‖, in the Frobenius norm."""
        rest = Z - Q @ self.A.backend.asarray(B) if len(B) else Z
        return math.sqrt(float(self.A.xp.einsum("ij,ij", rest, rest)))

    def _orthonormalise(
        self, Z: Floats, negligible: float, earlier: tuple[Floats, ...]
    ) -> tuple[Floats, Floats]:
        """Z = QB, where Q has only as many columns as Z has rank, and B is on the host."""
        to_host = self.A.backend.to_host
        to_device = self.A.backend.asarray
        squares, axes = np.linalg.eigh(self._inner_products(Z, Z))
        least_square = max(WELL_CONDITIONED * squares[-1], (FAR_FROM_NEGLIGIBLE * negligible) ** 2)
        if squares[0] > least_square:
            Q = Z @ to_device(axes / np.sqrt(squares))
            B = (axes * np.sqrt(squares)).T
        else:
            Q, R = self.A.xp.linalg.qr(Z)
            left, singular_values, right = np.linalg.svd(to_host(R), full_matrices=False)
            kept = singular_values > negligible
            if not kept.any():
                return Z[:, :0], right[:0]
            # Reflections spread their rounding to every row, and so to other components' spectra.
            Q = Q @ to_device(left[:, kept]) * self._within[:, None]
            B = singular_values[kept, None] * right[kept]

        # A short column was largely rounding errors, so a second pass is needed.
        for block in earlier:
            if block.shape[1]:
                Q -= block @ inner_products(self.A.xp, block, Q)
        squares, axes = np.linalg.eigh(self._inner_products(Q, Q))
        kept = squares > WELL_CONDITIONED  # any other direction was nothing but rounding errors
        lengths = np.sqrt(squares[kept])
        axes = axes[:, kept]
        return Q @ to_device(axes / lengths), (axes * lengths).T @ B
