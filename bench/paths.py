"""Closeness, betweenness and position centrality of all nodes."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from networkit.centrality import Betweenness, Closeness, ClosenessVariant
from scipy.sparse import csr_array

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, are_close, compare, measure

CLOSENESS_TARGETS = {"attachment": 50, "geometric": 8}


def closeness(name: str, A: csr_array, target: float) -> Row:
    """Of a connected graph."""
    in_networkit, in_igraph = peers.graphs(A)
    theirs = {
        "NetworKit": lambda: peers.scores(Closeness(in_networkit, True, ClosenessVariant.STANDARD)),
        "igraph": in_igraph.closeness,
    }
    return compare("closeness", name, partial(gn.closeness, A), theirs, are_close, target)


def position(name: str, A: csr_array) -> Row:
    """Three powers at once. The first is the sum of distances."""

    def agree(ours: np.ndarray, closeness: np.ndarray) -> bool:
        distance_sums = ours[0]
        return are_close((len(distance_sums) - 1) / distance_sums, closeness)

    ours = partial(gn.position_centrality, A, [1, 5, 0.2])
    theirs = {"1.3 times our closeness": measure(partial(gn.closeness, A)).times(1.3)}
    return compare("position centrality", name, ours, theirs, agree, target=1)


def betweenness(name: str, A: csr_array) -> Row:
    """Not normalised. NetworKit counts each pair twice."""
    in_networkit, in_igraph = peers.graphs(A)
    theirs = {
        "NetworKit": lambda: peers.scores(Betweenness(in_networkit)) / 2,
        "igraph": in_igraph.betweenness,
    }
    theirs |= peers.on_gpu(A, "betweenness")
    ours = partial(gn.betweenness, A, normalized=False)
    return compare("betweenness", name, ours, theirs, are_close, target=2)


def rows() -> Iterator[Row]:
    """On two models, and on a power grid."""
    for name, target in CLOSENESS_TARGETS.items():
        A = inputs.connected(inputs.model(name, 20_000))
        yield closeness(f"{name}, 20,000", A, target)
        yield position(f"{name}, 20,000", A)
    for name in ("attachment", "geometric"):
        yield betweenness(f"{name}, 5,000", inputs.model(name, 5_000))
    for name in inputs.present("power.graph"):
        yield betweenness(name, inputs.network(name))


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
