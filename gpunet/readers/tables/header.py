"""Which rows above an edge list are its title and its header.

A title is narrower than the data, or a sentence. A header's words do not recur as nodes.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gpunet.readers import fields, headings
from gpunet.readers.headings import plain
from gpunet.readers.options import ReadOptions
from gpunet.readers.tables.decimals import is_weight
from gpunet.readers.tables.table import Row, Table

MAX_TITLE_ROWS = 10
THIRD_COLUMN = 2  # where a table without a header has its weights


class Header(NamedTuple):
    """The headings, if there are any, and the first row of data, counted from 0."""

    first_row: int
    cells: Sequence[str] = ()
    is_comment: bool = False

    @property
    def title_rows(self) -> int:
        """The number of rows above it."""
        return self.first_row - 1 if self.cells and not self.is_comment else self.first_row


def find_header(table: Table, options: ReadOptions) -> Header:
    """In the first rows, or else in the last comment above them."""
    rows = table.sample
    has_header = options.header if table.header is None else table.header
    if has_header is False or not rows:
        return Header(0)
    if table.header:
        return Header(1, rows[0].cells)

    wanted = [*(options.columns or ()), options.weight, options.length]
    names = {plain(name) for name in wanted if isinstance(name, str)}
    place = _row_of_known_names(rows, names, has_header)
    if place is not None:
        return Header(place + 1, rows[place].cells)

    [(usual_width, _)] = Counter(len(row.filled()) for row in reversed(rows)).most_common(1)
    place = 0
    while place < min(MAX_TITLE_ROWS, len(rows) - 1) and _is_title(rows, place, usual_width):
        place += 1
    if has_header or _heads_columns_of_numbers(rows[place], rows[place + 1 :]):
        return Header(place + 1, rows[place].cells)

    for comment in table.comments()[-1:]:
        cells = table.cells_of(comment)
        has_names = bool(names) and names <= set(map(plain, cells))
        is_known = has_names or headings.named_ends(cells) or headings.twins(cells)
        if is_known and len(cells) == len(rows[place].cells):
            return Header(place, cells, is_comment=True)
    return Header(place)


def _row_of_known_names(rows: list[Row], names: set[str], has_header: bool | None) -> int | None:
    """The first row that has the caller's names for the columns, or else names that we know."""
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        below = rows[place + 1 :]
        if names and names <= set(map(plain, row.cells)):
            return place
        ends = headings.named_ends(row.cells)
        twins = [pair for pair, says_which in headings.twins(row.cells) if says_which]
        if pair := ends or next(iter(twins), None):
            is_unmistakable = has_header or plain(row.cells[pair[0]]) in headings.SURE_SOURCES
            if is_unmistakable or not _recurs(row, below, pair):
                return place
        is_data = all(map(fields.is_number, row.cells)) or _is_like_those_below(row, below)
        if len(row.cells) > 1 and is_data:
            return None
    return None


def _recurs(row: Row, below: list[Row], columns: tuple[int, int] = (0, 1)) -> bool:
    """Whether either name comes again, other than in a copy of the row."""
    others = [other for other in below if other.cells != row.cells]
    later_names = {other.cell(column) for other in others for column in columns} - {""}
    return any(row.cell(column) in later_names for column in columns)


def _is_like_those_below(row: Row, below: list[Row]) -> bool:
    return bool(below) and len(row.filled()) == len(below[-1].filled()) and _recurs(row, below)


def _heads_columns_of_numbers(first: Row, below: list[Row]) -> bool:
    """Whether it has words above numbers: at both ends, or elsewhere if its names are new."""
    if not below or any(map(fields.is_number, first.cells[:2])):
        return False
    is_heading = [
        not is_weight(cell) and all(is_weight(row.cell(column)) for row in below)
        for column, cell in enumerate(first.cells)
    ]
    if all(is_heading[:THIRD_COLUMN]):
        return True
    is_named = [heads and bool(cell) for heads, cell in zip(is_heading, first.cells, strict=True)]
    return any(is_named[THIRD_COLUMN:]) and not _recurs(first, below)


def _is_title(rows: list[Row], place: int, usual_width: int) -> bool:
    """A lone word, or a sentence that has more words than the table has columns."""
    cells = rows[place].filled()
    if fields.is_number(cells[0]) or usual_width < 2:
        return False
    if len(cells) == 1:
        return True
    if len(cells) <= usual_width or is_weight(cells[THIRD_COLUMN]):
        return False
    below = rows[place + 1 :]
    fills_the_table = len(rows[place].cells) == len(below[-1].cells)
    return not (fills_the_table or _recurs(rows[place], below))
