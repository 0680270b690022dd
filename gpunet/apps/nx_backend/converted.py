"""A NetworkX graph as the backend holds it."""

import itertools
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

import gpunet as gn
from gpunet.backends import Array, Integers

Node = Hashable
Nodes = Node | Iterable[Node] | None  # NetworkX's "nbunch": one, several or all
Weight = str | Callable[..., float] | None


def decline_if(condition: object, what: str) -> None:
    """Hand the call back to NetworkX."""
    if condition:
        raise NotImplementedError(f"gpunet leaves {what} to NetworkX.")


class Converted:
    """A NetworkX graph, and its matrices as they are asked for."""

    __networkx_backend__ = "gpunet"

    def __init__(self, graph: nx.Graph) -> None:
        self.original = graph
        self.nodes = list(graph)
        self.is_directed = graph.is_directed
        self.is_multigraph = graph.is_multigraph
        self._by_weight: dict[Weight, gn.Graph] = {}

    @cached_property
    def pattern(self) -> gn.Graph:
        """With every edge counting 1."""
        return self._graph_of(np.ones(len(self._indices), bool))

    def weighted(self, key: Weight) -> gn.Graph:
        """With loops, and with parallel edges added up."""
        decline_if(callable(key), "a weight function")
        if key not in self._by_weight:
            self._by_weight[key] = self._graph_of(self._weights(key))
        return self._by_weight[key]

    def by_node(self, values: Array) -> dict[Node, Any]:
        """A value for each node, as NetworkX gives them."""
        return dict(zip(self.nodes, gn.asnumpy(values).tolist(), strict=True))

    def measured(self, measure: Callable[[gn.Graph, list[int]], Array], nbunch: Nodes) -> Any:
        """One value for a node, and a dictionary for several or all."""
        nodes = list(self.original.nbunch_iter(nbunch))
        values = measure(self.pattern, [self._position[node] for node in nodes])
        by_node = dict(zip(nodes, values.tolist(), strict=True))
        return by_node[nbunch] if nbunch in self.original else by_node

    @cached_property
    def _position(self) -> dict[Node, int]:
        return {node: place for place, node in enumerate(self.nodes)}

    @cached_property
    def _rows(self) -> list[dict[Node, Any]]:
        row_of = dict(self.original.adjacency())
        return [row_of[node] for node in self.nodes]

    @cached_property
    def _indices(self) -> Integers:
        neighbours = itertools.chain.from_iterable(self._rows)
        return np.fromiter(map(self._position.__getitem__, neighbours), np.int32)

    def _weights(self, key: Weight) -> Array:
        entries = itertools.chain.from_iterable(row.values() for row in self._rows)
        parallel_edges = (entry.values() if self.is_multigraph() else [entry] for entry in entries)
        try:
            sums = [sum(edge.get(key, 1) for edge in edges) for edges in parallel_edges]
            weights = np.array(sums, float)
        except (TypeError, ValueError) as error:
            raise NotImplementedError("gpunet needs weights that are numbers.") from error
        decline_if(
            not (np.isfinite(weights) & (weights >= 0)).all(), "negative or infinite weights"
        )
        return weights

    def _graph_of(self, values: Array) -> gn.Graph:
        n = len(self.nodes)
        indptr = np.cumsum([0, *map(len, self._rows)])
        A = sparse.csr_array((values, self._indices, indptr), shape=(n, n))
        return gn.Graph(A, directed=self.is_directed() or None)
