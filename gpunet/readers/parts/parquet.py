"""A list of edges in Parquet, a batch of rows at a time. The first settles how all are read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from gpunet._support import progress
from gpunet._support.extras import require
from gpunet.errors import GpunetError
from gpunet.readers.parts.files import Input
from gpunet.readers.parts.joining import JoinedColumns, pass_on_remarks
from gpunet.readers.parts.lines import part_bytes
from gpunet.readers.source import Source
from gpunet.readers.tables import parquet
from gpunet.readers.tables.edge_list import columns_in
from gpunet.readers.tables.edge_plan import Plan
from gpunet.readers.tables.frames import FrameTable
from gpunet.readers.tables.table import EdgeColumns

BYTES_PER_CELL = 8
BUFFER_BYTES = 2**16  # for each column, or else a whole group of rows would be read at once


class LongParquet:
    """A `LongTable`.

    Attributes:
        rows: Those of all its files.
        size: The bytes that they unpack to, at the least.
    """

    def __init__(self, source: Source, files: list[Input], decimal: str | None) -> None:
        self._source = source
        self._files = files
        self._decimal = decimal
        self.rows = self.size = 0
        for file in files:
            with _opened(file) as opened:
                sizes = opened.metadata
                groups = range(sizes.num_row_groups)
                stored = sum(sizes.row_group(group).total_byte_size for group in groups)
                self.size += max(stored, BYTES_PER_CELL * sizes.num_rows * sizes.num_columns)
                self.rows += sizes.num_rows

    def head(self) -> Any:
        """The first part, as an Arrow table."""
        for _, table in self._parts():
            return table
        raise self._source.error("there are no edges in it. Check that it is the file you mean.")

    def edge_columns(self, plan: Plan) -> EdgeColumns:
        """Those of all its parts."""
        joined = JoinedColumns()
        for place, (source, frame) in enumerate(self._parts()):
            table = FrameTable(source, frame, self._decimal)
            own = replace(plan, top=plan.top._replace(first_row=1)) if place else plan
            joined.add(columns_in(table, own, self._decimal))
            pass_on_remarks(source, self._source)
        return joined.whole()

    def has_length(self, rows: int) -> bool:
        """With its header."""
        return rows == self.rows + 1

    def _parts(self) -> Iterator[tuple[Source, Any]]:
        names: list[str] = []
        done = 0
        for file in self._files:
            rows_before = 0
            for table in _batches(file):
                progress.report("Reading", done, self.rows)
                source = Source(file.name, b"", unit="row", lines_before=rows_before)
                own = [x for x in table.column_names if not x.startswith(parquet.PANDAS_INDEX)]
                names = names or own
                if set(own) != set(names):
                    raise source.error("it has other columns than the first part. Read one table.")
                index = [name for name in parquet.index_of(table) if name in names]
                yield source, parquet.arranged(table.select(names), index)
                rows_before += len(table)
                done += len(table)


@contextmanager
def _opened(file: Input) -> Iterator[Any]:
    arrow = require("pyarrow", "Parquet")
    reader = require("pyarrow.parquet", "Parquet").ParquetFile
    with file.raw() as stream:
        try:
            yield reader(stream, buffer_size=BUFFER_BYTES, pre_buffer=False)
        except GpunetError:
            raise
        except (arrow.ArrowException, OSError, UnicodeError) as error:
            raise Source(file.name, b"").error(
                f"this Parquet file is truncated or damaged ({error}). Fetch it again."
            ) from error


def _batches(file: Input) -> Iterator[Any]:
    arrow = require("pyarrow", "Parquet")
    with _opened(file) as opened:
        schema = parquet.without_dictionaries(opened.schema_arrow)
        rows = max(part_bytes() // (BYTES_PER_CELL * max(len(schema), 1)), 1)
        for batch in opened.iter_batches(rows, use_threads=False):
            if len(batch):
                table = arrow.Table.from_batches([batch]).cast(schema)
                yield parquet.with_partition(table, file.partition)
