"""The networks that the benchmarks share. Real ones are read from GPUNET_DATA, if it exists."""

import math
import os
from collections.abc import Iterator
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
# All others of 2,000 to 20,000 nodes. The last four are directed, and are taken as undirected.
MIDDLE = (
    "NDyeast.net",
    "YeastS.net",
    "krogan2006_extended.txt",
    "power.graph",
    "geom.net",
    "fly-larva.csv",
    "openflights.csv",
    "cs-stanford.mat",
    "chicago-roads.csv",
)
MODELS = ("attachment", "G(n,p)", "geometric")
EDGES_PER_NODE = 8


def path_of(name: str) -> Path:
    """The file of a real network."""
    return DATA / "networks" / name


def present(*names: str) -> Iterator[str]:
    """Those of the real networks that are here."""
    for name in names:
        if path_of(name).exists():
            yield name
        else:
            print(f"{name} is skipped: set GPUNET_DATA to a folder with networks/{name}.")


@cache
def network(name: str) -> sparse.csr_array:
    """The pattern of a real network, without loops."""
    A = gn.read(path_of(name)).adjacency
    A = sparse.csr_array(sparse.triu(A, 1) + sparse.tril(A, -1))
    A.data[:] = 1
    return A


def undirected(name: str) -> sparse.csr_array:
    """The same without directions."""
    return gn.Graph(network(name), directed=False).adjacency


def connected(A: sparse.csr_array) -> sparse.csr_array:
    """The largest component."""
    return gn.largest_component(A).adjacency


def radius_for(n: int) -> float:
    """That at which a geometric graph has `EDGES_PER_NODE`."""
    return math.sqrt(2 * EDGES_PER_NODE / math.pi / n)


def generate(name: str, n: int = 10**6) -> sparse.csr_array:
    """A random graph with `EDGES_PER_NODE`."""
    if name == "attachment":
        return gn.preferential_attachment(n, EDGES_PER_NODE, seed=1)
    if name == "G(n,p)":
        return gn.gnp(n, 2 * EDGES_PER_NODE / n, seed=1)
    if name == "R-MAT":
        return gn.rmat(round(math.log2(n)), EDGES_PER_NODE, seed=1)
    return gn.geometric(n, radius_for(n), seed=1)


model = lru_cache(maxsize=3)(generate)
