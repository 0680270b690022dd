"""An edge list of 8,000,000 lines becomes a graph: of numbers, and of names with weights."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import igraph
import numpy as np
import pandas as pd
from networkit.graphio import EdgeListReader
from scipy import sparse

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, compare

NAME_LENGTH = 10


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


def rows() -> Iterator[Row]:
    """The two comparisons."""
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


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
