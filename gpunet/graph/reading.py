"""`read`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from gpunet._support import checks, progress
from gpunet.errors import InputError
from gpunet.graph.assembly import Listing
from gpunet.graph.graph import Graph, on_active_device
from gpunet.readers.detect import SUFFIXES, detect
from gpunet.readers.formats import (
    dimacs,
    gml,
    matlab,
    matrix_market,
    metis,
    npz,
    pajek,
    sif,
    xml_formats,
)
from gpunet.readers.listing import Matrix, build
from gpunet.readers.source import FileError, Source, load
from gpunet.readers.tables import adjacency, edge_list, excel, parquet
from gpunet.readers.tables.delimited import COMMENTS
from gpunet.readers.tables.edge_list import TableOptions

Reader = Callable[..., Listing | Matrix]
PLAIN: dict[str, Reader] = {
    "mtx": matrix_market.read,
    "pajek": pajek.read,
    "metis": metis.read,
    "dimacs": dimacs.read,
    "gml": gml.read,
    "graphml": xml_formats.read_graphml,
    "gexf": xml_formats.read_gexf,
    "sif": sif.read,
    "npz": npz.read,
}
TABLES: dict[str, Reader] = {
    "edgelist": edge_list.read,
    "adjacency": adjacency.read,
    "parquet": parquet.read,
}
FORMATS = (*TABLES, "csv", "xlsx", *PLAIN, "mat")
ALIASES = {suffix[1:]: name for suffix, name in SUFFIXES.items()}
ALIASES |= {"matrixmarket": "mtx", "matlab": "mat", "tsv": "csv", "excel": "xlsx"}


def read(
    path: Any,
    *,
    format: str | None = None,
    directed: bool | None = None,
    variable: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    comments: str = COMMENTS,
    decimal: str | None = None,
    max_bytes: int | None = None,
    device: bool = False,
) -> Graph:
    """Read a network from a path or an open file, compressed or not.

    Files rarely need an option: an error names the one that would settle it. `G.notes` tells what
    was merged, skipped or guessed.

    Args:
        path: A path, or a file open for reading.
        format: edgelist, adjacency, csv (either of those), parquet, xlsx, mtx, pajek, metis, dimacs,
            gml, graphml, gexf, sif, npz or mat. The default is told from the content.
        directed: `True` reads an edge list as arcs; `False` drops the directions of any file.
        variable: The matrix to take from a MATLAB file, or the sheet of a workbook.
        encoding: Of a text file. The default follows its byte-order mark, or is UTF-8, or a guess.
        delimiter: Of a table: one character, where " " is any white space.
        header: Whether a table's first row names its columns.
        columns: A table's source, target and (optionally) weight, by name or 0-based position.
        comments: The characters that start a comment line in a table.
        decimal: "." or ",": the decimal mark of a table. The other then separates thousands.
        max_bytes: The most that an archive may unpack to. The default is 200 times its size, but
            no less than 64 MiB and no more than 4 GiB.
        device: Put the graph on the GPU, if one is in use.

    >>> import io, gpunet as gn
    >>> gn.read(io.StringIO("from,to\\nAnn,Bo\\nBo,Cy\\n")).labels.tolist()
    ['Ann', 'Bo', 'Cy']
    """
    if format is not None:
        format = checks.choice(
            "format", ALIASES.get(str(format).lower(), str(format).lower()), FORMATS
        )
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"delimiter={delimiter!r} cannot be used: give one character.")
    if columns is not None and (isinstance(columns, str) or len(columns) not in (2, 3)):
        raise InputError("columns must name the source, the target and, optionally, the weight.")
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    progress.report("Reading")
    source = load(path, encoding, max_bytes and checks.integer("max_bytes", max_bytes, 1))
    options = TableOptions(delimiter, header, columns, comments, decimal)
    try:
        graph = build(_parse(source, format, variable, options), directed, source.notes)
    except FileError:
        raise
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from error
    return on_active_device(graph) if device else graph


def _parse(
    source: Source, format: str | None, variable: str | None, options: TableOptions
) -> Listing | Matrix:
    if not source.data:
        raise source.error("the file is empty. Check that it was saved or fetched whole.")
    format = format or detect(source)
    if format == "mat":
        return matlab.read(source, variable)
    if format == "xlsx" or (format in TABLES and source.data.startswith(b"PK\x03\x04")):
        source = excel.as_text(source, variable)
        options = replace(options, delimiter=",", comments="")
    elif variable is not None:
        raise source.error(
            "variable chooses a MATLAB matrix or an Excel sheet, but this is neither."
        )
    if format in ("csv", "xlsx"):
        format = "adjacency" if adjacency.resembles(source, options) else "edgelist"
    return TABLES[format](source, options) if format in TABLES else PLAIN[format](source)
