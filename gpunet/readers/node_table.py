"""A second table, with a row for each node: its columns under their headings, as yet untyped."""

from collections.abc import Callable
from typing import Any

from gpunet._support.messages import option
from gpunet.readers.cells import Kind, canonical, canonical_ids, is_number, kind_of
from gpunet.readers.detect import detect
from gpunet.readers.loading import unpack
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables import excel, parquet
from gpunet.readers.tables.edge_plan import width_of
from gpunet.readers.tables.readings.tops import MAX_TITLE_ROWS
from gpunet.readers.tables.table import Row
from gpunet.readers.tables.text import TextTable

NAMES_OF_NODES = ("nodes", "vertices")

Columns = list[tuple[str, Any]]  # a heading, which may be empty, and the cells under it
IsLabel = Callable[[str], bool]


def is_parquet(source: Source) -> bool:
    """Whether its columns have types of their own. It is unpacked for that."""
    if unpack(source) is not None:
        raise source.error("this is an archive. Unpack it, and name the table of the nodes.")
    return b"\0" in source.data and detect(source) == "parquet"


def read_parquet(source: Source) -> Columns:
    """An index of pandas without a name has no heading."""
    table, _ = parquet.read_table(source)
    names = ["" if x.startswith(parquet.PANDAS_INDEX) else x for x in table.column_names]
    return list(zip(names, table.columns, strict=True))


def read_text(source: Source, options: ReadOptions, is_label: IsLabel) -> Columns:
    """A text, or the sheet that names the most nodes."""
    if b"\0" in source.data and detect(source) == "xlsx":
        options.refuse_all_but(("variable", "decimal"), "a workbook")
        sheets = excel.read_sheets(source, options.variable)
        named = {x: rows for x, rows in sheets.items() if rows and x.casefold() in NAMES_OF_NODES}
        likeliest = max(named or sheets, key=lambda name: _most_names(sheets[name], is_label))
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


def _most_names(rows: list[Row], is_label: IsLabel) -> tuple[int, float, int]:
    """How many nodes a column names at most, the share of its cells that do, and its place."""

    def names_in(column: int) -> tuple[int, float, int]:
        distinct = {row.cell(column) for row in rows}
        count = sum(is_label(canonical_ids([cell])[0]) for cell in distinct)
        return count, count / len(rows), -column

    return max(map(names_in, range(width_of(rows))), default=(0, 0, 0))


def _under_headings(source: Source, rows: list[Row], is_label: IsLabel) -> Columns:
    count, _, place = _most_names(rows, is_label)
    if not count:
        raise source.error(
            "no column of it names any node of the graph. " + option("node_data") + " needs one."
        )
    first_row = _first_row_of_data(rows, -place, is_label)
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
    """The header is the fullest row of words above the first node. Rows below it may name none."""
    last = rows[MAX_TITLE_ROWS:] or rows[-1:]
    numeric = [
        k
        for k in range(width_of(last))
        if kind_of([x.cell(k) for x in last]) not in (Kind.TEXT, Kind.EMPTY)
    ]
    best = (0, 0, 0)
    for place, row in enumerate(rows[: min(MAX_TITLE_ROWS, len(rows) - 1)]):
        heads_numbers = sum(kind_of([row.cell(column)]) is Kind.TEXT for column in numeric)
        names_a_node = is_label(canonical_ids([row.cell(key)])[0]) or is_number(row.cell(key))
        if names_a_node and not (place == 0 and heads_numbers == len(numeric) > 0):
            break
        if len(row.filled()) > 1 or len(last[0].cells) == 1 or not row.cell(key):
            # Of equal rows, the last above numbers is the header, and else the first.
            score = (
                len(set(row.filled())) + (not row.cell(key) and not place),
                heads_numbers > 0,
                place + 1,
            )
            best = max(best, score) if heads_numbers or score[0] > best[0] else best
    return best[2]
