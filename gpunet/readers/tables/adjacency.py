"""Adjacency matrices as tables, with or without the nodes' names above and beside them."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gpunet._support.messages import option
from gpunet.backends import Integers
from gpunet.readers import fields
from gpunet.readers.listing import Listing
from gpunet.readers.naming import as_labels
from gpunet.readers.source import Source
from gpunet.readers.tables import delimited
from gpunet.readers.tables.decimals import read_numbers
from gpunet.readers.tables.delimited import Row
from gpunet.readers.tables.headings import named_ends
from gpunet.readers.tables.options import TableOptions

ZERO = re.compile(r"[-0.,]*([eE][-+0-9]+)?")
PLAIN_ZEROS = ("", "0", "0.0")

WIDEST_EDGE_LIST = 4  # columns; an edge list of numbers is seldom wider
FEW_ROWS = 3
ROWS_TO_FIND_TEXT = 5

# The shares of zeros that show a wide block of numbers to be a matrix.
ZEROS_OF_SQUARE = 0.25
ZEROS_OF_PART = 0.4


class Shape(NamedTuple):
    """Where a matrix lies in its table."""

    first_row: int
    column_names: list[str] | None
    has_row_names: bool

    def numbers_of(self, row: Row) -> list[str]:
        """The row's cells without its name."""
        return row.cells[1:] if self.has_row_names else row.cells


def resembles(source: Source, options: TableOptions) -> bool:
    """Whether a table is a matrix and not a list of edges. An error, where it could be either."""
    _, rows = delimited.first_rows(source, options)
    if options.columns is not None or len(rows) < 2:
        return False
    if any(named_ends(row.cells) for row in rows[:FEW_ROWS]):
        return False
    rows = list(_with_columns(rows, _columns_without_text(rows)))
    shape = _find_shape(rows)
    body = rows[shape.first_row :]
    if shape.has_row_names:
        return bool(shape.column_names) and _names_agree(shape.column_names or [], body)
    if not body:
        return False

    n = len(shape.column_names or body[0].cells)
    is_matrix = _numbers_are_matrix([row.cells for row in body], n)
    if is_matrix is None:
        choice = option("format", "adjacency") + " or " + option("format", "edgelist")
        raise source.error(
            f"these {n} rows of {n} numbers may be a matrix or a list of edges. Pass "
            + choice
            + ".",
            rows[0].line,
        )
    return is_matrix


def read(source: Source, options: TableOptions) -> Listing:
    """A square table, whose columns are matched to its rows by name."""
    delimiter, sample = delimited.first_rows(source, options)
    if not sample:
        raise source.error("there is no matrix in it.")
    kept = _columns_without_text(sample)
    if kept is not None and len(kept) < len(sample[0].cells):
        source.notes.append("columns of text are skipped")
    sample = list(_with_columns(sample, kept))
    shape = _find_shape(sample, options.header)
    names = shape.column_names
    for row in sample[: shape.first_row if names is None else shape.first_row - 1]:
        source.note_title(row.line)
    n = len(shape.numbers_of(sample[shape.first_row]) if names is None else names)

    all_rows = _with_columns(
        delimited.rows(source, source.lines, delimiter, options.comments), kept
    )
    row_names = []
    row_lengths = []
    columns = []
    texts = []
    lines = []
    line = sample[0].line
    for row in itertools.islice(all_rows, shape.first_row, None):
        line = row.line
        cells = shape.numbers_of(row)
        if len(cells) < n or any(cells[n:]):
            raise source.error(f"expected a row of {n} numbers, found {len(cells)}.", line)
        filled = [column for column, cell in enumerate(cells) if cell not in PLAIN_ZEROS]
        row_names.append(row.cells[0])
        row_lengths.append(len(filled))
        columns += filled
        texts += [cells[column] for column in filled]
        lines += [line] * len(filled)
    if len(row_names) != n:
        raise source.error(
            f"an adjacency matrix must be square, but this has {len(row_names)} rows of {n}. "
            "It may "
            "be truncated. For a list of edges, pass " + option("format", "edgelist") + ".",
            line,
        )

    values = read_numbers(source, texts, lines, options.decimal)
    sources = np.arange(n).repeat(row_lengths)
    targets: Integers = np.array(columns, np.int64)
    if names is None or not shape.has_row_names:
        source.notes.append("the table is read as an adjacency matrix")
    elif names != row_names:
        targets = _row_of_each_column(source, names, row_names)[targets]
    if shape.has_row_names:
        names = row_names
    labels = None if names is None else as_labels(names)
    keep = values != 0
    return Listing(n, sources[keep], targets[keep], values[keep], True, labels, is_matrix=True)


def _is_numeric(cells: Iterable[str]) -> bool:
    return all(not cell or fields.is_number(cell) for cell in cells)


