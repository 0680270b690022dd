"""GDF, of GUESS and Gephi: a table of nodes, and then one of edges."""

import re

from gpunet.readers.formats.declared import TRUE, Declared
from gpunet.readers.listing import Listing
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source

DEFINITION = re.compile(r"(node|edge)def>\s*(.*)", re.IGNORECASE)
CELL = re.compile(r"""\s*(?:'((?:[^']|'')*)'|"((?:[^"]|"")*)"|([^,]*?))\s*(?:,|$)""")


def read(source: Source, options: ReadOptions) -> Listing:
    """Nodes are named by their labels. An edge is an arc where its column "directed" says so."""
    declared = Declared(source)
    section = ""
    names: list[str] = []
    says_direction = False
    for line, text in enumerate(map(str.strip, source.lines), 1):
        if definition := DEFINITION.match(text):
            section = definition[1].lower()
            columns = [[*cell.split(), "", ""] for cell in _cells(definition[2])]
            names = [words[0].strip("'\"") for words in columns]
            if section == "node":
                declared.node_types = {x: words[1] for x, words in zip(names, columns, strict=True)}
            continue
        if not text or text.startswith("#"):
            continue
        cells = _cells(text)
        if not section or any(cells[len(names) :]) or (section == "edge" and len(cells) < 2):
            raise source.error("expected a row as nodedef> or edgedef> defines it.", line)

        first = 1 if section == "node" else 2
        data = {
            name: cell for name, cell in zip(names[first:], cells[first:], strict=False) if cell
        }
        by_lower_case = {name.lower(): cell for name, cell in data.items()}
        if section == "node":
            declared.add_node(cells[0], by_lower_case.get("label"), line).data = data
        else:
            for id in cells[:2]:
                declared.node(id)
            says_direction |= "directed" in by_lower_case
            is_arc = by_lower_case.get("directed", "").lower() in TRUE
            declared.add_edge(cells[0], cells[1], line, is_arc=is_arc).data = data
    if section != "edge":
        raise source.error("there is no edgedef> line. It looks truncated.", len(source.lines))
    listing = declared.listing(options)
    listing.arcs = listing.arcs if says_direction else None
    return listing


def _cells(text: str) -> list[str]:
    """Either kind of quote may hold a comma."""
    found = [match for match in CELL.finditer(text) if match.start() < len(text)]
    return [
        (x[1] or "").replace("''", "'") or (x[2] or "").replace('""', '"') or x[3] or ""
        for x in found
    ]
