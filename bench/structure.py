"""Triangles at each node, and core numbers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from networkit.centrality import CoreDecomposition, LocalClusteringCoefficient
from scipy.sparse import csr_array

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, are_close, compare


def triangles_and_cores(name: str, A: csr_array) -> Iterator[Row]:
    """The peers give clustering coefficients, which are triangles over pairs of neighbours."""
    in_networkit, in_igraph = peers.graphs(A)
    degrees = np.diff(A.indptr).astype(float)
    pairs = degrees * (degrees - 1) / 2
    theirs = {
        "NetworKit": lambda: pairs * peers.scores(LocalClusteringCoefficient(in_networkit, True)),
        "igraph": lambda: pairs * in_igraph.transitivity_local_undirected(mode="zero"),
    }
    theirs |= peers.on_gpu(A, "triangles")
    yield compare("triangles", name, partial(gn.triangles, A), theirs, are_close)

    theirs = {
        "NetworKit": lambda: peers.scores(CoreDecomposition(in_networkit)),
        "igraph": in_igraph.coreness,
    }
    theirs |= peers.on_gpu(A, "cores")
    yield compare("core numbers", name, partial(gn.core_number, A), theirs, are_close, target=1)


def rows() -> Iterator[Row]:
    """On a real network and three models."""
    for name in inputs.present("facebook.mat"):
        yield from triangles_and_cores(name, inputs.network(name))
    for name in ("attachment", "geometric", "R-MAT"):
        yield from triangles_and_cores(f"{name}, 10⁶", inputs.model(name))


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
