"""Tables in Parquet."""

from typing import Any

from gpunet._support.extras import require
from gpunet.readers.source import Source

LEAST_BYTES_PER_CELL = 4
PANDAS_INDEX = "__index_level_"


def read_frame(source: Source) -> Any:
    """The Arrow table that the file holds, with the index of pandas first, if it names the rows."""
    arrow = require("pyarrow", "Parquet")
    parquet = require("pyarrow.parquet", "Parquet")
    try:
        sizes = parquet.read_metadata(arrow.BufferReader(source.data))
        groups = map(sizes.row_group, range(sizes.num_row_groups))
        source.check_size(sum(group.total_byte_size for group in groups))
        source.check_size(LEAST_BYTES_PER_CELL * sizes.num_rows * sizes.num_columns)
        # A long name is stored once however often it is used, so it is measured before it is
        # copied.
        file = parquet.ParquetFile(
            arrow.BufferReader(source.data), read_dictionary=sizes.schema.names
        )
        table = _with_text_written_out(source, file.read())
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise source.error(
            f"this Parquet file is truncated or damaged ({error}). Fetch it again."
        ) from error

    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    index = [name for name in stored if isinstance(name, str) and name in table.column_names]
    others = [name for name in table.column_names if name not in index]
    is_block = all(not _is_text(table[name]) for name in others)
    first = [
        x for x in index if not x.startswith(PANDAS_INDEX) or (is_block and _is_text(table[x]))
    ]
    kept = first + others if is_block else others + first
    return table.select(kept).rename_columns(
        ["" if x.startswith(PANDAS_INDEX) else x for x in kept]
    )


def _is_text(column: Any) -> bool:
    return "string" in str(column.type)


def _with_text_written_out(source: Source, table: Any) -> Any:
    compute = require("pyarrow.compute", "Parquet")
    size = 0
    for place, column in enumerate(table.columns):
        if not hasattr(column.type, "value_type") or not hasattr(column.type, "index_type"):
            continue
        for chunk in column.chunks if _is_text(column) else ():
            lengths = compute.binary_length(chunk.dictionary).take(chunk.indices)
            size += compute.sum(lengths).as_py() or 0
        source.check_size(size)
        table = table.set_column(
            place, table.column_names[place], column.cast(column.type.value_type)
        )
    return table
