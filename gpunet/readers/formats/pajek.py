"""Pajek networks (.net) and projects (.paj): edges, lists, matrices and two-mode networks."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet.readers import fields
from gpunet.readers.listing import Labels, Listing
from gpunet.readers.naming import as_labels
from gpunet.readers.source import Source

LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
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


def read(source: Source) -> Listing:
    """The one network in the file."""
    vertices = None
    edges: list[Edge] = []
    has_links = False
    for section in _network_sections(source):
        if section.keyword == "*vertices":
            if vertices is not None:
                raise source.error(
                    "a second network begins. Save each in a file of its own.", section.line
                )
            vertices = _read_vertices(source, section)
        elif section.keyword not in LINKS or vertices is None:
            raise source.error(
                f"expected *Vertices, then *Edges or *Arcs; found {fields.shown(section.keyword)}.",
                section.line,
            )
        else:
            has_links = True
            read_links = _read_matrix if section.keyword == "*matrix" else _read_links
            edges += read_links(source, section, vertices)
    if vertices is None or not has_links:
        raise source.error(
            "there is no *Edges or *Arcs section. It looks truncated.", len(source.lines)
        )
    if vertices.first_side:
        source.note_two_modes(vertices.first_side)

    sources = np.array([edge.source for edge in edges], np.int32)
    targets = np.array([edge.target for edge in edges], np.int32)
    arcs = np.array([edge.is_arc for edge in edges], bool)
    weights = None
    if any(edge.weight is not None for edge in edges):
        weights = np.array([1.0 if edge.weight is None else edge.weight for edge in edges])
    return Listing(vertices.n, sources, targets, weights, arcs, vertices.labels)


def _network_sections(source: Source) -> Iterator[Section]:
    """Without those of a partition or the like, which has its own *Vertices line."""
    is_network = True
    for section in _sections(source):
        if section.keyword in OTHER_OBJECTS:
            is_network = False
            source.notes.append(f"the {section.keyword[1:]} at line {section.line} is skipped")
        elif section.keyword == "*network":
            is_network = True
        elif is_network:
            yield section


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
    n = fields.node_count(source, count, section.line)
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
        names[node] = ENTITY.sub(_character, cells[1] if len(cells) > 1 else cells[0])
    labels = as_labels([names.get(node, str(node + 1)) for node in range(n)]) if names else None
    return Vertices(n, first_side, labels)


def _character(entity: re.Match[str]) -> str:
    code = int(entity[1])
    return chr(code) if code < CONTROL_CODES else html.unescape(entity[0])


def _read_links(source: Source, section: Section, vertices: Vertices) -> Iterator[Edge]:
    n = vertices.n
    is_arc = section.keyword.startswith("*arcs")
    for line, text in section.body:
        first, *rest = text.partition("%")[0].split()
        if first.endswith(":") and rest:  # the number of a relation
            first, *rest = rest
        node = fields.position(source, first, n, line)
        if section.keyword.endswith("list"):
            for other in rest:
                yield Edge(node, fields.position(source, other, n, line), None, is_arc)
        elif rest:
            other, *attributes = rest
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
