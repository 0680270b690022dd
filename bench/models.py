"""The generators, at 1,000,000 nodes and 8,000,000 edges, with the finished matrix."""

import math

import igraph
import networkit
import numpy as np

import gpunet as gn
from bench import harness, peers
from bench.harness import compare, measure

N, M = 10**6, 8 * 10**6
RADIUS = math.sqrt(16 / math.pi / N)


def edges(graph):
    if hasattr(graph, "nnz"):
        return graph.nnz / 2
    return graph.ecount() if hasattr(graph, "ecount") else graph.numberOfEdges()


def rows():
    peers.ready()
    kit, alike = (
        networkit.generators,
        lambda ours, theirs, _: abs(edges(ours) / edges(theirs) - 1) < 0.01,
    )
    gnp = lambda: gn.gnp(N, 16 / N, seed=1)
    rivals = {
        "G(n,p)": (gnp, {
            "NetworKit": lambda: kit.ErdosRenyiGenerator(N, 16 / N).generate(),
            "igraph": lambda: igraph.Graph.Erdos_Renyi(N, 16 / N),
        }),
        "attachment": (lambda: gn.preferential_attachment(N, 8, seed=1), {
            "NetworKit": lambda: kit.BarabasiAlbertGenerator(8, N).generate(),
            "igraph": lambda: igraph.Graph.Barabasi(N, 8, implementation="bag"),
        }),
        "geometric": (lambda: gn.geometric(N, RADIUS, seed=1), {"igraph": lambda: igraph.Graph.GRG(N, RADIUS)}),
    }  # fmt: skip
    for name, (ours, theirs) in rivals.items():
        yield compare("generate", f"{name}, 10⁶", ours, theirs, alike, 2)

    degrees = 16 / 3 * (1 - np.random.default_rng(0).random(N)) ** (-1 / 1.5)
    others = {
        "G(n,m)": lambda: gn.gnm(N, M, seed=1),
        "small world": lambda: gn.small_world(N, 7, 1.0, seed=1),
        "range-dependent": lambda: gn.range_dependent(N, 0.875, seed=1),
        "Kleinberg": lambda: gn.kleinberg(N, 1, 8, seed=1),
        "lock and key": lambda: gn.lock_and_key(N, M, seed=1),
        "stickiness": lambda: gn.stickiness(degrees, seed=1),
        "R-MAT": lambda: gn.rmat(20, 8, seed=1),
    }
    for name, ours in others.items():
        base = measure(gnp)
        base.best *= 3 * edges(ours()) / edges(base.result)
        sized = lambda A, *_: 0.8 < edges(A) / M < 1.2
        yield compare(
            "generate", f"{name}, 10⁶", ours, {"3 times our G(n,p) per edge": base}, sized, 1
        )


if __name__ == "__main__":
    harness.main(rows, __doc__)
