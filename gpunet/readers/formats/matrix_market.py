"""Matrix Market files, in coordinate or array form."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gpunet._support.messages import option
from gpunet.backends import Floats, Integers, host_backend, scratch, spans
from gpunet.readers import fields
from gpunet.readers.listing import Listing, Matrix
from gpunet.readers.source import NotInParts, Source
from gpunet.readers.tables import bulk
from gpunet.readers.tables.table import Row, Wanted

COMMENTS = ("%", "#")
FORMS = {"coordinate", "array"}
MIRRORED = {"symmetric", "skew-symmetric", "hermitian"}
SYMMETRIES = {"general", *MIRRORED}

Entries = tuple[Integers, Integers, Floats | None]


class Header(NamedTuple):
    """The banner and the size line."""

    banner: set[str]
    sizes: list[str]
    line: int  # of the sizes
    end: int  # where the entries begin in the text

    @property
    def has_one_triangle(self) -> bool:
        """Whether each entry stands for its mirror image too."""
        return not self.banner.isdisjoint(MIRRORED)

    @property
    def is_skew(self) -> bool:
        """Whether that image has the opposite sign."""
        return "skew-symmetric" in self.banner


def read(
    source: Source, *, is_two_mode: bool, later: Iterable[Source] | None = None
) -> Listing | Matrix:
    """A real matrix, which is square unless it is two-mode. A long one goes on in `later`."""
    header = _read_header(source)
    if "complex" in header.banner:
        raise source.error("the entries are complex. Save their absolute values instead.", line=1)
    is_dense = "array" in header.banner
    if later is not None and (is_dense or is_two_mode):
        raise NotInParts
    expected = ["rows", "columns"] if is_dense else ["rows", "columns", "entries"]
    if len(header.sizes) != len(expected):
        raise source.error(f"the size line, {' '.join(expected)}, is missing.", header.line)
    n, width = (fields.node_count(source, text, header.line) for text in header.sizes[:2])
    if n != width and (header.has_one_triangle or not is_two_mode):
        raise source.error(
            f"an adjacency matrix must be square, but this is {n} × {width}. If this line is an "
            "entry, the size line is missing: add it. For two kinds of node, pass "
            + option("two_mode", True)
            + ".",
            header.line,
        )
    if is_dense:
        return _read_array(source, header, n, width)
    listing = _read_coordinates(source, header, (n, width), later)
    if not is_two_mode:
        return listing
    values = np.ones(len(listing.sources)) if listing.weights is None else listing.weights
    B = sparse.coo_array((values, (listing.sources, listing.targets)), (n, width))
    return Matrix(B if listing.arcs else B + B.T - sparse.diags_array(B.diagonal()))


def _read_header(source: Source) -> Header:
    banner: set[str] = set()
    line = 0
    end = 0
    while end < len(source.text):
        start = end
        end = source.text.index("\n", start) + 1
        text = source.text[start:end].strip()
        line += 1
        if not banner:
            if text.lstrip("% ").lower().startswith("matrixmarket"):
                banner = set(text.lower().split())
        elif text and not text.startswith(COMMENTS):
            if banner.isdisjoint(FORMS) or banner.isdisjoint(SYMMETRIES):
                break
            return Header(banner, text.split(), line, end)
    raise source.error(
        'expected a banner such as "%%MatrixMarket matrix coordinate real general", then a size '
        "line. For a plain list of edges, pass " + option("format", "edgelist") + ".",
        line if banner else 1,
    )


def _read_coordinates(
    source: Source, header: Header, shape: tuple[int, int], later: Iterable[Source] | None
) -> Listing:
    rows, columns, values = _read_entries(source, header, shape)
    if later is not None:
        without_header = header._replace(line=0, end=0)
        others = (_read_entries(part, without_header, shape) for part in later)
        rows, columns, values = _spooled(itertools.chain([(rows, columns, values)], others))
    declared = fields.count(source, header.sizes[2], header.line, "entries")
    if len(rows) != declared:
        raise fields.mismatch(source, "entries", declared, len(rows), header.line)
    if header.is_skew and values is not None:
        host = host_backend()
        rows, columns = (spans.concatenate(host, x) for x in ([rows, columns], [columns, rows]))
        values = spans.concatenate(host, [values, spans.elementwise(host, np.negative, values)])
    are_arcs = header.is_skew or not header.has_one_triangle
    return Listing(shape[0], rows, columns, values, are_arcs)


def _spooled(parts: Iterable[Entries]) -> Entries:
    rows, columns, values = map(scratch.Spool, (np.int32, np.int32, np.float64))
    for own_rows, own_columns, own_values in parts:
        rows.append(own_rows)
        columns.append(own_columns)
        if own_values is not None:
            values.append(own_values)
    return rows.mapped(), columns.mapped(), values.mapped() if len(values) else None


def _read_entries(source: Source, header: Header, shape: tuple[int, int]) -> Entries:
    """Between 0-based positions."""
    has_values = "pattern" not in header.banner
    width = 3 if has_values else 2
    wanted = Wanted(source=0, target=1, numbers=(2,) if has_values else ())
    edges = bulk.read_edges(source.text[header.end :], None, width, wanted)
    if edges is not None:
        rows, columns, numbers = edges
        if (
            min(rows.min(), columns.min()) >= 1
            and rows.max() <= shape[0]
            and columns.max() <= shape[1]
        ):
            return rows - 1, columns - 1, numbers.get(2)

    body = _body(source, header)
    for line, cells in body:
        if len(cells) != width:
            expected = "a row, a column and a value" if has_values else "a row and a column"
            raise source.error(f"expected {expected}, found {fields.shown(' '.join(cells))}.", line)
    lines = [row.line for row in body]
    rows = fields.positions(source, [row.cells[0] for row in body], shape[0], lines)
    columns = fields.positions(source, [row.cells[1] for row in body], shape[1], lines)
    values = fields.weights(source, [row.cells[2] for row in body], lines) if has_values else None
    return rows, columns, values


def _read_array(source: Source, header: Header, n: int, width: int) -> Matrix:
    """The values go down the columns, of the lower triangle if there is only one."""
    body = _body(source, header)
    texts = [cell for row in body for cell in row.cells]
    first_diagonal = 1 if header.is_skew else 0
    side = n - first_diagonal
    expected = side * (side + 1) // 2 if header.has_one_triangle else n * width
    if len(texts) != expected:
        raise fields.mismatch(source, "entries", expected, len(texts), header.line)
    values = fields.weights(source, texts, [row.line for row in body for _ in row.cells])
    if not header.has_one_triangle:
        return Matrix(values.reshape(width, n).T)
    upper = np.zeros((n, n))
    upper[np.triu_indices(n, first_diagonal)] = values
    mirror_sign = -1 if header.is_skew else 1
    return Matrix(upper.T + mirror_sign * np.triu(upper, 1))


def _body(source: Source, header: Header) -> list[Row]:
    numbered = enumerate(source.lines[header.line :], header.line + 1)
    rows = (Row(line, text.split()) for line, text in numbered)
    return [row for row in rows if row.cells and not row.cells[0].startswith(COMMENTS)]
