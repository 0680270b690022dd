"""A second table, with a row for each node: its columns under their headings, as yet untyped."""

import itertools
from collections.abc import Callable
from typing import Any

from gpunet._support.messages import option
from gpunet.readers.cells import canonical, is_number
from gpunet.readers.detect import detect
from gpunet.readers.headings import KEYS, plain
from gpunet.readers.loading import unpack
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables import excel, parquet
from gpunet.readers.tables.readings.tops import MAX_TITLE_ROWS
from gpunet.readers.tables.table import SAMPLE_ROWS, Row, width_of
from gpunet.readers.tables.text import TextTable

NAMES_OF_NODES = ("nodes", "vertices")

Columns = list[tuple[str, Any]]  # a heading, which may be empty, and the cells under it
IsLabel = Callable[[str], bool]


def is_parquet(source: Source) -> bool:
    """Whether its columns have types of their own. It is unpacked for that."""
    if unpack(source) is not None:
        raise source.error("this is an archive. Unpack it, and name the table of the nodes.")
    return b"\0" in source.data and detect(source) == "parquet"


def read_parquet(source: Source) -> tuple[Columns, bool]:
    """Its columns, and whether the first is the index of pandas, which may be stored as a range."""
    table, index = parquet.read_table(source)
    named = list(zip(table.column_names, table.columns, strict=True))
    first = [("" if x.startswith(parquet.PANDAS_INDEX) else x, y) for x, y in named if x in index]
    for stored in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(stored, dict) and not source.parts:
            numbers = range(stored["start"], stored["stop"], stored["step"])
            first += [(stored["name"] or "", numbers)] if len(numbers) == len(table) else []
    return first + [(name, column) for name, column in named if name not in index], len(first) == 1


def read_text(source: Source, options: ReadOptions, is_label: IsLabel) -> Columns:
    """A text, or the sheet that names the most nodes."""
    if b"\0" in source.data and detect(source) == "xlsx":
        options.refuse_all_but(("variable", "decimal"), "a workbook")
        sheets = excel.read_sheets(source, options.variable)
        named = {x: rows for x, rows in sheets.items() if rows and x.casefold() in NAMES_OF_NODES}
        likeliest = max(named or sheets, key=lambda name: _likeliest_key(sheets[name], is_label)[0])
        source.note_skipped("other sheets of node data", (x for x in sheets if x != likeliest))
        return _under_headings(source, sheets[likeliest], is_label)

    options.refuse_all_but(("delimiter", "decimal"), "a text")
    table = TextTable(source, options)
    rows = list(table.rows())
    is_name = any(is_label(mark.text.split(table.delimiter)[0]) for mark in table.all_comments())
    if is_name:  # such as #python
        table = TextTable(source, ReadOptions(table.delimiter, comments=""))
        rows = list(table.rows())
    for comment in table.comments()[-1:]:
        if (
            rows
            and len(cells := table.cells_of(comment)) == len(rows[0].cells)
            and any(map(is_label, rows[0].cells))
        ):
            rows.insert(0, Row(comment.line, cells))
    return _under_headings(source, rows, is_label)


def _likeliest_key(rows: list[Row], is_label: IsLabel) -> tuple[int, int]:
    """The most nodes that a column names, and that column. The first rows mostly tell."""
    for part in (rows[:SAMPLE_ROWS], rows):
        distinct = ({row.cell(column) for row in part} for column in range(width_of(part)))
        counts = [sum(map(is_label, cells)) for cells in distinct]
        if any(counts):
            return max(counts), counts.index(max(counts))
    return 0, 0


def _under_headings(source: Source, rows: list[Row], is_label: IsLabel) -> Columns:
    count, key = _likeliest_key(rows, is_label)
    if not count:
        raise source.error(
            "no column of it names any node of the graph. " + option("node_data") + " needs one."
        )
    first_row = _first_row_of_data(rows, key, is_label)
    body = rows[first_row:]
    header = rows[first_row - 1].cells if first_row else []
    source.note_skipped(
        "lines above the node data", (str(x.line) for x in rows[: max(first_row - 1, 0)])
    )
    if header and {len(row.cells) for row in body} == {len(header) + 1} and body[0].cells[-1]:
        header = ["", *header]  # R writes none for the names of its rows
    if long := next((row for row in body if header and any(row.cells[len(header) :])), None):
        source.doubts.append(
            f"line {long.line} has more cells than there are headings, so some may be misplaced. "
            "Put quotes around a cell that contains the delimiter."
        )
    return [
        (Row(0, header).cell(column), [canonical(row.cell(column)) for row in body])
        for column in range(max(width_of(body), len(header)))
    ]


def _first_row_of_data(rows: list[Row], key: int, is_label: IsLabel) -> int:
    """The header is the fullest row above the first node. Rows below it may name none."""

    def is_like_header(row: Row) -> bool:
        cell = row.cell(key)
        return not (is_label(cell) or is_number(cell)) or (row is rows[0] and plain(cell) in KEYS)

    def fullness(place: int) -> tuple[int, bool]:
        row = rows[place]
        has_corner = place == 0 and not row.cell(key)
        return len(set(row.filled())) + has_corner, plain(row.cell(key)) in KEYS

    above = itertools.takewhile(is_like_header, rows[: min(MAX_TITLE_ROWS, len(rows) - 1)])
    is_wide = width_of(rows[-1:]) > 1
    places = [k for k, row in enumerate(above) if len(row.filled()) > is_wide or not row.cell(key)]
    return max(places, key=fullness, default=-1) + 1
