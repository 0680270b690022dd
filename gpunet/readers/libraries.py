"""Other libraries' graphs as matrices, and back. Each library is imported only if it is asked for."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gpunet._support.extras import require
from gpunet.errors import InputError
from gpunet.readers.naming import WeightOrigin


class Edges(NamedTuple):
    """A graph on the host, with each edge once unless they are arcs."""

    labels: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None
    arcs: bool


def unwrap(data: Any) -> tuple[Any, list[Any] | None, WeightOrigin]:
    """A matrix and its labels. Anything but a NetworkX or igraph graph or a DataFrame passes through."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "networkx" in libraries and hasattr(data, "edges"):
        labels = list(data)
        position = {label: at for at, label in enumerate(labels)}
        edges = list(data.edges(data="weight"))
        pairs = [(position[source], position[target]) for source, target, _ in edges]
        matrix = _matrix(len(labels), pairs, [edge[2] for edge in edges], data.is_directed())
        return matrix, labels, WeightOrigin(matrix.dtype != bool, "weight")
    if "igraph" in libraries and hasattr(data, "get_edgelist"):
        names = data.vs["name"] if "name" in data.vs.attributes() else None
        weights = data.es["weight"] if data.is_weighted() else []
        matrix = _matrix(data.vcount(), data.get_edgelist(), weights, data.is_directed())
        return matrix, names, WeightOrigin(matrix.dtype != bool, "weight")
    if "pandas" in libraries and hasattr(data, "columns"):
        return data.to_numpy(), list(data.columns), WeightOrigin()
    return data, None, WeightOrigin()


def _matrix(n: int, pairs: list[tuple[int, int]], weights: list[Any], directed: bool) -> Any:
    rows, columns = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    if all(weight is None for weight in weights):
        values = np.ones(len(rows), dtype=bool)
    else:
        try:
            values = np.array([1 if w is None else w for w in weights], dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f'An edge\'s "weight" is not a number: {error}.') from error
    if directed:
        return sparse.coo_array((values, (rows, columns)), shape=(n, n))
    ends = np.minimum(rows, columns), np.maximum(rows, columns)
    upper = sparse.csr_array((values, ends), shape=(n, n))
    return upper + sparse.triu(upper, 1).T


def to_networkx(edges: Edges) -> Any:
    nx, labels = require("networkx", "to_networkx"), edges.labels
    graph = nx.DiGraph() if edges.arcs else nx.Graph()
    graph.add_nodes_from(labels.tolist())
    if len(graph) < len(labels):
        raise InputError("NetworkX would merge nodes of one label. Pass other labels to Graph.")
    ends = labels[edges.sources].tolist(), labels[edges.targets].tolist()
    if edges.weights is None:
        graph.add_edges_from(zip(*ends, strict=True))
    else:
        graph.add_weighted_edges_from(zip(*ends, edges.weights.tolist(), strict=True))
    return graph


def to_igraph(edges: Edges) -> Any:
    pairs = np.column_stack([edges.sources, edges.targets]).tolist()
    graph = require("igraph", "to_igraph").Graph(len(edges.labels), pairs, edges.arcs)
    graph.vs["name"] = edges.labels.tolist()
    if edges.weights is not None:
        graph.es["weight"] = edges.weights.tolist()
    return graph


def columns(edges: Edges) -> dict[str, Any]:
    """An edge table. Its `type` column is Gephi's way to say that these are arcs."""
    table = {"source": edges.labels[edges.sources], "target": edges.labels[edges.targets]}
    if edges.weights is not None:
        table["weight"] = edges.weights
    if edges.arcs:
        table["type"] = np.full(len(edges.sources), "Directed", object)
    return table


def to_arrow(edges: Edges) -> Any:
    if edges.labels.dtype == object:
        edges = edges._replace(labels=np.array([*map(str, edges.labels)], object))
    return require("pyarrow", "An Arrow table").table(columns(edges))


def data_frame(table: Any, **options: Any) -> Any:
    return require("pandas", "to_pandas").DataFrame(table, **options)
