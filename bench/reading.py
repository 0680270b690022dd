"""An edge list of 8,000,000 lines becomes a graph."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import igraph
import numpy as np
from networkit.graphio import EdgeListReader
from scipy import sparse

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, compare


def write_shuffled(A: sparse.csr_array, file: Path) -> None:
    """Each edge once, in random order."""
    upper = sparse.triu(A, format="coo")
    order = np.random.default_rng(0).permutation(upper.nnz)
    lines = map("{} {}\n".format, upper.row[order].tolist(), upper.col[order].tolist())
    file.write_text("".join(lines))


def have_as_many_edges(ours: gn.Graph, theirs: object) -> bool:
    """Whether both readers found the same number."""
    return ours.n_edges == peers.edge_count(theirs)


def rows() -> Iterator[Row]:
    """The one comparison."""
    peers.share_threads()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "edges.txt"
        write_shuffled(inputs.model("attachment"), file)
        theirs = {
            "NetworKit": lambda: EdgeListReader(" ", 0).read(str(file)),
            "igraph": partial(igraph.Graph.Read_Edgelist, str(file), directed=False),
        }
        ours = partial(gn.read, file)
        yield compare("read", "8,000,000 lines", ours, theirs, have_as_many_edges, target=2)


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
