"""The top 10 of a graph that is split over Dask workers: speed, memory, and the bytes that pass."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING
from unittest import mock

import psutil

import gpunet as gn
from bench import harness
from bench.harness import in_seconds, measure
from bench.stored import BYTES_PER_NODE, EDGE_FACTOR, MEASURES, SCALE, certified_top, traced_peak
from gpunet.apps.cli.workers import local_cluster
from gpunet.backends import splitting
from gpunet.cluster.exchange import Exchange

if TYPE_CHECKING:
    from distributed import Client

LEAST_AGAINST_THREADS = 0.5
LEAST_AGAINST_ONE = 1.5
MOST_SHARE = 0.35
VECTOR_BYTES = 16  # for each node: a source and its image
ROUNDS = 3


@contextmanager
def as_if_on_other_hosts() -> Iterator[None]:
    """The workers cannot map the caller's memory, so blocks pass through their sockets."""
    with mock.patch("os.memfd_create", side_effect=OSError):
        yield


def seconds_on(client: "Client", G: gn.Graph, name: str, expected: gn.Ranking) -> float:
    """After the workers have got their shares."""
    with gn.cluster.use(client, split=True):
        timing = measure(partial(certified_top, G, name), repeats=2, at_least=2)
    if timing.result.nodes.tolist() != expected.nodes.tolist():
        raise SystemExit("The top 10 differs from that of a local run.")
    return timing.best


def judged(value: float, is_met: bool, form: str) -> str:
    """A cell."""
    return form.format(value) + " **missed**" * (not is_met)


def callers_peak(client: "Client", G: gn.Graph, name: str) -> int:
    """With the memory that it shares with the workers, and without any limit set."""
    sizes = [0]
    plain = Exchange.create

    def create(size: int) -> Exchange:
        exchange = plain(size)
        sizes.append(exchange.values.nbytes)
        return exchange

    with gn.cluster.use(client, split=True), mock.patch.object(Exchange, "create", create):
        return traced_peak(partial(certified_top, G, name)) + max(sizes)


def loopback_bytes_per_product(client: "Client", G: gn.Graph) -> float:
    """As the system counts them."""
    with gn.cluster.use(client, split=True), as_if_on_other_hosts():
        gn.pagerank(G, tol=0.1)
        workers = splitting.workers()
        with mock.patch.object(workers, "multiply", wraps=workers.multiply) as multiply:
            before = psutil.net_io_counters(pernic=True)["lo"].bytes_sent
            gn.pagerank(G, tol=1e-3)
            after = psutil.net_io_counters(pernic=True)["lo"].bytes_sent
    return (after - before) / multiply.call_count


def resident_bytes() -> int:
    """Of this process, with the mapped pages that it has touched."""
    return psutil.Process().memory_info().rss


def largest_share(client: "Client", G: gn.Graph) -> float:
    """What a worker has grown by, less its vectors, against the whole matrix."""
    with gn.cluster.use(client, split=True):
        gn.pagerank(gn.gnp(10_000, seed=1))  # to load the kernels
        before = client.run(resident_bytes)
        certified_top(G, "pagerank")
        after = client.run(resident_bytes)
    growth = max(after[worker] - before[worker] for worker in before)
    return (growth - VECTOR_BYTES * G.n_nodes) / (4 * (2 * G.n_edges + G.n_nodes))


def ranking_row(path: Path, name: str, one: "Client", two: "Client") -> list[str]:
    """The four ways take turns, so that a slow spell of the machine falls on all alike."""
    G = gn.read(path)
    expected = certified_top(G, name)
    rounds = []
    for _ in range(ROUNDS):
        local = measure(partial(certified_top, G, name), repeats=1).best
        times = [local, seconds_on(one, G, name, expected), seconds_on(two, G, name, expected)]
        with as_if_on_other_hosts():
            times.append(seconds_on(two, G, name, expected))
        rounds.append(times)
    local, on_one, on_two, by_sockets = map(min, zip(*rounds, strict=True))
    per_node = callers_peak(two, gn.read(path), name) / G.n_nodes
    return [
        f"Top 10 by {MEASURES[name]}",
        in_seconds(on_two),
        judged(local / on_two, local / on_two >= LEAST_AGAINST_THREADS, "×{:.2f}"),
        judged(on_one / on_two, on_one / on_two >= LEAST_AGAINST_ONE, "×{:.2f}"),
        f"×{local / by_sockets:.2f}",
        judged(per_node, per_node <= BYTES_PER_NODE, "{:.0f} bytes a node"),
    ]


def table() -> Iterator[list[str]]:
    """A row for each ranking, and then the workers' memory and traffic."""
    yield [
        "On two one-thread workers",
        "Result",
        "Against two threads",
        "Against one worker",
        "Against two threads, by sockets",
        "The caller holds",
    ]
    blank = [""] * 4
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rmat.gpunet"
        gn.write(gn.rmat(SCALE, EDGE_FACTOR, seed=1), path)
        G = gn.read(path)
        with local_cluster(1, 1) as one, local_cluster(2, 1) as two:
            for name in MEASURES:
                yield ranking_row(path, name, one, two)
            for title, client in (("one worker", one), ("two", two)):
                traffic = loopback_bytes_per_product(client, G) / G.n_nodes
                yield [
                    f"Bytes by sockets in a product, with {title}",
                    f"{traffic:.1f} a node",
                    *blank,
                ]
        with local_cluster(4, 1) as four:
            share = largest_share(four, G)
        cell = judged(share, share <= MOST_SHARE, "{:.2f} of the matrix")
        yield ["The most that one of four workers holds, beside its vectors", cell, *blank]


if __name__ == "__main__":
    harness.print_table(table, __doc__)
