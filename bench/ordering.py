"""Draws CONTEST's experiment: the time of a minimum-degree ordering against the fill that it leaves."""

import cvxopt
import numba
import numpy as np
from cvxopt import amd
from matplotlib.figure import Figure
from scipy import sparse

from bench import harness
from gpunet import contest

SIZES = np.geomspace(50, 10_000, 30).astype(int)


@numba.njit
def fill(indptr, indices):
    """The nonzeros of the Cholesky factor. Row i has those on the elimination tree's paths up to i."""
    n = len(indptr) - 1
    parent, mark, count = np.full(n, -1), np.full(n, -1), n
    for i in range(n):
        mark[i] = i
        for j in indices[indptr[i] : indptr[i + 1]]:
            while j < i and mark[j] != i:
                parent[j] = i if parent[j] < 0 else parent[j]
                mark[j], count, j = i, count + 1, parent[j]
    return count


def point(A):
    lower = sparse.tril(A + sparse.eye_array(A.shape[0]), format="coo")
    given = cvxopt.spmatrix(1.0, lower.row.tolist(), lower.col.tolist())
    timing = harness.measure(lambda: amd.order(given))
    order = np.array(timing.result).ravel()
    B = A[order][:, order]
    count = fill(B.indptr, B.indices)
    if A.shape[0] < 100:
        M = np.diag(B.sum(axis=1) + 1) - B.toarray()
        assert count == np.count_nonzero(np.linalg.cholesky(M))
    return count, timing.best / count


def main():
    harness.parse(__doc__)
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for model, ax in zip(
        (contest.gilbert, contest.kleinberg), figure.subplots(1, 2, sharey=True), strict=True
    ):
        sizes, costs = np.array([point(model(n, seed=n)) for n in SIZES]).T
        line = np.polyfit(np.log(sizes), np.log(costs), 1)
        ax.loglog(sizes, costs, "o")
        ax.loglog(sizes, np.exp(np.polyval(line, np.log(sizes))), "k-", linewidth=1)
        ax.set(title=f"{model.__name__}: slope {line[0]:.2f}", xlabel="nonzeros of the factor, |L|")
    figure.axes[0].set_ylabel("seconds of AMD / |L|")
    figure.savefig(harness.DOCS / "images" / "ordering.png", dpi=90)


if __name__ == "__main__":
    main()
