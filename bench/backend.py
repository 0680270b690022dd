"""NetworkX's functions on the backend, with the conversion, against NetworkX's own code."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

import gpunet as gn
from bench import harness, inputs
from bench.harness import Row, compare, measure

# For each: the function, and its options.
JOBS: dict[str, tuple[Any, dict[str, object]]] = {
    "weighted edge betweenness": (nx.edge_betweenness_centrality, {"weight": "weight"}),
    "weighted clustering": (nx.clustering, {"weight": "weight"}),
    "Dijkstra from one node": (nx.single_source_dijkstra_path_length, {"source": 0}),
    "PageRank": (nx.pagerank, {"tol": 1e-13, "max_iter": 1000}),
    "information centrality": (nx.information_centrality, {"weight": "weight"}),
}


def agree(ours: dict[Any, float], theirs: dict[Any, float]) -> bool:
    """To six digits, at every key."""
    in_their_order = [ours[key] for key in theirs]
    return bool(np.allclose(in_their_order, list(theirs.values()), rtol=1e-6, atol=0))


def rows() -> Iterator[Row]:
    """On a largest component, with whole weights from 1 to 9."""
    for name in inputs.present("NDyeast.net"):
        H = nx.from_scipy_sparse_array(gn.largest_component(inputs.network(name)).adjacency)
        weights = np.random.default_rng(0).integers(1, 10, H.number_of_edges()).tolist()
        nx.set_edge_attributes(H, dict(zip(H.edges, weights, strict=True)), "weight")
        with nx.config(cache_converted_graphs=False):
            for job, (function, options) in JOBS.items():
                ours = partial(function, H, backend="gpunet", **options)
                theirs = {"NetworkX": measure(partial(function, H, **options))}
                yield compare(f"NetworkX backend: {job}", name, ours, theirs, agree)


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
