"""Tables of pandas, Arrow, Polars and DuckDB, and anything else with named columns."""

from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from gpunet._support.extras import require
from gpunet.backends import Array, Floats, Mask, asnumpy
from gpunet.errors import InputError
from gpunet.readers import headings
from gpunet.readers.cells import (
    EXACT_IN_FLOAT,
    as_column,
    as_text,
    is_gap,
    is_gap_word,
    read_numbers,
)
from gpunet.readers.listing import Listing
from gpunet.readers.naming import ROUNDED, Ids, NumberedEdges, number_in_order
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables import arrow
from gpunet.readers.tables.edge_list import LongTable
from gpunet.readers.tables.readings import decision
from gpunet.readers.tables.table import SAMPLE_ROWS, Block, EdgeColumns, Row, Table, Wanted

MANY_NAMES = 10**5  # rows, from which Arrow is worth loading to number them
CELLS_AT_ONCE = 10**5


class Frame(Protocol):
    """A DataFrame, an Arrow table or a dictionary: it gives a column for a name."""

    def __getitem__(self, name: Any, /) -> Any: ...


def is_frame(data: Any) -> bool:
    """Whether it is a table with named columns, or will give one. A Series is none."""
    kind = type(data)
    is_stream = hasattr(kind, "__arrow_c_stream__") and not hasattr(kind, "dtype")
    return is_stream or hasattr(kind, "collect_schema") or hasattr(data, "columns")


def is_plain_matrix(data: Any) -> bool:
    """Whether it is a DataFrame of numbers without gaps, whose rows are its columns."""
    if not hasattr(type(data), "iloc") or len(data) != len(data.columns):
        return False
    return list(data.index) == list(data.columns) and not data.isna().to_numpy().any()


def read(
    source: Source,
    frame: Any,
    format: str | None,
    options: ReadOptions,
    long: LongTable | None = None,
) -> Listing:
    """As for the same cells in a file, but the names stay the objects that they are."""
    options.refuse_all_but(("columns", "decimal"), "a table in memory or in Parquet")
    table = FrameTable(source, frame, options.decimal)
    if options.columns is not None:
        options = replace(options, columns=[table.place_of(name) for name in options.columns])
    listing = decision.read(table, format, options, long)
    if listing.labels is None:
        listing.labels = np.arange(listing.n)
    return listing


def columns_of(frame: Any) -> list[tuple[Hashable, Any]]:
    """Each column with its name. A lazy frame or a stream is read now, and only once."""
    if isinstance(frame, Mapping) or hasattr(type(frame), "iloc"):
        return list(frame.items())
    if hasattr(type(frame), "collect"):
        frame = frame.collect()
    is_polars = hasattr(type(frame), "get_columns")
    if hasattr(type(frame), "__arrow_c_stream__") and (arrow.installed() or not is_polars):
        try:
            table = require("pyarrow", "An Arrow stream").table(frame)
            return list(zip(table.column_names, table.columns, strict=True))
        except (ValueError, TypeError) as error:
            if not is_polars:  # which has types that Arrow lacks
                raise InputError(f"This Arrow stream gives no table: {error}.") from error
    if is_polars:
        return [(column.name, column.to_list()) for column in frame.get_columns()]
    return [(name, frame[name]) for name in getattr(frame, "columns", ())]


def gaps_in(column: Any) -> Mask:
    """Which of a column's values are missing."""
    if hasattr(column, "isna"):
        return asnumpy(column.isna())
    if hasattr(column, "null_count") and hasattr(column, "type"):
        return np.asarray(column.is_null(nan_is_null=True))
    values = as_column(column)
    if values.dtype == object:
        return np.fromiter(map(is_gap, values), bool, len(values))
    return values != values


