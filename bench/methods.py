"""The top 10 by `auto` against SoftNet's three methods: products and time."""

import time
import warnings
from collections.abc import Iterator
from functools import partial

import gpunet as gn
from bench import harness, inputs
from bench.harness import measure
from gpunet._support import progress
from gpunet.algorithms.walks.top.options import METHODS

PATIENCE = 30  # seconds, for one method on one network


def cell(G: gn.Graph, method: str, expected: list[int]) -> str:
    """The products and the time of one method."""
    deadline = time.perf_counter() + PATIENCE

    def stop_at_deadline(*_: object) -> None:
        if time.perf_counter() > deadline:
            raise TimeoutError

    try:
        with warnings.catch_warnings(action="ignore"), progress.listening(stop_at_deadline):
            timing = measure(partial(gn.top_nodes, G, method=method))
    except TimeoutError:
        return f"over {PATIENCE} s"
    ranking = timing.result
    text = f"{ranking.matvecs:,} in {harness.in_seconds(timing.best)}"
    if not ranking.certified:
        return f"{text}, not certified"
    assert ranking.nodes.tolist() == expected
    return text


def table() -> Iterator[list[str]]:
    """A row for each network."""
    yield ["Network", *METHODS]
    for name in inputs.present("power.graph", *inputs.LARGE):
        G = gn.Graph(inputs.network(name))
        expected = gn.top_nodes(G).nodes.tolist()
        yield [name, *(cell(G, method, expected) for method in METHODS)]


if __name__ == "__main__":
    harness.print_table(table, __doc__)
