"""`read`."""

import math
from typing import IO, Literal

from gpunet._support import checks, progress
from gpunet._support.files import PathLike
from gpunet._support.messages import message_of, option
from gpunet.backends import as_job, backend_for
from gpunet.errors import InputError
from gpunet.graph.graph import Graph, from_parsed, moved_to
from gpunet.readers.loading import load
from gpunet.readers.parsing import format_named, parse
from gpunet.readers.source import FileError
from gpunet.readers.tables.options import COMMENTS, Columns, TableOptions


@as_job
def read(
    path: PathLike | IO[bytes] | IO[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    variable: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: Columns | None = None,
    comments: str = COMMENTS,
    decimal: Literal[".", ","] | None = None,
    max_bytes: int | None = None,
    device: bool = False,
) -> Graph:
    r"""Read a network from a path or an open file, compressed or not.

    Files rarely need an option: an error names the one that would settle it. The cost is linear,
    and the whole file is held in memory.

    Args:
        path: A path, or a file open for reading.
        format: edgelist, adjacency, csv (either of those), parquet, xlsx, mtx, pajek, metis,
            dimacs, gml, graphml, gexf, sif, npz or mat. The default is told from the content.
        directed: `True` reads an edge list as arcs; `False` drops the directions of any file.
        variable: The matrix to take from a MATLAB file, or the sheet of a workbook.
        encoding: Of a text file. The default follows its byte-order mark, or is UTF-8, or a guess.
        delimiter: Of a table: one character, where " " is any white space.
        header: Whether a table's first row names its columns.
        columns: A table's source, target and (optionally) weight, by name or 0-based position.
        comments: The characters that start a comment line in a table.
        decimal: The decimal mark of a table. The other then separates thousands.
        max_bytes: The most that an archive may unpack to. The default is 200 times its size, but
            no less than 64 MiB and no more than 4 GiB.
        device: Put the graph on the GPU, if one is in use.

    Returns:
        The graph. Its `labels` are the file's names, and its `notes` tell what was merged, skipped
        or guessed.

    Raises:
        InputError: If the file is missing, damaged or ambiguous. The message names the line.
        ImportError: If the format needs an extra that is not installed.

    Examples:
        >>> import io
        >>> gn.read(io.StringIO("from,to\nAnn,Bo\nBo,Cy\n")).labels.tolist()
        ['Ann', 'Bo', 'Cy']
    """
    if format is not None:
        format = format_named(format)
    options = TableOptions(delimiter, header, columns, comments, decimal)
    if max_bytes:
        max_bytes = checks.integer(option("max_bytes"), max_bytes, 1)

    progress.report("Reading")
    source = load(path, encoding, max_bytes)
    try:
        graph = from_parsed(parse(source, format, variable, options), directed, source.notes)
    except FileError:
        raise
    except InputError as error:
        raise type(error)(f"{source.name}: " + message_of(error)) from error
    return moved_to(graph, backend_for(math.inf)) if device else graph
