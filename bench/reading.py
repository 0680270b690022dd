"""Long lists of edges become graphs: from text, from arrays, and from tables of names."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import igraph
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from networkit.graphio import EdgeListReader
from scipy import sparse

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, compare

NAME_LENGTH = 10
ROWS = 5_000_000
NODES = 1_000_000


def write_shuffled(A: sparse.csr_array, file: Path) -> None:
    """Each edge once, in random order."""
    upper = sparse.triu(A, format="coo")
    order = np.random.default_rng(0).permutation(upper.nnz)
    lines = map("{} {}\n".format, upper.row[order].tolist(), upper.col[order].tolist())
    file.write_text("".join(lines))


def write_named(A: sparse.csr_array, file: Path) -> None:
    """The same as CSV, with a name of ten letters for each node and a weight for each edge."""
    rng = np.random.default_rng(0)
    upper = sparse.triu(A, format="coo")
    order = rng.permutation(upper.nnz)
    letters = rng.integers(ord("a"), ord("z") + 1, size=(A.shape[0], NAME_LENGTH), dtype=np.uint8)
    names = np.array([bytes(row).decode().capitalize() for row in letters], object)
    weights = rng.integers(1, 1000, size=upper.nnz) / 10
    lines = map(
        "{},{},{}\n".format, names[upper.row[order]], names[upper.col[order]], weights.tolist()
    )
    file.write_text("source,target,weight\n" + "".join(lines))


def names_by_pandas(file: Path) -> int:
    """Only the numbering of the nodes: it builds no graph."""
    table = pd.read_csv(file, engine="pyarrow")
    _, names = pd.factorize(pd.concat([table["source"], table["target"]]))
    return len(names)


def have_as_many_edges(ours: gn.Graph, theirs: object) -> bool:
    """Whether both readers found the same number."""
    return ours.n_edges == peers.edge_count(theirs)


def by_scipy(sources: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> sparse.csr_array:
    """A + Aᵀ."""
    n = max(sources.max(), targets.max()) + 1
    A = sparse.csr_array((weights, (sources, targets)), shape=(n, n))
    return A + A.T


def by_pandas(frame: pd.DataFrame) -> sparse.csr_array:
    """The same after `factorize`."""
    codes, _ = pd.factorize(pd.concat([frame["source"], frame["target"]]))
    return by_scipy(codes[: len(frame)], codes[len(frame) :], frame["weight"].to_numpy())


def weigh_the_same(ours: gn.Graph, theirs: sparse.csr_array) -> bool:
    """Whether they have as many entries, with the same sum. A + Aᵀ doubles a loop."""
    A = ours.adjacency
    return A.nnz == theirs.nnz and np.isclose(A.sum() + A.trace(), theirs.sum(), rtol=1e-12)


def rows_of_tables(folder: Path) -> Iterator[Row]:
    """Random weighted edges, some of them repeated. The peer's frame in memory is made ahead."""
    rng = np.random.default_rng(0)
    sources, targets = rng.integers(NODES, size=(2, ROWS))
    weights = rng.integers(1, 1000, size=ROWS) / 10
    yield compare(
        "from_edges",
        f"{ROWS:,} weighted",
        partial(gn.Graph.from_edges, sources, targets, weights=weights),
        {"SciPy": partial(by_scipy, sources, targets, weights)},
        weigh_the_same,
        target=1,
    )

    names = pa.array([f"user_{number:x}" for number in rng.permutation(NODES)])
    table = pa.table(
        {"source": names.take(sources), "target": names.take(targets), "weight": weights}
    )
    file = folder / "edges.parquet"
    pq.write_table(table, file)
    in_memory = partial(by_pandas, table.to_pandas())
    ways = {
        "Parquet": (partial(gn.read, file), lambda: by_pandas(pd.read_parquet(file))),
        "Arrow": (partial(gn.Graph.from_table, table), in_memory),
        "Polars": (partial(gn.Graph.from_table, pl.from_arrow(table)), in_memory),
    }
    for name, (ours, theirs) in ways.items():
        what = f"{ROWS:,} named and weighted, from {name}"
        yield compare("read", what, ours, {"pandas and SciPy": theirs}, weigh_the_same, target=1)


def rows() -> Iterator[Row]:
    """All comparisons."""
    peers.share_threads()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "edges.txt"
        write_shuffled(inputs.model("attachment"), file)
        theirs = {
            "NetworKit": lambda: EdgeListReader(" ", 0).read(str(file)),
            "igraph": partial(igraph.Graph.Read_Edgelist, str(file), directed=False),
        }
        ours = partial(gn.read, file)
        yield compare("read", "8,000,000 lines", ours, theirs, have_as_many_edges, target=4)

        file = Path(folder) / "names.csv"
        write_named(inputs.model("attachment"), file)
        yield compare(
            "read",
            "8,000,000 named and weighted",
            partial(gn.read, file),
            {"pandas": partial(names_by_pandas, file)},
            lambda graph, count: graph.n_nodes == count,
            target=1,
        )
        yield from rows_of_tables(Path(folder))


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
