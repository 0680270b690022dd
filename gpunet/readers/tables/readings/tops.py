"""What stands above the edges: a title, a header, a line of counts, or nothing.

A title is narrower than the data, or a sentence. A header's words do not come again as nodes.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpunet._support.messages import option
from gpunet._support.text import counted
from gpunet.readers import fields, headings
from gpunet.readers.cells import Kind, is_gap_word, is_weight, kind_of
from gpunet.readers.headings import plain
from gpunet.readers.options import ReadOptions
from gpunet.readers.tables.edge_list import EdgeLists
from gpunet.readers.tables.edge_plan import Pair, Top
from gpunet.readers.tables.readings import ends
from gpunet.readers.tables.table import LONG_COUNT, Row, Table, width_of
from gpunet.readers.weighing import Fit, Reading

MAX_TITLE_ROWS = 10
THIRD_COLUMN = 2  # where a table without a header has its weights
FEWEST_EDGES = 3  # from which a first row can stand out
WORD = re.compile(r"[^\W\d][^\d]{2,}")
DELIMITER = re.compile(r"\t|[,;|]\S")

# Chances that a row of data looks as the first row does.
RARE = 0.05  # below this, it may be a header
ODD = 0.2  # below this, in its other cells, it probably is

IS_HEADER = option("header", True)
IS_DATA = option("header", False)


def readings(lists: EdgeLists) -> Iterator[Reading[Top]]:
    """The evident top, and any other use of a first row that seems to be data."""
    table = lists.table
    top = evident(table, lists.options)
    if (
        top.header
        or table.declares_counts
        or lists.options.header is not None
        or table.header is not None
    ):
        yield Reading(top, Fit.CERTAIN)
        return
    if top.first_row >= len(table.sample):
        raise table.source.error("there are no edges in it. Check that it is the file you mean.")
    yield from _as_counts(lists, top)
    yield from _as_unknown_header(lists, top)
    yield Reading(
        top, Fit.LIKELY, f"with line {table.sample[top.first_row].line} as an edge", IS_DATA
    )


def evident(table: Table, options: ReadOptions) -> Top:
    """Titles, and a header that is given, has known words, or has words above numbers."""
    rows = table.sample
    has_header = options.header if table.header is None else table.header
    if has_header is False or not rows:
        return Top(0)
    if table.header:
        return Top(1, tuple(rows[0].cells))

    wanted = [*(options.columns or ()), options.weight, options.length]
    names = {plain(name) for name in wanted if isinstance(name, str)}
    place = _row_of_known_names(rows, names, has_header)
    if place is not None:
        return Top(place + 1, tuple(rows[place].cells))

    [(usual_width, _)] = Counter(len(row.filled()) for row in reversed(rows)).most_common(1)
    place = 0
    while place < min(MAX_TITLE_ROWS, len(rows) - 1) and _is_title(rows, place, usual_width):
        place += 1
    first = rows[place]
    if has_header or _heads_columns_of_numbers(first, rows[place + 1 :]):
        is_known = has_header or options.columns is not None or headings.known_pairs(first.cells)
        note = f"line {first.line} is taken as a header; if it is an edge, pass " + IS_DATA
        return Top(place + 1, tuple(first.cells), note="" if is_known else note)

    for comment in table.comments()[-1:]:
        cells = table.cells_of(comment)
        has_names = bool(names) and names <= set(map(plain, cells))
        is_delimited = len(cells) > THIRD_COLUMN and DELIMITER.search(comment.text)
        is_like_rows = (
            is_delimited and width_of(rows) == len(cells) and not any(map(is_weight, cells))
        )
        if (has_names or is_like_rows or headings.known_pairs(cells)) and len(cells) == len(
            first.cells
        ):
            return Top(place, tuple(cells), is_comment=True)
    return Top(place)


def note_skipped_rows(table: Table, options: ReadOptions, top: Top) -> None:
    """Say what has become of the rows above the chosen top."""
    found = evident(table, options)
    has_header_row = bool(found.header) and not found.is_comment
    for row in table.sample[: found.first_row - has_header_row]:
        table.source.note_title(row.line)
    if top.note:
        table.source.note(top.note)


def above_lists(table: Table, options: ReadOptions) -> int:
    """The number of rows above lists of neighbours, where a lone word is a node."""
    if options.header is not None or table.header is not None:
        return 1 if options.header or table.header else 0
    top = evident(table, options)
    has_long_title = any(len(x.filled()) == 1 and " " in x.cells[0] for x in table.sample[:1])
    return top.first_row if top.header or has_long_title else 0


def _as_counts(lists: EdgeLists, top: Top) -> Iterator[Reading[Top]]:
    """A first row may give the numbers of the nodes and of the edges."""
    table = lists.table
    first, *below = table.sample[top.first_row :]
    cells = first.filled()
    if not below or len(cells) > 3 or not all(map(fields.WHOLE_NUMBER.fullmatch, cells)):
        return
    *sizes, last = map(int, cells)
    edges = table.length - top.first_row - 1
    is_narrower = all(len(row.filled()) > len(cells) for row in below)
    if len(set(sizes)) > 1 or (edges < FEWEST_EDGES and not is_narrower):
        return
    counts_edges = lists.has_length(top.first_row + 1 + last)
    if sizes and not counts_edges:
        return

    under = Top(top.first_row + 1)
    listing = lists.in_full(under, ends.likeliest(lists, under).pair)
    if listing is None or listing.labels is None:
        return
    labels: list[Any] = list(listing.labels)
    nodes = sizes[0] if sizes else last
    are_ids = all(isinstance(label, int | np.integer) for label in labels)
    fills_range = are_ids and min(labels) >= 0 and nodes - 1 <= max(labels) <= nodes
    fits_nodes = listing.n == nodes or (listing.n < nodes and fills_range)
    if not fits_nodes and (sizes or not counts_edges):
        return
    note = f"line {first.line} gives the size of the network, and is no edge"
    if fits_nodes and listing.n < nodes:
        lone = counted(nodes - listing.n, "node that has no edges is", "nodes that have none are")
        note += f"; {lone} left out"
    joins_nodes = {nodes, last} <= set(labels)
    fit = Fit.CERTAIN if is_narrower else Fit.PLAUSIBLE if joins_nodes else Fit.VERY_LIKELY
    what = f"with line {first.line} as the numbers of nodes and edges"
    yield Reading(under._replace(note=note), fit, what, IS_HEADER)


def _as_unknown_header(lists: EdgeLists, top: Top) -> Iterator[Reading[Top]]:
    """A first row of words whose edge touches no other, where that is rare."""
    first, *below = lists.table.sample[top.first_row :]
    if len(below) + 1 < FEWEST_EDGES or any(
        map(fields.is_plain_number, first.cells[:THIRD_COLUMN])
    ):
        return
    edges = ends.likeliest(lists, top)
    names = [first.cell(end) for end in edges.pair]
    is_once = edges.sent + edges.received == (2 if names[0] == names[1] else 1)
    is_alone = is_once[edges.listing.sources] & is_once[edges.listing.targets]
    if not is_alone[:1].any() or any(map(fields.is_plain_number, names)):
        return
    like_others = _chance_of_cells(first, below, edges.pair)
    is_rare = like_others * np.mean(is_alone[1:]) < RARE
    stems = [headings.words_of(row.cell(edges.pair[0]))[:1] for row in (first, below[0])]
    are_twins = headings.known_pairs(names) and len(names[0]) > 1 and stems[0] != stems[1]
    are_letters = max(map(len, names)) == 1 < min(map(len, edges.one.cells[1:]))
    are_known = are_twins or are_letters or all(map(headings.is_word_for_node, names))
    is_odd = like_others < ODD or any(map(headings.is_word_for_node, first.cells))
    if are_known and like_others < RARE:
        yield Reading(Top(top.first_row + 1, tuple(first.cells)), Fit.CERTAIN)
    elif are_known or (is_rare and all(map(WORD.fullmatch, names))):
        fit = Fit.VERY_LIKELY if are_known or is_odd else Fit.PLAUSIBLE
        what = f"with line {first.line} as a header, since neither of its names comes again"
        yield Reading(Top(top.first_row + 1, tuple(first.cells)), fit, what, IS_HEADER)


def _chance_of_cells(first: Row, below: list[Row], pair: Pair) -> float:
    """That a row has no digits or capitals where this has none, and new values elsewhere too."""
    chance = 1.0
    for column, cell in enumerate(first.cells):
        counts = Counter(row.cell(column) for row in below)
        if fields.is_plain_number(cell) or (cell and cell in counts):
            return 1
        alike = [x for x in counts if _form(x) <= _form(cell)]
        rows = sum(counts[x] for x in alike if column in pair or counts[x] == 1)
        chance *= (rows + 1) / (len(below) + 1)
    return chance


def _form(cell: str) -> set[str]:
    return {kind for kind in ("[0-9]", "[A-Z]") if re.search(kind, cell)}


def _row_of_known_names(rows: list[Row], names: set[str], has_header: bool | None) -> int | None:
    """The first row that has the caller's names for the columns, or else names that we know."""
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        below = rows[place + 1 :]
        if names and names <= set(map(plain, row.cells)):
            return place
        told = [x for x in headings.known_pairs(row.cells) if headings.say_which(row.cells, x)]
        if pair := headings.named_ends(row.cells) or next(iter(told), None):
            is_unmistakable = has_header or plain(row.cells[pair[0]]) in headings.SURE_SOURCES
            if is_unmistakable or not _recurs(row, below, pair):
                return place
        is_as_wide = bool(below) and len(row.filled()) == len(below[-1].filled())
        is_data = all(map(fields.is_plain_number, row.cells)) or (
            is_as_wide and _recurs(row, below)
        )
        if len(row.cells) > 1 and is_data:
            return None
    return None


