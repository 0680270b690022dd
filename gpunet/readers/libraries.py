"""Other libraries' graphs as matrices. They are known by their shapes, and never imported."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Protocol, cast

import numpy as np
from scipy import sparse

from gpunet.errors import InputError
from gpunet.readers.listing import Labels, Matrix, WeightOrigin


class NetworkXGraph(Protocol):
    """What gpunet uses of a NetworkX graph."""

    edges: Any

    def __iter__(self) -> Iterator[Hashable]: ...

    def is_directed(self) -> bool:
        """Whether the edges are arcs."""


class IGraph(Protocol):
    """What gpunet uses of an igraph graph."""

    vs: Any
    es: Any

    def get_edgelist(self) -> list[tuple[int, int]]:
        """The ends of each edge."""

    def is_directed(self) -> bool:
        """Whether the edges are arcs."""


def as_matrix(data: Any) -> Matrix:
    """A NetworkX or igraph graph, or a square DataFrame. Anything else is taken for a matrix."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "networkx" in libraries and hasattr(data, "edges"):
        return _from_networkx(cast(NetworkXGraph, data))
    if "igraph" in libraries and hasattr(data, "get_edgelist"):
        return _from_igraph(cast(IGraph, data))
    if "pandas" in libraries and hasattr(data, "columns"):
        return Matrix(data.to_numpy(), list(data.columns))
    return Matrix(data)


def _from_networkx(graph: NetworkXGraph) -> Matrix:
    labels = list(graph)
    position = {label: place for place, label in enumerate(labels)}
    edges = list(graph.edges(data="weight"))
    pairs = [(position[source], position[target]) for source, target, _ in edges]
    weights = [weight for _, _, weight in edges]
    return _from_pairs(len(labels), pairs, weights, labels, directed=graph.is_directed())


def _from_igraph(graph: IGraph) -> Matrix:
    labels = graph.vs["name"] if "name" in graph.vs.attributes() else None
    weights = graph.es["weight"] if "weight" in graph.es.attributes() else []
    pairs = graph.get_edgelist()
    return _from_pairs(len(graph.vs), pairs, weights, labels, directed=graph.is_directed())


def _from_pairs(
    n: int,
    pairs: list[tuple[int, int]],
    weights: Sequence[float | None],
    labels: Labels | None,
    *,
    directed: bool,
) -> Matrix:
    rows, columns = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    has_weights = any(weight is not None for weight in weights)
    if has_weights:
        try:
            values = np.array([1 if weight is None else weight for weight in weights], np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f'An edge\'s "weight" is not a number: {error}.') from error
    else:
        values = np.ones(len(rows), dtype=bool)

    if directed:
        matrix = sparse.coo_array((values, (rows, columns)), shape=(n, n))
    else:
        ends = np.minimum(rows, columns), np.maximum(rows, columns)
        upper = sparse.csr_array((values, ends), shape=(n, n))
        matrix = upper + sparse.triu(upper, 1).T
    return Matrix(matrix, labels, WeightOrigin(has_weights, "weight"))
