"""Excel workbooks. A sheet is read as the CSV text that it would be saved as, row for line."""

import csv
import io
import warnings
from typing import Any

from gpunet._support import progress
from gpunet._support.extras import require
from gpunet.readers.source import Source

MAX_CELLS = 10**8
EDGES = ("edges", "links", "edge list", "edgelist")


def as_text(source: Source, sheet: str | None) -> Source:
    openpyxl = require("openpyxl", "Reading .xlsx")
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            sheets = {
                own.title: _text(own) for own in book.worksheets if sheet in (None, own.title)
            }
    except Exception as error:  # openpyxl passes on the errors of every parser that it uses
        raise source.error(
            f"this workbook is truncated or damaged ({error}). Save it again."
        ) from error
    filled = [name for name, text in sheets.items() if text.strip('",\n')]
    chosen = filled if len(filled) == 1 else [name for name in filled if name.casefold() in EDGES]
    if len(chosen) != 1:
        raise source.error(
            f"its sheets are {', '.join(book.sheetnames)}. Choose one that has cells with variable."
        )
    if len(filled) > 1:
        source.notes.append(f"{chosen[0]} is the sheet read, among {', '.join(filled)}")
    return Source(
        source.name, sheets[chosen[0]].encode(errors="replace"), "", "utf-8", notes=source.notes
    )


def _text(sheet: Any) -> str:
    sheet.reset_dimensions()  # some writers state a size that is wrong
    rows, size = list[list[str]](), 0
    for row in sheet.iter_rows(values_only=True):
        if not len(rows) % 2**12:
            progress.report("Reading")
        rows.append([*map(_cell, row)])
        if (size := max(size, len(row), 1)) * len(rows) > MAX_CELLS:
            raise ValueError(f"a sheet has more than {MAX_CELLS:,} cells")
    filled = [
        at for at in range(size) if any(row[at : at + 1] not in ([], [""]) for row in rows)
    ] or [0]
    out = io.StringIO()
    padded = ((row + [""] * size)[filled[0] : filled[-1] + 1] for row in rows)
    csv.writer(out, lineterminator="\n").writerows(padded)
    return out.getvalue()


def _cell(value: Any) -> str:
    return (
        ""
        if value is None
        else repr(value).removesuffix(".0")
        if isinstance(value, float)
        else str(value)
    )
