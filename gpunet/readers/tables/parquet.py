"""Tables in Parquet: one file, or a folder of parts."""

import itertools
from pathlib import PurePath
from typing import Any
from urllib.parse import unquote

from gpunet._support import progress
from gpunet._support.extras import require
from gpunet.readers.source import Source

LEAST_BYTES_PER_CELL = 4
MOST_ROWS_AT_ONCE = 2**17
LEAST_BATCHES = 16  # in which the limit can be reached
PANDAS_INDEX = "__index_level_"
NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def read_edge_table(source: Source) -> Any:
    """The Arrow table of a file or a folder, arranged as a table of edges."""
    return arranged(*read_table(source))


def arranged(table: Any, index: list[str]) -> Any:
    """The index of pandas comes first where it names the rows of a block of numbers."""
    others = [name for name in table.column_names if name not in index]
    is_block = not any(_is_text(table[name]) for name in others)
    first = [
        x for x in index if not x.startswith(PANDAS_INDEX) or (is_block and _is_text(table[x]))
    ]
    kept = first + others if is_block else others + first
    names = ["" if name.startswith(PANDAS_INDEX) else name for name in kept]
    return table.select(kept).rename_columns(names) if index else table


def read_table(source: Source) -> tuple[Any, list[str]]:
    """The Arrow table, and which of its columns pandas had as its index."""
    arrow = require("pyarrow", "Parquet")
    tables = []
    size = 0
    for name, data in (source.parts or {"": source.data}).items():
        try:
            tables.append(with_partition(_read_part(source, data), name))
        except (arrow.ArrowException, OSError, UnicodeError) as error:
            part = f"the part {name}" if name else "this Parquet file"
            raise source.error(
                f"{part} is truncated or damaged ({error}). Fetch it again."
            ) from error
        size += tables[-1].nbytes
        source.check_size(size)
    table = _joined(source, tables) if len(tables) > 1 else tables[0]
    return table, index_of(table)


def index_of(table: Any) -> list[str]:
    """The columns that pandas had as its index."""
    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    return [name for name in stored if isinstance(name, str) and name in table.column_names]


def _joined(source: Source, tables: list[Any]) -> Any:
    """Without any column on whose type the parts disagree."""
    arrow = require("pyarrow", "Parquet")
    names = [{x for x in table.column_names if not x.startswith(PANDAS_INDEX)} for table in tables]
    if odd := next(
        (part for part, x in zip(source.parts, names, strict=True) if x != names[0]), None
    ):
        raise source.error(f"the part {odd} has other columns than the first. Read one table.")
    kept = [name for name in tables[0].column_names if name in names[0]]
    for name in list(kept):
        try:
            arrow.concat_tables([x.select([name]) for x in tables], promote_options="permissive")
        except arrow.ArrowException:
            kept.remove(name)
            source.doubts.append(f"its parts disagree on the type of {name!r}, which is skipped.")
    return arrow.concat_tables([x.select(kept) for x in tables], promote_options="permissive")


def _read_part(source: Source, data: bytes) -> Any:
    """A long name is stored once however often it is used, so few rows are unpacked at a time."""
    arrow = require("pyarrow", "Parquet")
    parquet = require("pyarrow.parquet", "Parquet")
    file = parquet.ParquetFile(arrow.BufferReader(data))
    sizes = file.metadata
    groups = range(sizes.num_row_groups)
    source.check_size(sum(sizes.row_group(group).total_byte_size for group in groups))
    source.check_size(LEAST_BYTES_PER_CELL * sizes.num_rows * sizes.num_columns)

    paths = [sizes.schema.column(place).path for place in range(sizes.num_columns)]
    coded = parquet.ParquetFile(arrow.BufferReader(data), read_dictionary=paths)
    first_rows = (itertools.islice(coded.iter_batches(1, [group]), 1) for group in groups)
    longest_row = max(
        (sum(map(_longest, x.columns)) for x in itertools.chain(*first_rows)), default=1
    )
    rows_at_once = min(source.limit // (LEAST_BATCHES * max(longest_row, 1)) + 1, MOST_ROWS_AT_ONCE)
    plain = without_dictionaries(file.schema_arrow)
    batches = []
    size = 0
    for batch in file.iter_batches(rows_at_once):
        progress.report("Reading")
        batches.append(batch if batch.schema == plain else batch.cast(plain))
        size += batches[-1].nbytes
        source.check_size(size)
    return arrow.Table.from_batches(batches, plain)


def without_dictionaries(schema: Any) -> Any:
    """With each column in the type of its values."""
    arrow = require("pyarrow", "Parquet")
    for place, field in enumerate(schema):
        if arrow.types.is_dictionary(field.type):
            schema = schema.set(place, field.with_type(field.type.value_type))
    return schema


def _longest(column: Any) -> int:
    """The most bytes in a value of a column's dictionary, which comes with its first row."""
    while hasattr(column, "offsets"):  # a list
        column = column.values
    if not hasattr(column, "dictionary") or not _is_text(column.dictionary):
        return int(column.get_total_buffer_size())
    compute = require("pyarrow.compute", "Parquet")
    return compute.max(compute.binary_length(column.dictionary)).as_py() or 0


def with_partition(table: Any, name: str) -> Any:
    """A folder called year=2020 gives its parts a column."""
    arrow = require("pyarrow", "Parquet")
    for folder in PurePath(name).parent.parts:
        key, is_partition, value = map(unquote, folder.partition("="))
        if is_partition and key not in table.column_names:
            cell = arrow.scalar(None if value == NO_PARTITION else value, arrow.string())
            table = table.append_column(key, arrow.repeat(cell, len(table)))
    return table


def _is_text(column: Any) -> bool:
    return "string" in str(column.type)
