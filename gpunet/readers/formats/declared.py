"""Formats that declare their nodes and then join them by id: GML, GraphML and GEXF."""

from dataclasses import dataclass

import numpy as np

from gpunet.backends import Floats
from gpunet.readers import fields
from gpunet.readers.listing import Listing
from gpunet.readers.naming import as_labels
from gpunet.readers.source import FileError, Source

MAX_DEPTH = 64  # of nested lists or elements


@dataclass(slots=True)
class Node:
    """A node as it is declared."""

    position: int
    name: str | None


@dataclass(slots=True)
class Edge:
    """An edge as it is declared, between ids."""

    tail: str
    head: str
    weight: str | None
    is_arc: bool
    line: int


class Declared:
    """The nodes, by id, and the edges that a file has declared so far."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.nodes: dict[str, Node] = {}
        self.edges: list[Edge] = []

    def add_node(self, id: str | None, name: str | None, line: int) -> Node:
        """Declare a node, whose id must be new."""
        if id is None:
            raise self.source.error("a node has no id.", line)
        if id in self.nodes:
            raise self.source.error(f"the node id {fields.shown(id)} is used twice.", line)
        self.nodes[id] = Node(len(self.nodes), name)
        return self.nodes[id]

    def add_edge(
        self, tail: str | None, head: str | None, weight: str | None, line: int, *, is_arc: bool
    ) -> Edge:
        """Declare an edge, whose nodes may come later."""
        if tail is None or head is None:
            raise self.source.error("an edge needs a source and a target.", line)
        self.edges.append(Edge(tail, head, weight, is_arc, line))
        return self.edges[-1]

    def check_depth(self, depth: int, line: int) -> None:
        """Refuse a file that nests too deeply."""
        if depth > MAX_DEPTH:
            raise self.source.error(
                f"it is nested more than {MAX_DEPTH} deep, as no network is.", line
            )

    def second_graph(self, line: int) -> FileError:
        """The error for a file of several graphs."""
        return self.source.error("a second graph begins. Save each in a file of its own.", line)

    def listing(self) -> Listing:
        """The edges between positions. A node is labelled by its name, or else by its id."""
        ends = [
            self._position_of(id, edge.line) for edge in self.edges for id in (edge.tail, edge.head)
        ]
        sources, targets = np.array(ends, np.int32).reshape(-1, 2).T
        labels = [id if node.name is None else node.name for id, node in self.nodes.items()]
        if len(set(labels)) < len(labels):
            self.source.notes.append("the labels repeat, so nodes are named by their ids")
            labels = list(self.nodes)
        arcs = np.array([edge.is_arc for edge in self.edges], bool)
        return Listing(len(labels), sources, targets, self._weights(), arcs, as_labels(labels))

    def _position_of(self, id: str, line: int) -> int:
        if id not in self.nodes:
            raise self.source.error(f"no node has the id {fields.shown(id)}. Declare it.", line)
        return self.nodes[id].position

    def _weights(self) -> Floats | None:
        missing = sum(edge.weight is None for edge in self.edges)
        if missing == len(self.edges):
            return None
        texts = ["1" if edge.weight is None else edge.weight.strip() for edge in self.edges]
        self.source.note_missing_weights(missing)
        return fields.weights(self.source, texts, [edge.line for edge in self.edges])
