"""The networks that the benchmarks share. Real ones are read from GPUNET_DATA, if it exists."""

import math
import os
from functools import cache, lru_cache
from pathlib import Path

from scipy import sparse

import gpunet as gn

DATA = Path(os.environ.get("GPUNET_DATA", Path(__file__).parents[2] / "shared" / "data"))
LARGE = (
    "as-22july06.graph",
    "email-Enron.txt.gz",
    "cond-mat-2005.graph",
    "facebook.mat",
    "usroads-48.mat",
)
MODELS = ("attachment", "G(n,p)", "geometric")


def present(*names):
    """Those of the real networks that are here."""
    for name in names:
        if (DATA / "networks" / name).exists():
            yield name
        else:
            print(f"{name} is skipped: set GPUNET_DATA to a folder with networks/{name}.")


@cache
def network(name):
    """The pattern, as a SciPy matrix."""
    A = gn.read(DATA / "networks" / name).adjacency
    A = sparse.csr_array(sparse.triu(A, 1) + sparse.tril(A, -1))
    A.data[:] = 1
    return A


@lru_cache(maxsize=3)
def model(name, n=10**6):
    """A random graph with 8 edges for each node."""
    if name == "attachment":
        return gn.preferential_attachment(n, 8, seed=1)
    if name == "G(n,p)":
        return gn.gnp(n, 16 / n, seed=1)
    if name == "R-MAT":
        return gn.rmat(round(math.log2(n)), 8, seed=1)
    return gn.geometric(n, math.sqrt(16 / math.pi / n), seed=1)
