"""Cytoscape's simple interaction format: a node, a kind of interaction, and any partners."""

import numpy as np

from gpunet.readers import fields
from gpunet.readers.listing import Listing
from gpunet.readers.naming import number_names
from gpunet.readers.source import Source
from gpunet.readers.tables.table import Row

KINDS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "interacts-with"}
SMALL_SHARE = 0.1
KINDS_SHOWN = 8


def resembles(lines: list[str], *, is_named: bool) -> bool:
    """Whether the second word is a kind of interaction, and not a node."""
    rows = [row.cells for row in _rows(lines) if len(row.cells) > 1]
    if not rows:
        return is_named
    if sum(len(cells) == 2 for cells in rows) > len(rows) / 2:
        return False
    nodes = {cells[0] for cells in rows}
    kinds = {cells[1] for cells in rows}
    partners = {cells[2] for cells in rows if len(cells) > 2}
    if is_named or (kinds <= KINDS and kinds.isdisjoint(nodes)):
        return True

    # A few words of their own, between two columns that share their names.
    if len(kinds) > len(rows) * SMALL_SHARE or not kinds.isdisjoint(nodes | partners):
        return False
    if any(map(fields.is_number, kinds)) or all(map(fields.is_number, partners)):
        return False
    return len(nodes & partners) > len(partners) * SMALL_SHARE


def read(source: Source) -> Listing:
    """All kinds of interaction are merged."""
    tails = []
    heads = []
    is_edge = []
    kinds = set()
    for line, (node, *rest) in _rows(source.lines):
        if len(rest) == 1:
            raise source.error(
                f"expected a partner after the interaction {fields.shown(rest[0])}.", line
            )
        kinds.update(rest[:1])
        partners = rest[1:] or [node]  # a name alone only declares its node
        tails += [node] * len(partners)
        heads += partners
        is_edge += [bool(rest)] * len(partners)
    if len(kinds) > 1:
        listed = ", ".join(sorted(kinds)[:KINDS_SHOWN])
        source.notes.append(f"the kinds of interaction are merged ({listed})")
    labels, sources, targets = number_names(tails, heads, source.notes)
    keep = np.array(is_edge, bool)
    return Listing(len(labels), sources[keep], targets[keep], labels=labels)


def _rows(lines: list[str]) -> list[Row]:
    """Names may hold spaces where the file has tabs."""
    texts = {line: text.strip() for line, text in enumerate(lines, 1)}
    texts = {line: text for line, text in texts.items() if text and not text.startswith("#")}
    delimiter = "\t" if any("\t" in text for text in texts.values()) else None
    return [
        Row(line, [cell.strip() for cell in text.split(delimiter) if cell.strip()])
        for line, text in texts.items()
    ]
