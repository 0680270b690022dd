"""GraphML: nodes and edges, whose attributes are <data> under declared keys."""

import re

from gpunet.readers.formats.declared import TRUE, Data, Edge, Node
from gpunet.readers.formats.xml_events import Attributes, XmlReader
from gpunet.readers.listing import Listing
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source

SERIAL_ID = re.compile("n?[0-9]+")
IDS_ARE_NAMES = "Nodes are named by their ids."  # what gpunet writes, where that is in doubt
TRUE_NAME = 'Its name is "'  # and this, for a key whose name the schema does not allow
COUNTED_ID = re.compile("([^0-9]*)([0-9]{1,12})")


def read(source: Source, options: ReadOptions) -> Listing:
    """Nodes are named by their ids, unless those only count them."""
    reader = _GraphMLReader(source)
    declared = reader.parse()
    nodes = declared.nodes
    # igraph and Cytoscape number their ids, and keep the names beside them.
    if _only_count(list(nodes)) and not reader.ids_are_names:
        for node in nodes.values():
            by_lower_case = {key.lower(): value for key, value in node.data.items()}
            node.name = by_lower_case.get("name", by_lower_case.get("label"))
        if any(node.name not in (None, id) for id, node in nodes.items()):
            source.notes.append("nodes are named by their name or label, not by their ids")
    return declared.listing(options)


def _only_count(ids: list[str]) -> bool:
    if all(map(SERIAL_ID.fullmatch, ids)):
        return True
    matches = [match for id in ids if (match := COUNTED_ID.fullmatch(id))]
    numbers = sorted(int(match[2]) for match in matches)
    is_run = any(numbers == list(range(start, start + len(ids))) for start in (0, 1))
    return is_run and len({match[1] for match in matches}) == 1


class _GraphMLReader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source, root="graphml")
        self.key_names: dict[str | None, str] = {}
        self.defaults: dict[str, Data] = {"node": {}, "edge": {}}
        self.current_key = ""
        self.key_attributes: Attributes = {}  # of the <key> that is open
        self.current_owners: list[str] = []
        self.open_graphs: list[bool] = []  # whether each is directed
        self.open_items: list[Node | Edge] = []
        self.ids_are_names = False
        self.has_markup = False  # whether the open <data> holds an editor's own elements

    def opened(self, tag: str, attributes: Attributes) -> None:
        if "data" in self.path[:-1]:
            self.has_markup = True
        elif tag == "key":
            self._declare_key(attributes)
        elif tag == "graph":
            self.declared.skipped |= {"the nesting of graphs"} if self.open_graphs else set()
            self.open_graphs.append(attributes.get("edgedefault", "").lower() == "directed")
        elif tag == "node" and self.open_graphs:
            self.open_items.append(self.declared.add_node(attributes.get("id"), None, self.line))
        elif tag == "edge" and self.open_graphs:
            self.open_items.append(self._add_edge(attributes))
        elif tag == "data":
            key = attributes.get("key")
            self.current_key = self.key_names.get(key, key or "")
            self.has_markup = False
        elif tag == "hyperedge":
            raise self.source.error("it has hyperedges. Replace each by ordinary edges.", self.line)

    def closed(self, tag: str) -> None:
        if "data" in self.path:
            return
        text = self.text.strip()
        if tag == "default" and text:
            for owner in self.current_owners:
                self.defaults[owner][self.current_key] = text
        elif tag == "data" and self.path[-1] in self.defaults and self.open_items:
            if text and not self.has_markup:
                self.open_items[-1].data[self.current_key] = text
            elif self.has_markup:
                self.declared.skipped.add("an editor's drawing")
        elif tag == "desc" and text == IDS_ARE_NAMES:
            self.ids_are_names = True
        elif tag == "desc" and text.startswith(TRUE_NAME) and self.path[-1] == "key":
            self._name_key(text.removeprefix(TRUE_NAME).removesuffix('"'))
        elif tag in ("data", "desc", "port") and (text or tag == "port"):
            self.declared.skipped.add(self.current_key if tag == "data" else f"<{tag}>")
        elif tag == "graph":
            self.open_graphs.pop()
        elif tag in self.defaults and self.open_graphs:
            item = self.open_items.pop()
            item.data = self.defaults[tag] | item.data

    def _declare_key(self, attributes: Attributes) -> None:
        self.key_attributes = attributes
        owner = attributes.get("for", "all")
        self.current_owners = [tag for tag in self.defaults if owner in (tag, "all")]
        self._name_key(attributes.get("attr.name", attributes.get("id", "")))

    def _name_key(self, name: str) -> None:
        self.current_key = self.key_names[self.key_attributes.get("id")] = name
        if "node" in self.current_owners:
            self.declared.node_types[name] = self.key_attributes.get("attr.type", "")

    def _add_edge(self, attributes: Attributes) -> Edge:
        is_arc = self.open_graphs[-1]
        if "directed" in attributes:
            is_arc = attributes["directed"].lower() in TRUE
        tail = attributes.get("source")
        head = attributes.get("target")
        return self.declared.add_edge(tail, head, self.line, is_arc=is_arc)
