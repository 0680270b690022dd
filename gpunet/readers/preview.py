"""The first rows of a file, for someone who has to choose its columns."""

from dataclasses import replace
from typing import NamedTuple

from gpunet.errors import InputError
from gpunet.readers.choosing import is_called, likely_parts
from gpunet.readers.loading import unpack
from gpunet.readers.options import ReadOptions
from gpunet.readers.parsing import BINARY, TABLES, format_of
from gpunet.readers.source import Source
from gpunet.readers.tables import excel, parquet
from gpunet.readers.tables.frames import FrameTable
from gpunet.readers.tables.readings import decision, tops
from gpunet.readers.tables.table import Table
from gpunet.readers.tables.text import TextTable

ROWS = 5
MOST_COLUMNS = 200


class Preview(NamedTuple):
    """What a file starts with.

    Attributes:
        headings: Those of a table, or "column 1" and so on. Other formats have none.
        rows: The cells of a table below its header, or else one line of text in each.
        ends: The columns that would be read as source and target, if that can be told.
        parts: The sheets of a workbook or the members of an archive, if there are several.
    """

    headings: tuple[str, ...] = ()
    rows: tuple[list[str], ...] = ()
    ends: tuple[int, int] | None = None
    parts: tuple[str, ...] = ()


def preview(source: Source, format: str | None, options: ReadOptions) -> Preview:
    """Of a file with several parts, one is shown if its name or `options.variable` says which."""
    if members := unpack(source):
        name = _chosen(list(members), options.variable)
        if len(members) == 1:
            return preview(members[name or ""], format, options)
        inside = replace(options, variable=None)
        found = Preview() if name is None else preview(members[name], format, inside)
        return found._replace(parts=tuple(members))
    if not source.data:
        return Preview()

    kind = format_of(source, format)
    given_layout = format if format in decision.LAYOUTS else None
    if kind == "xlsx":
        return _of_workbook(source, given_layout, options)
    if kind == "parquet":
        return _of_table(FrameTable(source, parquet.read_edge_table(source)), given_layout, options)
    if kind in TABLES:
        return _of_table(TextTable(source, options), given_layout, options)
    if kind in BINARY:
        return Preview()
    return Preview(rows=tuple([line] for line in source.head() if line.strip())[:ROWS])


def _chosen(names: list[str], wanted: str | None) -> str | None:
    named = [x for x in names if is_called(x, wanted)]
    likely = named or likely_parts(names)
    return likely[0] if len(likely) == 1 else None


def _of_workbook(source: Source, given_layout: str | None, options: ReadOptions) -> Preview:
    sheets = {name: rows for name, rows in excel.read_sheets(source, None).items() if rows}
    name = _chosen(list(sheets), options.variable)
    found = Preview()
    if name is not None:
        found = _of_table(Table(source, sheets[name]), given_layout, options)
    return found._replace(parts=tuple(sheets) if len(sheets) > 1 else ())


def _of_table(table: Table, given_layout: str | None, options: ReadOptions) -> Preview:
    try:
        top, ends = decision.likeliest_ends(table, given_layout, options)
    except InputError:  # which reading the file will report
        top, ends = tops.evident(table, options), None
    data = table.sample[top.first_row :]
    width = max([len(top.header), *(len(row.cells) for row in data)])
    columns = range(min(width, MOST_COLUMNS))
    rows = tuple([row.cell(column) for column in columns] for row in data[:ROWS])
    return Preview(tuple(map(top.heading, columns)), rows, ends)
