"""GEXF, as Gephi writes it."""

from gpunet.readers import fields
from gpunet.readers.formats.xml_events import Attributes, XmlReader
from gpunet.readers.listing import Listing
from gpunet.readers.source import Source

GRAPH_DEPTH = 2  # <gexf><graph>


def read(source: Source) -> Listing:
    """Nodes are named by their labels. A weight is the edge's own, or its attribute "weight"."""
    return _GexfReader(source).parse().listing()


class _GexfReader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source, root="gexf")
        self.default_type = "undirected"
        self.weight_id: str | None = "weight"
        self.promised_count = ""  # of the open <nodes> or <edges>
        self.promise_line = 0

    def opened(self, tag: str, attributes: Attributes) -> None:
        if tag == "graph":
            self.default_type = attributes.get("defaultedgetype", self.default_type)
        elif tag == "node":
            self.declared.add_node(attributes.get("id"), attributes.get("label") or None, self.line)
        elif tag == "edge":
            tail = attributes.get("source")
            head = attributes.get("target")
            is_arc = attributes.get("type", self.default_type).lower() == "directed"
            self.declared.add_edge(tail, head, attributes.get("weight"), self.line, is_arc=is_arc)
        elif tag == "attribute" and attributes.get("title", "").lower() == "weight":
            self.weight_id = attributes.get("id")
        elif tag == "attvalue" and "edge" in self.path and attributes.get("for") == self.weight_id:
            self.declared.edges[-1].weight = attributes.get("value")
        elif tag in ("nodes", "edges") and len(self.path) == GRAPH_DEPTH + 1:
            self.promised_count = attributes.get("count", "")
            self.promise_line = self.line

    def closed(self, tag: str) -> None:
        if (
            tag not in ("nodes", "edges")
            or len(self.path) != GRAPH_DEPTH
            or not self.promised_count
        ):
            return
        promised = fields.count(self.source, self.promised_count, self.promise_line, tag)
        found = len(self.declared.nodes if tag == "nodes" else self.declared.edges)
        if promised != found:
            raise fields.mismatch(self.source, tag, promised, found, self.promise_line)