class FrameTable(Table):
    """Its first row holds the names of the columns, unless those only count them."""

    def __init__(self, source: Source, frame: Any, decimal: str | None = None) -> None:
        super().__init__(source)
        self.decimal = decimal
        frame = _with_ends_as_columns(frame)
        named = columns_of(frame) if is_frame(frame) or isinstance(frame, Mapping) else []
        self.names = [name for name, _ in named]
        self.columns = [column for _, column in named]
        are_columns = all(
            hasattr(x, "__len__") and not isinstance(x, Mapping | Set) for x in self.columns
        )
        if len(self.columns) < 2 or not are_columns:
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
            parts = [_texts(column, start, start + step) for column in self.columns]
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
        if not isinstance(column, int | np.integer):
            return column
        if not 0 <= column < len(self.names) - self.has_row_names:
            listed = ", ".join(map(str, self.names[self.has_row_names :]))
            raise InputError(f"There is no column {column!r}. The table has: {listed}.")
        return int(column) + self.has_row_names

    def edge_columns(self, first_row: int, wanted: Wanted) -> EdgeColumns | None:
        """Without going through text, unless a row of units or totals must be skipped."""
        last = [cell for column in self.columns for cell in _texts(column, -1, None)]
        if first_row > bool(self.header) or any(map(headings.is_total, last)):
            return None
        ends, are_text = self._numbered(self._end(wanted.source), self._end(wanted.target))
        numbers = {column: self._numbers(column) for column in wanted.numbers}
        arcs = None
        if wanted.edge_type is not None:
            types, which = self._distinct_texts(self.columns[wanted.edge_type])
            arcs = np.array([text.casefold() == "directed" for text in types], bool)[which]
        return EdgeColumns(ends, numbers, arcs, are_text)

    def block(self, first_row: int, names: int | None, columns: list[int]) -> Block | None:
        """Without going through text, if all columns are numbers. A gap is no edge."""
        arrays = [as_column(self.columns[column]) for column in columns]
        if not arrays or any(values.dtype.kind not in "biuf" for values in arrays):
            return None
        gaps = sum(int(np.isnan(values).sum()) for values in arrays)
        if gaps:
            self.source.note(f"{gaps:,} cells without a value are read as no edge")
        filled = [np.flatnonzero((values != 0) & ~np.isnan(values)) for values in arrays]
        entries = [values[rows] for values, rows in zip(arrays, filled, strict=True)]
        return Block(
            (len(arrays[0]), len(arrays)),
            None if names is None else as_column(self.columns[names]).tolist(),
            [self.names[column] for column in columns] if self.header else None,
            np.concatenate(filled),
            np.arange(len(arrays)).repeat([len(rows) for rows in filled]),
            np.concatenate(entries, dtype=np.float64),
        )

    def _end(self, column: int) -> Any:
        gaps = gaps_in(self.columns[column])
        if gaps.any():
            row = self.source.lines_before + gaps.argmax()
            raise InputError(
                f"Column {str(self.names[column])!r} has no value in row {row}. Fill or "
                'drop that row. If it is a name such as "NA", open the file with gpunet.read, '
                "which keeps it."
            )
        return self.columns[column]

    def _numbers(self, column: int) -> Floats:
        """A gap is NaN."""
        given = self.columns[column]
        if in_arrow := arrow.as_texts([given], MANY_NAMES):
            texts, which = arrow.distinct(in_arrow[0])
        else:
            values = as_column(arrow.without_decimals(given))
            are_durations = values.dtype == "m8[ns]" and not np.isnat(values).any()
            if values.dtype.kind in "biuf" or are_durations:
                return values.astype(np.float64, copy=False)
            texts, which = self._distinct_texts(values)
        first_rows = np.unique(which, return_index=True)[1]
        filled = [place for place, text in enumerate(texts) if not is_gap_word(text)]
        numbers = np.full(len(texts), np.nan)
        lines = first_rows[filled].tolist()
        numbers[filled] = read_numbers(self.source, [texts[x] for x in filled], lines, self.decimal)
        return numbers[which]

    def _distinct_texts(self, column: Any) -> tuple[list[str], Array]:
        if texts := arrow.as_texts([column], MANY_NAMES):
            return arrow.distinct(texts[0])
        cells = _texts(column, 0, None)
        distinct, which, _ = number_in_order(cells, cells)
        return list(distinct), which  # type: ignore[arg-type]

    def _numbered(self, *ends: Any) -> tuple[NumberedEdges | Ids, bool]:
        """The ends, and whether their names are text."""
        if texts := arrow.as_texts(ends, MANY_NAMES):
            return arrow.number_in_order(*texts), True
        arrays = [as_column(end) for end in ends]
        for values in arrays:
            self._check_floats(values)
        if (integers := _as_integers(arrays)) is not None:
            return Ids(*integers), False
        tails, heads = (as_objects(end, values) for end, values in zip(ends, arrays, strict=True))
        kinds = {*map(type, tails), *map(type, heads)}
        if kinds <= {str, int} or (str in kinds and kinds <= {str, int, float}):
            # 7 in one column is "7" in the other.
            tails = [name if type(name) is str else as_text(name) for name in tails]
            heads = [name if type(name) is str else as_text(name) for name in heads]
            return number_in_order(tails, heads), True
        try:
            return number_in_order(tails, heads), False
        except TypeError as error:
            raise InputError(f"A node's name cannot be used: {error}.") from error

    def _check_floats(self, values: Array) -> None:
        if values.dtype.kind == "f" and len(values):
            largest = np.abs(values).max()
            if largest > min(EXACT_IN_FLOAT, 2.0 / np.finfo(values.dtype).eps):
                self.source.doubts.append(ROUNDED.format(f"{largest:.0f}"))


