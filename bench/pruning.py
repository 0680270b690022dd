"""The exact diameter and the top 10 by closeness, which prune."""

import networkit

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import compare
from bench.paths import close, connected, kit_centrality


def rows():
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


if __name__ == "__main__":
    harness.main(rows, __doc__)
