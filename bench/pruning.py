"""The exact diameter and the top 10 by closeness, which prune."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from networkit.centrality import TopCloseness
from networkit.distance import Diameter, DiameterAlgo
from scipy.sparse import csr_array

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row
from bench.peers import against_fastest

MAX_NODES_FOR_IGRAPH = 4_000  # it prunes neither, and so takes 25 times NetworKit's time or more
ROAD_DIAMETER = 100  # from here on, NetworKit gets the heuristic that it advises for roads


def diameter(name: str, A: csr_array) -> Row:
    """Of a connected graph."""
    in_networkit, in_igraph = peers.graphs(A)
    theirs = {
        "NetworKit": lambda: Diameter(in_networkit, DiameterAlgo.EXACT).run().getDiameter()[0]
    }
    if A.shape[0] < MAX_NODES_FOR_IGRAPH:
        theirs["igraph"] = in_igraph.diameter
    return against_fastest("diameter", name, partial(gn.diameter, A), theirs)


def top_closeness(name: str, A: csr_array) -> Row:
    """The ten highest values of a connected graph."""
    in_networkit, in_igraph = peers.graphs(A)
    is_like_roads = gn.diameter(A) > ROAD_DIAMETER

    def ours() -> np.ndarray:
        return gn.top_nodes(A, measure="closeness").values

    def by_networkit() -> list[float]:
        return TopCloseness(in_networkit, 10, True, is_like_roads).run().topkScoresList()

    theirs = {"NetworKit": by_networkit}
    if A.shape[0] < MAX_NODES_FOR_IGRAPH:
        theirs["igraph"] = lambda: sorted(in_igraph.closeness(), reverse=True)[:10]
    return against_fastest("top 10, closeness", name, ours, theirs)


def rows() -> Iterator[Row]:
    """Both, on each real network."""
    for name in inputs.present(*inputs.MIDDLE, *inputs.LARGE):
        A = inputs.connected(inputs.undirected(name))
        yield diameter(name, A)
        yield top_closeness(name, A)


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