def _recurs(row: Row, below: list[Row], columns: Pair = (0, 1)) -> bool:
    """Whether either name comes again, other than in a copy of the row."""
    others = [other for other in below if other.cells != row.cells]
    later_names = {other.cell(column) for other in others for column in columns} - {""}
    return any(row.cell(column) in later_names for column in columns)


def _heads_columns_of_numbers(first: Row, below: list[Row]) -> bool:
    """Whether it has words above numbers: at both ends, or elsewhere if its names are new."""
    if not below or any(map(fields.is_plain_number, first.cells[:THIRD_COLUMN])):
        return False
    is_heading = [
        not (is_weight(cell) or (cell and is_gap_word(cell)))
        and kind_of([row.cell(column) for row in below]) not in (Kind.TEXT, Kind.EMPTY)
        and kind_of([cell]) is not Kind.TIME
        for column, cell in enumerate(first.cells)
    ]
    if all(is_heading[:THIRD_COLUMN]):
        return True
    is_named = [heads and bool(cell) for heads, cell in zip(is_heading, first.cells, strict=True)]
    start = 0 if len(below) >= LONG_COUNT else THIRD_COLUMN  # a few ids may be numbers by chance
    return any(is_named[start:]) and not _recurs(first, below)


def _is_title(rows: list[Row], place: int, usual_width: int) -> bool:
    """A lone word, or a sentence that has more words than the table has columns."""
    cells = rows[place].filled()
    if fields.is_plain_number(cells[0]) or usual_width < 2:
        return False
    if len(cells) == 1:
        return True
    if len(cells) <= usual_width or is_weight(cells[THIRD_COLUMN]):
        return False
    below = rows[place + 1 :]
    fills_the_table = len(rows[place].cells) == len(below[-1].cells)
    return not (fills_the_table or _recurs(rows[place], below))
