"""Which columns of an edge list hold what."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpunet._support.messages import option
from gpunet.readers import fields, headings
from gpunet.readers.headings import plain
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables import preamble
from gpunet.readers.tables.decimals import is_weight
from gpunet.readers.tables.ends import Column, Kind, choose_ends
from gpunet.readers.tables.header import Header
from gpunet.readers.tables.table import Row, Table, Wanted


@dataclass
class Layout:
    """Where an edge table has what. Rows and columns count from 0."""

    first_row: int
    header: Sequence[str] = ()
    source: int = 0
    target: int = 1
    weight: int | None = None
    length: int | None = None
    edge_type: int | None = None
    spare: int | None = None  # where weights would be, if only rows beyond the sample had any
    unread: tuple[str, ...] = ()  # the headings of other columns of numbers

    def heading(self, column: int) -> str:
        """A column's name, or else its number."""
        has_name = column < len(self.header) and self.header[column]
        return self.header[column] if has_name else f"column {column + 1}"

    @property
    def wanted(self) -> Wanted:
        """The columns that are to be read."""
        numbers = tuple(column for column in (self.weight, self.length) if column is not None)
        return Wanted(self.source, self.target, numbers, self.edge_type)


def find_layout(table: Table, header: Header, options: ReadOptions) -> Layout:
    """By the caller's options, then by the headings, then by the cells."""
    source = table.source
    data = table.sample[header.first_row :]
    layout = Layout(header.first_row, header.cells)
    if options.columns is not None:
        chosen = [_column_named(table, column, layout) for column in options.columns]
        layout.source, layout.target = chosen[:2]
        layout.weight = chosen[2] if len(chosen) > 2 else None
    elif preamble.declares_counts(table.comments()):  # such a file has its ends first
        layout.source, layout.target = headings.named_ends(header.cells) or (0, 1)
    else:
        layout.source, layout.target = choose_ends(table, header.cells, data)

    if options.length is not None:
        layout.length = _numbers_named(table, options.length, layout)
    if options.weight:
        layout.weight = _numbers_named(table, options.weight, layout)
    elif options.weight is None and options.columns is None:
        _guess_weights(table, layout, header, data)

    type_column = headings.named_type(header.cells)
    if type_column is not None and type_column not in (layout.source, layout.target):
        types = {row.cell(type_column).casefold() for row in data}
        if types <= {*headings.EDGE_TYPES, ""}:
            layout.edge_type = type_column
    _note_unused_columns(source, layout, data)
    return layout


def _guess_weights(table: Table, layout: Layout, header: Header, data: list[Row]) -> None:
    """The column with a weight's name, or else an unnamed one of numbers right after the ends."""
    taken = (layout.source, layout.target, layout.length)
    named = [column for column in headings.named_weights(header.cells) if column not in taken]
    for column in named:
        cells = Column(data, column)
        is_surely_weight = plain(header.cells[column]) in headings.SURE_WEIGHTS
        if is_surely_weight or cells.kind is Kind.EMPTY or any(map(is_weight, cells.cells)):
            layout.weight = column
            return

    column = layout.target + 1
    heading = header.cells[column] if column < len(header.cells) else ""
    is_loosely_named = header.is_comment and not headings.named_ends(header.cells)
    is_unnamed = not header.cells or is_loosely_named or fields.is_number(heading)
    if not is_unnamed or column in taken or layout.target != layout.source + 1:
        return
    cells = Column(data, column)
    if not any(map(is_weight, cells.cells)):
        layout.spare = None if header.cells else column
    elif cells.kind is Kind.TIME and preamble.declared_nodes(table.comments()) is None:
        table.source.notes.append(f"column {column + 1} holds Unix times, which are no weights")
    else:
        layout.weight = column


def _note_unused_columns(source: Source, layout: Layout, data: list[Row]) -> None:
    used = (layout.source, layout.target, layout.weight, layout.length, layout.edge_type)
    width = max((len(row.cells) for row in data), default=0)
    unused = [
        column
        for column in range(width)
        if column not in used and any(row.cell(column) for row in data)
    ]
    if unused:
        listed = ", ".join(map(layout.heading, unused))
        choice = option("weight") + " or " + option("length")
        source.notes.append(f"other columns are skipped ({listed}); " + choice + " takes one")
    numeric = [column for column in unused if any(is_weight(row.cell(column)) for row in data)]
    layout.unread = tuple(map(layout.heading, numeric))


def _numbers_named(table: Table, name: str, layout: Layout) -> int:
    """Without a header, the column after the ends answers to the name weight."""
    if not layout.header and plain(name) == "weight":
        name = layout.heading(layout.target + 1)
    column = _column_named(table, name, layout)
    if column in (layout.source, layout.target):
        raise table.source.error(
            f"the column {name!r} is an end of the edges. Choose other ends with "
            + option("columns")
            + "."
        )
    return column


def _column_named(table: Table, column: str | int, layout: Layout) -> int:
    """By position, by heading, or as the notes call a column that has none."""
    if isinstance(column, int) and column >= 0:
        return column
    width = max((len(row.cells) for row in table.sample), default=0)
    names = [layout.heading(place) for place in range(max(width, len(layout.header)))]
    for form in (str, plain):
        spelled = [form(name) for name in names]
        if form(str(column)) in spelled:
            return spelled.index(form(str(column)))
    raise table.source.error(f"there is no column {column!r}. The table has: {', '.join(names)}.")
