"""The columns of an edge list, row by row: the way that takes any table, and names a bad line."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from gpunet._support.messages import Message, option
from gpunet.backends import Floats
from gpunet.readers import fields, headings
from gpunet.readers.cells import is_gap_word, is_number, read_numbers
from gpunet.readers.naming import number_in_order
from gpunet.readers.source import Source
from gpunet.readers.tables.edge_plan import Pair, Plan, Top
from gpunet.readers.tables.table import EdgeColumns, Row, Table

UNIT = re.compile(r"\(.*\)|\[.*\]|-*")
ROUNDING_OF_TOTAL = 1e-3


def read_rows(table: Table, plan: Plan, decimal: str | None) -> EdgeColumns:
    """It sets the plan's weights, if rows beyond the sample turn out to have some."""
    source = table.source
    rows = _rows_of_edges(table, plan)
    _refuse_truncated(source, rows)
    if plan.spare is not None and _has_some_weights(source, rows, plan.spare):
        plan.weight = plan.spare

    numbers = {}
    if plan.length is not None:
        numbers[plan.length] = _numbers(source, rows, plan.length, decimal, is_number)
    if plan.weight is not None and any(_is_given(row.cell(plan.weight)) for row in rows):
        numbers[plan.weight] = _numbers(source, rows, plan.weight, decimal, _is_given)

    arcs = None
    if plan.edge_type is not None and any(row.cell(plan.edge_type) for row in rows):
        arcs = np.array([row.cell(plan.edge_type).casefold() == "directed" for row in rows])
    tails = [row.cells[plan.source] for row in rows]
    heads = [row.cells[plan.target] for row in rows]
    table.check_comments(heads)
    return EdgeColumns(number_in_order(tails, heads), numbers, arcs, are_text=True)


def has_units(top: Top, ends: Pair, rows: list[Row]) -> bool:
    """Whether the first of these rows gives the units of the columns."""
    if not top.header or len(rows) < 2:
        return False
    first, *below = rows
    names = [first.cell(end) for end in ends]
    later_names = {row.cell(end) for row in below for end in ends}
    if any(map(is_number, first.cells)) or not later_names.isdisjoint(names):
        return False
    return all(map(UNIT.fullmatch, names))


def _rows_of_edges(table: Table, plan: Plan) -> list[Row]:
    source = table.source
    rows = []
    for row in itertools.islice(table.rows(), plan.top.first_row, None):
        if tuple(row.cells) == plan.top.header:
            line = source.lines_before + row.line
            source.notes.append(f"line {line} repeats the header, and is skipped")
        else:
            rows.append(row)
    if len(rows) > (0 if plan.earlier_sums else 1) and _is_total(rows, plan):
        line = source.lines_before + rows.pop().line
        source.notes.append(f"line {line} is skipped as a row of totals")

    for row in rows:
        tail = row.cell(plan.source)
        head = row.cell(plan.target)
        if not (tail and head):
            raise source.error(_lacks_an_end(tail or head, plan), row.line)
        if plan.top.header and any(row.cells[len(plan.top.header) :]):
            raise source.error(
                f"there are {len(row.cells)} cells under {len(plan.top.header)} headings. "
                "Put quotes around a name or number that contains the delimiter.",
                row.line,
            )
    return rows


def _lacks_an_end(name: str, plan: Plan) -> str:
    if not name:
        return "expected two node names, found none."
    found = f"expected two node names, found one ({fields.shown(name)})."
    if plan.top.header:
        return found + " Complete or delete the row."
    return (
        found
        + " If a row lists a node and any neighbours, pass "
        + option("format", "adjlist")
        + "."
    )


def _is_total(rows: list[Row], plan: Plan) -> bool:
    """A last row that is called so, and that lacks an end or holds the sum of a column."""
    *above, last = rows
    ends = [last.cell(plan.source), last.cell(plan.target)]
    names = [cell for cell in last.cells if headings.is_total(cell)]
    if not names or any(names[0] in row.cells for row in above):
        return False
    if not all(ends) or all(map(headings.is_total, ends)):
        return True
    for column in plan.wanted.numbers:
        try:
            *parts, total = (float(row.cell(column).replace(",", ".")) for row in rows)
        except ValueError:
            continue
        whole = sum(parts) + plan.earlier_sums.get(column, 0)
        has_several = len(parts) > 1 or column in plan.earlier_sums
        if has_several and math.isclose(whole, total, rel_tol=ROUNDING_OF_TOTAL):
            return True
    return False


def _refuse_truncated(source: Source, rows: list[Row]) -> None:
    """A last row that is shorter than all the others has been cut off."""
    rows_of_width = Counter(len(row.cells) for row in rows)
    if len(rows) <= 2 or len(rows_of_width) != 2:
        return
    short, full = sorted(rows_of_width)
    if len(rows[-1].cells) == short and rows_of_width[short] == 1:
        raise source.error(
            f"it ends after {short} of {full} cells, and looks truncated.", rows[-1].line
        )


def _has_some_weights(source: Source, rows: list[Row], column: int) -> bool:
    """A third cell that only some rows have, and that is no number, may be part of a name."""
    with_cell = [row for row in rows if row.cell(column)]
    if len(with_cell) in (0, len(rows)):
        return False
    if all(is_number(row.cell(column)) for row in with_cell):
        return True
    if all(len(row.cells) > column for row in rows):  # the others have it too, but empty
        return False
    raise source.error(
        "only some lines have a third cell. Put quotes around names that contain the delimiter, "
        "or pass "
        + Message("columns=(0, 1)", "--columns 1,2")
        + " to skip it, or "
        + option("format", "adjlist")
        + " if it is one more neighbour.",
        with_cell[0].line,
    )


def _is_given(cell: str) -> bool:
    """NaN and #DIV/0! are the traces of failed calculations, and are refused."""
    return not is_gap_word(cell) or cell.casefold() == "nan" or cell.endswith("!")


def _numbers(
    source: Source,
    rows: list[Row],
    column: int,
    decimal: str | None,
    is_read: Callable[[str], bool],
) -> Floats:
    """With NaN for the cells that are not read."""
    is_filled = np.array([is_read(row.cell(column)) for row in rows], bool)
    filled = list(itertools.compress(rows, is_filled))
    values = np.full(len(rows), np.nan)
    texts = [row.cells[column] for row in filled]
    values[is_filled] = read_numbers(source, texts, [row.line for row in filled], decimal)
    return values
