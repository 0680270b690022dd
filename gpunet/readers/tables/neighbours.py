"""Adjacency lists: each row names a node, and then any number of its neighbours."""

import itertools

import numpy as np

from gpunet._support.messages import option
from gpunet.readers import fields
from gpunet.readers.listing import Listing
from gpunet.readers.naming import number_names
from gpunet.readers.options import ReadOptions
from gpunet.readers.tables import preamble
from gpunet.readers.tables.ends import CLEAR_OVERLAP, WHOLE
from gpunet.readers.tables.header import find_header
from gpunet.readers.tables.table import Row, Table

RAGGED = 3  # so many different widths are more than a weight that is sometimes missing
WIDEST_EDGE = 3  # cells: two ends and a weight


def resembles(table: Table, options: ReadOptions) -> bool:
    """Whether rows of unequal length hold nothing but nodes. An error, if they fit no reading."""
    header = find_header(table, options)
    rows = [_names(row) for row in table.sample[header.first_row :]]
    widths = {len(names) for names in rows}
    if header.cells or len(widths) < 2 or preamble.declares_counts(table.comments()):
        return False
    if len({len(row.cells) for row in table.sample}) == 1 and table.header is None:
        has_gaps = any(row.cells[: len(row.filled())] != row.filled() for row in table.sample)
        if has_gaps:
            return False

    cells = list(itertools.chain(*rows))
    are_ids = all(map(WHOLE.fullmatch, cells))
    if not are_ids and any(map(fields.is_number, cells)):
        return False
    heads = {names[0] for names in rows}
    further = {name for names in rows for name in names[2:]}
    each_node_once = len(heads) == len(rows) and all(len(set(x)) == len(x) for x in rows)
    recurring = further & (heads | {names[1] for names in rows if len(names) > 1})
    are_nodes = len(recurring) >= CLEAR_OVERLAP * len(further)
    if len(widths) >= RAGGED and each_node_once and (are_ids or are_nodes):
        return True

    choice = option("format", "adjlist") + " or " + option("format", "edgelist")
    if len(widths) >= RAGGED and min(widths) > 1 and max(widths) > WIDEST_EDGE + are_ids:
        if are_ids or are_nodes:
            raise table.ambiguous(
                "rows of unequal length may list neighbours, or edges with more about them, or "
                "names that need quotes. Pass " + choice + "."
            )
    elif are_ids and each_node_once and further and recurring == further:
        table.source.doubts.append(
            "rows of unequal length are read as edges, some with weights. If they list neighbours, "
            "pass " + option("format", "adjlist") + "."
        )
    return False


def read(table: Table, options: ReadOptions) -> Listing:
    """A name by itself is a node without edges."""
    options.refuse_all_but(("delimiter", "header", "comments", "variable"), "lists of neighbours")
    first_row = 1 if options.header or table.header else 0
    if options.header is None and table.header is None:
        header = find_header(table, options)
        has_long_title = any(
            len(row.filled()) == 1 and " " in row.cells[0] for row in table.sample[:1]
        )
        first_row = header.first_row if header.cells or has_long_title else 0
    for row in table.sample[:first_row]:
        table.source.note_title(row.line)

    tails = []
    heads = []
    is_edge = []
    for row in itertools.islice(table.rows(), first_row, None):
        node, *neighbours = _names(row)
        partners = neighbours or [node]
        tails += [node] * len(partners)
        heads += partners
        is_edge += [bool(neighbours)] * len(partners)
    labels, sources, targets = number_names(tails, heads, table.source.notes)
    keep = np.array(is_edge, bool)
    table.source.notes.append("each row is read as a node and its neighbours")
    listing = Listing(len(labels), sources[keep], targets[keep], labels=labels, is_guessed=True)
    return preamble.apply(table.source, table.comments(), listing)


def _names(row: Row) -> list[str]:
    """A colon may follow the first."""
    node, *neighbours = row.filled()
    return [node.removesuffix(":") or node, *(name for name in neighbours if name != ":")]
