"""Draws CONTEST's experiment: the time of a minimum-degree ordering against the fill it leaves."""

from functools import partial

import cvxopt
import numba
import numpy as np
from cvxopt import amd
from matplotlib.figure import Figure
from scipy import sparse

from bench import harness
from gpunet import contest

SIZES = np.geomspace(50, 10_000, 30).astype(int)
MAX_CHECKED_SIZE = 100  # against a dense factorisation


@numba.njit
def factor_size(indptr: np.ndarray, indices: np.ndarray) -> int:
    """The nonzeros of the Cholesky factor. Row i has those on the elimination tree's paths to i."""
    n = len(indptr) - 1
    parent = np.full(n, -1)
    last_row = np.full(n, -1)
    count = n
    for i in range(n):
        last_row[i] = i
        for j in indices[indptr[i] : indptr[i + 1]]:
            while j < i and last_row[j] != i:
                if parent[j] < 0:
                    parent[j] = i
                last_row[j] = i
                count += 1
                j = parent[j]
    return count


def size_and_cost(A: sparse.csr_array) -> tuple[int, float]:
    """The nonzeros of the factor after ordering, and the seconds of ordering for each."""
    n = A.shape[0]
    lower = sparse.tril(A + sparse.eye_array(n), format="coo")
    in_cvxopt = cvxopt.spmatrix(1.0, lower.row.tolist(), lower.col.tolist())
    timing = harness.measure(partial(amd.order, in_cvxopt))
    order = np.array(timing.result).ravel()
    B = A[order][:, order]
    size = factor_size(B.indptr, B.indices)
    if n < MAX_CHECKED_SIZE:
        definite = np.diag(B.sum(axis=1) + 1) - B.toarray()
        assert size == np.count_nonzero(np.linalg.cholesky(definite))
    return size, timing.best / size


def main() -> None:
    """Write docs/images/ordering.png."""
    harness.set_up(__doc__)
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    for model, ax in zip((contest.gilbert, contest.kleinberg), axes, strict=True):
        sizes, costs = np.array([size_and_cost(model(n, seed=n)) for n in SIZES]).T
        slope, intercept = np.polyfit(np.log(sizes), np.log(costs), 1)
        ax.loglog(sizes, costs, "o")
        ax.loglog(sizes, np.exp(intercept) * sizes**slope, "k-", linewidth=1)
        ax.set(title=f"{model.__name__}: slope {slope:.2f}", xlabel="nonzeros of the factor, |L|")
    axes[0].set_ylabel("seconds of AMD / |L|")
    figure.savefig(harness.DOCS / "images" / "ordering.png", dpi=90)


if __name__ == "__main__":
    main()
