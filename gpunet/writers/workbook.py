"""A table of results as an Excel workbook, for people to read."""

import io
import math
from collections.abc import Sequence
from typing import Any

from gpunet._support import progress
from gpunet._support.extras import require
from gpunet._support.text import printable
from gpunet.errors import InputError
from gpunet.writers.results import Record

MOST_ROWS = 2**20 - 2  # below the title and the headings
LARGEST_EXACT = 10**15  # Excel keeps fifteen digits
ROWS_PER_REPORT = 2**12
WIDTHS = range(14, 50)  # characters


def check_fits(rows: int) -> None:
    """Find out now, and not after the work, that a workbook cannot be written."""
    require("openpyxl", "Writing .xlsx")
    if rows > MOST_ROWS:
        raise InputError(f"A sheet holds {MOST_ROWS:,} rows, not {rows:,}. Save them as .csv.")


def as_workbook(title: str, records: Sequence[Record], notes: Sequence[str]) -> bytes:
    """A line on what was computed, and then the table, names first. Notes have their own sheet."""
    check_fits(len(records))
    openpyxl = require("openpyxl", "Writing .xlsx")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Results")

    def text_cell(text: str, *, bold: bool = False) -> Any:
        cell = openpyxl.cell.WriteOnlyCell(sheet, printable(text))
        cell.data_type = "s"  # or "=1+1" would be a formula
        if bold:
            cell.font = openpyxl.styles.Font(bold=True)
        return cell

    headings = sorted(records[0] if records else ["label"], key=lambda name: name != "label")
    for column, name in enumerate(headings, 1):
        texts = [name, *(x[name] for x in records[:ROWS_PER_REPORT] if isinstance(x[name], str))]
        width = min(max(max(map(len, texts)) + 4, WIDTHS.start), WIDTHS.stop)
        sheet.column_dimensions[openpyxl.utils.get_column_letter(column)].width = width
    sheet.freeze_panes = "B3"
    sheet.auto_filter.ref = (
        f"A2:{openpyxl.utils.get_column_letter(len(headings))}{len(records) + 2}"
    )
    sheet.append([text_cell(title)])
    sheet.append([text_cell(name, bold=True) for name in headings])
    for row, record in enumerate(records):
        if row % ROWS_PER_REPORT == 0:
            progress.report("Writing", row, len(records))
        values = (_as_value(record[name]) for name in headings)
        sheet.append([text_cell(x) if isinstance(x, str) else x for x in values])

    if notes:
        sheet = book.create_sheet("Notes")
        for note in notes:
            sheet.append([text_cell(note)])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _as_value(value: object) -> object:
    """What Excel cannot hold as a number becomes text."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, float) and math.isfinite(value):
        return value
    return value if isinstance(value, int) and abs(value) < LARGEST_EXACT else str(value)