def _with_ends_as_columns(frame: Any) -> Any:
    """After a `groupby` or `set_index`, ends are in the index. A Series is their weight."""
    if not hasattr(type(frame), "iloc") or (frame.ndim == 1 and frame.index.nlevels == 1):
        return frame
    if frame.ndim == 1:
        frame = frame.to_frame("weight" if frame.name is None else frame.name)
    levels = [str(name) for name in frame.index.names]
    names = [str(name) for name in frame.columns]
    if headings.named_ends(names):
        return frame
    are_keys = len(levels) > 1 and (len(names) < 2 or None not in frame.index.names)
    is_an_end = headings.named_ends(levels + names) and set(names) != set(
        map(str, frame.index[: len(names)])
    )
    is_cross_table = frame.columns.name is not None and len(levels) == 1
    has_ends = (are_keys and not headings.known_pairs(names)) or (is_an_end and not is_cross_table)
    return frame.reset_index(allow_duplicates=True) if has_ends else frame


def _has_row_names(frame: Any) -> bool:
    """Whether the index names the rows of a block of numbers, and does not just count edges."""
    if not hasattr(type(frame), "iloc") or frame.index.nlevels > 1:
        return False
    if any(kind.kind not in "biuf" for kind in frame.dtypes):
        return False
    is_square = len(frame) == len(frame.columns) and set(frame.index) == set(frame.columns)
    if frame.index.dtype.kind in "mM" or headings.named_ends([str(x) for x in frame.columns]):
        return is_square
    is_cross_table = frame.index.name is not None and frame.columns.name is not None
    is_reordered = is_square and list(frame.index) != list(frame.columns)
    return frame.index.dtype.kind not in "iu" or is_cross_table or is_reordered


def _texts(column: Any, start: int, stop: int | None) -> list[str]:
    part = getattr(column, "iloc", column)[start:stop]
    try:
        values = (
            part.to_pylist() if hasattr(part, "to_pylist") else as_objects(part, as_column(part))
        )
    except (OverflowError, ValueError):  # dates that Python cannot hold
        values = list(np.asarray(part))
    return [as_text(value) for value in values]


def as_objects(column: Any, values: Array) -> list[Any]:
    """A column's cells, given its array too. NumPy would give some dates as integers."""
    return (
        list(column)
        if values.dtype.kind in "mM" and not hasattr(column, "type")
        else values.tolist()
    )


def _as_integers(arrays: Sequence[Array]) -> list[Array] | None:
    """Both as one type of integer, if one holds them."""
    if any(x.dtype.kind not in "iuf" or (x.dtype.kind == "f" and (x % 1).any()) for x in arrays):
        return None
    if all(x.dtype.kind == "i" for x in arrays):
        return list(arrays)
    least = min(x.min(initial=0).item() for x in arrays)
    most = max(x.max(initial=0).item() for x in arrays)
    for kind in (np.int64, np.uint64):
        if np.iinfo(kind).min <= least and most <= np.iinfo(kind).max:
            return [x.astype(kind) for x in arrays]
    return None
