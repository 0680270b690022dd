"""Where a matrix lies in a table, and its entries."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpunet.readers import headings
from gpunet.readers.cells import GAP_WORDS, TRUTHS, canonical, is_number, read_numbers
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables.edge_rows import ROUNDING_OF_TOTAL
from gpunet.readers.tables.table import Block, Row, Table, width_of

NO_VALUE = {*GAP_WORDS, "x", "inf"} - {""}  # as on the diagonal
PLAIN_ZEROS = ("", "0", "0.0", "false")
WIDEST_EDGE_LIST = 4  # columns; an edge list of numbers is seldom wider
FEW_ROWS = 3


class Extent(NamedTuple):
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


def find_extent(table: Table, options: ReadOptions) -> Extent:
    """Supposing that the table is a matrix."""
    rows = table.sample
    has_header = options.header if table.header is None else table.header
    top = 0
    while table.header is None and top < len(rows) - 2 and _is_title(*rows[top : top + 3]):
        top += 1
    first, *below = rows[top:]
    used = [column for column in range(width_of(rows[top:])) if _is_used(rows[top:], column)]
    lacks_corner = bool(below) and len(below[0].cells) == len(first.cells) + 1
    if has_header is None:
        has_header = _is_header(first, below, used) or (lacks_corner and len(first.cells) > 2)
    if not has_header:
        has_names = table.has_row_names or (bool(below) and _is_text(below, used[0]))
        columns = list(range(used[0] + has_names, len(first.cells)))
        while len(columns) > len(rows) - top and columns[-1] not in used:
            columns.pop()
        return Extent(top, top, used[0] if has_names else None, columns, None)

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
    return Extent(top, top + 1, names, columns, column_names, len(set(of_text) - {names}))


def _is_used(rows: list[Row], column: int) -> bool:
    return any(row.cell(column) for row in rows)


def are_entries(cells: Iterable[str]) -> bool:
    """Whether a matrix may hold them all."""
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
    if not are_entries(cells[1:]) or _repeats_side(first, below, used):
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


def read_block(table: Table, options: ReadOptions) -> Block:
    """The entries that are not zero, without any totals."""
    source = table.source
    if not table.sample:
        raise source.error("there is no matrix in it.")
    extent = find_extent(table, options)
    for row in table.sample[: extent.title_rows]:
        source.note_title(row.line)
    if extent.text_columns:
        source.note("columns of text are skipped")
    block = table.block(extent.first_row, extent.names, extent.columns)
    return _without_totals(source, block or _read_rows(table, extent, options.decimal))


def _read_rows(table: Table, extent: Extent, decimal: str | None) -> Block:
    source = table.source
    width = len(extent.columns)
    end = extent.columns[-1] + 1 if extent.columns else 0
    table_width = max(end, len(table.sample[extent.title_rows].cells))
    row_names = []
    row_lengths: list[int] = []
    columns = []
    texts = []
    lines = []
    for row in itertools.islice(table.rows(), extent.first_row, None):
        if len(row.cells) < end or any(row.cells[table_width:]):
            found = len(row.cells) - (end - width)
            raise source.error(f"expected a row of {width} numbers, found {found}.", row.line)
        name = row.cell(extent.names or 0)
        cells = extent.numbers_of(row)
        filled = [column for column, cell in enumerate(cells) if cell.casefold() not in PLAIN_ZEROS]
        diagonal = _diagonal(extent, name, len(row_lengths))
        if diagonal in filled and cells[diagonal].casefold() in NO_VALUE:
            filled.remove(diagonal)
        row_names.append(name)
        row_lengths.append(len(filled))
        columns += filled
        texts += ["1" if cells[x].casefold() == "true" else cells[x] for x in filled]
        lines += [row.line] * len(filled)

    values = read_numbers(source, texts, lines, decimal)
    keep = values != 0
    rows = np.arange(len(row_lengths)).repeat(row_lengths)
    beside = None if extent.names is None else [canonical(name) for name in row_names]
    above = extent.column_names and [canonical(name) for name in extent.column_names]
    size = len(row_lengths), width
    return Block(size, beside, above, rows[keep], np.array(columns, np.int64)[keep], values[keep])


def _diagonal(extent: Extent, name: str, row: int) -> int:
    """The column in which a node meets itself, where R and people write that there is no value."""
    names = extent.column_names or []
    if extent.names is None or names[row : row + 1] == [name] or name not in names:
        return row
    return names.index(name)


def _without_totals(source: Source, block: Block) -> Block:
    """A last row or column that is called so, and that is the sum of the others."""
    for what in ("row", "column"):
        height, width = block.shape
        is_last = block.rows == height - 1
        names = block.row_names
        if names and headings.is_total(str(names[-1])):
            totals = np.bincount(block.columns[is_last], block.values[is_last], width)
            sums = np.bincount(block.columns[~is_last], block.values[~is_last], width)
            is_given = totals != 0  # the corner may be empty
            if is_given.any() and np.allclose(totals[is_given], sums[is_given], ROUNDING_OF_TOTAL):
                source.notes.append(f"the last {what} is skipped as totals")
                entries = (array[~is_last] for array in (block.rows, block.columns, block.values))
                block = Block((height - 1, width), names[:-1], block.column_names, *entries)
        block = _transposed(block)
    return block


def _transposed(block: Block) -> Block:
    height, width = block.shape
    names = block.column_names, block.row_names
    return Block((width, height), *names, block.columns, block.rows, block.values)
