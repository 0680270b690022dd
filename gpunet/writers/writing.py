"""`write`: which format, what it cannot hold, and the file's atomic replacement."""

import io
import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import PurePath
from typing import IO, Any, NamedTuple

from gpunet._support import checks
from gpunet._support.files import replacing
from gpunet._support.text import counted
from gpunet.errors import InputError, warn
from gpunet.graph.graph import as_graph
from gpunet.readers.source import STREAMS
from gpunet.writers import formats as writers
from gpunet.writers.formats import Edges


class Format(NamedTuple):
    suffixes: tuple[str, ...]
    write: Callable[[IO[bytes], Edges], None]
    holds: Callable[[str], bool] | None  # which labels; None for a format without any
    lists_nodes: bool


FORMATS = {
    "edgelist": Format((".txt", ".edges", ".edgelist", ".el", ".tsv"), writers.edge_list, writers.fits_a_table, False),
    "csv": Format((".csv",), writers.csv, writers.fits_a_table, False),
    "mtx": Format((".mtx", ".mm"), writers.matrix_market, None, True),
    "mat": Format((".mat",), writers.matlab, writers.fits_matlab, True),
    "npz": Format((".npz",), writers.npz, None, True),
    "pajek": Format((".net",), writers.pajek, writers.fits_xml, True),
    "graphml": Format((".graphml",), writers.graphml, writers.fits_xml, True),
    "parquet": Format((".parquet",), writers.parquet, writers.fits_xml, False),
}  # fmt: skip


def write(G: Any, path: Any, *, format: str | None = None) -> None:
    """Save a graph. An existing file is replaced only once the new one is whole.

    Labels, isolated nodes, weights, loops and direction are kept, or a warning says what the format
    cannot hold. GraphML, Pajek and MATLAB files hold them all.

    Args:
        G: A `Graph`, or anything that `Graph` accepts.
        path: A path, or a file open for writing. A further .gz, .bz2 or .xz compresses it.
        format: edgelist, csv, mtx, mat, npz, pajek, graphml or parquet. The default follows the name.

    >>> import io, gpunet as gn
    >>> gn.write(gn.Graph.from_edges([0], [1], labels=["Ann", "Bo"]), out := io.StringIO(), format="csv")
    >>> out.getvalue().split()
    ['Source,Target', 'Ann,Bo']
    """
    is_open = hasattr(path, "write")
    if not (is_open or isinstance(path, str | os.PathLike)):
        raise InputError(f"write takes a graph and then a path, not {type(path).__name__}.")
    name = PurePath("" if is_open else os.fspath(path).lower())
    packing = STREAMS.get(name.suffix)
    format = chosen(name.stem if packing else name.name, format)
    graph = as_graph(G)
    edges = _within(Edges(*graph._edges(), graph), format)
    if isinstance(path, io.TextIOBase):
        if format in ("mat", "npz", "parquet"):
            raise InputError(f'{format} is a binary format. Open the file with "wb".')
        FORMATS[format].write(buffer := io.BytesIO(), edges)
        path.write(buffer.getvalue().decode())
        return
    with ExitStack() as stack:
        stream = path if is_open else stack.enter_context(replacing(path))
        stream = stack.enter_context(packing[1](stream, "wb")) if packing else stream
        FORMATS[format].write(stream, edges)


def chosen(filename: str, format: str | None) -> str:
    if format is not None:
        return checks.choice("format", format, FORMATS)
    for name, known in FORMATS.items():
        if filename.endswith(known.suffixes):
            return name
    endings = ", ".join(known.suffixes[0] for known in FORMATS.values())
    raise InputError(f"The name gives no format. End it in one of {endings}, or pass format=NAME.")


def _within(edges: Edges, name: str) -> Edges:
    """What the format can hold, with a warning for the rest."""
    format, lost = FORMATS[name], []
    if edges.named:
        texts = [str(label) for label in edges.labels.tolist()]
        unfit = [text for text in texts if format.holds and not format.holds(text)]
        if format.holds is None or unfit or (len(set(texts)) < len(texts) and name != "pajek"):
            which = (
                "labels"
                if format.holds is None
                else f"the label {unfit[0]!r}"
                if unfit
                else "repeated labels"
            )
            lost.append(f"{which}, so nodes are numbered instead")
            edges = edges.numbered()
        elif name == "csv" and any(text[0] in "=+-@" and not text[1:].isdigit() for text in texts):
            warn("A spreadsheet would take some of these labels for formulas. Import them as text.")
    if not format.lists_nodes and (alone := edges.n - edges.touched()):
        lost.append(f"isolated nodes, so {counted(alone, 'node is', 'nodes are')} left out")
    if edges.graph.directed and edges.graph._properties.symmetric_pattern:
        lost.append("that this symmetric graph is directed: read it with directed=True")
    for what in lost:
        warn(f"The {name} format cannot hold {what}. GraphML and Pajek files hold the most.")
    return edges
