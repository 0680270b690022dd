"""Other libraries' graphs as matrices. None of those libraries is imported here."""

from typing import Any

import numpy as np
from scipy import sparse

from gpunet.errors import InputError


def unwrap(data: Any) -> tuple[Any, list[Any] | None]:
    """A matrix and its labels. Anything but a NetworkX or igraph graph passes through."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "networkx" in libraries and hasattr(data, "edges"):
        labels = list(data)
        position = {label: at for at, label in enumerate(labels)}
        edges = list(data.edges(data="weight"))
        pairs = [(position[source], position[target]) for source, target, _ in edges]
        return _matrix(len(labels), pairs, [edge[2] for edge in edges], data.is_directed()), labels
    if "igraph" in libraries and hasattr(data, "get_edgelist"):
        names = data.vs["name"] if "name" in data.vs.attributes() else None
        weights = data.es["weight"] if data.is_weighted() else []
        return _matrix(data.vcount(), data.get_edgelist(), weights, data.is_directed()), names
    return data, None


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
