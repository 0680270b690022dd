"""`read`."""

import math
import os
from dataclasses import replace
from typing import IO, Literal

from gpunet._support import checks, progress
from gpunet._support.files import PathLike
from gpunet._support.messages import option
from gpunet.backends import as_job, backend_for
from gpunet.errors import InputError
from gpunet.graph.graph import Graph, from_parsed, moved_to, origin_of
from gpunet.graph.stored.manifest import FORMAT as STORED_FORMAT
from gpunet.graph.stored.manifest import is_stored
from gpunet.readers.attributes import SOLE_NAME
from gpunet.readers.loading import File, load
from gpunet.readers.options import COMMENTS, Columns, ReadOptions, WeightChoice
from gpunet.readers.parsing import format_named, parse
from gpunet.readers.source import naming_the_file


@as_job
def read(
    path: PathLike | IO[bytes] | IO[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    weight: WeightChoice = None,
    length: str | None = None,
    variable: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: Columns | None = None,
    comments: str = COMMENTS,
    decimal: Literal[".", ","] | None = None,
    max_bytes: int | None = None,
    device: bool = False,
    two_mode: bool | None = None,
    count_repeats: bool = False,
) -> Graph:
    r"""Read a network from a path or an open file, compressed or not.

    Files rarely need an option: where a reading is only likely, a warning names the one for the
    other, and where two are as likely, an error does. The cost is linear, and the whole file is
    held in memory. A stored graph, which `write` and `convert` make, is mapped and opens at once.

    Args:
        path: A path, a stored graph, a folder of Parquet parts, or a file open for reading.
        format: A table's layout: edgelist, adjacency, biadjacency or adjlist. Or csv, xlsx or
            parquet, for any of those. Or graphml, gexf, gml, json, dot, gdf, mtx, metis, dimacs,
            sif, npy, npz, pajek, dl or mat. The default is told from the content.
        directed: `True` reads an edge list as arcs; `False` drops the directions of any file.
        weight: The column or the attribute that holds the weights, or `False` for none. The
            default is one with a name such as weight, or a third column without a name.
        length: The one that holds the lengths, for distances. An edge of length 0 is kept.
        variable: Which network to take from a file of several: a MATLAB matrix, a sheet, a member
            of an archive, or a network of a Pajek or DL file.
        encoding: Of a text file. The default follows its byte-order mark, or is UTF-8, or a guess.
        delimiter: Of a table: one character, where " " is any white space.
        header: Whether a table's first row names its columns.
        columns: A table's source, target and (optionally) weight, by name or 0-based position.
        comments: The characters that start a comment line in a table.
        decimal: The decimal mark of a table. The other then separates thousands.
        max_bytes: The most that the file may unpack to. The default is 200 times its size, but
            no less than 64 MiB and no more than 4 GiB.
        device: Put the graph on the GPU, if one is in use.
        two_mode: Whether the two ends of an edge, or the rows and columns of a matrix, are
            different kinds of node even where their ids are equal. See `Graph.sides`.
        count_repeats: Take the number of times that an edge is listed as its weight.

    Returns:
        The graph. Its `labels` are the file's names, its `reading` names the columns used, and its
        `notes` tell what was merged, skipped or guessed.

    Raises:
        InputError: If the file is missing, damaged or ambiguous, or an option does not apply to
            its format. The message names the line.
        ImportError: If the format needs an extra that is not installed.

    Examples:
        >>> import io
        >>> gn.read(io.StringIO("from,to\nAnn,Bo\nBo,Cy\n")).labels.tolist()
        ['Ann', 'Bo', 'Cy']
    """
    if format is not None and str(format).lower() != STORED_FORMAT:
        format = format_named(format)
    options = ReadOptions(
        delimiter,
        header,
        columns,
        comments,
        decimal,
        variable,
        weight,
        length,
        directed,
        two_mode,
        count_repeats,
    )
    if max_bytes:
        max_bytes = checks.integer(option("max_bytes"), max_bytes, 1)

    graph = _graph_in(path, format, options, encoding, max_bytes)
    return moved_to(graph, backend_for(math.inf)) if device else graph


def _graph_in(
    path: File, format: str | None, options: ReadOptions, encoding: str | None, limit: int | None
) -> Graph:
    """`read`, once its options are checked."""
    progress.report("Reading")
    if is_stored(path) or str(format).lower() == STORED_FORMAT:
        return _stored_graph(path, format, options, encoding, limit)
    source = load(path, encoding, limit)
    with naming_the_file(source):
        return from_parsed(source, parse(source, format, options), options)


def _stored_graph(
    path: File, format: str | None, options: ReadOptions, encoding: str | None, limit: int | None
) -> Graph:
    """Of the options, it takes those that `Graph` takes of a graph."""
    from gpunet.graph.stored.opening import open_stored

    if not is_stored(path):
        raise InputError(f"{path}: a stored graph is a folder, and there is no such folder.")
    assert isinstance(path, str | os.PathLike)
    options.refuse_all_but((), "a stored graph")
    other_format = None if str(format).lower() == STORED_FORMAT else format
    for name, value in {"format": other_format, "encoding": encoding, "max_bytes": limit}.items():
        if value is not None:
            raise InputError(option(name) + " does not apply to a stored graph. Leave it out.")
    graph = open_stored(path)
    origin = origin_of(graph)
    if options.weight and options.weight == (origin.column or SOLE_NAME) and origin.has_weights:
        options = replace(options, weight=None)
    if options.length is not None and options.length == origin.length_column:
        options = replace(options, length=None)
    if options == ReadOptions():
        return graph
    if options.weight or options.length is not None or options.count_repeats:
        kept = origin.described or "no named columns"
        raise InputError(f"{path} was stored with {kept}. For others, convert its source again.")
    return Graph(graph, directed=options.directed, weight=options.weight, two_mode=options.two_mode)
