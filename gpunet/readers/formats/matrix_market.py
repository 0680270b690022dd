"""Matrix Market files, in coordinate or array form."""

import numpy as np

from gpunet.graph.assembly import Listing
from gpunet.readers import fields
from gpunet.readers.listing import Matrix
from gpunet.readers.source import Source
from gpunet.readers.tables import bulk


def read(source: Source) -> Listing | Matrix:
    banner, top, size, start = _header(source)
    if "complex" in banner:
        raise source.error("the entries are complex. Save their absolute values instead.", 1)
    dense, skew = "array" in banner, "skew-symmetric" in banner
    symmetric = skew or "symmetric" in banner or "hermitian" in banner
    if len(size) != 3 - dense:
        raise source.error(f"expected the size line, rows columns{' entries' * (not dense)}.", top)
    n, width = (fields.count(source, text, top, "nodes") for text in size[:2])
    if n != width:
        raise source.error(f"an adjacency matrix must be square, but this is {n} × {width}.", top)
    if dense:
        return _array(source, top, n, symmetric, skew)

    rows, columns, values = _entries(source, top, start, n, weighted="pattern" not in banner)
    if len(rows) != (declared := fields.count(source, size[2], top, "entries")):
        raise fields.mismatch(source, "entries", declared, len(rows), top)
    if skew and values is not None:
        rows, columns, values = (
            np.append(rows, columns),
            np.append(columns, rows),
            np.append(values, -values),
        )
    return Listing(n, rows, columns, values, skew or not symmetric)


def _header(source: Source) -> tuple[list[str], int, list[str], int]:
    """The banner's words, the size line's number and words, and where the entries begin."""
    text, banner, start, at = source.text, list[str](), 0, 0
    while start < len(text):
        end = text.index("\n", start) + 1
        line, start, at = text[start:end].strip(), end, at + 1
        if not banner and line.lstrip("% ").lower().startswith("matrixmarket"):
            banner = line.lower().split()
        elif banner and line and not line.startswith(("%", "#")):
            if "coordinate" not in banner and "array" not in banner:
                break
            kinds = {"general", "symmetric", "skew-symmetric", "hermitian"}
            if kinds.isdisjoint(banner):
                break
            return banner, at, line.split(), start
    raise source.error(
        'expected a banner such as "%%MatrixMarket matrix coordinate real general", then a size '
        'line. For a plain list of edges, pass format="edgelist".',
        at if banner else 1,
    )


def _entries(
    source: Source, top: int, start: int, n: int, *, weighted: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    parsed = bulk.numeric_columns(
        source.text[start:], None, 2 + weighted, (0, 1, 2 if weighted else None)
    )
    if parsed is not None and all(ids.min() >= 1 and ids.max() <= n for ids in parsed[:2]):
        return parsed[0] - 1, parsed[1] - 1, parsed[2]
    places, cells = _body(source, top)
    for at, row in zip(places, cells, strict=True):
        if len(row) != 2 + weighted:
            expected = "a row, a column and a value" if weighted else "a row and a column"
            raise source.error(f"expected {expected}, found {fields.shown(' '.join(row))}.", at)
    rows, columns = (fields.positions(source, [row[i] for row in cells], n, places) for i in (0, 1))
    return (
        rows,
        columns,
        fields.weights(source, [row[2] for row in cells], places) if weighted else None,
    )


def _body(source: Source, top: int) -> tuple[list[int], list[list[str]]]:
    split = [(at, line.split()) for at, line in enumerate(source.lines[top:], top + 1)]
    split = [(at, row) for at, row in split if row and not row[0].startswith(("%", "#"))]
    return [at for at, _ in split], [row for _, row in split]


def _array(source: Source, top: int, n: int, symmetric: bool, skew: bool) -> Matrix:
    cells = [(cell, at) for at, row in zip(*_body(source, top), strict=True) for cell in row]
    expected = n * (n + 1 - 2 * skew) // 2 if symmetric else n * n
    if len(cells) != expected:
        raise fields.mismatch(source, "entries", expected, len(cells), top)
    values = fields.weights(source, [cell for cell, _ in cells], [at for _, at in cells])
    if not symmetric:
        return Matrix(values.reshape(n, n).T)
    upper = np.zeros((n, n))
    upper[np.triu_indices(n, skew)] = values  # the lower triangle by columns
    return Matrix(upper.T + np.triu(upper, 1) * (-1 if skew else 1))
