"""`write`: which format, what it cannot hold, and the file's atomic replacement."""

import io
import os
import re
from collections.abc import Callable
from pathlib import PurePath
from typing import IO, NamedTuple, cast

import numpy as np

from gpunet._support import checks
from gpunet._support.files import COMPRESSIONS, Compression, PathLike, replacing
from gpunet._support.messages import Message, option
from gpunet._support.text import counted, printable
from gpunet.backends import as_job
from gpunet.errors import InputError, warn
from gpunet.graph import Graph, GraphLike, as_graph
from gpunet.graph.conversions import Edges
from gpunet.graph.graph import NodeTable, edges_of, validated_of
from gpunet.graph.stored.manifest import FORMAT as STORED
from gpunet.graph.stored.manifest import SUFFIX as STORED_SUFFIX
from gpunet.graph.stored.saving import save
from gpunet.readers.cells import canonical_ids
from gpunet.writers import formats, xml

NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufeff\ufffe\uffff]")
LAST_MATLAB_CHARACTER = "\uffff"


class Format(NamedTuple):
    """A format that can be written, and what it can hold."""

    suffixes: tuple[str, ...]
    write: Callable[[IO[bytes], Edges], None]
    holds_label: Callable[[str], bool] | None  # None for a format without labels
    holds_repeated_labels: bool = False
    holds_isolated_nodes: bool = True
    holds_lengths: bool = False
    holds_node_data: bool = False
    is_binary: bool = False


def _fits_table(label: str) -> bool:
    return bool(label) and label.isprintable() and label == label.strip()


def _fits_xml(label: str) -> bool:
    return not NOT_XML.search(label)


def _fits_text_of_xml(label: str) -> bool:
    return bool(label) and label == label.strip() and _fits_xml(label)


def _fits_matlab(label: str) -> bool:
    return _fits_xml(label) and max(label, default="") <= LAST_MATLAB_CHARACTER


EDGE_LIST_SUFFIXES = (".txt", ".edges", ".edgelist", ".el", ".tsv")
FORMATS = {
    "edgelist": Format(
        EDGE_LIST_SUFFIXES,
        formats.edge_list,
        _fits_table,
        holds_isolated_nodes=False,
        holds_lengths=True,
    ),
    "csv": Format(
        (".csv",), formats.csv, _fits_table, holds_isolated_nodes=False, holds_lengths=True
    ),
    "mtx": Format((".mtx", ".mm"), formats.matrix_market, holds_label=None),
    "mat": Format((".mat",), formats.matlab, _fits_matlab, is_binary=True),
    "npz": Format((".npz",), formats.npz, holds_label=None, is_binary=True),
    "pajek": Format((".net",), formats.pajek, _fits_xml, holds_repeated_labels=True),
    "graphml": Format(
        (".graphml",), xml.graphml, _fits_xml, holds_lengths=True, holds_node_data=True
    ),
    "graphml-strict": Format(
        (), xml.strict_graphml, _fits_text_of_xml, holds_lengths=True, holds_node_data=True
    ),
    "gexf": Format((".gexf",), xml.gexf, _fits_xml, holds_lengths=True, holds_node_data=True),
    "parquet": Format(
        (".parquet",),
        formats.parquet,
        _fits_xml,
        holds_isolated_nodes=False,
        holds_lengths=True,
        is_binary=True,
    ),
}

NAMES = (*FORMATS, STORED)


@as_job
def write(
    G: GraphLike,
    path: PathLike | IO[bytes] | IO[str],
    *,
    format: str | None = None,
    node_data: NodeTable | None = None,
) -> None:
    """Save a graph. An existing file is replaced only once the new one is whole.

    Labels, isolated nodes, weights, lengths, loops, direction and the data of the nodes are kept,
    or a warning says what the format cannot hold. GraphML and GEXF hold them all. So does a
    stored graph, a folder named NAME.gpunet, which `read` opens at once. The cost is linear.

    Args:
        G: The graph.
        path: A path, or a file open for writing. A further .gz, .bz2 or .xz compresses it.
        format: edgelist, csv, mtx, mat, npz, pajek, graphml, gexf, parquet or gpunet. The default
            follows the name. GraphML's schema allows no spaces in ids and attribute names:
            graphml-strict replaces them, for programs that check.
        node_data: More data for the nodes, such as a `centrality_table`, as `Graph.with_node_data`
            takes them. They need GraphML, GEXF or a stored graph.

    Raises:
        InputError: If the name gives no format, or a binary format is written to a text stream.
        OSError: If the file cannot be written. Any earlier file of that name is unchanged.

    Examples:
        >>> import io
        >>> out = io.StringIO()
        >>> gn.write(gn.Graph.from_edges([0], [1], labels=["Ann", "Bo"]), out, format="csv")
        >>> out.getvalue().split()
        ['Source,Target', 'Ann,Bo']
    """
    if is_for_storing(path, format):
        graph = as_graph(G)
        save(graph if node_data is None else graph.with_node_data(node_data), cast(PathLike, path))
        return
    if hasattr(path, "write"):
        format = _format_of("", format)
        _write_to_stream(cast(IO[bytes], path), format, _what_fits(as_graph(G), format, node_data))
        return

    path = cast(PathLike, path)
    format, compression = _format_and_compression(path, format)
    edges = _what_fits(as_graph(G), format, node_data)
    with replacing(path) as stream:
        if compression is None:
            FORMATS[format].write(stream, edges)
        else:
            with compression.open(stream, "wb") as compressed:
                FORMATS[format].write(compressed, edges)


