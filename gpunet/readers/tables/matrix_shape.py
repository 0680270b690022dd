"""Whether a table is a matrix, and where in it the numbers and the names lie."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpunet._support.messages import option
from gpunet.readers import headings
from gpunet.readers.options import ReadOptions
from gpunet.readers.tables import preamble
from gpunet.readers.tables.decimals import is_number
from gpunet.readers.tables.ends import CLEAR_OVERLAP, Column, Kind, overlap
from gpunet.readers.tables.table import Row, Table

ZERO = re.compile(r"[-0.,]*([eE][-+0-9]+)?|false", re.IGNORECASE)
NO_VALUE = {"na", "nan", "n/a", "-", "--", "–", "—", "x", ".", "null", "none", "inf"}
TRUTHS = {"true": "1", "false": "0"}

WIDEST_EDGE_LIST = 4  # columns; an edge list of numbers is seldom wider
FEW_ROWS = 3

# The shares of zeros that show a block of numbers to be a matrix.
ZEROS_OF_SQUARE = 0.25
ZEROS_OF_PART = 0.4
ZEROS_OF_NAMED = 0.2


class Shape(NamedTuple):
    """Where a matrix lies in its table."""

    title_rows: int
    first_row: int
    names: int | None  # the column that names the rows
    columns: list[int]  # those of numbers
    column_names: list[str] | None
    text_columns: int = 0  # other columns, which are skipped

    def numbers_of(self, row: Row) -> list[str]:
        """The row's cells in the matrix."""
        return [row.cell(column) for column in self.columns]


def is_entry(cell: str) -> bool:
    """Whether a matrix may hold it."""
    return not cell or is_number(cell) or cell.casefold() in TRUTHS or cell.casefold() in NO_VALUE


def find_shape(table: Table, options: ReadOptions) -> Shape:
    """Supposing that the table is a matrix."""
    rows = table.sample
    has_header = options.header if table.header is None else table.header
    top = 0
    while table.header is None and top < len(rows) - 2 and _is_title(*rows[top : top + 3]):
        top += 1
    first, *below = rows[top:]
    used = [column for column in range(_width(rows[top:])) if _is_used(rows[top:], column)]
    lacks_corner = bool(below) and len(below[0].cells) == len(first.cells) + 1
    if has_header is None:
        has_header = _is_header(first, below, used) or (lacks_corner and len(first.cells) > 2)
    if not has_header:
        has_names = table.has_row_names or (bool(below) and _is_text(below, used[0]))
        columns = list(range(used[0] + has_names, len(first.cells)))
        while len(columns) > len(rows) - top and columns[-1] not in used:
            columns.pop()
        return Shape(top, top, used[0] if has_names else None, columns, None)

    header = Row(first.line, ["", *first.cells]) if lacks_corner else first
    used = [column for column in range(len(header.cells)) if _is_used([header, *below], column)]
    of_text = [column for column in used if _is_text(below, column)]
    names = _column_of_names(header, below, used, of_text)
    if names is None and (
        table.has_row_names or lacks_corner or _repeats_side(header, below, used)
    ):
        names = used[0]
    columns = [column for column in used if column != names and column not in of_text]
    column_names = [header.cells[column] for column in columns]
    return Shape(top, top + 1, names, columns, column_names, len(set(of_text) - {names}))


def resembles(table: Table, options: ReadOptions) -> bool:
    """Whether a table is a matrix and not a list of edges. An error, where it could be either."""
    rows = table.sample
    if options.columns is not None or len(rows) < 2 or preamble.declares_counts(table.comments()):
        return False
    if any(headings.named_ends(row.cells) for row in rows[:FEW_ROWS]):
        return _is_named_square(table, options)
    shape = find_shape(table, options)
    body = rows[shape.first_row :]
    if not body or len(shape.columns) < 2:
        return False
    if shape.names is None:
        return not shape.text_columns and _numbers_are_matrix(table, shape, body)
    if shape.column_names is None:
        return _is_two_mode(table, shape, body) if len(shape.columns) > WIDEST_EDGE_LIST else False
    return _names_agree(shape, body) or _is_two_mode(table, shape, body)


def _width(rows: list[Row]) -> int:
    return max(len(row.cells) for row in rows)


