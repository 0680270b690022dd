"""`convert`."""

import inspect
import io
import os
from collections.abc import Callable
from typing import IO, Any

from gpunet._support import checks
from gpunet._support.files import PathLike
from gpunet._support.messages import option
from gpunet.backends import as_job
from gpunet.graph import Graph
from gpunet.graph.graph import NodeTable, from_parsed
from gpunet.graph.reading import read
from gpunet.graph.stored.manifest import is_stored
from gpunet.graph.stored.saving import building, save_in
from gpunet.readers.options import ReadOptions
from gpunet.readers.parsing import format_named
from gpunet.readers.parts.files import Files, inputs_of
from gpunet.readers.parts.reading import parse_inputs
from gpunet.readers.source import naming_the_file
from gpunet.writers.writing import is_for_storing, write

READ_OPTIONS = [
    name for name in inspect.signature(read).parameters if name not in ("path", "device")
]


@as_job
def convert(
    source: Files,
    target: PathLike | IO[bytes] | IO[str],
    *,
    to: str | None = None,
    node_data: NodeTable | None = None,
    **read_options: Any,
) -> Graph:
    r"""Read a network and save it, in passes that keep within the memory limit.

    This is the way to a stored graph, NAME.gpunet, which `read` opens at once and which may be
    larger than memory. The graph is the one that `read` gives. Lists of edges in text or Parquet,
    and Matrix Market files, are read in parts, so that only their nodes must fit. The cost is that
    of sorting the edges. Scratch files take up to four times the room of the result, beside it.

    Args:
        source: A file as `read` takes it, or the parts of one list of edges: a list of files, or a
            folder. A later part has the header of the first, or none.
        target: Where to save it, as for `write`. An earlier graph stays until the new one is whole.
        to: The target's format, if its name does not give it.
        node_data: Data for the nodes, as `Graph.with_node_data` takes them.
        **read_options: Those of `read`, except `device`.

    Returns:
        The graph. For a stored one, it is mapped from the target.

    Raises:
        InputError: As `read` and `write` do, or if the parts disagree.
        TooLargeError: If the nodes, or a file of another format, do not fit in memory.
        OSError: If the disk is full. Any earlier graph of that name is unchanged.

    Examples:
        >>> import io, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     gn.convert(io.StringIO("from,to\nAnn,Bo\nBo,Cy\n"), f"{folder}/friends.gpunet")
        <Graph: 3 nodes, 2 edges, undirected; ends from "from" and "to", no weights>
    """
    for name in read_options:
        checks.choice("option", name, READ_OPTIONS)

    def graph() -> Graph:
        found = read_in_parts(source, **read_options)
        return found if node_data is None else found.with_node_data(node_data)

    return saved(graph, target, to)


def saved(
    make: Callable[[], Graph], target: PathLike | IO[bytes] | IO[str], to: str | None
) -> Graph:
    """Make a graph and save it. What is wrong with the target shows first."""
    if not is_for_storing(target, to):
        graph = make()
        write(graph, target, format=to)
        return graph
    assert isinstance(target, str | os.PathLike)
    with building(target) as folder:
        save_in(folder, make())
    return read(target)


@as_job
def read_in_parts(
    source: Files,
    *,
    format: str | None = None,
    encoding: str | None = None,
    max_bytes: int | None = None,
    **others: Any,
) -> Graph:
    """As `read`, but what memory has no room for goes to scratch files."""
    if is_stored(source):
        assert isinstance(source, str | os.PathLike)
        return read(source, format=format, encoding=encoding, max_bytes=max_bytes, **others)
    format = None if format is None else format_named(format)
    limit = checks.integer(option("max_bytes"), max_bytes, 1) if max_bytes else None
    options = ReadOptions(**others)
    if isinstance(source, io.TextIOBase):
        encoding = "utf-8"
    found, parsed = parse_inputs(inputs_of(source), format, options, encoding, limit)
    with naming_the_file(found):
        return from_parsed(found, parsed, options)
