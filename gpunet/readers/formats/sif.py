"""Cytoscape's simple interaction format: a node, a kind of interaction, and any partners."""

from gpunet.readers import fields
from gpunet.readers.listing import Listing
from gpunet.readers.naming import from_lists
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
    if is_named:
        return True
    # More columns, a header or a delimiter between spaces make it a table.
    is_wide_table = len(rows[0]) > 3 and len({len(cells) for cells in rows}) == 1
    if kinds <= KINDS and kinds.isdisjoint(nodes):
        return not (is_wide_table and fields.is_plain_number(rows[0][-1]))
    has_header = sum(cells[1] == rows[0][1] for cells in rows) == 1
    if is_wide_table or has_header or not all(any(map(str.isalnum, x)) or ">" in x for x in kinds):
        return False

    # A few words of their own, between two columns that share their names.
    if len(kinds) > len(rows) * SMALL_SHARE or not kinds.isdisjoint(nodes | partners):
        return False
    if any(map(fields.is_plain_number, kinds)) or all(map(fields.is_plain_number, partners)):
        return False
    return len(nodes & partners) > len(partners) * SMALL_SHARE


def read(source: Source) -> Listing:
    """All kinds of interaction are merged."""
    rows = _rows(source.lines)
    for line, cells in rows:
        if len(cells) == 2:
            raise source.error(
                f"expected a partner after the interaction {fields.shown(cells[1])}.", line
            )
    kinds = sorted({cells[1] for _, cells in rows if len(cells) > 1})
    if len(kinds) > 1:
        source.note(f"the kinds of interaction are merged ({', '.join(kinds[:KINDS_SHOWN])})")
    return from_lists(([cells[0], *cells[2:]] for _, cells in rows), source.notes)


def _rows(lines: list[str]) -> list[Row]:
    """Names may hold spaces where the file has tabs."""
    texts = {line: text.strip() for line, text in enumerate(lines, 1)}
    texts = {line: text for line, text in texts.items() if text and not text.startswith("#")}
    delimiter = "\t" if any("\t" in text for text in texts.values()) else None
    return [
        Row(line, [cell.strip() for cell in text.split(delimiter) if cell.strip()])
        for line, text in texts.items()
    ]
