"""Triangles at each node, and core numbers."""

import statistics

import networkit
import numpy as np

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import compare


def rows():
    ratios, names = [], [*inputs.present("facebook.mat"), "attachment", "geometric", "R-MAT"]
    for name in names:
        A, name = (
            (inputs.network(name), name) if "." in name else (inputs.model(name), f"{name}, 10⁶")
        )
        (kit, ig), degrees = peers.graphs(A), np.diff(A.indptr).astype(float)
        wedges, same = (
            degrees * (degrees - 1) / 2,
            lambda ours, theirs, _: np.allclose(gn.asnumpy(ours), theirs),
        )
        theirs = {
            "NetworKit": lambda: (
                wedges * peers.scores(networkit.centrality.LocalClusteringCoefficient(kit, True))
            ),
            "igraph": lambda: wedges * ig.transitivity_local_undirected(mode="zero"),
        } | peers.on_gpu(A, "triangles")
        yield (row := compare("triangles", name, lambda: gn.triangles(A), theirs, same))
        ratios.append(row.ratio)
        theirs = {
            "NetworKit": lambda: peers.scores(networkit.centrality.CoreDecomposition(kit)),
            "igraph": ig.coreness,
        }
        yield compare(
            "core numbers",
            name,
            lambda: gn.core_number(A),
            theirs | peers.on_gpu(A, "cores"),
            same,
            1,
        )
    print(f"triangles: geometric mean {statistics.geometric_mean(ratios):.1f} (target 3)")


if __name__ == "__main__":
    harness.main(rows, __doc__)
