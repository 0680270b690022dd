"""Tables of pandas and Arrow, and anything else with named columns."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from gpunet.backends import Array, Floats, Mask, asnumpy
from gpunet.errors import InputError
from gpunet.readers import headings
from gpunet.readers.listing import Listing
from gpunet.readers.naming import NumberedEdges, number_in_order, number_integers
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables import arrow, layout
from gpunet.readers.tables.decimals import read_numbers
from gpunet.readers.tables.excel import as_cell
from gpunet.readers.tables.table import SAMPLE_ROWS, Block, EdgeColumns, Row, Table, Wanted

MANY_NAMES = 10**5  # rows, from which Arrow numbers them sooner than a dictionary does
CELLS_AT_ONCE = 10**5


class Frame(Protocol):
    """A DataFrame, an Arrow table or a dictionary: it gives a column for a name."""

    def __getitem__(self, name: Any, /) -> Any: ...


def is_frame(data: Any) -> bool:
    """Whether it is a table with named columns."""
    return hasattr(data, "columns")


def is_plain_matrix(data: Any) -> bool:
    """Whether it is a DataFrame of numbers without gaps, whose rows are its columns."""
    if not hasattr(data, "index") or len(data) != len(data.columns):
        return False
    return list(data.index) == list(data.columns) and not data.isna().to_numpy().any()


def read(source: Source, frame: Frame, format: str | None, options: ReadOptions) -> Listing:
    """As for the same cells in a file, but the names stay the objects that they are."""
    options.refuse_all_but(("columns",), "a table in memory or in Parquet")
    table = FrameTable(source, frame)
    if options.columns is not None:
        options = replace(options, columns=[table.place_of(name) for name in options.columns])
    listing = layout.read(table, format, options)
    if listing.labels is None:
        listing.labels = np.arange(listing.n)
    return listing


def columns_of(frame: Any) -> list[tuple[Hashable, Any]]:
    """Each column with its name."""
    if hasattr(frame, "column_names"):
        return list(zip(frame.column_names, frame.columns, strict=True))
    if isinstance(frame, Mapping) or hasattr(frame, "iloc"):
        return list(frame.items())
    return [(name, frame[name]) for name in getattr(frame, "columns", ())]


def gaps_in(column: Any) -> Mask:
    """Which of a column's values are missing."""
    if hasattr(column, "isna"):
        return asnumpy(column.isna())
    values = _as_array(column)
    if hasattr(column, "is_null"):
        gaps = np.asarray(column.is_null())
    else:
        gaps = values == np.array(None) if values.dtype == object else np.zeros(len(values), bool)
    return gaps | np.isnan(values) if values.dtype.kind == "f" else gaps


