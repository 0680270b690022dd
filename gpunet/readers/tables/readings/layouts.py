"""Whether a table is a list of edges, lists of neighbours or a matrix."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from gpunet._support.messages import option
from gpunet.readers import fields, headings
from gpunet.readers.cells import WHOLE, Kind
from gpunet.readers.options import ReadOptions
from gpunet.readers.tables.matrix import (
    FEW_ROWS,
    NO_VALUE,
    WIDEST_EDGE_LIST,
    Extent,
    are_entries,
    find_extent,
)
from gpunet.readers.tables.readings import tops
from gpunet.readers.tables.readings.marks import CLEAR_OVERLAP
from gpunet.readers.tables.table import Column, Row, Table
from gpunet.readers.weighing import Fit, Reading

ZERO = re.compile(r"[-0.,]*([eE][-+0-9]+)?|false", re.IGNORECASE)
BINARY = {"", "0", "1", "true", "false"}
RAGGED = 3  # so many different widths are more than a weight that is sometimes missing
WIDEST_EDGE = 3  # cells: two ends and a weight
VERY_WIDE = 7  # columns of nothing but numbers

# The shares of zeros that show a block of numbers to be a matrix.
ZEROS_OF_SQUARE = 0.25
ZEROS_OF_PART = 0.4
ZEROS_OF_NAMED = 0.2

WORDS_FOR = {
    "edgelist": "with an edge in each row",
    "adjlist": "with a node and its neighbours in each row",
    "adjacency": "as an adjacency matrix",
    "biadjacency": "as a two-mode matrix, unless it is a square one that is truncated",
}


def readings(table: Table, format: str | None, options: ReadOptions) -> Iterator[Reading[str]]:
    """A list of edges is always likely, so the fit of another layout is measured against that."""

    def reading(layout: str, fit: Fit) -> Reading[str]:
        return Reading(layout, fit, WORDS_FOR[layout], option("format", layout))

    names_a_column = {options.weight or "weight", options.length or "weight"} != {"weight"}
    if format is not None or options.columns is not None or names_a_column or table.declares_counts:
        yield reading(format or "edgelist", Fit.CERTAIN)
        return
    yield reading("adjlist", _fit_of_lists(table, options))
    if len(table.sample) > 1:
        layout, fit = _fit_of_matrix(table, options)
        if options.two_mode and layout == "biadjacency" and fit > Fit.POOR:
            fit = Fit.VERY_LIKELY if fit is Fit.PLAUSIBLE else Fit.CERTAIN
        yield reading(layout, fit)
    yield reading("edgelist", Fit.LIKELY)


def names_in(row: Row) -> list[str]:
    """A node and its neighbours. A colon may follow the node."""
    node, *neighbours = row.filled()
    return [node.removesuffix(":") or node, *(name for name in neighbours if name != ":")]


def _fit_of_lists(table: Table, options: ReadOptions) -> Fit:
    """Rows of unequal length that hold nothing but nodes."""
    top = tops.evident(table, options)
    rows = [names_in(row) for row in table.sample[top.first_row :]]
    widths = {len(names) for names in rows}
    if top.header or len(widths) < 2:
        return Fit.POOR
    is_rectangle = len({len(row.cells) for row in table.sample}) == 1 and table.header is None
    has_gaps = any(row.cells[: len(row.filled())] != row.filled() for row in table.sample)
    cells = list(itertools.chain(*rows))
    are_ids = all(map(WHOLE.fullmatch, cells))
    if is_rectangle and has_gaps:
        return Fit.POOR
    if not are_ids and any(map(fields.is_plain_number, cells)):
        return Fit.POOR

    heads = {names[0] for names in rows}
    further = {name for names in rows for name in names[2:]}
    each_node_once = len(heads) == len(rows) and all(len(set(x)) == len(x) for x in rows)
    recurring = further & (heads | {names[1] for names in rows if len(names) > 1})
    are_nodes = are_ids or len(recurring) >= CLEAR_OVERLAP * len(further)
    if len(widths) >= RAGGED and each_node_once and are_nodes:
        return Fit.CERTAIN
    if len(widths) >= RAGGED and min(widths) > 1 and max(widths) > WIDEST_EDGE + are_ids:
        return Fit.LIKELY if are_nodes else Fit.POOR
    is_closed = are_ids and each_node_once and further and recurring == further
    return Fit.PLAUSIBLE if is_closed else Fit.POOR


def _fit_of_matrix(table: Table, options: ReadOptions) -> tuple[str, Fit]:
    extent = find_extent(table, options)
    body = table.sample[extent.first_row :]
    above = extent.column_names or []
    if not body or len(extent.columns) < 2:
        return "adjacency", Fit.POOR
    has_end_words = any(headings.named_ends(row.cells) for row in table.sample[:FEW_ROWS])
    if extent.names is None:
        are_numbered = len({re.sub("[0-9]+", "#", name) for name in above}) == 1
        if extent.text_columns or (has_end_words and not are_numbered):
            return "adjacency", Fit.POOR
        return _fit_of_bare_numbers(table, extent, body)

    beside = [row.cell(extent.names) for row in body]
    if has_end_words:  # nodes may be called source and target, as in a flow network
        is_square = not extent.text_columns and sorted(beside) == sorted(above)
        return "adjacency", Fit.CERTAIN if is_square else Fit.POOR
    n = len(extent.columns)
    numeric_rows = sum(are_entries(extent.numbers_of(row)) for row in body)
    shared = {name.casefold() for name in beside} & {name.casefold() for name in above}
    is_nearly_square = len(body) <= n + 2 and (n > 2 or len(body) == 2)
    if is_nearly_square and numeric_rows > len(body) / 2 and len(shared) > min(n, len(body)) / 2:
        return "adjacency", Fit.CERTAIN
    is_block = len(set(beside)) == len(beside) and numeric_rows >= len(body) - 1
    if not is_block or extent.text_columns or (not above and n <= WIDEST_EDGE_LIST):
        return "biadjacency", Fit.POOR
    return "biadjacency", _fit_of_named_rows(table, extent, body)


def _zeros(extent: Extent, body: list[Row]) -> np.ndarray:
    def is_zero(cell: str) -> bool:
        return ZERO.fullmatch(cell) is not None or cell.casefold() in NO_VALUE

    return np.array([[is_zero(cell) for cell in extent.numbers_of(row)] for row in body])


def _fit_of_named_rows(table: Table, extent: Extent, body: list[Row]) -> Fit:
    """A block of numbers with a new name beside each row, whose first columns are no ids."""
    above = extent.column_names or []
    pairs = headings.known_pairs(above)
    has_weight_word = len(above) < WIDEST_EDGE_LIST and headings.named_weights(above)
    if has_weight_word or any(headings.say_which(above, pair) for pair in pairs):
        return Fit.POOR
    zeros = _zeros(extent, body)
    values = {cell.casefold().removesuffix(".0") for row in body for cell in extent.numbers_of(row)}
    if values <= BINARY or (zeros.mean() >= ZEROS_OF_NAMED and zeros[:, 0].any() and len(body) > 1):
        return Fit.CERTAIN

    one, other = (Column(body, column) for column in extent.columns[:2])
    header = table.sample[extent.title_rows]
    has_corner = header.cell(extent.names or 0) and len(header.cells) > len(above) > 0
    is_narrow = len(extent.columns) <= WIDEST_EDGE_LIST
    if has_corner and not table.has_row_names and one.kind is Kind.WHOLE and is_narrow:
        return Fit.POOR  # a name, an id and some numbers
    are_ids = one.kind is other.kind is Kind.WHOLE
    are_ends = are_ids and len(above) <= WIDEST_EDGE_LIST and one.overlap(other) >= CLEAR_OVERLAP
    if are_ends and (not table.has_row_names or pairs):
        return Fit.POOR  # an index, and two ends
    return Fit.VERY_LIKELY


def _fit_of_bare_numbers(table: Table, extent: Extent, body: list[Row]) -> tuple[str, Fit]:
    """For rows without names."""
    n = len(extent.columns)
    height = table.length - extent.first_row
    is_wide = n > WIDEST_EDGE_LIST
    cells = [extent.numbers_of(row) for row in body]
    widths = {len(row.cells) - extent.columns[0] for row in body}
    is_ragged = min(widths) < n and (not is_wide or len(widths) > 2)
    overflows = any(any(row.cells[extent.columns[-1] + 1 :]) for row in body)
    if n <= 2 or is_ragged or overflows or not all(map(are_entries, cells[:FEW_ROWS])):
        return "adjacency", Fit.POOR

    zeros = _zeros(extent, body)
    is_binary = len(set(itertools.chain(*cells))) <= 2
    is_sparse = is_wide and zeros.mean() > ZEROS_OF_PART
    if height != n and not (len(body) < n <= height and is_wide):
        has_empty_ends = is_sparse and zeros[:, :2].mean(0).min() > ZEROS_OF_NAMED
        folds = has_empty_ends or (is_binary and max(n, height) > WIDEST_EDGE_LIST)
        is_no_list = (folds and height > 1) or (is_sparse and height < n)
        is_block = n >= VERY_WIDE or (n > WIDEST_EDGE and zeros.mean() > ZEROS_OF_PART)
        is_block = is_block and not headings.known_pairs(extent.column_names or [])
        return "biadjacency", Fit.LIKELY if is_no_list else Fit.PLAUSIBLE if is_block else Fit.POOR

    corner = [row[: len(body)] for row in cells]
    has_zero_diagonal = bool(zeros.diagonal().all())
    is_symmetric = [list(column) for column in zip(*corner, strict=True)] == corner
    signs = has_zero_diagonal + is_symmetric + is_binary
    if signs >= 2 or (
        is_wide and (has_zero_diagonal or is_symmetric or zeros.mean() > ZEROS_OF_SQUARE)
    ):
        return "adjacency", Fit.CERTAIN
    if not (is_wide or has_zero_diagonal):
        return "adjacency", Fit.POOR
    if table.header is None:
        return "adjacency", Fit.LIKELY
    # Programs rely on frames opening, so they get no tie.
    return "adjacency", Fit.VERY_LIKELY if is_wide else Fit.PLAUSIBLE
