"""Pajek networks (.net) and projects (.paj): edges, lists, matrices and two-mode networks."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet._support.messages import option
from gpunet.readers import fields
from gpunet.readers.cells import as_labels, columns_from_text
from gpunet.readers.listing import Labels, Listing, NodeData
from gpunet.readers.source import Source
from gpunet.readers.two_mode import with_first_side

LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix", "*bipartite", "*links")
OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
ENTITY = re.compile(r"&#([0-9]{1,7});")  # Pajek's way to write any character
CONTROL_CODES = 160  # HTML gives the codes below this other meanings


class Section(NamedTuple):
    """A line that starts with a star, and the numbered lines under it."""

    line: int
    keyword: str
    arguments: list[str]
    body: list[tuple[int, str]]


class Vertices(NamedTuple):
    """What *Vertices declares."""

    n: int
    first_side: int  # of a two-mode network, and otherwise 0
    labels: Labels | None


class Edge(NamedTuple):
    """An edge between positions."""

    source: int
    target: int
    weight: float | None
    is_arc: bool


class Item(NamedTuple):
    """A network, or a partition or the like, with its sections."""

    keyword: str
    name: str
    line: int
    sections: list[Section]


def read(source: Source, variable: str | None) -> Listing:
    """The one network, or the one that is named, with its partitions and vectors."""
    items = _items(source)
    network = _chosen_network(source, [x for x in items if x.keyword == "*network"], variable)
    if not any(section.keyword in LINKS for section in network.sections):
        raise source.error(
            "there is no *Edges or *Arcs section. It looks truncated.", len(source.lines)
        )
    first, *others = network.sections
    for section in network.sections:
        if section.keyword not in (("*vertices",) if section is first else LINKS):
            raise source.error(
                f"expected *Vertices, then *Edges or *Arcs; found {fields.shown(section.keyword)}.",
                section.line,
            )
    vertices = _read_vertices(source, first)
    if any(section.arguments and section.arguments[0].startswith(":") for section in others):
        source.note("all relations are merged")
    edges: list[Edge] = []
    for section in others:
        read_links = _read_matrix if section.keyword == "*matrix" else _read_links
        edges += read_links(source, section, vertices)

    sources = np.array([edge.source for edge in edges], np.int32)
    targets = np.array([edge.target for edge in edges], np.int32)
    arcs = np.array([edge.is_arc for edge in edges], bool)
    weights = None
    if any(edge.weight is not None for edge in edges):
        weights = np.array([1.0 if edge.weight is None else edge.weight for edge in edges])
    listing = Listing(vertices.n, sources, targets, weights, arcs, vertices.labels)
    listing.node_data = _node_data(source, items, vertices.n)
    first_side = vertices.first_side
    if first_side and ((sources < first_side) != (targets < first_side)).all():
        return with_first_side(source, listing, first_side)
    if first_side:
        source.note("it declares two sides, but has edges within one, so they are not kept")
    return listing


def _items(source: Source) -> list[Item]:
    """A second *Vertices line begins a network, even without *Network."""
    items: list[Item] = []
    for section in _sections(source):
        if section.keyword in ("*network", *OTHER_OBJECTS):
            items.append(Item(section.keyword, " ".join(section.arguments), section.line, []))
            continue
        if not items or (section.keyword == "*vertices" and items[-1].sections):
            items.append(Item("*network", "", section.line, []))
        items[-1].sections.append(section)
    return [item for item in items if item.sections]


def _chosen_network(source: Source, networks: list[Item], variable: str | None) -> Item:
    if variable is None and len(networks) <= 1:
        return networks[0] if networks else Item("*network", "", 1, [])
    for number, network in enumerate(networks, 1):
        if variable in (network.name, network.name.strip('"'), str(number)):
            return network
    listed = ", ".join(x.name or str(number) for number, x in enumerate(networks, 1))
    raise source.error(f"its networks are {listed}. Choose one with " + option("variable") + ".")


def _node_data(source: Source, items: list[Item], n: int) -> NodeData:
    columns = {}
    for item in (item for item in items if item.keyword != "*network"):
        cells = [cell for _, text in item.sections[0].body for cell in text.split()]
        name = item.name.strip('"') or item.keyword[1:]
        if item.keyword in ("*partition", "*vector") and len(cells) == n and name not in columns:
            columns[name] = cells
        else:
            source.notes.append(f"the {item.keyword[1:]} at line {item.line} is skipped")
    return columns_from_text(source, columns)


def _sections(source: Source) -> list[Section]:
    sections: list[Section] = []
    for line, text in enumerate(map(str.strip, source.lines), 1):
        if not text or text.startswith(("%", "#")):
            continue
        if text.startswith("*"):
            keyword, *arguments = text.split()
            sections.append(Section(line, keyword.lower(), arguments, []))
        elif sections:
            sections[-1].body.append((line, text))
        else:
            source.note_title(line)
    return sections


def _read_vertices(source: Source, section: Section) -> Vertices:
    count, side = [*section.arguments, "", ""][:2]
    n = fields.node_count(source, count or str(len(section.body)), section.line)
    if section.body:
        source.check_nodes(n, fields.BYTES_PER_LABEL, section.line)
    first_side = 0
    if side.isdigit() and int(side) > 0:
        first_side = fields.position(source, side, n, section.line) + 1

    names: dict[int, str] = {}
    for line, text in section.body:
        cells = fields.words(text)
        node = fields.position(source, cells[0], n, line)
        if node in names:
            raise source.error(f"vertex {node + 1} is listed twice. Is *Edges missing?", line)
        if text.count('"') == 1:
            raise source.error("a label's closing quote is missing.", line)
        if len(cells) > 2:
            source.note("the coordinates and shapes of the nodes are skipped")
        names[node] = ENTITY.sub(_character, cells[1] if len(cells) > 1 else cells[0])
    labels = as_labels([names.get(node, str(node + 1)) for node in range(n)]) if names else None
    return Vertices(n, first_side, labels)


def _character(entity: re.Match[str]) -> str:
    code = int(entity[1])
    return chr(code) if code < CONTROL_CODES else html.unescape(entity[0])


def _read_links(source: Source, section: Section, vertices: Vertices) -> Iterator[Edge]:
    n = vertices.n
    is_arc = section.keyword.startswith(("*arcs", "*links"))
    for line, text in section.body:
        first, *rest = text.partition("%")[0].split()
        if first.endswith(":") and rest:  # the number of a relation
            first, *rest = rest
            source.note("all relations are merged")
        node = fields.position(source, first, n, line)
        if section.keyword.endswith("list"):
            for other in rest:
                yield Edge(node, fields.position(source, other, n, line), None, is_arc)
        elif rest:
            other, *attributes = rest
            if len(attributes) > 1:
                source.note("the colours, labels and times of the edges are skipped")
            weight = fields.weight(source, attributes[0], line) if _has_weight(attributes) else None
            yield Edge(node, fields.position(source, other, n, line), weight, is_arc)
        else:
            raise source.error(
                f"expected two node numbers, found one ({fields.shown(first)}).", line
            )


def _has_weight(attributes: list[str]) -> bool:
    """Drawing attributes, such as "c Blue", come in pairs and may stand in for the weight."""
    if not attributes:
        return False
    is_word = attributes[0].isalpha() and attributes[0].lower() not in ("nan", "inf")
    return not (is_word and len(attributes) > 1)


def _read_matrix(source: Source, section: Section, vertices: Vertices) -> Iterator[Edge]:
    """In a two-mode network, its rows are the nodes of one side and its columns the other."""
    n, first_side, _ = vertices
    height = first_side or n
    width = n - first_side
    texts = []
    lines = []
    for line, text in section.body:
        cells = text.split()
        texts += cells
        lines += [line] * len(cells)
    if len(texts) != height * width:
        raise fields.mismatch(source, "matrix entries", height * width, len(texts), section.line)
    values = fields.weights(source, texts, lines)
    for place in np.flatnonzero(values).tolist():
        row, column = divmod(place, width)
        yield Edge(row, first_side + column, values[place], is_arc=not first_side)
