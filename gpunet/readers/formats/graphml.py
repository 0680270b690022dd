"""GraphML: nodes and edges, whose names and weights are <data> under declared keys."""

import re

from gpunet.readers.formats.declared import Edge, Node
from gpunet.readers.formats.xml_events import Attributes, XmlReader
from gpunet.readers.listing import Listing
from gpunet.readers.source import Source

SERIAL_ID = re.compile("n?[0-9]+")


def read(source: Source) -> Listing:
    """Nodes are named by their ids, unless those only count them."""
    declared = _GraphMLReader(source).parse()
    nodes = declared.nodes
    # igraph and Cytoscape number their ids, and keep the names beside them.
    if all(map(SERIAL_ID.fullmatch, nodes)) and any(node.name for node in nodes.values()):
        source.notes.append("nodes are named by their name or label, not by their ids")
    else:
        for node in nodes.values():
            node.name = None
    return declared.listing()


class _GraphMLReader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source, root="graphml")
        self.key_names: dict[str | None, str] = {}
        self.edge_defaults: dict[str, str] = {}
        self.current_key = ""
        self.open_graphs: list[bool] = []  # whether each is directed
        self.open_items: list[tuple[Node | Edge, dict[str, str]]] = []  # each with its data

    def opened(self, tag: str, attributes: Attributes) -> None:
        if "data" in self.path[:-1]:  # an editor's own markup
            return
        if tag == "key":
            name = attributes.get("attr.name", attributes.get("id", "")).lower()
            self.key_names[attributes.get("id")] = name
            is_for_edges = attributes.get("for", "all") in ("edge", "all")
            self.current_key = name if is_for_edges else ""
        elif tag == "graph":
            self.open_graphs.append(attributes.get("edgedefault", "").lower() == "directed")
        elif tag == "node" and self.open_graphs:
            node = self.declared.add_node(attributes.get("id"), None, self.line)
            self.open_items.append((node, {}))
        elif tag == "edge" and self.open_graphs:
            self.open_items.append((self._add_edge(attributes), {}))
        elif tag == "data":
            key = attributes.get("key")
            self.current_key = self.key_names.get(key, (key or "").lower())
        elif tag == "hyperedge":
            raise self.source.error("it has hyperedges. Replace each by ordinary edges.", self.line)

    def closed(self, tag: str) -> None:
        if "data" in self.path:
            return
        if tag == "default":
            self.edge_defaults[self.current_key] = self.text
        elif tag == "data" and self.path[-1] in ("node", "edge") and self.open_items:
            _, data = self.open_items[-1]
            if text := self.text.strip():
                data[self.current_key] = text
        elif tag == "graph":
            self.open_graphs.pop()
        elif tag in ("node", "edge") and self.open_graphs:
            item, data = self.open_items.pop()
            if isinstance(item, Node):
                item.name = data.get("name", data.get("label"))
            else:
                item.weight = data.get("weight", self.edge_defaults.get("weight"))

    def _add_edge(self, attributes: Attributes) -> Edge:
        is_arc = self.open_graphs[-1]
        if "directed" in attributes:
            is_arc = attributes["directed"].lower() in ("true", "1")
        tail = attributes.get("source")
        head = attributes.get("target")
        return self.declared.add_edge(tail, head, None, self.line, is_arc=is_arc)
