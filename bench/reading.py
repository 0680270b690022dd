"""An edge list of 8,000,000 lines becomes a graph."""

import tempfile
from pathlib import Path

import igraph
import networkit
import numpy as np
from scipy import sparse

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import compare
from bench.models import edges


def rows():
    peers.ready()
    upper = sparse.triu(inputs.model("attachment"), format="coo")
    order = np.random.default_rng(0).permutation(upper.nnz)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "edges.txt"
        file.write_text(
            "".join(map("{} {}\n".format, upper.row[order].tolist(), upper.col[order].tolist()))
        )
        theirs = {
            "NetworKit": lambda: networkit.graphio.EdgeListReader(" ", 0).read(str(file)),
            "igraph": lambda: igraph.Graph.Read_Edgelist(str(file), directed=False),
        }
        same = lambda ours, theirs, _: ours.n_edges == edges(theirs)
        yield compare("read", "8,000,000 lines", lambda: gn.read(file), theirs, same, 2)


if __name__ == "__main__":
    harness.main(rows, __doc__)
