"""Matrices as tables: adjacency matrices and two-mode ones, with or without names."""

import difflib
import itertools
import re
from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np
from scipy import sparse

from gpunet._support.messages import option
from gpunet._support.text import counted
from gpunet.backends import Integers
from gpunet.readers import fields, headings
from gpunet.readers.listing import Listing
from gpunet.readers.naming import as_labels_if_text, canonical, two_mode_labels
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import FileError, Source
from gpunet.readers.tables.decimals import read_numbers
from gpunet.readers.tables.edge_rows import ROUNDING_OF_TOTAL
from gpunet.readers.tables.matrix_shape import NO_VALUE, TRUTHS, Shape, find_shape
from gpunet.readers.tables.table import Block, Table

MatrixKind = Literal["adjacency", "biadjacency"]

PLAIN_ZEROS = ("", "0", "0.0", "False", "FALSE", "false")
PLACEHOLDER = re.compile(r"(?:[VX]|Var|Column ?|Unnamed: )?([0-9]+)", re.IGNORECASE)
ALIKE = 0.6  # as `difflib` measures it, from which two names are spellings of one
SMALL = 3  # nodes, among which a zero diagonal or symmetry may be chance


def read(table: Table, options: ReadOptions, kind: MatrixKind | None) -> Listing:
    """A matrix of the kind given, or else of the kind that its names show."""
    source = table.source
    honoured = ("delimiter", "header", "comments", "decimal", "variable")
    options.refuse_all_but(honoured, "a matrix")
    if not table.sample:
        raise source.error("there is no matrix in it.")
    shape = find_shape(table, options)
    for row in table.sample[: shape.title_rows]:
        source.note_title(row.line)
    if shape.text_columns:
        source.notes.append("columns of text are skipped")
    block = table.block(shape.first_row, shape.names, shape.columns)
    block = _without_totals(source, block or _read_block(table, shape, options.decimal))

    if kind == "biadjacency":
        return _two_mode(source, block)
    if block.row_names is not None and block.column_names is not None:
        return _by_names(source, block, may_be_two_mode=kind is None)
    if kind is None and block.row_names is not None and not _looks_square(block):
        return _two_mode(source, block)
    if block.shape[0] != block.shape[1]:
        raise _not_square(source, block)
    source.notes.append("the table is read as an adjacency matrix")
    names = block.column_names if block.row_names is None else block.row_names
    return _one_mode(block, names, block.columns)


def _read_block(table: Table, shape: Shape, decimal: str | None) -> Block:
    source = table.source
    width = len(shape.columns)
    end = shape.columns[-1] + 1 if shape.columns else 0
    table_width = max(end, len(table.sample[shape.title_rows].cells))
    row_names = []
    row_lengths: list[int] = []
    columns = []
    texts = []
    lines = []
    for row in itertools.islice(table.rows(), shape.first_row, None):
        if len(row.cells) < end or any(row.cells[table_width:]):
            found = len(row.cells) - (end - width)
            raise source.error(f"expected a row of {width} numbers, found {found}.", row.line)
        name = row.cell(shape.names or 0)
        cells = shape.numbers_of(row)
        filled = [column for column, cell in enumerate(cells) if cell not in PLAIN_ZEROS]
        diagonal = _diagonal(shape, name, len(row_lengths))
        if diagonal in filled and cells[diagonal].casefold() in NO_VALUE:
            filled.remove(diagonal)
        row_names.append(name)
        row_lengths.append(len(filled))
        columns += filled
        texts += [TRUTHS.get(cells[column].casefold(), cells[column]) for column in filled]
        lines += [row.line] * len(filled)

    values = read_numbers(source, texts, lines, decimal)
    keep = values != 0
    rows = np.arange(len(row_lengths)).repeat(row_lengths)
    beside = None if shape.names is None else [canonical(name) for name in row_names]
    above = shape.column_names and [canonical(name) for name in shape.column_names]
    size = len(row_lengths), width
    return Block(size, beside, above, rows[keep], np.array(columns, np.int64)[keep], values[keep])


def _diagonal(shape: Shape, name: str, row: int) -> int:
    """The column in which a node meets itself, where R and people write that there is no value."""
    names = shape.column_names or []
    if shape.names is None or names[row : row + 1] == [name] or name not in names:
        return row
    return names.index(name)


def _without_totals(source: Source, block: Block) -> Block:
    """A last row or column that is called so, and that is the sum of the others."""
    for what in ("row", "column"):
        height, width = block.shape
        is_last = block.rows == height - 1
        names = block.row_names
        if names and headings.is_total(str(names[-1])):
            totals = np.bincount(block.columns[is_last], block.values[is_last], width)
            sums = np.bincount(block.columns[~is_last], block.values[~is_last], width)
            is_given = totals != 0  # the corner may be empty
            if is_given.any() and np.allclose(totals[is_given], sums[is_given], ROUNDING_OF_TOTAL):
                source.notes.append(f"the last {what} is skipped as totals")
                entries = (array[~is_last] for array in (block.rows, block.columns, block.values))
                block = Block((height - 1, width), names[:-1], block.column_names, *entries)
        block = _transposed(block)
    return block


def _transposed(block: Block) -> Block:
    height, width = block.shape
    names = block.column_names, block.row_names
    return Block((width, height), *names, block.columns, block.rows, block.values)