def _is_used(rows: list[Row], column: int) -> bool:
    return any(row.cell(column) for row in rows)


def _are_entries(cells: Iterable[str]) -> bool:
    return all(map(is_entry, cells))


def _is_text(rows: list[Row], column: int) -> bool:
    """Whether most of its first cells are words. One word among numbers is a fault to name."""
    cells = [cell for row in rows[: 2 * FEW_ROWS] if (cell := row.cell(column))]
    has_number = any(map(is_number, cells))
    words = sum(not is_entry(cell) for cell in cells)
    return words > len(cells) / 2 or (words > 0 and not has_number)


def _is_title(row: Row, next_row: Row, row_after: Row) -> bool:
    """A lone cell, or words above a row of names."""
    words = row.filled()
    if is_number(words[0]) or len(row_after.cells) <= 1:
        return False
    below = [cell for cell in next_row.cells[1:] if cell]
    is_above_names = sum(map(is_entry, below)) < len(below) / 2
    return len(words) == 1 or (is_above_names and len(words) != len(row_after.filled()))


def _is_header(first: Row, below: list[Row], used: list[int]) -> bool:
    cells = [first.cell(column) for column in used]
    if not _are_entries(cells[1:]) or _repeats_side(first, below, used):
        return True
    if not is_entry(cells[0]) and not _is_text(below, used[0]):
        return True
    if not any(map(is_number, cells)):
        return all(cells[1:])  # names such as x and NA
    if not cells[0] and below and _is_text(below, used[0]):
        return True
    counts = any(cells == [str(start + k) for k in range(len(cells))] for start in (0, 1))
    is_tall_enough = len(below) == len(cells) or len(cells) > len(below) > 2 * WIDEST_EDGE_LIST
    others_count = len(cells) <= FEW_ROWS and any(len(set(x.cells)) == len(cells) for x in below)
    return counts and is_tall_enough and len(cells) > 2 and not others_count


def _repeats_side(first: Row, below: list[Row], used: list[int]) -> bool:
    corner, *above = (first.cell(column) for column in used)
    side = [row.cell(used[0]) for row in below[: len(above)]]
    return (
        bool(side)
        and not is_number(corner)
        and len(set(side)) == len(side) > 1
        and set(side) <= set(above)
    )


def _column_of_names(
    header: Row, below: list[Row], used: list[int], of_text: list[int]
) -> int | None:
    """The column of text that repeats the header, or else a first one."""
    above = {name.casefold() for name in header.cells}
    for column in of_text:
        if {row.cell(column).casefold() for row in below[: 2 * FEW_ROWS]} <= above:
            return column
    return used[0] if used[0] in of_text else None


def _is_named_square(table: Table, options: ReadOptions) -> bool:
    """Nodes may be called source and target, as in a flow network."""
    shape = find_shape(table, options)
    body = table.sample[shape.first_row :]
    if shape.names is None or shape.text_columns or not shape.column_names:
        return False
    return sorted(row.cell(shape.names) for row in body) == sorted(shape.column_names)


def _names_agree(shape: Shape, body: list[Row]) -> bool:
    """Whether most rows are numbers, and most have a column's name."""
    assert shape.names is not None
    assert shape.column_names is not None
    n = len(shape.columns)
    row_names = {row.cell(shape.names).casefold() for row in body}
    if len(body) > n + 2 or (n <= 2 and len(body) != 2):
        return False
    numeric_rows = sum(_are_entries(shape.numbers_of(row)) for row in body)
    shared_names = row_names & {name.casefold() for name in shape.column_names}
    return numeric_rows > len(body) / 2 and len(shared_names) > min(n, len(body)) / 2


def _zeros(shape: Shape, body: list[Row]) -> np.ndarray:
    def is_zero(cell: str) -> bool:
        return ZERO.fullmatch(cell) is not None or cell.casefold() in NO_VALUE

    return np.array([[is_zero(cell) for cell in shape.numbers_of(row)] for row in body])


