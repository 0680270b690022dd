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
from gpunet.readers import headings

EDGES_PER_PIECE = 2**17
MAX_COMPRESSED_EDGES = 10**6
BARE_NAME = re.compile(r"[\w.-]+")
NOT_PAJEK = re.compile(r'["\r\n]|&(?=#)')


def has_names(edges: Edges) -> bool:
    """Whether the labels say more than the order, counted from 0 or 1."""
    return not any(np.array_equal(edges.labels, np.arange(edges.n) + first) for first in (0, 1))


def count_linked_nodes(edges: Edges) -> int:
    """The nodes that are not isolated."""
    is_linked = np.zeros(edges.n, dtype=bool)
    is_linked[edges.sources] = True
    is_linked[edges.targets] = True
    return int(is_linked.sum())


def first_side_of(edges: Edges) -> int:
    """Its size, if the nodes of a two-mode network lie side after side, and otherwise 0."""
    sides = edges.sides
    return 0 if sides is None or (sides[:-1] > sides[1:]).any() else int(np.count_nonzero(~sides))


def edge_list(stream: IO[bytes], edges: Edges) -> None:
    """As SNAP writes them."""
    kind = "Directed" if edges.are_arcs else "Undirected"
    head = f"# {kind} graph\n# Nodes: {count_linked_nodes(edges)} Edges: {len(edges.sources)}\n"
    header = ["Source", "Target", *map(str.capitalize, edges.numbers)]
    # Without a header, an edge could pass for one, or a length for a weight.
    if edges.lengths is not None or _has_name_like_heading(edges):
        head += "\t".join(header) + "\n"
    write_parts(
        stream, [head], edge_lines(edges, _cells(edges), "\t".join(["{}"] * len(header)) + "\n")
    )


def csv(stream: IO[bytes], edges: Edges) -> None:
    """As Gephi writes them."""
    header = ["Source", "Target"]
    if edges.are_arcs:
        header.append("Type")
    header += map(str.capitalize, edges.numbers)
    template = ("{},{},Directed" if edges.are_arcs else "{},{}") + ",{}" * len(edges.numbers) + "\n"
    write_parts(stream, [",".join(header) + "\n"], edge_lines(edges, _cells(edges), template))


def matrix_market(stream: IO[bytes], edges: Edges) -> None:
    """In coordinate form, with the lower triangle of a symmetric matrix."""
    field = "pattern" if edges.weights is None else "real"
    symmetry = "general" if edges.are_arcs else "symmetric"
    banner = f"%%MatrixMarket matrix coordinate {field} {symmetry}\n"
    sizes = f"{edges.n} {edges.n} {len(edges.sources)}\n"
    if not edges.are_arcs:
        edges = edges._replace(sources=edges.targets, targets=edges.sources)
    write_parts(stream, [banner, sizes], _numbered_lines(edges))


def pajek(stream: IO[bytes], edges: Edges) -> None:
    """With what a quoted label cannot hold as numbered entities."""
    names = (
        NOT_PAJEK.sub(lambda match: f"&#{ord(match[0])};", name) for name in label_texts(edges)
    )
    vertices = (f'{number} "{name}"\n' for number, name in enumerate(names, 1))
    links = "*Arcs\n" if edges.are_arcs else "*Edges\n"
    first_side = first_side_of(edges)
    sizes = f"{edges.n} {first_side}" if first_side else str(edges.n)
    write_parts(stream, [f"*Vertices {sizes}\n"], vertices, [links], _numbered_lines(edges))


def matlab(stream: IO[bytes], edges: Edges) -> None:
    """The sparse matrix A, and any names as the cell array `labels`."""
    from scipy.io import savemat

    variables = {"A": _matrix(edges).tocsc()}
    if has_names(edges):
        variables["labels"] = np.array(label_texts(edges), dtype=object)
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


def label_texts(edges: Edges) -> list[str]:
    """The labels as text."""
    return [str(label) for label in edges.labels.tolist()]


def _cells(edges: Edges) -> list[str]:
    """The names, in quotes where a table needs them."""
    names = label_texts(edges)
    if edges.labels.dtype != object:
        return names
    return [x if BARE_NAME.fullmatch(x) else '"' + x.replace('"', '""') + '"' for x in names]


def _has_name_like_heading(edges: Edges) -> bool:
    if edges.labels.dtype != object:
        return False
    words = map(headings.plain, label_texts(edges))
    return any(headings.SOURCE.fullmatch(x) or headings.PARTNER.fullmatch(x) for x in words)


def _matrix(edges: Edges) -> SparseArray:
    values = np.ones(len(edges.sources)) if edges.weights is None else edges.weights
    A = sparse.csr_array((values, (edges.sources, edges.targets)), shape=(edges.n, edges.n))
    return A if edges.are_arcs else A + sparse.triu(A, 1).T


def _numbered_lines(edges: Edges) -> Iterator[str]:
    template = "{} {}\n" if edges.weights is None else "{} {} {}\n"
    return edge_lines(edges, [str(node + 1) for node in range(edges.n)], template)


def edge_lines(
    edges: Edges, names: list[str], template: str, *, are_numbered: bool = False
) -> Iterator[str]:
    """Many lines at a time. The template takes any number, the ends, and any weight and length."""
    name_of = np.array(names, dtype=object)
    for start in range(0, len(edges.sources), EDGES_PER_PIECE):
        progress.report("Writing", start, len(edges.sources))
        part = slice(start, start + EDGES_PER_PIECE)
        columns = [name_of[edges.sources[part]].tolist(), name_of[edges.targets[part]].tolist()]
        for numbers in edges.numbers.values():
            columns.append([repr(x).removesuffix(".0") for x in numbers[part].tolist()])
        counts = [range(start, part.stop)] if are_numbered else []
        yield "".join(map(template.format, *counts, *columns))


def write_parts(stream: IO[bytes], *parts: Iterable[str]) -> None:
    """The texts of each part in turn."""
    for text in itertools.chain(*parts):
        stream.write(text.encode())
