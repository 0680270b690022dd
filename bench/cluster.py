"""Two one-thread workers against one, on a job of a minute or more."""

import numpy as np

import gpunet as gn
from bench import harness
from bench.harness import compare, measure
from gpunet.apps.cli.workers import local_cluster


def timed(G, workers):
    with local_cluster(workers, 1) as client, gn.cluster.use(client):
        gn.betweenness(gn.gnp(3000, seed=1))  # each worker loads its kernels
        return measure(lambda: gn.betweenness(G))


def rows():
    G = gn.Graph(gn.preferential_attachment(26_000, 8, seed=1))
    one, two = timed(G, 1), timed(G, 2)
    same = lambda ours, theirs, _: np.array_equal(ours, theirs)
    yield compare(
        "betweenness on two workers", "attachment, 26,000", two, {"one worker": one}, same, 1.6
    )


if __name__ == "__main__":
    harness.main(rows, __doc__)
