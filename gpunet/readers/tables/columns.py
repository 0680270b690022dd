"""Which rows of an edge table are its title and header, and which columns hold what."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gpunet.readers import fields
from gpunet.readers.naming import SOURCE, WEIGHTS, named_ends, plain
from gpunet.readers.source import Source
from gpunet.readers.tables.delimited import Row

MAX_TITLE = 10  # rows


@dataclass
class Layout:
    start: int  # the index of the first row of data
    source: int = 0
    target: int = 1
    weight: int | None = None
    kind: int | None = None  # Gephi's "Type": Directed or Undirected
    names: Sequence[str] = ()
    unread: tuple[str, ...] = ()  # the headings of other columns of numbers

    def heading(self, column: int) -> str:
        has_name = column < len(self.names) and self.names[column]
        return self.names[column] if has_name else f"column {column + 1}"


def find_layout(
    source: Source,
    rows: list[Row],
    commented: list[str],
    header: bool | None,
    columns: Sequence[str | int] | None,
) -> Layout:
    """`rows` are the table's first; `commented` is the last comment above them, split likewise."""
    start, names = _find_header(rows, header, columns)
    for row in rows[: start - bool(names)]:
        source.notes.append(f"line {row.line} is skipped as a title")
    data = rows[start:]
    if (
        not names
        and header is None
        and named_ends(commented)
        and data
        and len(commented) == len(data[0].cells)
    ):
        names = commented
    layout, known = Layout(start, names=names), [plain(name) for name in names]
    ends = named_ends(names)
    if columns is not None:
        layout.source, layout.target, *third = (_column(source, c, names) for c in columns)
        layout.weight = third[0] if third else None
    else:
        index = len(names) > 2 and not names[0]  # as pandas and R write it
        layout.source, layout.target = ends or ((1, 2) if index else (0, 1))
        if names:
            layout.weight = next((known.index(name) for name in WEIGHTS if name in known), None)
            if layout.weight in (layout.source, layout.target):
                layout.weight = None
        elif any(len(row.cells) > 2 and _is_weight(row.cells[2]) for row in data):
            layout.weight = 2
        if names and not ends:
            source.notes.append(
                f"line {rows[start - 1].line} is taken as a header; if it is an edge, pass header=False"
            )
    if "type" in known and all(
        _cell(row, known.index("type")).casefold() in ("directed", "undirected", "mutual", "")
        for row in data
    ):
        layout.kind = known.index("type")
    used = (layout.source, layout.target, layout.weight, layout.kind)
    width = max([len(names), *(len(row.cells) for row in data)])
    unused = [
        at
        for at in range(width)
        if at not in used and any(_cell(row, at) not in ("", "{}") for row in data)
    ]
    if unused:
        listed = ", ".join(map(layout.heading, unused))
        source.notes.append(f"other columns are skipped ({listed}); choose columns to use one")
    layout.unread = tuple(
        layout.heading(at) for at in unused if any(_is_weight(_cell(row, at)) for row in data)
    )
    return layout


def _cell(row: Row, at: int) -> str:
    return row.cells[at] if at < len(row.cells) else ""


def _is_weight(cell: str) -> bool:
    return fields.is_number(cell) or cell.casefold().lstrip("+-") in ("nan", "inf")


def _find_header(
    rows: list[Row], header: bool | None, columns: Sequence[str | int] | None
) -> tuple[int, list[str]]:
    if header is False or not rows:
        return 0, []
    wanted = {plain(column) for column in columns or () if isinstance(column, str)}
    for at, row in enumerate(rows[:MAX_TITLE]):
        named = wanted <= set(map(plain, row.cells)) if wanted else named_ends(row.cells)
        # "node1, node2" is an edge if those names come again.
        later = {cell for other in rows[at + 1 :] for cell in other.cells[:2]}
        if named and (
            header
            or wanted
            or later.isdisjoint(row.cells[:2])
            or SOURCE.fullmatch(plain(row.cells[0]))
        ):
            return at + 1, row.cells
        if (
            any(map(fields.is_number, row.cells[:2]))
            and sum(map(bool, row.cells)) > 1
            and all(map(fields.is_number, row.cells))
        ):
            break

    width = Counter(sum(map(bool, row.cells)) for row in reversed(rows)).most_common(1)[0][0]
    start = 0
    while start < min(MAX_TITLE, len(rows) - 1) and _is_title(rows[start], width):
        start += 1
    first, rest = rows[start].cells, rows[start + 1 :]
    # A word above a column of numbers names that column.
    worded = [
        not _is_weight(cell) and all(_is_weight(_cell(row, at)) for row in rest) and bool(rest)
        for at, cell in enumerate(first[:3])
    ]
    numeric_ends = any(map(fields.is_number, first[:2]))
    later = {cell for row in rest for cell in row.cells[:2]}
    if header or (
        any(worded)
        and not numeric_ends
        and (all(worded[:2]) or (any(worded[2:]) and later.isdisjoint(first[:2])))
    ):
        return start + 1, first
    return start, []


def _is_title(row: Row, width: int) -> bool:
    cells = [cell for cell in row.cells if cell]
    if fields.is_number(cells[0]) or width < 2:
        return False
    return len(cells) == 1 or (
        len(cells) > width and not _is_weight(cells[2]) and not cells[2].startswith("{")
    )


def _column(source: Source, column: str | int, names: Sequence[str]) -> int:
    if isinstance(column, int) and column >= 0:
        return column
    for same in (str, plain):
        if same(str(column)) in (known := [same(name) for name in names]):
            return known.index(same(str(column)))
    raise source.error(
        f"there is no column {column!r}. The header has: {', '.join(names) or 'no names'}."
    )
