"""The generators, at 1,000,000 nodes and 8,000,000 edges, with the finished matrix."""

from collections.abc import Iterator
from functools import partial

import igraph
import numpy as np
from networkit.generators import BarabasiAlbertGenerator, ErdosRenyiGenerator

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, compare, measure
from bench.inputs import EDGES_PER_NODE
from bench.peers import edge_count

N = 10**6
M = EDGES_PER_NODE * N
P = 2 * EDGES_PER_NODE / N

PEERS = {
    "G(n,p)": {
        "NetworKit": lambda: ErdosRenyiGenerator(N, P).generate(),
        "igraph": partial(igraph.Graph.Erdos_Renyi, N, P),
    },
    "attachment": {
        "NetworKit": lambda: BarabasiAlbertGenerator(EDGES_PER_NODE, N).generate(),
        "igraph": partial(igraph.Graph.Barabasi, N, EDGES_PER_NODE, implementation="bag"),
    },
    "geometric": {"igraph": partial(igraph.Graph.GRG, N, inputs.radius_for(N))},
}


def against_peers() -> Iterator[Row]:
    """The models that other libraries have."""

    def are_as_large(ours: object, theirs: object) -> bool:
        return abs(edge_count(ours) / edge_count(theirs) - 1) < 0.01

    peers.share_threads()
    for name, theirs in PEERS.items():
        ours = partial(inputs.generate, name)
        yield compare("generate", f"{name}, 10⁶", ours, theirs, are_as_large, target=2)


def against_gnp() -> Iterator[Row]:
    """The others, against our own simplest model."""

    def has_about_m_edges(ours: object, _: object) -> bool:
        return 0.8 < edge_count(ours) / M < 1.2

    pareto_degrees = 16 / 3 * (1 - np.random.default_rng(0).random(N)) ** (-1 / 1.5)
    models = {
        "G(n,m)": partial(gn.gnm, N, M, seed=1),
        "small world": partial(gn.small_world, N, 7, 1.0, seed=1),
        "range-dependent": partial(gn.range_dependent, N, 0.875, seed=1),
        "Kleinberg": partial(gn.kleinberg, N, 1, 8, seed=1),
        "lock and key": partial(gn.lock_and_key, N, M, seed=1),
        "stickiness": partial(gn.stickiness, pareto_degrees, seed=1),
        "R-MAT": partial(inputs.generate, "R-MAT"),
    }
    for name, ours in models.items():
        gnp = measure(partial(inputs.generate, "G(n,p)"))
        size_ratio = edge_count(ours()) / edge_count(gnp.result)
        theirs = {"3 times our G(n,p) per edge": gnp.times(3 * size_ratio)}
        yield compare("generate", f"{name}, 10⁶", ours, theirs, has_about_m_edges, target=1)


def rows() -> Iterator[Row]:
    """Every model."""
    yield from against_peers()
    yield from against_gnp()


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
