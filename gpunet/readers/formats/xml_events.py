"""What GraphML and GEXF share: a stream of XML events. No entity is expanded or fetched."""

from abc import ABC, abstractmethod
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from gpunet._support import progress
from gpunet.readers import fields
from gpunet.readers.formats.declared import Declared
from gpunet.readers.source import Source

PIECE = 2**20  # characters

Attributes = dict[str, str]


class XmlReader(ContentHandler, ABC):
    """Follows the elements of a file with one graph.

    Attributes:
        declared: The nodes and edges so far.
        path: The tags of the open elements, without their prefixes.
    """

    def __init__(self, source: Source, root: str) -> None:
        from defusedxml.expatreader import create_parser

        super().__init__()
        self.source = source
        self.declared = Declared(source)
        self.path: list[str] = []
        self._root = root
        self._has_graph = False
        self._pieces_of_text: list[str] = []
        self._blank_lines = source.text.count("\n", 0, source.text.find("<"))
        # A reference to an outside DTD is common, and is let pass unread.
        self._parser = create_parser(forbid_external=False)
        self._parser.setContentHandler(self)

    @abstractmethod
    def opened(self, tag: str, attributes: Attributes) -> None:
        """An element has begun. It is the last on the path."""

    @abstractmethod
    def closed(self, tag: str) -> None:
        """An element has ended. It is no longer on the path."""

    @property
    def line(self) -> int:
        """The line that is being read."""
        return int(self._parser.getLineNumber()) + self._blank_lines

    @property
    def text(self) -> str:
        """The text since the last element began."""
        return "".join(self._pieces_of_text)

    def parse(self) -> Declared:
        """Read the whole file."""
        from defusedxml import DefusedXmlException

        text = self.source.text.lstrip()
        try:
            for start in range(0, len(text) + 1, PIECE):
                progress.report("Reading", start, len(text))
                self._parser.feed(text[start : start + PIECE])
            self._parser.close()
        except SAXParseException as error:
            raise self.source.error(
                f"the XML is truncated or damaged ({error.getMessage()}). Fetch or save it again.",
                (error.getLineNumber() or 0) + self._blank_lines,
            ) from error
        except DefusedXmlException as error:
            raise self.source.error(
                "it declares XML entities, which are never expanded. Write them out.", self.line
            ) from error
        if not self._has_graph:
            raise self.source.error("there is no <graph> in it.")
        return self.declared

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        """Check the nesting, and pass the element on."""
        tag = name.rpartition(":")[2]
        self.path.append(tag)
        self.declared.check_depth(len(self.path), self.line)
        if self.path[0] != self._root:
            raise self.source.error(
                f"expected <{self._root}>, found {fields.shown(name)}.", self.line
            )
        if self.path[1:] == ["graph"]:
            if self._has_graph:
                raise self.declared.second_graph(self.line)
            self._has_graph = True
        self._pieces_of_text.clear()
        self.opened(tag, dict(attrs.items()))

    def endElement(self, name: str) -> None:
        """Pass the end of an element on."""
        self.closed(self.path.pop())

    def characters(self, content: str) -> None:
        """Keep a piece of text."""
        self._pieces_of_text.append(content)

    def skippedEntity(self, name: str) -> None:
        """Refuse an entity that an outside DTD would define."""
        raise self.source.error(
            f"the entity {fields.shown(name)} is not expanded. Write it out.", self.line
        )
