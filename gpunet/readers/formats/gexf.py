"""GEXF, as Gephi writes it."""

from gpunet.readers import fields
from gpunet.readers.formats.declared import Data, Edge, Node
from gpunet.readers.formats.xml_events import Attributes, XmlReader
from gpunet.readers.listing import Listing
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source

GRAPH_DEPTH = 2  # <gexf><graph>
UNREAD = dict.fromkeys(("start", "end", "timestamp", "timestamps", "intervals", "spell"), "times")
UNREAD |= dict.fromkeys(("pid", "parent"), "the nesting of nodes")
UNREAD |= {tag: f"viz:{tag}" for tag in ("position", "color", "size", "shape", "thickness")}


def read(source: Source, options: ReadOptions) -> Listing:
    """Nodes are named by their labels. An attribute that changes keeps its last value."""
    return _GexfReader(source).parse().listing(options)


class _GexfReader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source, root="gexf")
        self.default_type = "undirected"
        self.owner = "node"  # of the open <attributes>
        self.titles: dict[tuple[str, str | None], str] = {}  # by owner and id
        self.title = ""  # of the open <attribute>
        self.defaults: dict[str, Data] = {"node": {}, "edge": {}}
        self.open_items: list[Node | Edge] = []
        self.promised_count = ""  # of the open <nodes> or <edges>
        self.promise_line = 0

    def opened(self, tag: str, attributes: Attributes) -> None:
        if tag in UNREAD:
            self.declared.skipped.add(UNREAD[tag])
        self.declared.skipped.update(UNREAD[name] for name in attributes if name in UNREAD)
        if tag == "graph":
            self.default_type = attributes.get("defaultedgetype", self.default_type)
        elif tag == "node":
            name = attributes.get("label") or None
            self.open_items.append(self.declared.add_node(attributes.get("id"), name, self.line))
        elif tag == "edge":
            self.open_items.append(self._add_edge(attributes))
        elif tag == "attributes":
            self.owner = "edge" if attributes.get("class", "").lower() == "edge" else "node"
        elif tag == "attribute":
            self._declare_attribute(attributes)
        elif tag == "attvalue" and self.open_items and "value" in attributes:
            item = self.open_items[-1]
            id = attributes.get("for", attributes.get("id", ""))
            title = self.titles.get(("edge" if isinstance(item, Edge) else "node", id), id)
            item.data[title] = attributes["value"]
        elif tag in ("nodes", "edges") and len(self.path) == GRAPH_DEPTH + 1:
            self.promised_count = attributes.get("count", "")
            self.promise_line = self.line

    def closed(self, tag: str) -> None:
        if tag == "default":
            self.defaults[self.owner][self.title] = self.text.strip()
        elif tag in self.defaults:
            item = self.open_items.pop()
            item.data = self.defaults[tag] | item.data
        elif tag in ("nodes", "edges") and len(self.path) == GRAPH_DEPTH and self.promised_count:
            promised = fields.count(self.source, self.promised_count, self.promise_line, tag)
            found = len(self.declared.nodes if tag == "nodes" else self.declared.edges)
            if promised != found:
                raise fields.mismatch(self.source, tag, promised, found, self.promise_line)

    def _declare_attribute(self, attributes: Attributes) -> None:
        self.title = attributes.get("title", attributes.get("id", ""))
        if self.owner == "node":
            self.declared.node_types[self.title] = attributes.get("type", "")
        elif self.title.lower() == "weight":  # it takes the place of the edge's own
            self.title = "weight"
        self.titles[self.owner, attributes.get("id")] = self.title

    def _add_edge(self, attributes: Attributes) -> Edge:
        tail = attributes.get("source")
        head = attributes.get("target")
        is_arc = attributes.get("type", self.default_type).lower() == "directed"
        edge = self.declared.add_edge(tail, head, self.line, is_arc=is_arc)
        edge.data = {x: attributes[x] for x in ("weight", "label", "kind") if x in attributes}
        return edge
