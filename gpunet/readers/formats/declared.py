"""Formats that declare their nodes and then join them by id, such as GML and GraphML."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from gpunet.backends import Array, Floats
from gpunet.readers import fields, headings
from gpunet.readers.attributes import choose_numbers
from gpunet.readers.cells import as_column, as_labels, columns_from_text
from gpunet.readers.listing import Listing, NodeData
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import FileError, Source

MAX_DEPTH = 64  # of nested lists or elements
TRUE = ("true", "1")
NUMBER_TYPES = ("int", "long", "short", "byte", "float", "double", "big", "tinyint")

Data = dict[str, str]  # the attributes of a node or an edge, as text


@dataclass(slots=True)
class Node:
    """A node as it is declared."""

    position: int
    name: str | None
    data: Data = field(default_factory=dict)


@dataclass(slots=True)
class Edge:
    """An edge as it is declared, between ids."""

    tail: str
    head: str
    is_arc: bool
    line: int | None
    data: Data = field(default_factory=dict)


class Declared:
    """The nodes, by id, and the edges that a file has declared so far.

    Attributes:
        node_types: The type of each attribute of the nodes, where the file gives one.
        skipped: What else the file holds, such as positions and colours.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.nodes: dict[str, Node] = {}
        self.edges: list[Edge] = []
        self.node_types: dict[str, str] = {}
        self.skipped: set[str] = set()

    def add_node(self, id: str | None, name: str | None, line: int | None) -> Node:
        """Declare a node, whose id must be new."""
        if id is None:
            raise self.source.error("a node has no id.", line)
        if id in self.nodes:
            raise self.source.error(f"the node id {fields.shown(id)} is used twice.", line)
        self.nodes[id] = Node(len(self.nodes), name)
        return self.nodes[id]

    def node(self, id: str) -> Node:
        """The node with this id, in a format where naming it declares it."""
        return self.nodes.get(id) or self.add_node(id, None, None)

    def add_edge(
        self, tail: str | None, head: str | None, line: int | None, *, is_arc: bool
    ) -> Edge:
        """Declare an edge, whose nodes may come later."""
        if tail is None or head is None:
            raise self.source.error("an edge needs a source and a target.", line)
        self.edges.append(Edge(tail, head, is_arc, line))
        return self.edges[-1]

    def check_depth(self, depth: int, line: int) -> None:
        """Refuse a file that nests too deeply."""
        if depth > MAX_DEPTH:
            raise self.source.error(
                f"it is nested more than {MAX_DEPTH} deep, as no network is.", line
            )

    def second_graph(self, line: int | None) -> FileError:
        """The error for a file of several graphs."""
        return self.source.error("a second graph begins. Save each in a file of its own.", line)

    def listing(self, options: ReadOptions) -> Listing:
        """The edges between positions. A node is labelled by its name, or else by its id."""
        ends = [
            self._position_of(id, edge.line) for edge in self.edges for id in (edge.tail, edge.head)
        ]
        sources, targets = np.array(ends, np.int32).reshape(-1, 2).T
        labels = [id if node.name is None else node.name for id, node in self.nodes.items()]
        if len(set(labels)) < len(labels):
            self.source.notes.append("the labels repeat, so nodes are named by their ids")
            for node in self.nodes.values():
                if node.name is not None and node.name not in node.data.values():
                    node.data["label"] = node.name
            labels = list(self.nodes)
        arcs = np.array([edge.is_arc for edge in self.edges], bool)
        listing = Listing(len(labels), sources, targets, None, arcs, as_labels(labels))
        listing.node_data = self._node_data(labels)
        self._choose_numbers(listing, options)
        self.source.note_skipped("these parts of the file", sorted(self.skipped))
        return listing

    def _position_of(self, id: str, line: int | None) -> int:
        if id not in self.nodes:
            raise self.source.error(f"no node has the id {fields.shown(id)}. Declare it.", line)
        return self.nodes[id].position

    def _node_data(self, labels: list[str]) -> NodeData:
        """Without an attribute that only repeats the labels."""
        columns = {}
        for key in dict.fromkeys(key for node in self.nodes.values() for key in node.data):
            cells = [node.data.get(key) for node in self.nodes.values()]
            if cells != labels or key.lower() not in ("name", "label"):
                columns[key] = self._column(key, cells)
        return columns

    def _column(self, key: str, cells: list[str | None]) -> Array:
        """Of the type that the file declares, if its cells bear that out."""
        declared_type = self.node_types.get(key, "").lower()
        if declared_type.startswith("bool"):
            return as_column([None if cell is None else cell.lower() in TRUE for cell in cells])
        is_numeric = declared_type.startswith(NUMBER_TYPES)
        whole = np.int64 if declared_type.startswith(("float", "double")) else int
        for number in (whole, float) if is_numeric else ():
            with suppress(ValueError, OverflowError):
                return as_column([number(cell) if cell else None for cell in cells])
        if (declared_type and not is_numeric) or any(cell and "," in cell for cell in cells):
            return as_column(cells)
        return columns_from_text(self.source, {key: cells})[key]

    def _choose_numbers(self, listing: Listing, options: ReadOptions) -> None:
        keys = list(dict.fromkeys(key for edge in self.edges for key in edge.data))
        is_numeric = {key: self._holds_numbers(key) for key in keys}
        named = [keys[place] for place in headings.named_weights(keys)]
        likely = [x for x in named if is_numeric[x] or headings.plain(x) in headings.SURE_WEIGHTS]
        choose_numbers(self.source, listing, options, is_numeric, likely, self._numbers)

    def _holds_numbers(self, key: str) -> bool:
        return all(
            fields.is_plain_number(edge.data[key].strip())
            for edge in self.edges
            if key in edge.data
        )

    def _numbers(self, key: str, are_weights: bool) -> Floats:
        """A weight that is no number is refused here, and such a length with its edge's name."""
        texts = {k: edge.data[key].strip() for k, edge in enumerate(self.edges) if key in edge.data}
        given = [k for k, text in texts.items() if are_weights or fields.is_plain_number(text)]
        lines = [self.edges[k].line for k in given]
        numbers = np.full(len(self.edges), np.nan)
        numbers[given] = fields.weights(self.source, [texts[k] for k in given], lines)
        return numbers
