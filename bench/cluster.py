"""Two one-thread workers against one, on a job of a minute or more."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import gpunet as gn
from bench import harness
from bench.harness import Row, Timing, compare, measure
from gpunet.apps.cli.workers import local_cluster


def betweenness_on(G: gn.Graph, workers: int) -> Timing:
    """With so many workers, which have loaded their kernels."""
    with local_cluster(workers, 1) as client, gn.cluster.use(client):
        gn.betweenness(gn.gnp(3000, seed=1))
        return measure(partial(gn.betweenness, G))


def rows() -> Iterator[Row]:
    """The one comparison."""
    G = gn.Graph(gn.preferential_attachment(26_000, 8, seed=1))
    peers = {"one worker": betweenness_on(G, 1)}
    ours = betweenness_on(G, 2)
    job = "betweenness on two workers"
    yield compare(job, "attachment, 26,000", ours, peers, np.array_equal, target=1.6)


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