def _is_two_mode(table: Table, shape: Shape, body: list[Row]) -> bool:
    """A block of numbers with a new name beside each row, whose first columns are no ids."""
    assert shape.names is not None
    names = [row.cell(shape.names) for row in body]
    numeric_rows = sum(_are_entries(shape.numbers_of(row)) for row in body)
    if shape.text_columns or len(set(names)) < len(names) or numeric_rows < len(body) - 1:
        return False
    above = shape.column_names or []
    has_end_words = any(says_which for _, says_which in headings.twins(above))
    has_weight_word = len(above) < WIDEST_EDGE_LIST and headings.named_weights(above)
    if has_end_words or has_weight_word:
        return False

    one, other = (Column(body, column) for column in shape.columns[:2])
    zeros = _zeros(shape, body)
    values = {cell.removesuffix(".0") for row in body for cell in shape.numbers_of(row)}
    is_binary = values <= {"", "0", "1", "True", "False", "TRUE", "FALSE"}
    if is_binary or (zeros.mean() >= ZEROS_OF_NAMED and zeros[:, 0].any() and len(body) > 1):
        return True

    has_corner = bool(above) and bool(table.sample[shape.title_rows].cell(shape.names))
    has_corner = has_corner and not table.has_row_names
    has_corner = has_corner and len(table.sample[shape.title_rows].cells) > len(above)
    if has_corner and one.kind is Kind.WHOLE and len(shape.columns) <= WIDEST_EDGE_LIST:
        return False  # a name, an id and some numbers
    are_ids = one.kind is other.kind is Kind.WHOLE
    are_ends = are_ids and len(above) <= WIDEST_EDGE_LIST and overlap(one, other) >= CLEAR_OVERLAP
    if are_ends and (not table.has_row_names or headings.twins(above)):
        return False  # an index, and two ends
    table.source.doubts.append(
        "the numbers beside the names are read as a matrix. If each row is an edge, pass "
        + option("format", "edgelist")
        + "."
    )
    return True


def _numbers_are_matrix(table: Table, shape: Shape, body: list[Row]) -> bool:
    """For rows without names."""
    n = len(shape.columns)
    height = table.length - shape.first_row
    is_wide = n > WIDEST_EDGE_LIST
    widths = [len(row.cells) - shape.columns[0] for row in body]
    if n <= 2 or not all(_are_entries(shape.numbers_of(row)) for row in body[:FEW_ROWS]):
        return False
    if any(any(row.cells[shape.columns[-1] + 1 :]) for row in body):
        return False
    if min(widths) < n and (not is_wide or len(set(widths)) > 2):
        return False

    zeros = _zeros(shape, body)
    cells = [shape.numbers_of(row) for row in body]
    is_binary = len({cell for row in cells for cell in row}) <= 2
    if height != n and not (len(body) < n <= height and is_wide):
        folds = (is_binary and max(n, height) > WIDEST_EDGE_LIST) or (
            is_wide and zeros.mean() > ZEROS_OF_PART and zeros[:, :2].mean(0).min() > ZEROS_OF_NAMED
        )
        is_cut_short = height < n and is_wide and zeros.mean() > ZEROS_OF_PART
        if (folds and height > 1) or is_cut_short:
            raise table.ambiguous(
                f"these {height:,} rows of {n} numbers are no square matrix, and as edges "
                "they would join only a few nodes. The file may be truncated. If not, pass "
                + option("format", "biadjacency")
                + " for a two-mode network, or "
                + option("format", "edgelist")
                + "."
            )
        return False

    corner = [row[: len(body)] for row in cells]
    has_zero_diagonal = bool(zeros.diagonal().all())
    is_symmetric = [list(column) for column in zip(*corner, strict=True)] == corner
    if is_wide and (has_zero_diagonal or is_symmetric or zeros.mean() > ZEROS_OF_SQUARE):
        return True
    if sum([has_zero_diagonal, is_symmetric, is_binary]) >= 2:
        return True
    if not (is_wide or has_zero_diagonal):
        return False
    choice = option("format", "adjacency") + " or " + option("format", "edgelist")
    readings = f"these {n} rows of {n} numbers may be a matrix or a list of edges. "
    if table.header is None:
        raise table.ambiguous(readings + "Pass " + choice + ".")
    # A frame has always been read so, and must go on opening.
    taken = "a matrix" if is_wide else "edges"
    table.source.doubts.append(
        readings + f"They are read as {taken}. To settle it, pass " + choice + "."
    )
    return is_wide
