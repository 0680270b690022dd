"""Each format's bytes, from a graph's edges."""

import io
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np
from scipy import sparse

from gpunet._support import progress
from gpunet._support.extras import require
from gpunet.backends import SparseArray
from gpunet.graph import conversions
from gpunet.graph.conversions import Edges
from gpunet.readers.tables import headings

EDGES_PER_PIECE = 2**17
MAX_COMPRESSED_EDGES = 10**6
BARE_NAME = re.compile(r"[\w.-]+")
NOT_PAJEK = re.compile(r'["\r\n]|&(?=#)')

GRAPHML_START = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
)
GRAPHML_WEIGHT = '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>\n'


def has_names(edges: Edges) -> bool:
    """Whether the labels say more than the order, counted from 0 or 1."""
    return not any(np.array_equal(edges.labels, np.arange(edges.n) + first) for first in (0, 1))


def count_linked_nodes(edges: Edges) -> int:
    """The nodes that are not isolated."""
    is_linked = np.zeros(edges.n, dtype=bool)
    is_linked[edges.sources] = True
    is_linked[edges.targets] = True
    return int(is_linked.sum())


def edge_list(stream: IO[bytes], edges: Edges) -> None:
    """As SNAP writes them."""
    kind = "Directed" if edges.are_arcs else "Undirected"
    head = f"# {kind} graph\n# Nodes: {count_linked_nodes(edges)} Edges: {len(edges.sources)}\n"
    if _has_name_like_heading(edges):  # without a header, an edge could pass for one
        head += "Source\tTarget\n" if edges.weights is None else "Source\tTarget\tWeight\n"
    _write(stream, [head], _lines(edges, _cells(edges), "{}\t{}", weight="\t{}"))


def csv(stream: IO[bytes], edges: Edges) -> None:
    """As Gephi writes them."""
    header = ["Source", "Target"]
    if edges.are_arcs:
        header.append("Type")
    if edges.weights is not None:
        header.append("Weight")
    ends = "{},{},Directed" if edges.are_arcs else "{},{}"
    _write(stream, [",".join(header) + "\n"], _lines(edges, _cells(edges), ends, weight=",{}"))


def matrix_market(stream: IO[bytes], edges: Edges) -> None:
    """In coordinate form, with the lower triangle of a symmetric matrix."""
    field = "pattern" if edges.weights is None else "real"
    symmetry = "general" if edges.are_arcs else "symmetric"
    banner = f"%%MatrixMarket matrix coordinate {field} {symmetry}\n"
    sizes = f"{edges.n} {edges.n} {len(edges.sources)}\n"
    if not edges.are_arcs:
        edges = edges._replace(sources=edges.targets, targets=edges.sources)
    _write(stream, [banner, sizes], _numbered_lines(edges))


def pajek(stream: IO[bytes], edges: Edges) -> None:
    """With what a quoted label cannot hold as numbered entities."""
    names = (NOT_PAJEK.sub(lambda match: f"&#{ord(match[0])};", name) for name in _names(edges))
    vertices = (f'{number} "{name}"\n' for number, name in enumerate(names, 1))
    links = "*Arcs\n" if edges.are_arcs else "*Edges\n"
    _write(stream, [f"*Vertices {edges.n}\n"], vertices, [links], _numbered_lines(edges))


def graphml(stream: IO[bytes], edges: Edges) -> None:
    """With the labels as ids."""
    from xml.sax.saxutils import quoteattr

    ids = [quoteattr(name) for name in _names(edges)]
    keys = "" if edges.weights is None else GRAPHML_WEIGHT
    direction = "directed" if edges.are_arcs else "undirected"
    head = [GRAPHML_START, keys, f'<graph edgedefault="{direction}">\n']
    nodes = (f"<node id={id}/>\n" for id in ids)
    weight = '<data key="weight">{}</data>'
    links = _lines(edges, ids, "<edge source={} target={}>", weight=weight, end="</edge>\n")
    _write(stream, head, nodes, links, ["</graph>\n</graphml>\n"])


def matlab(stream: IO[bytes], edges: Edges) -> None:
    """The sparse matrix A, and any names as the cell array `labels`."""
    from scipy.io import savemat

    variables = {"A": _matrix(edges).tocsc()}
    if has_names(edges):
        variables["labels"] = np.array(_names(edges), dtype=object)
    buffer = io.BytesIO()  # the binary writers seek, which a pipe cannot
    savemat(buffer, variables, oned_as="column")
    stream.write(buffer.getbuffer())


def npz(stream: IO[bytes], edges: Edges) -> None:
    """As `scipy.sparse.save_npz` writes it."""
    buffer = io.BytesIO()
    sparse.save_npz(buffer, _matrix(edges), compressed=len(edges.sources) < MAX_COMPRESSED_EDGES)
    stream.write(buffer.getbuffer())


def parquet(stream: IO[bytes], edges: Edges) -> None:
    """The table of `Graph.to_arrow`."""
    writer = require("pyarrow.parquet", "Parquet")
    buffer = io.BytesIO()
    writer.write_table(conversions.to_arrow(edges), buffer)
    stream.write(buffer.getbuffer())


def _names(edges: Edges) -> list[str]:
    return [str(label) for label in edges.labels.tolist()]


def _cells(edges: Edges) -> list[str]:
    """The names, in quotes where a table needs them."""
    names = _names(edges)
    if edges.labels.dtype != object:
        return names
    return [x if BARE_NAME.fullmatch(x) else '"' + x.replace('"', '""') + '"' for x in names]


def _has_name_like_heading(edges: Edges) -> bool:
    if edges.labels.dtype != object:
        return False
    words = map(headings.plain, _names(edges))
    return any(headings.SOURCE.fullmatch(x) or headings.PARTNER.fullmatch(x) for x in words)


def _matrix(edges: Edges) -> SparseArray:
    values = np.ones(len(edges.sources)) if edges.weights is None else edges.weights
    A = sparse.csr_array((values, (edges.sources, edges.targets)), shape=(edges.n, edges.n))
    return A if edges.are_arcs else A + sparse.triu(A, 1).T


def _numbered_lines(edges: Edges) -> Iterator[str]:
    return _lines(edges, [str(node + 1) for node in range(edges.n)], "{} {}", weight=" {}")


def _lines(
    edges: Edges, names: list[str], ends: str, *, weight: str, end: str = "\n"
) -> Iterator[str]:
    """Many lines at a time. Each is the template `ends`, then any `weight`, then `end`."""
    template = ends + end if edges.weights is None else ends + weight + end
    name_of = np.array(names, dtype=object)
    for start in range(0, len(edges.sources), EDGES_PER_PIECE):
        progress.report("Writing", start, len(edges.sources))
        part = slice(start, start + EDGES_PER_PIECE)
        columns = [name_of[edges.sources[part]].tolist(), name_of[edges.targets[part]].tolist()]
        if edges.weights is not None:
            columns.append([repr(x).removesuffix(".0") for x in edges.weights[part].tolist()])
        yield "".join(map(template.format, *columns))


def _write(stream: IO[bytes], *parts: Iterable[str]) -> None:
    for text in itertools.chain(*parts):
        stream.write(text.encode())
