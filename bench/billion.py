"""A billion edges in 8 GB. It is run by name only, and needs 40 GB of disk where TMPDIR points."""

import resource
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import gpunet as gn
from bench import harness, stored
from bench.harness import in_seconds, measure

SCALE = 25
EDGE_FACTOR = 32
LIMIT = 8 * 10**9
MOST_SLOWING = 2  # of the time for each edge, from 10⁸ edges to 10⁹


def seconds_per_edge(path: Path) -> float:
    """Of the top 10 by subgraph centrality, with a tenth of the edges."""
    G = stored.store_shuffled_rmat(path)
    return measure(partial(stored.certified_top, G, "subgraph"), at_least=3).best / G.n_edges


def rows(folder: Path) -> Iterator[list[str]]:
    """Generating, opening and ranking."""
    yardstick = seconds_per_edge(folder / "small.gpunet")
    path = folder / "billion.gpunet"

    # The system enforces the limit too, on all memory but mapped files.
    resource.setrlimit(resource.RLIMIT_DATA, (LIMIT, LIMIT))
    gn.set_memory_limit(LIMIT)
    made = measure(partial(gn.rmat, SCALE, EDGE_FACTOR, seed=1, store=path), repeats=1)
    G = made.result
    size = sum(file.stat().st_size for file in path.iterdir())
    job = f"Generate and store {G.n_edges:,} edges, in {size / 1e9:.1f} GB of disk"
    yield [job, in_seconds(made.best), "", ""]
    yield ["Open", in_seconds(measure(partial(gn.read, path)).best), "", ""]
    for name, title in stored.MEASURES.items():
        timing = measure(partial(stored.certified_top, G, name), repeats=1)
        slowing = timing.best / G.n_edges / yardstick
        yield [
            f"Certify the top 10 by {title}",
            in_seconds(timing.best),
            f"{timing.result.matvecs:.0f}",
            f"×{slowing:.2f}" + " **missed**" * (slowing > MOST_SLOWING),
        ]


def table() -> Iterator[list[str]]:
    """A row for each job."""
    yield ["Job", "Time", "Products with a vector", "Time for each edge"]
    with tempfile.TemporaryDirectory() as folder:
        for row in rows(Path(folder)):
            print(*row, flush=True)
            yield row


if __name__ == "__main__":
    harness.print_table(table, __doc__)
