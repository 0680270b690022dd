"""Cytoscape's simple interaction format: a node, a kind of interaction, and any number of partners."""

import numpy as np

from gpunet.graph.assembly import Listing
from gpunet.readers import fields
from gpunet.readers.naming import number_nodes
from gpunet.readers.source import Source

KINDS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "interacts-with"}


def split(lines: list[str]) -> list[tuple[int, list[str]]]:
    """Names may hold spaces where the file has tabs."""
    lines = ["" if line.lstrip().startswith("#") else line.strip() for line in lines]
    tabs = any("\t" in line for line in lines)
    cells = (
        [cell.strip() for cell in line.split("\t") if cell.strip()] if tabs else line.split()
        for line in lines
    )
    return [(at, row) for at, row in enumerate(cells, 1) if row]


def resembles(lines: list[str], named: bool) -> bool:
    """Whether the second word is a kind of interaction, and not a node."""
    rows = [row for _, row in split(lines) if len(row) > 1]
    if not rows or sum(len(row) == 2 for row in rows) > len(rows) / 2:
        return named and not rows
    first, kinds, partners = ({row[at] for row in rows if row[at:]} for at in range(3))
    few = len(kinds) <= len(rows) / 10 and not any(map(fields.is_number, kinds))
    linked = (
        few and kinds.isdisjoint(first | partners) and len(first & partners) > len(partners) / 10
    )
    return (
        named
        or (kinds <= KINDS and kinds.isdisjoint(first))
        or (linked and not all(map(fields.is_number, partners)))
    )


def read(source: Source) -> Listing:
    pairs, real, kinds = [], [], set()
    for at, (node, *rest) in split(source.lines):
        if len(rest) == 1:
            raise source.error(
                f"expected a partner after the interaction {fields.shown(rest[0])}.", at
            )
        pairs += [(node, other) for other in rest[1:] or [node]]
        real += [True] * (len(rest) - 1) if rest else [False]  # a name alone only declares its node
        kinds.update(rest[:1])
    if len(kinds) > 1:
        source.notes.append(f"the kinds of interaction are merged ({', '.join(sorted(kinds)[:8])})")
    labels, rows, columns = number_nodes([pair[0] for pair in pairs], [pair[1] for pair in pairs])
    keep = np.array(real, bool)
    return Listing(len(labels), rows[keep], columns[keep], labels=labels)
