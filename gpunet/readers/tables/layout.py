"""Which rows of an edge table are its title and header, and which columns hold what."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gpunet._support.messages import option
from gpunet.readers import fields
from gpunet.readers.source import Source
from gpunet.readers.tables import headings
from gpunet.readers.tables.delimited import Row
from gpunet.readers.tables.headings import plain
from gpunet.readers.tables.options import TableOptions

MAX_TITLE_ROWS = 10
THIRD_COLUMN = 2  # where a table without a header has its weights


@dataclass
class Layout:
    """Where an edge table has what. Rows and columns count from 0."""

    first_row: int
    header: Sequence[str] = ()
    source: int = 0
    target: int = 1
    weight: int | None = None
    edge_type: int | None = None
    unread: tuple[str, ...] = ()  # the headings of other columns of numbers

    def heading(self, column: int) -> str:
        """A column's name, or else its number."""
        has_name = column < len(self.header) and self.header[column]
        return self.header[column] if has_name else f"column {column + 1}"


def find_layout(
    source: Source, sample: list[Row], last_comment: list[str], options: TableOptions
) -> Layout:
    """Judge the layout from the first rows, and the last comment above them, split likewise."""
    first_row, header = _find_header(sample, options)
    for row in sample[: first_row - 1 if header else first_row]:
        source.note_title(row.line)
    data = sample[first_row:]
    comment_fits = bool(data) and len(last_comment) == len(data[0].cells)
    if not header and options.header is None and comment_fits and headings.named_ends(last_comment):
        header = last_comment

    layout = Layout(first_row, header)
    if options.columns is not None:
        chosen = [_column_named(source, column, header) for column in options.columns]
        layout.source, layout.target = chosen[:2]
        layout.weight = chosen[2] if len(chosen) > 2 else None
    elif header:
        _choose_by_header(source, layout, sample[first_row - 1].line)
    elif any(_is_weight(row.cell(THIRD_COLUMN)) for row in data):
        layout.weight = THIRD_COLUMN

    type_column = headings.named_type(header)
    if type_column is not None:
        types = {row.cell(type_column).casefold() for row in data}
        if types <= {*headings.EDGE_TYPES, ""}:
            layout.edge_type = type_column
    _note_unused_columns(source, layout, data)
    return layout


def _choose_by_header(source: Source, layout: Layout, line: int) -> None:
    header = layout.header
    if ends := headings.named_ends(header):
        layout.source, layout.target = ends
    else:
        has_index = len(header) > 2 and not header[0]  # as pandas and R write it
        if has_index:
            layout.source, layout.target = 1, 2
        source.notes.append(
            f"line {line} is taken as a header; if it is an edge, pass " + option("header", False)
        )
    weights = headings.named_weights(header)
    if weights and weights[0] not in (layout.source, layout.target):
        layout.weight = weights[0]


def _note_unused_columns(source: Source, layout: Layout, data: list[Row]) -> None:
    used = (layout.source, layout.target, layout.weight, layout.edge_type)
    width = max((len(row.cells) for row in data), default=0)
    unused = [
        column
        for column in range(width)
        if column not in used and any(row.cell(column) not in ("", "{}") for row in data)
    ]
    if unused:
        source.notes.append(headings.note_of_skipped(map(layout.heading, unused)))
    numeric = [column for column in unused if any(_is_weight(row.cell(column)) for row in data)]
    layout.unread = tuple(map(layout.heading, numeric))


def _is_weight(cell: str) -> bool:
    return fields.is_number(cell) or cell.casefold().lstrip("+-") in ("nan", "inf")


def _find_header(rows: list[Row], options: TableOptions) -> tuple[int, list[str]]:
    """The first row of data, and the cells of any header above it."""
    if options.header is False or not rows:
        return 0, []
    place = _row_of_known_names(rows, options)
    if place is not None:
        return place + 1, rows[place].cells

    [(usual_width, _)] = Counter(len(row.filled()) for row in reversed(rows)).most_common(1)
    place = 0
    while place < min(MAX_TITLE_ROWS, len(rows) - 1) and _is_title(rows[place], usual_width):
        place += 1
    if options.header or _heads_columns_of_numbers(rows[place], rows[place + 1 :]):
        return place + 1, rows[place].cells
    return place, []


def _row_of_known_names(rows: list[Row], options: TableOptions) -> int | None:
    """The first row that has the caller's names for the columns, or else names that we know."""
    wanted = {plain(column) for column in options.columns or () if isinstance(column, str)}
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if wanted:
            if wanted <= set(map(plain, row.cells)):
                return place
        elif headings.named_ends(row.cells):
            # "node1, node2" is an edge if those names come again.
            is_unmistakable = options.header or headings.SOURCE.fullmatch(plain(row.cells[0]))
            if is_unmistakable or not _names_recur(row, rows[place + 1 :]):
                return place
        if len(row.cells) > 1 and all(map(fields.is_number, row.cells)):
            return None  # the data has begun
    return None


def _heads_columns_of_numbers(first: Row, below: list[Row]) -> bool:
    """Whether it has words above numbers: at both ends, or above the weights."""
    if not below or any(map(fields.is_number, first.cells[:2])):
        return False
    is_heading = [
        not _is_weight(cell) and all(_is_weight(row.cell(column)) for row in below)
        for column, cell in enumerate(first.cells[: THIRD_COLUMN + 1])
    ]
    if all(is_heading[:THIRD_COLUMN]):
        return True
    return any(is_heading[THIRD_COLUMN:]) and not _names_recur(first, below)


def _names_recur(first: Row, below: list[Row]) -> bool:
    later_names = {cell for row in below for cell in row.cells[:2]}
    return not later_names.isdisjoint(first.cells[:2])


def _is_title(row: Row, usual_width: int) -> bool:
    """A lone word, or a sentence that has more words than the table has columns."""
    cells = row.filled()
    if fields.is_number(cells[0]) or usual_width < 2:
        return False
    if len(cells) == 1:
        return True
    if len(cells) <= usual_width:
        return False
    return not (_is_weight(cells[THIRD_COLUMN]) or cells[THIRD_COLUMN].startswith("{"))


def _column_named(source: Source, column: str | int, header: Sequence[str]) -> int:
    if isinstance(column, int) and column >= 0:
        return column
    for form in (str, plain):
        names = [form(name) for name in header]
        if form(str(column)) in names:
            return names.index(form(str(column)))
    raise source.error(
        f"there is no column {column!r}. The header has: {', '.join(header) or 'no names'}."
    )
