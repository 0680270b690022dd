"""A graph's edges in other libraries' forms. Each library is imported only if it is asked for."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpunet._support.extras import require
from gpunet.backends import Array, Floats, Integers, Mask
from gpunet.errors import InputError
from gpunet.readers.cells import is_gap
from gpunet.readers.listing import NodeData
from gpunet.readers.two_mode import SIDE

if TYPE_CHECKING:
    import igraph
    import networkx
    import pandas
    import pyarrow


class Edges(NamedTuple):
    """A graph on the host, with each edge once unless they are arcs."""

    labels: Array
    sources: Integers
    targets: Integers
    weights: Floats | None
    are_arcs: bool
    lengths: Floats | None
    node_data: NodeData
    sides: Mask | None = None

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.labels)

    @property
    def attributes(self) -> NodeData:
        """The node data, and any sides under the name that NetworkX has for them."""
        if self.sides is None or np.array_equal(self.node_data.get(SIDE, ()), self.sides):
            return self.node_data
        return {SIDE: self.sides.astype(np.int64)} | beside([SIDE], self.node_data)

    @property
    def numbers(self) -> dict[str, Floats]:
        """The weights and the lengths, where there are any, under those names."""
        named = {"weight": self.weights, "length": self.lengths}
        return {name: values for name, values in named.items() if values is not None}


def to_networkx(edges: Edges) -> networkx.Graph:
    """On the labels, which must differ."""
    nx = require("networkx", "to_networkx")
    graph = nx.DiGraph() if edges.are_arcs else nx.Graph()
    graph.add_nodes_from(edges.labels.tolist())
    if len(graph) < edges.n:
        raise InputError("NetworkX would merge nodes of one label. Pass other labels to Graph.")
    tails = edges.labels[edges.sources].tolist()
    heads = edges.labels[edges.targets].tolist()
    graph.add_edges_from(zip(tails, heads, strict=True))
    for name, values in edges.numbers.items():
        graph.add_weighted_edges_from(zip(tails, heads, values.tolist(), strict=True), weight=name)
    for name, column in edges.attributes.items():
        pairs = zip(edges.labels.tolist(), as_values(column), strict=True)
        nx.set_node_attributes(graph, {node: x for node, x in pairs if not is_gap(x)}, name)
    return graph


def to_igraph(edges: Edges) -> igraph.Graph:
    """With the labels as "name"."""
    pairs = np.column_stack([edges.sources, edges.targets]).tolist()
    graph = require("igraph", "to_igraph").Graph(edges.n, pairs, edges.are_arcs)
    for name, column in beside(["name"], edges.attributes).items():
        graph.vs[name] = as_values(column)
    graph.vs["name"] = edges.labels.tolist()
    for name, values in edges.numbers.items():
        graph.es[name] = values.tolist()
    return graph


def to_pandas(edges: Edges) -> pandas.DataFrame:
    """With a row for each edge."""
    return data_frame(_columns(edges))


def to_arrow(edges: Edges) -> pyarrow.Table:
    """The same, with any labels that are not all integers as text."""
    if edges.labels.dtype == object:
        edges = edges._replace(labels=np.array([str(label) for label in edges.labels], object))
    return require("pyarrow", "An Arrow table").table(_columns(edges))


def beside(taken: Collection[str], node_data: Mapping[str, Array]) -> NodeData:
    """The node data, under names that do not clash with those that are taken."""
    return {f"{name} (data)" if name in taken else name: x for name, x in node_data.items()}


def as_values(column: Array) -> list[Any]:
    """A column as Python's values. NumPy would give times in nanoseconds as integers."""
    if column.dtype.kind in "mM" and np.datetime_data(column.dtype)[0] == "ns":
        column = column.astype(f"{column.dtype.kind}8[us]")
    return column.tolist()


def data_frame(table: object, columns: list[str] | None = None) -> pandas.DataFrame:
    """A DataFrame, for any `to_pandas`."""
    return require("pandas", "to_pandas").DataFrame(table, columns=columns)


def _columns(edges: Edges) -> dict[str, Array]:
    table = {"source": edges.labels[edges.sources], "target": edges.labels[edges.targets]}
    table |= edges.numbers
    if edges.are_arcs:  # as Gephi says it
        table["type"] = np.full(len(edges.sources), "Directed", object)
    return table
