"""Excel workbooks. A sheet is read as the CSV text that it would be saved as, row for line."""

import csv
import io
import warnings
from collections.abc import Iterable, Sequence

from gpunet._support import progress
from gpunet._support.extras import require
from gpunet._support.messages import option
from gpunet.readers.source import Source

MAX_CELLS = 10**8
ROWS_PER_REPORT = 2**12
SHEETS_OF_EDGES = ("edges", "links", "edge list", "edgelist")


def as_text(source: Source, sheet: str | None) -> Source:
    """The sheet that is named, or the only one with cells, or the one that is called "edges"."""
    openpyxl = require("openpyxl", "Reading .xlsx")
    texts = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            for worksheet in book.worksheets:
                if sheet in (None, worksheet.title):
                    worksheet.reset_dimensions()  # some writers state a size that is wrong
                    texts[worksheet.title] = _as_csv(worksheet.iter_rows(values_only=True))
    except Exception as error:  # openpyxl passes on the errors of every parser that it uses
        raise source.error(
            f"this workbook is truncated or damaged ({error}). Save it again."
        ) from error

    filled = [name for name, text in texts.items() if text.strip('",\n')]
    chosen = filled
    if len(filled) > 1:
        chosen = [name for name in filled if name.casefold() in SHEETS_OF_EDGES]
    if len(chosen) != 1:
        raise source.error(
            f"its sheets are {', '.join(book.sheetnames)}. Choose one that has cells with "
            + option("variable")
            + "."
        )
    [name] = chosen
    if len(filled) > 1:
        source.notes.append(f"{name} is the sheet read, among {', '.join(filled)}")
    data = texts[name].encode(errors="replace")
    return Source(source.name, data, encoding="utf-8", notes=source.notes)


def _as_csv(values: Iterable[Sequence[object]]) -> str:
    """Without the empty columns on either side."""
    rows: list[list[str]] = []
    width = 1
    for row_values in values:
        if len(rows) % ROWS_PER_REPORT == 0:
            progress.report("Reading")
        rows.append([_as_cell(value) for value in row_values])
        width = max(width, len(row_values))
        if width * len(rows) > MAX_CELLS:
            raise ValueError(f"a sheet has more than {MAX_CELLS:,} cells")

    filled = {column for row in rows for column, cell in enumerate(row) if cell}
    used = slice(min(filled, default=0), max(filled, default=0) + 1)
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows((row + [""] * width)[used] for row in rows)
    return out.getvalue()


def _as_cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value)
