"""METIS graph files: a header, then line i lists the neighbours of node i."""

import numpy as np
from scipy import sparse

from gpunet.graph.assembly import Listing
from gpunet.readers import fields
from gpunet.readers.source import Source


def read(source: Source) -> Listing:
    lines = [
        (at, line) for at, line in enumerate(source.lines, 1) if line.lstrip()[:1] not in ("%", "#")
    ]
    first = next((i for i, (_, line) in enumerate(lines) if line.strip()), 0)
    top, header = (lines[first][0], lines[first][1].split()) if lines else (1, [])
    code = (header[2] if len(header) > 2 else "0").zfill(3)
    if not 2 <= len(header) <= 4 or len(code) > 3 or set(code) - {"0", "1"}:
        raise source.error('expected a METIS header, "nodes edges [format]".', top)
    n, m = (
        fields.count(source, header[0], top, "nodes"),
        fields.count(source, header[1], top, "edges"),
    )
    node_weights = fields.count(source, header[3], top, "node weights") if len(header) > 3 else 1
    skip, stride = int(code[0]) + int(code[1]) * node_weights, 1 + int(code[2])

    body = lines[first + 1 :]
    while len(body) > n and not body[-1][1].strip():
        body.pop()
    filled = [entry for entry in body if entry[1].strip()]
    if len(filled) == n < len(body):  # no node is isolated, so blank lines mean nothing
        body = filled
    if len(body) > n:
        raise fields.mismatch(source, "nodes", n, len(body), body[n][0])
    tokens: list[str] = []
    degrees = []
    for at, line in body:
        cells = line.split()[skip:]
        if len(cells) % stride:
            raise source.error("a neighbour has no weight, which the header's format needs.", at)
        tokens += cells
        degrees.append(len(cells) // stride)
    places = np.repeat([at for at, _ in body], degrees).tolist()
    rows = np.repeat(np.arange(len(body)), degrees)
    columns = fields.positions(source, tokens[::stride], n, places)
    weights = fields.weights(source, tokens[1::2], places) if stride == 2 else None
    loops = int((rows == columns).sum())
    if len(body) < n:
        raise fields.mismatch(source, "nodes", n, len(body), len(source.lines))
    if len(rows) not in (2 * m, 2 * m - loops):
        raise fields.mismatch(source, "edge ends", 2 * m, len(rows), top)
    listed = sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=(n, n))
    if (lone := (listed > listed.T).tocoo()).nnz:
        i, j = lone.row[0] + 1, lone.col[0] + 1
        raise source.error(f"node {i} lists {j}, but {j} does not list {i}.", body[i - 1][0])
    if skip:
        source.notes.append("the weights of nodes are skipped")
    once = rows <= columns
    return Listing(n, rows[once], columns[once], None if weights is None else weights[once], False)