class FrameTable(Table):
    """Its first row holds the names of the columns, unless those only count them."""

    def __init__(self, source: Source, frame: Any) -> None:
        super().__init__(source)
        named = columns_of(_with_ends_as_columns(frame))
        self.names = [name for name, _ in named]
        self.columns = [column for _, column in named]
        if len(self.columns) < 2:
            raise InputError(
                "An edge table needs two columns of node names, as a DataFrame or an Arrow table."
            )
        if len(set(map(len, self.columns))) > 1:
            raise InputError("The columns of an edge table must be of one length.")
        self.header = self.names != list(range(len(self.names)))
        self.has_row_names = _has_row_names(frame)
        if self.has_row_names:
            self.header = True
            self.names.insert(0, "")
            self.columns.insert(0, frame.index.to_series())

    def rows(self) -> Iterator[Row]:
        """All of them, numbered from 0 below the header."""
        if self.header:
            yield Row(0, [str(name) for name in self.names])
        step = min(max(CELLS_AT_ONCE // len(self.columns), 1), SAMPLE_ROWS)
        for start in range(0, len(self.columns[0]), step):
            parts = [_cells(_part(column, start, start + step)) for column in self.columns]
            for line, cells in enumerate(zip(*parts, strict=True), start):
                if any(cells):
                    yield Row(line, list(cells))

    @cached_property
    def length(self) -> int:
        """The number of rows, with the header."""
        return len(self.columns[0]) + bool(self.header)

    def place_of(self, column: str | int) -> str | int:
        """A name comes before a position. Positions do not count an index."""
        if column in self.names[self.has_row_names :]:
            return self.names.index(column, self.has_row_names)
        if not isinstance(column, int):
            return column
        if not 0 <= column < len(self.names) - self.has_row_names:
            listed = ", ".join(map(str, self.names[self.has_row_names :]))
            raise InputError(f"There is no column {column!r}. The table has: {listed}.")
        return column + self.has_row_names

    def edge_columns(self, first_row: int, wanted: Wanted) -> EdgeColumns | None:
        """Without going through text, unless a row of units or totals must be skipped."""
        last = [cell for column in self.columns for cell in _cells(_part(column, -1, None))]
        if first_row > bool(self.header) or any(map(headings.is_total, last)):
            return None
        for column in (wanted.source, wanted.target):
            self._refuse_gaps(column)
        numbers = {column: self._numbers(column) for column in wanted.numbers}
        arcs = None if wanted.edge_type is None else _arcs(self.columns[wanted.edge_type])
        ends, are_text = _numbered(self.columns[wanted.source], self.columns[wanted.target])
        return EdgeColumns(ends, numbers, arcs, are_text)

    def block(self, first_row: int, names: int | None, columns: list[int]) -> Block | None:
        """Without going through text, if all columns are numbers. A gap is no edge."""
        arrays = [_as_array(self.columns[column]) for column in columns]
        if not arrays or any(values.dtype.kind not in "biuf" for values in arrays):
            return None
        gaps = sum(int(np.isnan(values).sum()) for values in arrays)
        if gaps:
            self.source.notes.append(f"{gaps:,} cells without a value are read as no edge")
        filled = [np.flatnonzero((values != 0) & ~np.isnan(values)) for values in arrays]
        entries = [values[rows] for values, rows in zip(arrays, filled, strict=True)]
        return Block(
            (len(arrays[0]), len(arrays)),
            None if names is None else _as_array(self.columns[names]).tolist(),
            [self.names[column] for column in columns] if self.header else None,
            np.concatenate(filled),
            np.arange(len(arrays)).repeat([len(rows) for rows in filled]),
            np.concatenate(entries, dtype=np.float64),
        )

    def _refuse_gaps(self, column: int) -> None:
        gaps = gaps_in(self.columns[column])
        if gaps.any():
            raise InputError(
                f"Column {str(self.names[column])!r} has no value in row {gaps.argmax()}. Fill or "
                'drop that row. If it is a name such as "NA", open the file with gpunet.read, '
                "which keeps it."
            )

    def _numbers(self, column: int) -> Floats:
        """A gap is NaN."""
        values = _as_array(self.columns[column])
        if values.dtype.kind in "biuf":
            return values.astype(np.float64)
        rows = np.flatnonzero(~gaps_in(self.columns[column]))
        numbers = np.full(len(values), np.nan)
        texts = [as_cell(value) for value in values[rows].tolist()]
        numbers[rows] = read_numbers(self.source, texts, rows.tolist(), None)
        return numbers


def _with_ends_as_columns(frame: Any) -> Any:
    """After a `groupby`, the ends are the levels of the index."""
    levels = [str(name) for name in getattr(getattr(frame, "index", None), "names", ())]
    if len(levels) < 2 or headings.named_ends([str(name) for name in frame.columns]):
        return frame
    return frame.reset_index() if len(frame.columns) < 2 or headings.named_ends(levels) else frame


def _has_row_names(frame: Any) -> bool:
    """Whether the index names the rows of a block of numbers, and does not just count edges."""
    if not hasattr(frame, "iloc") or frame.index.nlevels > 1:
        return False
    if any(kind.kind not in "biuf" for kind in frame.dtypes):
        return False
    if frame.index.dtype.kind in "mM" or headings.named_ends([str(x) for x in frame.columns]):
        return set(frame.index) == set(frame.columns)
    is_cross_table = frame.index.name is not None and frame.columns.name is not None
    is_reordered = set(frame.index) == set(frame.columns) and list(frame.index) != list(
        frame.columns
    )
    return frame.index.dtype.kind not in "iu" or is_cross_table or is_reordered


def _as_array(column: Any) -> Array:
    if isinstance(column, list | tuple) and not all(isinstance(x, int | float) for x in column):
        return np.fromiter(column, object, len(column))
    return asnumpy(column)


def _part(column: Any, start: int, stop: int | None) -> Any:
    return getattr(column, "iloc", column)[start:stop]


def _cells(column: Any) -> list[str]:
    pairs = zip(_as_array(column).tolist(), gaps_in(column), strict=True)
    return ["" if is_missing else as_cell(value) for value, is_missing in pairs]


def _arcs(column: Any) -> Mask:
    distinct, which = np.unique(_as_array(column).astype(str), return_inverse=True)
    return np.array([edge_type.casefold() == "directed" for edge_type in distinct], bool)[which]


def _are_whole(values: Array) -> bool:
    if values.dtype.kind not in "iuf":
        return False
    return bool((np.abs(values) < 2**63).all() and (values == values // 1).all())


def _as_arrow_text(column: Any) -> Any:
    """The column, if it is text in Arrow's memory already."""
    if hasattr(getattr(column, "array", None), "__arrow_array__") and column.dtype == "str":
        column = column.array.__arrow_array__()
    is_text = hasattr(column, "chunks") and str(column.type) in ("string", "large_string")
    return column if is_text else None


def _numbered(tails: Any, heads: Any) -> tuple[NumberedEdges, bool]:
    """The ends, and whether their names are text."""
    if len(tails) >= MANY_NAMES:
        in_arrow = [_as_arrow_text(tails), _as_arrow_text(heads)]
        if all(column is not None for column in in_arrow):
            return arrow.number_in_order(*in_arrow), True
    sources = _as_array(tails)
    targets = _as_array(heads)
    if _are_whole(sources) and _are_whole(targets):
        return number_integers(sources.astype(np.int64), targets.astype(np.int64)), False
    tails = sources.tolist()
    heads = targets.tolist()
    if {*map(type, tails), *map(type, heads)} <= {str, int}:  # 7 in one column is "7" in the other
        return number_in_order([*map(str, tails)], [*map(str, heads)]), True
    try:
        return number_in_order(tails, heads), False
    except TypeError as error:
        raise InputError(f"A node's name cannot be used: {error}.") from error
