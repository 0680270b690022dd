"""Block Lanczos: one Krylov space for up to 16 vectors, which shrinks as they become dependent.

It keeps two blocks, and the products of each with a fixed matrix U. So U'f(A)V comes out as
(U'Q)·f(T)·E₁R: the block Gauss rule where U lies in the first block, and valid for any U even after
the blocks have lost their orthogonality.
"""

from collections.abc import Callable

import numpy as np

from gpunet.backends import Array
from gpunet.krylov.operator import Operator, padded_width

WELL_CONDITIONED = 1e-6  # a Gram matrix beyond this gives way to Householder QR


class BlockLanczos:
    """V has columns of length 1 or 0. What is dropped on deflation is within rounding of A."""

    def __init__(self, A: Operator, V: Array, U: Array) -> None:
        self.A, self._U, self.steps = A, U, 0
        self._width = padded_width(V.shape[1])
        self.defect = 0.0  # how far T is from the recurrence that was run
        self._behind = V[:, :0]
        self._block, self._start = self._orthonormal(V, A.rounding / 4, ())
        self._diagonal: list[np.ndarray] = []
        self._couplings: list[np.ndarray] = []
        self._projections: list[np.ndarray] = []

    @property
    def ended(self) -> bool:
        """Whether the space is invariant, so that the rule is exact."""
        return not self._block.shape[1]

    @property
    def order(self) -> int:
        return sum(map(len, self._diagonal))

    def advance(self, steps: int, norm: float) -> None:
        A, xp, backend = self.A, self.A.xp, self.A.backend
        X, out = backend.block(A.n, self._width), backend.block(A.n, self._width)
        scales = xp.zeros((3, self._width))
        scales[0] = 1.0
        for _ in range(steps):
            if self.ended:
                return
            Q, rank = self._block, self._block.shape[1]
            X[:, :rank] = Q
            A.product(X, out, out, scales)
            Z = out[:, :rank]
            if self._couplings:
                Z -= self._behind @ backend.asarray(self._couplings[-1].T)
            diagonal = Q.T @ Z
            Z -= Q @ diagonal
            diagonal = backend.to_host(diagonal)
            self._diagonal.append((diagonal + diagonal.T) / 2)
            self.defect = max(self.defect, float(np.linalg.norm(diagonal - diagonal.T)) / 2)
            self._projections.append(backend.to_host(self._U.T @ Q))
            self._block, coupling = self._orthonormal(Z, A.rounding * norm / 4, (Q, self._behind))
            self._behind, self.steps = Q, self.steps + 1
            self._couplings.append(coupling)

    def rule(self, f: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, ...]:
        """U'f(A)V by the rule, its nodes, and each node's share of each column's residual."""
        if not self.steps:
            count = self._start.shape[1]
            return np.zeros((self._U.shape[1], count)), np.zeros(0), np.zeros((0, 0, count))
        ends = np.cumsum([0, *map(len, self._diagonal)])
        T = np.zeros((ends[-1], ends[-1]))
        for j, diagonal in enumerate(self._diagonal):
            T[ends[j] : ends[j + 1], ends[j] : ends[j + 1]] = diagonal
            if j:
                T[ends[j] : ends[j + 1], ends[j - 1] : ends[j]] = self._couplings[j - 1]
        theta, S = np.linalg.eigh(T)
        first, last = S[: ends[1]].T @ self._start, (self._couplings[-1] @ S[ends[-2] :]).T
        value = np.hstack(self._projections) @ S @ (f(theta)[:, None] * first)
        return value, theta, last[:, :, None] * first[:, None, :]

    def _orthonormal(
        self, Z: Array, negligible: float, earlier: tuple[Array, ...]
    ) -> tuple[Array, np.ndarray]:
        """Z = QB, where Q has only as many columns as Z has rank."""
        xp, host, move = self.A.xp, self.A.backend.to_host, self.A.backend.asarray
        squares, axes = np.linalg.eigh(host(Z.T @ Z))
        if squares[0] > max(WELL_CONDITIONED * squares[-1], (1e9 * negligible) ** 2):
            Q, B = Z @ move(axes / np.sqrt(squares)), (axes * np.sqrt(squares)).T
        else:
            Q, R = xp.linalg.qr(Z)
            left, sizes, right = np.linalg.svd(host(R), full_matrices=False)
            if not (kept := sizes > negligible).any():
                return Z[:, :0], right[:0]
            Q, B = Q @ move(left[:, kept]), sizes[kept, None] * right[kept]
        # A short column was largely rounding errors, so a second pass is needed.
        for block in earlier:
            if block.shape[1]:
                Q -= block @ (block.T @ Q)
        R = np.linalg.cholesky(host(Q.T @ Q)).T
        return Q @ move(np.linalg.inv(R)), R @ B
