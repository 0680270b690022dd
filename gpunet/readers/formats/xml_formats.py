"""GraphML and GEXF, as streams of XML events. No entity is expanded, and nothing is fetched."""

import re
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from gpunet._support import progress
from gpunet.graph.assembly import Listing
from gpunet.readers import fields
from gpunet.readers.formats.declared import Declared
from gpunet.readers.source import Source

PIECE = 2**20  # characters
TRUE = ("true", "1")


def read_graphml(source: Source) -> Listing:
    reader = _parsed(GraphML(source))
    found = reader.found
    # igraph and Cytoscape number their ids, and keep the names beside them.
    if all(re.fullmatch("n?[0-9]+", id) for id in found.places) and any(found.names):
        source.notes.append("nodes are named by their name or label, not by their ids")
    else:
        found.names = [None] * len(found.names)
    return found.listing()


def read_gexf(source: Source) -> Listing:
    return _parsed(Gexf(source)).found.listing()


class Reader(ContentHandler):
    root = ""

    def __init__(self, source: Source) -> None:
        super().__init__()
        self.source, self.found, self.graphs = source, Declared(source), 0
        self.skipped = source.text.count("\n", 0, source.text.find("<"))  # lines above the XML
        self.path: list[str] = []
        self.text: list[str] = []
        self.parser: Any = None

    @property
    def line(self) -> int:
        return int(self.parser.getLineNumber()) + self.skipped

    def startElement(self, name: str, attrs: Any) -> None:
        self.path.append(name.rpartition(":")[2])
        self.found.check_depth(len(self.path), self.line)
        if self.path[0] != self.root:
            raise self.source.error(
                f"expected <{self.root}>, found {fields.shown(name)}.", self.line
            )
        self.graphs += self.path[1:] == ["graph"]
        if self.graphs > 1:
            raise self.source.error(
                "a second graph begins. Save each in a file of its own.", self.line
            )
        self.text.clear()
        self.opened(self.path[-1], attrs)

    def endElement(self, name: str) -> None:
        self.closed(self.path.pop())

    def characters(self, content: str) -> None:
        self.text.append(content)

    def skippedEntity(self, name: str) -> None:
        raise self.source.error(
            f"the entity {fields.shown(name)} is not expanded. Write it out.", self.line
        )

    def opened(self, tag: str, attrs: Any) -> None:
        raise NotImplementedError

    def closed(self, tag: str) -> None:
        raise NotImplementedError


def _parsed(reader: Reader) -> Reader:
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import create_parser

    # A reference to an outside DTD is common, and is let pass unread.
    source, reader.parser = reader.source, create_parser(forbid_external=False)
    reader.parser.setContentHandler(reader)
    text = source.text.lstrip()
    try:
        for start in range(0, len(text) + 1, PIECE):
            progress.report("Reading", start, len(text))
            reader.parser.feed(text[start : start + PIECE])
        reader.parser.close()
    except SAXParseException as error:
        message = f"the XML is truncated or damaged ({error.getMessage()}). Fetch or save it again."
        raise source.error(message, (error.getLineNumber() or 0) + reader.skipped) from error
    except DefusedXmlException as error:
        message = "it declares XML entities, which are never expanded. Write them out."
        raise source.error(message, reader.line) from error
    if not reader.graphs:
        raise source.error("there is no <graph> in it.")
    return reader


class GraphML(Reader):
    root = "graphml"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.keys: dict[str, str] = {}
        self.defaults: dict[str, str] = {}
        self.directed: list[bool] = []
        self.holders: list[
            tuple[int, dict[str, str]]
        ] = []  # the open nodes and edges, with their data
        self.key = ""

    def opened(self, tag: str, attrs: Any) -> None:
        found = self.found
        if "data" in self.path[:-1]:  # an editor's own markup
            return
        if tag == "key":
            self.key = self.keys[attrs.get("id")] = attrs.get(
                "attr.name", attrs.get("id", "")
            ).lower()
            self.key *= attrs.get("for", "all") in ("edge", "all")
        elif tag == "graph":
            self.directed.append(attrs.get("edgedefault", "").lower() == "directed")
        elif tag in ("node", "edge") and self.directed:
            self.holders.append((len(found.names if tag == "node" else found.ends), {}))
            if tag == "node":
                found.node(attrs.get("id"), None, self.line)
            else:
                arc = (
                    attrs["directed"].lower() in TRUE if "directed" in attrs else self.directed[-1]
                )
                found.edge(attrs.get("source"), attrs.get("target"), None, arc, self.line)
        elif tag == "data":
            self.key = self.keys.get(attrs.get("key"), attrs.get("key", "").lower())
        elif tag == "hyperedge":
            raise self.source.error("it has hyperedges. Replace each by ordinary edges.", self.line)

    def closed(self, tag: str) -> None:
        if "data" in self.path:
            return
        if tag == "default":
            self.defaults[self.key] = "".join(self.text)
        elif tag == "data" and self.path[-1] in ("node", "edge") and self.holders:
            if text := "".join(self.text).strip():
                self.holders[-1][1][self.key] = text
        elif tag == "graph":
            self.directed.pop()
        elif tag in ("node", "edge") and self.directed:
            place, data = self.holders.pop()
            if tag == "node":
                self.found.names[place] = data.get("name", data.get("label"))
            else:
                self.found.weights[place] = data.get("weight", self.defaults.get("weight"))


class Gexf(Reader):
    root = "gexf"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.kind, self.weight_id = "undirected", "weight"
        self.promised = ("", 0)

    def opened(self, tag: str, attrs: Any) -> None:
        if tag == "graph":
            self.kind = attrs.get("defaultedgetype", self.kind)
        elif tag == "node":
            self.found.node(attrs.get("id"), attrs.get("label") or None, self.line)
        elif tag == "edge":
            arc = attrs.get("type", self.kind).lower() == "directed"
            self.found.edge(
                attrs.get("source"), attrs.get("target"), attrs.get("weight"), arc, self.line
            )
        elif tag == "attribute" and attrs.get("title", "").lower() == "weight":
            self.weight_id = attrs.get("id")
        elif tag == "attvalue" and "edge" in self.path and attrs.get("for") == self.weight_id:
            self.found.weights[-1] = attrs.get("value")
        elif tag in ("nodes", "edges") and len(self.path) == 3:
            self.promised = attrs.get("count", ""), self.line

    def closed(self, tag: str) -> None:
        if tag in ("nodes", "edges") and len(self.path) == 2 and self.promised[0]:
            count = fields.count(self.source, *self.promised, tag)
            if count != (seen := len(self.found.names if tag == "nodes" else self.found.ends)):
                raise fields.mismatch(self.source, tag, count, seen, self.promised[1])
