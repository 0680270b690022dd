"""Edge tables in Parquet."""

from gpunet._support.extras import require
from gpunet.readers.listing import Listing
from gpunet.readers.source import Source
from gpunet.readers.tables import frames
from gpunet.readers.tables.options import TableOptions

LEAST_BYTES_PER_ROW = 8
PANDAS_INDEX = "__index_level_"


def read(source: Source, options: TableOptions) -> Listing:
    """The same as for the Arrow table that the file holds."""
    arrow = require("pyarrow", "Parquet")
    parquet = require("pyarrow.parquet", "Parquet")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(source.data))
        source.check_size(LEAST_BYTES_PER_ROW * file.metadata.num_rows)
        table = file.read()
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise source.error(
            f"this Parquet file is truncated or damaged ({error}). Fetch it again."
        ) from error
    kept = [name for name in table.column_names if not name.startswith(PANDAS_INDEX)]
    return frames.read(table.select(kept), options.columns, source.notes)