def is_for_storing(path: object, format: str | None) -> bool:
    """Whether this asks for a stored graph. It raises if nothing can be written so."""
    if hasattr(path, "write"):
        if _format_of("", format) == STORED:
            raise InputError("A stored graph is a folder. Give its path, not an open file.")
        return False
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"write takes a graph and then a path, not {type(path).__name__}.")
    format, compression = _format_and_compression(path, format)
    if format == STORED and compression is not None:
        raise InputError(f"A stored graph cannot be compressed. End its name in {STORED_SUFFIX}.")
    return format == STORED


def _format_and_compression(path: PathLike, given: str | None) -> tuple[str, Compression | None]:
    name = PurePath(os.fspath(path).lower())
    compression = COMPRESSIONS.get(name.suffix)
    return _format_of(name.stem if compression else name.name, given), compression


def _write_to_stream(stream: IO[bytes] | io.TextIOBase, format: str, edges: Edges) -> None:
    if not isinstance(stream, io.TextIOBase):
        FORMATS[format].write(stream, edges)
        return
    if FORMATS[format].is_binary:
        raise InputError(f'{format} is a binary format. Open the file with "wb".')
    buffer = io.BytesIO()
    FORMATS[format].write(buffer, edges)
    stream.write(buffer.getvalue().decode())


def _format_of(filename: str, given: str | None) -> str:
    if given is not None:
        return checks.choice("format", given, NAMES)
    if filename.endswith(STORED_SUFFIX):
        return STORED
    for name, format in FORMATS.items():
        if filename.endswith(format.suffixes):
            return name
    suffixes = ", ".join(format.suffixes[0] for format in FORMATS.values() if format.suffixes)
    raise InputError(
        f"The name gives no format. End it in one of {suffixes}, {STORED_SUFFIX}, or pass "
        + Message("format=NAME.", "--to NAME.")
    )


def _what_fits(graph: Graph, name: str, node_data: NodeTable | None) -> Edges:
    """The graph's edges as the format can hold them, with a warning for the rest."""
    format = FORMATS[name]
    if node_data is not None:
        if not format.holds_node_data:
            raise InputError(f"The {name} format cannot hold node_data. Write GraphML or GEXF.")
        graph = graph.with_node_data(node_data)
    edges = edges_of(graph)

    def warn_of_loss(what: str) -> None:
        warn(f"The {name} format cannot hold " + what + ". GraphML and GEXF hold the most.")

    if edges.node_data and not format.holds_node_data:
        warn_of_loss(f"the data of the nodes ({', '.join(map(printable, edges.node_data))})")
    elif edges.node_data:
        _refuse_unfit_data(edges)
    has_sides = format.holds_node_data or (name == "pajek" and formats.first_side_of(edges))
    if edges.sides is not None and not has_sides:
        warn_of_loss("which side each node is on")
    if edges.lengths is not None and not format.holds_lengths:
        warn_of_loss("lengths")
        edges = edges._replace(lengths=None)
    if formats.has_names(edges):
        labels = formats.label_texts(edges)
        if format.holds_repeated_labels:
            _refuse_collisions(edges, labels)
        if unfit := _unfit_labels(labels, format):
            warn_of_loss(f"{unfit}, so nodes are numbered instead")
            edges = edges._replace(labels=np.arange(1, edges.n + 1))
        elif name == "csv" and any(map(_is_like_formula, labels)):
            warn("A spreadsheet would take some of these labels for formulas. Import them as text.")
    if not format.holds_isolated_nodes:
        isolated = edges.n - formats.count_linked_nodes(edges)
        if isolated:
            warn_of_loss(f"isolated nodes, so {counted(isolated, 'node is', 'nodes are')} left out")
    if graph.directed and validated_of(graph).properties.symmetric_pattern:
        warn_of_loss(
            "that this symmetric graph is directed: read it with " + option("directed", True)
        )
    return edges


def _unfit_labels(labels: list[str], format: Format) -> str | None:
    """Which of the labels the format cannot hold, in words."""
    if format.holds_label is None:
        return "labels"
    for label in labels:
        if not format.holds_label(label):
            return f"the label {label!r}"
    is_table = not format.holds_isolated_nodes
    distinct = set(canonical_ids(labels) if is_table else labels)
    if len(distinct) < len(labels) and not format.holds_repeated_labels:
        return "repeated labels"
    return None


def _refuse_collisions(edges: Edges, texts: list[str]) -> None:
    """A format that takes repeated labels would make 1 and "1" the same name without a word."""
    first_with: dict[str, object] = {}
    for text, label in zip(texts, edges.labels.tolist(), strict=True):
        if type(other := first_with.setdefault(text, label)) is not type(label):
            raise InputError(
                f"The labels {other!r} and {label!r} would be written alike. Rename one."
            )


def _refuse_unfit_data(edges: Edges) -> None:
    for name, column in edges.node_data.items():
        texts = [name, *(map(str, column) if column.dtype == object else ())]
        if unfit := next((text for text in texts if not _fits_xml(text)), None):
            raise InputError(f"XML cannot hold {unfit!r}, in the node data {name!r}. Change it.")


def _is_like_formula(label: str) -> bool:
    return label[0] in "=+-@" and not label[1:].isdigit()
