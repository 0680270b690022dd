"""True values, from sums of non-negative terms in `longdouble`. It shares no code with gpunet.

That type reaches 10^±4932 and has 11 more bits than a float. Each answer is an interval of
logarithms, which allows for its rounding and for anything that even this type may have lost.
"""

from typing import NamedTuple

import numpy as np

LONG = np.longdouble
IS_AVAILABLE = np.finfo(LONG).maxexp > 16000
EPSILON = np.finfo(LONG).eps
LOG_LOSS = -4900 * np.log(LONG(10))  # against the largest entry


class Truth(NamedTuple):
    lower: np.ndarray
    upper: np.ndarray

    def take(self, index):
        return Truth(self.lower[index], self.upper[index])


class Walks(NamedTuple):
    """f(A), the relative error of its entries, and which pairs a walk joins."""

    matrix: np.ndarray
    error: float
    joined: np.ndarray

    def truth(self, values, is_positive=True):
        """Of a sum of entries."""
        with np.errstate(divide="ignore"):
            logs = np.log(values)
        lost = np.where(is_positive, LOG_LOSS + np.log(self.matrix.max()), -np.inf)
        margin = self.error + 4 * EPSILON * np.abs(np.where(values > 0, logs, 0))
        lower = np.where(logs > lost + 60, logs - margin, -np.inf)
        return Truth(lower, np.logaddexp(logs + margin, lost))

    def subgraph(self):
        return self.truth(self.matrix.diagonal())

    def communicability(self, source):
        return self.truth(self.matrix[source], self.joined[source])

    def starting_convenience(self):
        sums = self.truth(self.matrix.sum(axis=1))
        total = self.truth(self.matrix.sum())
        return Truth(sums.lower - total.upper, sums.upper - total.lower)

    def katz(self):
        return self.truth(self.matrix.sum(axis=1))

    def estrada(self):
        return self.truth(self.matrix.trace())


def joined(A):
    reach = ((A > 0) | np.eye(len(A), dtype=bool)).astype(float)
    for _ in range(len(A).bit_length()):
        reach = (reach @ reach > 0).astype(float)
    return reach > 0


def exponential(A, beta):
    """The series of a small slice of βA, squared up to the whole."""
    B = A.astype(LONG) * LONG(beta)
    squarings = int(np.ceil(np.log2(len(A) + B.sum(axis=1).max()))) + 1
    B /= 2**squarings
    total = term = np.eye(len(A), dtype=LONG)
    for k in range(1, 19):
        term = term @ B / k
        total = total + term
    for _ in range(squarings):
        total = total @ total
    return Walks(total, 2**squarings * (len(A) + 20) * EPSILON, joined(A))


def resolvent(A, alpha):
    """By elimination, in which only the pivots subtract."""
    n = len(A)
    B = A.astype(LONG) * LONG(alpha)
    for k in range(n):  # B then counts the walks whose inner nodes are at most k
        pivot = 1 - B[k, k]
        assert pivot > 0, "alpha is too large"
        B = B + np.outer(B[:, k], B[k]) / pivot
    total = B + np.eye(n)
    return Walks(total, 8 * n * EPSILON * total.trace(), joined(A))


def pagerank(A, damping, jumps):
    sums = A.astype(LONG).sum(axis=1)
    walks = resolvent(A.T / np.where(sums > 0, sums, 1), damping)
    scores = walks.matrix @ jumps
    return walks._replace(error=4 * walks.error).truth(scores / scores.sum(), scores > 0)


def eigenvector(A):
    """A high power of the shifted matrix, applied to the ones. None if that has not settled."""
    B = A.astype(LONG) / A.max()
    B += np.eye(len(A))
    x = np.zeros(len(A))
    for _ in range(44):
        B = B @ B
        B /= B.max()
        previous, x = x, B.sum(axis=1)
        x /= np.sqrt(x @ x)
    if np.abs(x - previous).max() > 1e-16:
        return None
    with np.errstate(divide="ignore"):
        return Truth(np.log(np.maximum(x - 1e-15, 0)), np.log(x + 1e-15))


def degree(A):
    with np.errstate(divide="ignore"):
        logs = np.log(A.astype(LONG).sum(axis=1))
    return Truth(logs - 1e-16, logs + 1e-16)


def _closed_thrice(A):
    """Half the diagonal of (A + Aᵀ)³, without loops. A symmetric A has each triangle 8 times."""
    S = (A + A.T) * (1 - np.eye(len(A)))
    return (S @ S @ S).diagonal() / 2


def _nearly(values):
    with np.errstate(divide="ignore"):
        logs = np.log(values)
    margin = 8 * EPSILON * (len(values) + np.abs(np.where(values > 0, logs, 0)))
    return Truth(logs - margin, logs + margin)


def triangles(pattern, directed):
    return _nearly(_closed_thrice(pattern.astype(LONG)) / (1 if directed else 8))


def clustering(A):
    """Fagiolo's, which is the usual one where A is symmetric."""
    arcs = (A > 0) & ~np.eye(len(A), dtype=bool)
    degrees = arcs.sum(axis=0) + arcs.sum(axis=1)
    possible = degrees * (degrees - 1) - 2 * (arcs & arcs.T).sum(axis=1)
    return _nearly(
        _closed_thrice(np.cbrt(A.astype(LONG) / (A.max() or 1))) / np.maximum(possible, 1)
    )
