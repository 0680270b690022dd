"""The sheets of an Excel workbook as tables. A row's line is its number in the sheet."""

import io
import warnings
from collections.abc import Iterable, Sequence

from gpunet._support import progress
from gpunet._support.extras import require
from gpunet.errors import GpunetError
from gpunet.readers.cells import as_text
from gpunet.readers.source import Source
from gpunet.readers.tables.table import Row

ROWS_PER_REPORT = 2**12
BYTES_PER_CELL = 8
FAR = 1000  # empty rows, beyond which a lone cell is no part of the table

Cells = dict[int, str]  # those of a row that are filled, by column


def read_sheets(source: Source, wanted: str | None) -> dict[str, list[Row]]:
    """The rows of the sheet that is wanted, or of all. Other sheets are listed, but empty."""
    openpyxl = require("openpyxl", "Reading .xlsx")
    sheets: dict[str, list[Row]] = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state a size that is wrong
                values = sheet.iter_rows(values_only=True) if wanted in (None, sheet.title) else ()
                sheets[sheet.title] = _as_rows(source, sheet.title, _filled_cells(source, values))
    except GpunetError:
        raise
    except Exception as error:  # openpyxl passes on the errors of every parser that it uses
        raise source.error(
            f"this workbook is truncated or damaged ({error}). Save it again."
        ) from error
    return sheets


def _filled_cells(source: Source, values: Iterable[Sequence[object]]) -> dict[int, Cells]:
    rows = {}
    visited = 0
    for line, row in enumerate(values, 1):
        if line % ROWS_PER_REPORT == 0:
            progress.report("Reading")
        visited += len(row)
        source.check_size(visited)
        texts = ((column, as_text(value)) for column, value in enumerate(row) if value is not None)
        if cells := {column: text for column, text in texts if text}:
            rows[line] = cells
    return rows


def _as_rows(source: Source, title: str, rows: dict[int, Cells]) -> list[Row]:
    """Without empty columns, so that a far cell costs nothing."""
    lines = list(rows)
    if len(lines) > 1 and lines[-1] - lines[-2] > FAR and len(rows[lines[-1]]) == 1:
        source.notes.append(f"a lone cell in row {lines[-1]:,} of {title} is skipped")
        del rows[lines[-1]]
    used = sorted({column for cells in rows.values() for column in cells})
    source.check_size(BYTES_PER_CELL * len(used) * len(rows))
    return [Row(line, [cells.get(column, "") for column in used]) for line, cells in rows.items()]
