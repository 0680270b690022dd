"""Closeness, betweenness, the diameter and position centrality."""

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


def all_nodes():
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


def pruned():
    """igraph prunes neither, so it joins in only on the smallest network."""
    for name in inputs.present("power.graph", *inputs.LARGE):
        A = connected(inputs.network(name))
        kit, ig = peers.graphs(A)
        exact, small = networkit.distance.DiameterAlgo.EXACT, A.shape[0] < 10_000
        theirs = {
            "NetworKit": lambda: networkit.distance.Diameter(kit, exact).run().getDiameter()[0]
        }
        theirs |= {"igraph": ig.diameter} if small else {}
        yield compare("diameter", name, lambda: gn.diameter(A), theirs, close, 1)
        # NetworKit's second heuristic is the one that it advises for road networks.
        roads = gn.diameter(A) > 100
        theirs = {
            "NetworKit": lambda: (
                kit_centrality.TopCloseness(kit, 10, True, roads).run().topkScoresList()
            )
        }
        theirs |= {"igraph": lambda: sorted(ig.closeness())[:-11:-1]} if small else {}
        yield compare(
            "top 10, closeness",
            name,
            lambda: gn.top_nodes(A, measure="closeness").values,
            theirs,
            close,
            1,
        )


def rows():
    yield from all_nodes()
    yield from pruned()


if __name__ == "__main__":
    harness.main(rows, __doc__)
