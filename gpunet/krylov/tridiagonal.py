"""What one Lanczos run says about the top of the spectrum. All of this is small, and on the host."""

import math

import numpy as np

PAD = 2e-12  # keeps a cap clear of a Ritz value that rounding has carried past its eigenvalue


def trimmed(alpha: np.ndarray, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients up to a breakdown, after which the run followed only rounding errors."""
    ended = beta <= 1e-14 * (np.abs(alpha).max() + beta.max())
    steps = int(ended.argmax()) + 1 if ended.any() else len(alpha)
    return np.ascontiguousarray(alpha[:steps]), np.ascontiguousarray(beta[:steps])


def ritz_pairs(alpha: np.ndarray, beta: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest eigenvalues of T, in falling order, and their eigenvectors as rows.

    A value that has converged soon appears again. Such copies are merged into the one vector that
    holds the start's share of them, so fewer than `count` pairs may come back.
    """
    from scipy.linalg import eigh_tridiagonal

    steps = len(alpha)
    if steps == 1:
        return alpha, np.ones((1, 1))
    wanted = max(steps - count, 0), steps - 1
    values, vectors = eigh_tridiagonal(
        alpha, beta[:-1], select="i", select_range=wanted, check_finite=False
    )
    values, vectors = values[::-1], vectors.T[::-1]
    first = np.flatnonzero(np.diff(values, prepend=np.inf) < -1e-12 * abs(values[0]))
    shares = np.where(vectors[:, :1] == 0, 1e-100, vectors[:, :1])
    merged = np.add.reduceat(vectors * shares, first)
    merged /= np.abs(merged).max(axis=1, keepdims=True)
    return values[first], merged / np.linalg.norm(merged, axis=1, keepdims=True)


def cap(alpha: np.ndarray, beta: np.ndarray, ritz: float, overlap: float) -> float:
    """A bound on every eigenvalue whose eigenvector has at least this overlap with the start.

    The next Lanczos vector is p(A)v and has length 1, so |p(λ)|·overlap ≤ 1. Above the largest
    Ritz value, p(x) = det(x − T)/∏β only grows: the cap is where it passes 1/overlap.
    """
    from scipy.linalg import lapack

    scale = float(np.abs(alpha).max() + 2 * beta.max())
    if beta[-1] == 0:
        return ritz + PAD * scale
    goal = float(np.log(beta).sum()) - math.log(overlap)
    low, high = math.log(PAD * scale), math.log(scale / overlap)
    couplings = beta[: max(len(beta) - 1, 1)]
    while high - low > 0.02:
        middle = (low + high) / 2
        pivots = ritz + math.exp(middle) - alpha
        pivots, _, failed = lapack.dpttrf(pivots, couplings) if len(alpha) > 1 else (pivots, 0, 0)
        if not failed and pivots.min() > 0 and np.log(pivots).sum() > goal:
            high = middle
        else:
            low = middle
    return ritz + math.exp(high)
