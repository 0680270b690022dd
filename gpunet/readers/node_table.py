"""A second table, with a row for each node."""

from collections.abc import Callable, Sequence

from gpunet._support.messages import option
from gpunet.backends import Array
from gpunet.readers.attributes import column_from_text
from gpunet.readers.detect import detect
from gpunet.readers.loading import unpack
from gpunet.readers.naming import canonical
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables import decimals, excel, frames, parquet
from gpunet.readers.tables.table import Row, Table
from gpunet.readers.tables.text import TextTable

NAMES_OF_NODES = ("nodes", "vertices")


def read(source: Source, is_label: Callable[[str], bool]) -> tuple[list[str], dict[str, Array]]:
    """The column that names the most nodes, and the other columns by their headings."""
    if unpack(source) is not None:
        raise source.error("this is an archive. Unpack it, and name the table of the nodes.")
    best: tuple[int, int, list[Row]] = (0, 0, [])
    for rows in _candidate_tables(source):
        for column in range(max((len(row.cells) for row in rows), default=0)):
            matches = sum(map(is_label, {row.cell(column) for row in rows}))
            best = max(best, (matches, column, rows), key=lambda found: found[0])
    matches, key, rows = best
    if not matches:
        raise source.error(
            "no column of it names any node of the graph. " + option("node_data") + " needs one."
        )

    width = max(len(row.cells) for row in rows)
    while len(rows[0].filled()) == 1 < width and not is_label(rows[0].cell(key)):
        rows = rows[1:]  # a title
    has_header = not is_label(rows[0].cell(key)) and not decimals.is_number(rows[0].cell(key))
    header, body = (rows[0], rows[1:]) if has_header else (Row(0, []), rows)
    body = [row for row in body if row.cell(key)]
    columns = {}
    for column in (column for column in range(width) if column != key):
        name = header.cell(column)
        name = name if name and name not in columns else f"column {column + 1}"
        columns[name] = column_from_text([canonical(row.cell(column)) for row in body])
    return [row.cell(key) for row in body], columns


def _candidate_tables(source: Source) -> Sequence[list[Row]]:
    format = detect(source) if b"\0" in source.data else "csv"
    if format == "parquet":
        return [list(frames.FrameTable(source, parquet.read_frame(source)).rows())]
    if format == "xlsx":
        sheets = excel.read_sheets(source, None)
        named = [rows for name, rows in sheets.items() if name.casefold() in NAMES_OF_NODES]
        return named or list(sheets.values())
    table: Table = TextTable(source, ReadOptions())
    rows = list(table.rows())
    for comment in table.comments()[-1:]:
        if rows and len(cells := table.cells_of(comment)) == len(rows[0].cells):
            rows.insert(0, Row(comment.line, cells))
    return [rows]
