"""The top 10 by `auto` against SoftNet's three methods: products and time."""

import time
import warnings

import gpunet as gn
from bench import harness, inputs
from bench.harness import measure
from gpunet._support import progress

METHODS = ("auto", "gauss", "lowrank", "hybrid")
PATIENCE = 30  # seconds, for one method on one network


def cell(G, method, expected):
    deadline = time.perf_counter() + PATIENCE

    def watch(*_):
        if time.perf_counter() > deadline:
            raise TimeoutError

    try:
        with warnings.catch_warnings(action="ignore"), progress.listening(watch):
            timing = measure(lambda: gn.top_nodes(G, method=method))
    except TimeoutError:
        return f"over {PATIENCE} s"
    ranking = timing.result
    assert ranking.nodes.tolist() == expected or not ranking.certified
    return f"{ranking.matvecs:,} in {harness.in_seconds(timing.best)}" + ", not certified" * (
        not ranking.certified
    )


def table():
    yield ["Network", *METHODS]
    for name in inputs.present("power.graph", *inputs.LARGE):
        G = gn.Graph(inputs.network(name))
        expected = gn.top_nodes(G).nodes.tolist()
        yield [name, *(cell(G, method, expected) for method in METHODS)]


if __name__ == "__main__":
    harness.parse(__doc__)
    print(harness.markdown(table()))
