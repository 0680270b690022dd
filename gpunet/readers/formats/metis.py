"""METIS graph files: a header, then line i lists the neighbours of node i."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gpunet.backends import Floats, Integers
from gpunet.readers import fields
from gpunet.readers.listing import Listing
from gpunet.readers.source import Source
from gpunet.readers.tables.table import Row

HEADER_WIDTHS = range(2, 5)
LONGEST_COUNT = 12  # digits
SMALL_FILE = 2**16  # characters, which are cheap to read on trial


class Header(NamedTuple):
    """What the first line declares."""

    nodes: int
    edges: int
    node_numbers: int  # so many numbers precede a node's neighbours
    has_weights: bool


def resembles(source: Source, rows: list[list[str]], *, is_named: bool) -> bool:
    """Whether a file that starts with these rows is METIS, and not a list of edges."""
    if not rows or len(rows[0]) not in HEADER_WIDTHS or not all(map(str.isdecimal, rows[0])):
        return False
    header = rows[0]
    is_ragged = len({len(row) for row in rows[1:]}) > 1
    if is_named and (is_ragged or len(header) != len(rows[-1]) or len(rows) == 1):
        return True

    # Otherwise only counts that come out exactly, and edges listed from both ends, tell.
    if not (is_named or is_ragged or len(source.text) < SMALL_FILE):
        return False
    if max(map(len, header)) > LONGEST_COUNT or source.text.count("\n") <= int(header[0]):
        return False
    trial = Source(source.name, source.data, encoding=source.encoding)  # with notes of its own
    try:
        return len(read(trial).sources) > 0
    except ValueError:
        return False


def read(source: Source) -> Listing:
    """Every edge must be listed from both ends."""
    rows = [
        Row(line, text.split())
        for line, text in enumerate(source.lines, 1)
        if not text.lstrip().startswith(("%", "#"))
    ]
    first = next((place for place, row in enumerate(rows) if row.cells), 0)
    header_row = rows[first] if rows else Row(1, [])
    header = _read_header(source, header_row)
    n = header.nodes
    body = _rows_of_nodes(source, rows[first + 1 :], n)

    stride = 2 if header.has_weights else 1
    texts = []
    degrees = []
    for line, cells in body:
        cells = cells[header.node_numbers :]
        if len(cells) % stride:
            raise source.error("a neighbour has no weight, which the header's format needs.", line)
        texts += cells
        degrees.append(len(cells) // stride)
    lines = np.repeat([row.line for row in body], degrees).tolist()
    sources = np.repeat(np.arange(len(body)), degrees)
    targets = fields.positions(source, texts[::stride], n, lines)
    weights = fields.weights(source, texts[1::2], lines) if header.has_weights else None

    if len(body) < n:
        raise fields.mismatch(source, "nodes", n, len(body), len(source.lines))
    ends = 2 * header.edges
    loops = int((sources == targets).sum())
    if len(sources) not in (ends, ends - loops):
        raise fields.mismatch(source, "edge ends", ends, len(sources), header_row.line)
    _refuse_one_sided(source, sources, targets, body)
    if weights is not None:
        _check_weights(source, sources, targets, weights, body)
    if header.node_numbers:
        source.notes.append("the weights of nodes are skipped")

    once = sources <= targets
    weights = None if weights is None else weights[once]
    return Listing(n, sources[once], targets[once], weights, arcs=False)


def _read_header(source: Source, row: Row) -> Header:
    """The format's three digits say whether there are node sizes, node weights and edge weights."""
    digits = (row.cell(2) or "0").zfill(3)
    if len(row.cells) not in HEADER_WIDTHS or len(digits) > 3 or not set(digits) <= {"0", "1"}:
        raise source.error('expected a METIS header, "nodes edges [format]".', row.line)
    has_sizes, has_node_weights, has_weights = map(int, digits)
    nodes = fields.node_count(source, row.cells[0], row.line)
    edges = fields.count(source, row.cells[1], row.line, "edges")
    weights_per_node = fields.count(source, row.cell(3) or "1", row.line, "node weights")
    return Header(nodes, edges, has_sizes + has_node_weights * weights_per_node, bool(has_weights))


def _rows_of_nodes(source: Source, rows: list[Row], n: int) -> list[Row]:
    """A blank line is an isolated node, unless the count shows that it means nothing."""
    while len(rows) > n and not rows[-1].cells:
        rows.pop()
    filled = [row for row in rows if row.cells]
    if len(filled) == n:
        return filled
    if len(rows) > n:
        raise fields.mismatch(source, "nodes", n, len(rows), rows[n].line)
    return rows


def _refuse_one_sided(
    source: Source, sources: Integers, targets: Integers, body: list[Row]
) -> None:
    n = len(body)
    listed = sparse.csr_array((np.ones(len(sources), dtype=bool), (sources, targets)), shape=(n, n))
    one_sided = (listed > listed.T).tocoo()
    if one_sided.nnz:
        line = body[one_sided.row[0]].line
        i = one_sided.row[0] + 1
        j = one_sided.col[0] + 1
        raise source.error(f"node {i} lists {j}, but {j} does not list {i}.", line)


def _check_weights(
    source: Source, sources: Integers, targets: Integers, weights: Floats, body: list[Row]
) -> None:
    """METIS allows an edge one whole weight.

    Fractions are NetworKit's extension, in whose own files the two may differ. Those get a note.
    """
    n = len(body)
    listed = sparse.csr_array((weights, (sources, targets)), shape=(n, n))
    rows, columns = (listed != listed.T).nonzero()
    if not len(rows):
        return
    i, j = sorted((int(rows[0]), int(columns[0])))
    conflict = (
        f"node {j + 1} lists {i + 1} with the weight {listed[j, i]:.15g}, but {i + 1} lists "
        f"{j + 1} with {listed[i, j]:.15g}"
    )
    if (weights == np.rint(weights)).all():
        raise source.error(f"{conflict}. Give an edge one weight.", body[j].line)
    source.notes.append(f"of an edge's two weights the first is used: {conflict}")