def _by_names(source: Source, block: Block, *, may_be_two_mode: bool) -> Listing:
    """One set of names makes an adjacency matrix, and two disjoint sets a two-mode network."""
    assert block.row_names is not None
    assert block.column_names is not None
    beside = [str(name) for name in block.row_names]
    above = [str(name) for name in block.column_names]
    is_square = len(beside) == len(above)
    if is_square and (rows := _row_of_each_column(source, above, beside)) is not None:
        return _one_mode(block, block.row_names, rows[block.columns])

    is_cut_short = len(beside) < len(above) and above[: len(beside)] == beside
    if is_cut_short or not (may_be_two_mode or is_square):
        raise _not_square(source, block)
    if len(set(beside)) < len(beside) or len(set(above)) < len(above):
        raise source.error("its rows or columns repeat a name. Give each its own.")
    are_numbered = _are_placeholders(above)
    if not (set(beside).isdisjoint(above) or (is_square and are_numbered)):
        return _on_all_names(source, block)

    as_two_mode = option("format", "biadjacency")
    if is_square and (not may_be_two_mode or _looks_square(block, is_likely=are_numbered)):
        taken = "the columns are named otherwise than the rows, and are taken in their order"
        if are_numbered or not may_be_two_mode:
            source.notes.append(taken)
        else:
            source.doubts.append(f"{taken}. For a two-mode network, pass " + as_two_mode + ".")
        return _one_mode(block, block.row_names, block.columns)
    if is_square and are_numbered:
        source.doubts.append(
            "the numbered columns are read as a second kind of node. If they are the rows again, "
            "pass " + option("format", "adjacency") + "."
        )
    return _two_mode(source, block)


def _are_placeholders(names: list[str]) -> bool:
    """Whether they only count, as V1, V2 and so on do."""
    numbers = [match[1] if (match := PLACEHOLDER.fullmatch(name)) else "" for name in names]
    return any(numbers == [str(start + k) for k in range(len(names))] for start in (0, 1))


def _looks_square(block: Block, *, is_likely: bool = True) -> bool:
    """Whether the entries are those of an adjacency matrix: symmetric, or without a diagonal."""
    n, width = block.shape
    if n != width:
        return False
    A = sparse.csr_array((block.values, (block.rows, block.columns)), block.shape)
    has_zero_diagonal = not A.diagonal().any()
    is_symmetric = (A != A.T).nnz == 0 and A.nnz > np.count_nonzero(A.diagonal())
    if is_likely:
        return is_symmetric or has_zero_diagonal
    return is_symmetric and (has_zero_diagonal or n > SMALL) and n >= SMALL


def _row_of_each_column(source: Source, above: list[str], beside: list[str]) -> Integers | None:
    """By name, in any case, or by position for a name that is spelled a little otherwise."""
    if above == beside:
        return np.arange(len(above))
    row_named = {headings.plain(name): row for row, name in enumerate(beside)}
    row_named |= {name: row for row, name in enumerate(beside)}
    found = [row_named.get(name, row_named.get(headings.plain(name))) for name in above]
    unmatched = [column for column, row in enumerate(found) if row is None]
    rows = [column if row is None else row for column, row in enumerate(found)]
    are_few = len(unmatched) <= len(above) / 2
    are_alike = all(_are_alike(above[k], beside[k], roughly=are_few) for k in unmatched)
    if len(set(rows)) < len(rows) or not are_alike:
        return None
    if unmatched:
        first, *others = unmatched
        more = f", and {len(others)} more likewise" if others else ""
        source.notes.append(
            f"the column {fields.shown(above[first])} is taken for the row "
            f"{fields.shown(beside[first])}{more}"
        )
    return np.array(rows)


def _are_alike(column: str, row: str, *, roughly: bool) -> bool:
    """R puts an X before a heading that starts with a digit."""
    column = headings.plain(column)
    row = headings.plain(row)
    if column == "x" + row:
        return True
    differ_in_number = re.sub(r"\d", "", column) == re.sub(r"\d", "", row)
    is_close = difflib.SequenceMatcher(None, column, row).ratio() >= ALIKE
    return roughly and is_close and not differ_in_number


def _one_mode(block: Block, names: Sequence[Hashable] | None, targets: Integers) -> Listing:
    labels = None if names is None else as_labels_if_text(names)
    return Listing(block.shape[0], block.rows, targets, block.values, True, labels, is_matrix=True)


def _on_all_names(source: Source, block: Block) -> Listing:
    """A cross table of arcs lacks the rows of nodes that send none, and likewise the columns."""
    beside = list(block.row_names or ())
    names = list(dict.fromkeys([*beside, *(block.column_names or ())]))
    shared = sum(block.shape) - len(names)
    source.doubts.append(
        f"the rows and the columns share {counted(shared, 'name')} of {len(names):,}, and "
        "each name is taken for one node. For two kinds of node, pass "
        + option("format", "biadjacency")
        + "."
    )
    position = {name: place for place, name in enumerate(names)}
    nodes = np.array([position[name] for name in block.column_names or ()])
    return _one_mode(block._replace(shape=(len(names), len(names))), names, nodes[block.columns])


def _two_mode(source: Source, block: Block) -> Listing:
    height, width = block.shape
    left = list(block.row_names or range(1, height + 1))
    right = list(block.column_names or range(1, width + 1))
    source.note_two_modes(height)
    targets = block.columns + height
    return Listing(
        height + width, block.rows, targets, block.values, False, two_mode_labels(left, right)
    )


def _not_square(source: Source, block: Block) -> FileError:
    height, width = block.shape
    return source.error(
        f"an adjacency matrix must be square, but this has {height} rows of {width}. It may be "
        "truncated. If not, pass "
        + option("format", "biadjacency")
        + " for a two-mode network, or "
        + option("format", "edgelist")
        + "."
    )
