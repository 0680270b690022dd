"""The formats by name, and the way from a `Source` to its reader."""

from collections.abc import Callable
from dataclasses import replace

from gpunet._support import checks
from gpunet.readers.detect import SUFFIXES, detect
from gpunet.readers.formats import (
    dimacs,
    gexf,
    gml,
    graphml,
    matlab,
    matrix_market,
    metis,
    npz,
    pajek,
    sif,
)
from gpunet.readers.listing import Listing, Matrix
from gpunet.readers.loading import ZIP
from gpunet.readers.source import Source
from gpunet.readers.tables import adjacency, edge_list, excel, parquet
from gpunet.readers.tables.options import TableOptions

TABLE_READERS: dict[str, Callable[[Source, TableOptions], Listing]] = {
    "edgelist": edge_list.read,
    "adjacency": adjacency.read,
    "parquet": parquet.read,
}
READERS: dict[str, Callable[[Source], Listing | Matrix]] = {
    "mtx": matrix_market.read,
    "pajek": pajek.read,
    "metis": metis.read,
    "dimacs": dimacs.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "gexf": gexf.read,
    "sif": sif.read,
    "npz": npz.read,
}
FORMATS = (*TABLE_READERS, "csv", "xlsx", *READERS, "mat")

ALIASES = {suffix.removeprefix("."): name for suffix, name in SUFFIXES.items()}
ALIASES |= {"matrixmarket": "mtx", "matlab": "mat", "tsv": "csv", "excel": "xlsx"}


def format_named(name: str) -> str:
    """The format that the caller means, in any case or by an alias."""
    name = str(name).lower()
    return checks.choice("format", ALIASES.get(name, name), FORMATS)


def parse(
    source: Source, format: str | None, variable: str | None, options: TableOptions
) -> Listing | Matrix:
    """Read the source in the format given, or else in the one detected."""
    if not source.data:
        raise source.error("the file is empty. Check that it was saved or fetched whole.")
    format = format or detect(source)
    if format == "mat":
        return matlab.read(source, variable)

    is_workbook = format == "xlsx" or (format in TABLE_READERS and source.data.startswith(ZIP))
    if is_workbook:
        source = excel.as_text(source, sheet=variable)
        options = replace(options, delimiter=",", comments="")
    elif variable is not None:
        raise source.error(
            "variable chooses a MATLAB matrix or an Excel sheet, but this is neither."
        )

    if format in ("csv", "xlsx"):
        format = "adjacency" if adjacency.resembles(source, options) else "edgelist"
    if format in TABLE_READERS:
        return TABLE_READERS[format](source, options)
    return READERS[format](source)
