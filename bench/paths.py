"""Closeness, betweenness and position centrality of all nodes."""

import networkit
import numpy as np

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import compare, measure

kit_centrality = networkit.centrality


def close(ours, theirs, _peer):
    return np.allclose(gn.asnumpy(ours), theirs, rtol=1e-9, atol=0)


def connected(A):
    return gn.largest_component(A).adjacency


def rows():
    for name, target in (("attachment", 50), ("geometric", 8)):
        A = connected(inputs.model(name, 20_000))
        kit, ig = peers.graphs(A)
        standard = kit_centrality.ClosenessVariant.STANDARD
        theirs = {
            "NetworKit": lambda: peers.scores(kit_centrality.Closeness(kit, True, standard)),
            "igraph": ig.closeness,
        }
        yield compare(
            "closeness", f"{name}, 20,000", lambda: gn.closeness(A), theirs, close, target
        )
        base = measure(lambda: gn.closeness(A))
        base.best *= 1.3
        same = lambda ours, theirs, _: close((len(ours[0]) - 1) / ours[0], theirs, _)
        ours = lambda: gn.position_centrality(A, [1, 5, 0.2])
        yield compare(
            "position centrality",
            f"{name}, 20,000",
            ours,
            {"1.3 times our closeness": base},
            same,
            1,
        )

    graphs = {f"{name}, 5,000": inputs.model(name, 5_000) for name in ("attachment", "geometric")}
    for name, A in (
        graphs | {name: inputs.network(name) for name in inputs.present("power.graph")}
    ).items():
        kit, ig = peers.graphs(A)
        theirs = {
            "NetworKit": lambda: peers.scores(kit_centrality.Betweenness(kit)) / 2,
            "igraph": ig.betweenness,
        } | peers.on_gpu(A, "betweenness")
        yield compare(
            "betweenness", name, lambda: gn.betweenness(A, normalized=False), theirs, close, 2
        )


if __name__ == "__main__":
    harness.main(rows, __doc__)
