"""Edge tables in Parquet."""

from gpunet._support.extras import require
from gpunet.graph.assembly import Listing
from gpunet.readers.source import Source
from gpunet.readers.tables import frames as tables
from gpunet.readers.tables.edge_list import TableOptions


def read(source: Source, options: TableOptions) -> Listing:
    arrow, files = require("pyarrow", "Parquet"), require("pyarrow.parquet", "Parquet")
    try:
        stored = files.ParquetFile(arrow.BufferReader(source.data))
        source.check_size(8 * stored.metadata.num_rows)
        table = stored.read()
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise source.error(
            f"this Parquet file is truncated or damaged ({error}). Fetch it again."
        ) from error
    kept = [name for name in table.column_names if not name.startswith("__index_level_")]
    found = tables.edges_of(table.select(kept), options.columns)
    source.notes += found.notes
    return found.listing()
