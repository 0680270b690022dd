"""Triangles at each node, core numbers, and one search."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from networkit.centrality import CoreDecomposition, LocalClusteringCoefficient
from networkit.distance import BFS
from scipy.sparse import csgraph, csr_array

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, are_close, compare
from bench.peers import against_fastest


def triangles(name: str, A: csr_array, *, is_real: bool) -> Row:
    """The peers give clustering coefficients, which are triangles over pairs of neighbours."""
    in_networkit, in_igraph = peers.graphs(A)
    degrees = np.diff(A.indptr).astype(float)
    pairs = degrees * (degrees - 1) / 2
    theirs = {
        "NetworKit": lambda: pairs * peers.scores(LocalClusteringCoefficient(in_networkit, True)),
        "igraph": lambda: pairs * in_igraph.transitivity_local_undirected(mode="zero"),
    }
    theirs |= peers.on_gpu(A, "triangles")
    ours = partial(gn.triangles, A)
    if is_real:
        return against_fastest("triangles", name, ours, theirs)
    return compare("triangles", name, ours, theirs, are_close)


def cores(name: str, A: csr_array) -> Row:
    """Each node's core number."""
    in_networkit, in_igraph = peers.graphs(A)
    theirs = {
        "NetworKit": lambda: peers.scores(CoreDecomposition(in_networkit)),
        "igraph": in_igraph.coreness,
    }
    theirs |= peers.on_gpu(A, "cores")
    return compare("core numbers", name, partial(gn.core_number, A), theirs, are_close, target=1)


def one_search(name: str, A: csr_array) -> Row:
    """From the node of greatest degree. The peers' lists are compared once they are timed."""
    in_networkit, in_igraph = peers.graphs(A)
    hub = int(np.diff(A.indptr).argmax())

    def agree(ours: np.ndarray, theirs: BFS | np.ndarray | list[float]) -> bool:
        distances = np.array(theirs.getDistances() if isinstance(theirs, BFS) else theirs)
        return np.array_equal(gn.asnumpy(ours), np.where(distances < len(ours), distances, np.inf))

    theirs = {
        "NetworKit": lambda: BFS(in_networkit, hub, storePaths=False).run(),
        "igraph": lambda: in_igraph.distances(hub)[0],
        "SciPy": partial(csgraph.shortest_path, A, "D", unweighted=True, indices=hub),
    }
    return compare("one search", name, partial(gn.path_lengths, A, hub), theirs, agree, target=1)


def rows() -> Iterator[Row]:
    """On the real networks and three models."""
    for name in inputs.present(*inputs.MIDDLE, *inputs.LARGE):
        yield triangles(name, inputs.undirected(name), is_real=True)
    for name in inputs.present("facebook.mat", "usroads-48.mat"):
        yield cores(name, inputs.network(name))
        yield one_search(name, inputs.network(name))
    for name in ("attachment", "geometric", "R-MAT"):
        A = inputs.model(name)
        yield triangles(f"{name}, 10⁶", A, is_real=False)
        yield cores(f"{name}, 10⁶", A)
        yield one_search(f"{name}, 10⁶", A)


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
