"""Pajek networks (.net) and projects (.paj): edges, lists, matrices and two-mode networks."""

import html
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpunet.graph.assembly import Listing
from gpunet.readers import fields
from gpunet.readers.naming import typed
from gpunet.readers.source import Source

Rows = list[tuple[int, str]]
Edge = tuple[int, int, float | None, bool]  # source, target, weight, is it an arc
LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
ENTITY = re.compile(r"&#[0-9]{1,7};")  # Pajek's way to write any character


def read(source: Source) -> Listing:
    n, left, labels, edges, linked = -1, 0, None, list[Edge](), False
    aside = False  # inside a partition or the like, which has its own *Vertices line
    for at, (keyword, *arguments), rows in _sections(source):
        keyword = keyword.lower()
        if keyword in OTHER_OBJECTS:
            aside = True
            source.notes.append(f"the {keyword[1:]} at line {at} is skipped")
        elif keyword == "*network":
            aside = False
        elif aside:
            continue
        elif keyword == "*vertices":
            if n >= 0:
                raise source.error("a second network begins. Save each in a file of its own.", at)
            n = fields.count(source, arguments[0] if arguments else "", at, "nodes")
            if arguments[1:] and arguments[1].isdigit():
                left = fields.position(source, arguments[1], n, at) + 1 if int(arguments[1]) else 0
            labels = _labels(source, rows, n)
        elif keyword not in LINKS or n < 0:
            raise source.error(
                f"expected *Vertices, then *Edges or *Arcs; found {fields.shown(keyword)}.", at
            )
        else:
            linked = True
            edges += (
                _matrix(source, at, rows, n, left)
                if keyword == "*matrix"
                else _links(source, keyword, rows, n)
            )
    if not linked:
        raise source.error(
            "there is no *Edges or *Arcs section. It looks truncated.", len(source.lines)
        )
    if left:
        source.notes.append(f"a two-mode network: the first {left:,} nodes are one side")
    sources, targets, weights, arcs = zip(*edges, strict=True) if edges else ((),) * 4
    given = any(weight is not None for weight in weights)
    values = [1.0 if weight is None else weight for weight in weights] if given else None
    return Listing(n, sources, targets, values, np.array(arcs, dtype=bool), labels)


def _sections(source: Source) -> list[tuple[int, list[str], Rows]]:
    sections: list[tuple[int, list[str], Rows]] = []
    for at, line in enumerate(map(str.strip, source.lines), 1):
        if line.startswith("*"):
            sections.append((at, line.split(), []))
        elif line and not line.startswith(("%", "#")):
            if sections:
                sections[-1][2].append((at, line))
            else:
                source.notes.append(f"line {at} is skipped as a title")
    return sections


def _labels(source: Source, rows: Rows, n: int) -> list[Any] | None:
    names: dict[int, str] = {}
    for at, line in rows:
        cells = fields.words(line)
        node = fields.position(source, cells[0], n, at)
        if node in names:
            raise source.error(f"vertex {node + 1} is listed twice. Is *Edges missing?", at)
        if line.count('"') == 1:
            raise source.error("a label's closing quote is missing.", at)
        name = cells[1] if cells[1:] else cells[0]
        names[node] = ENTITY.sub(lambda match: _character(match[0]), name)
    return typed([names.get(node, str(node + 1)) for node in range(n)]) if names else None


def _character(entity: str) -> str:
    return chr(int(entity[2:-1])) if int(entity[2:-1]) < 160 else html.unescape(entity)


def _links(source: Source, keyword: str, rows: Rows, n: int) -> Iterator[Edge]:
    arc = keyword.startswith("*arcs")
    for at, line in rows:
        first, *rest = line.partition("%")[0].split()
        if first.endswith(":") and rest:  # the number of a relation
            first, *rest = rest
        node = fields.position(source, first, n, at)
        if keyword.endswith("list"):
            yield from ((node, fields.position(source, other, n, at), None, arc) for other in rest)
        elif not rest:
            raise source.error(f"expected two node numbers, found one ({fields.shown(first)}).", at)
        else:
            # Drawing attributes, such as "c Blue", come in pairs and may stand in for the weight.
            unweighted = not rest[1:] or (
                rest[1].isalpha() and len(rest) > 2 and rest[1].lower() not in ("nan", "inf")
            )
            weight = None if unweighted else fields.weight(source, rest[1], at)
            yield node, fields.position(source, rest[0], n, at), weight, arc


def _matrix(source: Source, top: int, rows: Rows, n: int, left: int) -> Iterator[Edge]:
    height, width = (left, n - left) if left else (n, n)
    cells = [(cell, at) for at, line in rows for cell in line.split()]
    if len(cells) != height * width:
        raise fields.mismatch(source, "matrix entries", height * width, len(cells), top)
    values = fields.weights(source, [cell for cell, _ in cells], [at for _, at in cells])
    for at in np.flatnonzero(values).tolist():
        yield at // width, left + at % width, values[at], not left