def _names_agree(column_names: list[str], body: list[Row]) -> bool:
    """Whether most rows are numbers, and most have a column's name."""
    n = len(column_names)
    if len(body) > n + 1 or (n <= 2 and len(body) != 2):
        return False
    numeric_rows = sum(_is_numeric(row.cells[1:]) for row in body)
    row_names = {row.cells[0].casefold() for row in body}
    shared_names = row_names & {name.casefold() for name in column_names}
    return numeric_rows > len(body) / 2 and len(shared_names) > min(n, len(body)) / 2


def _numbers_are_matrix(body: list[list[str]], n: int) -> bool | None:
    """Whether rows without names are a matrix with n columns; `None` if there is no telling."""
    is_wide = n > WIDEST_EDGE_LIST
    widths = [len(cells) for cells in body]
    if n <= 2 or not all(map(_is_numeric, body[:FEW_ROWS])):
        return False
    if len(body) > n or max(widths) > n or (min(widths) < n and not is_wide):
        return False

    padded = (cells + [""] * (n - len(cells)) for cells in body)
    is_zero = np.array([[bool(ZERO.fullmatch(cell)) for cell in cells] for cells in padded])
    if len(body) < n:  # a matrix that is cut short, or longer than the sample
        return is_wide and bool(is_zero.mean() > ZEROS_OF_PART)

    has_zero_diagonal = bool(is_zero.diagonal().all())
    is_symmetric = [list(column) for column in zip(*body, strict=False)] == body
    is_binary = len({cell for cells in body for cell in cells}) <= 2
    if is_wide and (has_zero_diagonal or is_symmetric or is_zero.mean() > ZEROS_OF_SQUARE):
        return True
    if sum([has_zero_diagonal, is_symmetric, is_binary]) >= 2:
        return True
    return None if is_wide or has_zero_diagonal else False


def _columns_without_text(rows: list[Row]) -> list[int] | None:
    """The column of the rows' names and then those of numbers, if the table has them otherwise."""
    header = rows[0].cells
    body = [row.cells for row in rows[1 : 1 + ROWS_TO_FIND_TEXT]]
    if not body or any(len(cells) != len(header) for cells in body):
        return None
    columns = list(zip(*body, strict=True))
    of_text = [
        column
        for column, cells in enumerate(columns)
        if any(cells) and not any(map(fields.is_number, cells))
    ]
    names = {name.casefold() for name in header}
    of_names = [column for column in of_text if {x.casefold() for x in columns[column]} <= names]
    if not of_names or of_text == [0]:
        return None
    return [of_names[0], *(column for column in range(len(header)) if column not in of_text)]


def _with_columns(rows: Iterable[Row], kept: list[int] | None) -> Iterator[Row]:
    for row in rows:
        if kept is None:
            yield row
        else:
            yield Row(row.line, [row.cells[column] for column in kept if column < len(row.cells)])


def _find_shape(rows: list[Row], header: bool | None = None) -> Shape:
    top = 0
    while top < len(rows) - 2 and _is_title(*rows[top : top + 3]):
        top += 1
    first = rows[top].cells
    below = rows[top + 1 :]
    has_row_names = bool(below) and not _is_numeric(below[0].cells[:1])
    lacks_corner = bool(below) and len(below[0].cells) == len(first) + 1
    side = [row.cells[0] for row in below[: len(first) - 1]]
    repeats_side = (
        bool(side) and not fields.is_number(first[0]) and side == first[1 : len(side) + 1]
    )

    if header is None:
        header = not _is_numeric(first[1:]) or repeats_side or (lacks_corner and len(first) > 2)
    if not header:
        return Shape(top, None, has_row_names)
    has_row_names = has_row_names or lacks_corner or repeats_side
    names = first[1:] if has_row_names and not lacks_corner else first
    while names and not names[-1]:
        names = names[:-1]
    return Shape(top + 1, names, has_row_names)


def _is_title(row: Row, next_row: Row, row_after: Row) -> bool:
    """A lone cell, or words above a row of names."""
    words = row.filled()
    if _is_numeric(words[:1]) or len(row_after.cells) <= 1:
        return False
    below = [cell for cell in next_row.cells[1:] if cell]
    is_above_names = sum(map(fields.is_number, below)) < len(below) / 2
    return len(words) == 1 or is_above_names


def _row_of_each_column(source: Source, column_names: list[str], row_names: list[str]) -> Integers:
    """By name, in any case, or by position for a name that is spelled otherwise."""
    row_named = {name.casefold(): row for row, name in enumerate(row_names)}
    row_named |= {name: row for row, name in enumerate(row_names)}
    rows = []
    unmatched = []
    for column, name in enumerate(column_names):
        row = row_named.get(name, row_named.get(name.casefold()))
        rows.append(column if row is None else row)
        if row is None:
            unmatched.append(column)
    if len(set(rows)) < len(rows):
        raise source.error("its rows and columns have different names. Make them the same.")

    if unmatched:
        first, *others = unmatched
        more = f", and {len(others)} more likewise" if others else ""
        source.notes.append(
            f"the column {fields.shown(column_names[first])} is taken for the row "
            f"{fields.shown(row_names[first])}{more}"
        )
    return np.array(rows)
