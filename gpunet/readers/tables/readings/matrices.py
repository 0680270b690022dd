"""Whether the columns of a matrix are its rows again, or a second kind of node."""

import difflib
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy import sparse

from gpunet._support.messages import option
from gpunet._support.text import counted
from gpunet.backends import Integers
from gpunet.readers import fields, headings
from gpunet.readers.cells import as_labels
from gpunet.readers.listing import MATRIX_ENDS, Listing, Origin
from gpunet.readers.source import FileError, Source
from gpunet.readers.tables.table import Block, Table
from gpunet.readers.two_mode import on_two_sides
from gpunet.readers.weighing import Fit, Reading

PLACEHOLDER = re.compile(r"(?:[VX]|Var|Column ?|Unnamed: )?([0-9]+)", re.IGNORECASE)
ALIKE = 0.6  # as `difflib` measures it, from which two names are spellings of one
SMALL = 3  # nodes, among which a zero diagonal or symmetry may be chance

ORIGIN = Origin(ends=(MATRIX_ENDS,))
AS_ONE_MODE = option("format", "adjacency")
AS_TWO_MODE = option("format", "biadjacency")

Build = Callable[[], Listing]


def readings(
    source: Source, block: Block, format: str | None, two_mode: bool | None
) -> Iterator[Reading[Build]]:
    """One set of names makes an adjacency matrix, and two disjoint sets a two-mode network."""
    if two_mode is not None and format == ("adjacency" if two_mode else "biadjacency"):
        raise source.error(option("format", format) + " contradicts " + option("two_mode") + ".")
    may_be_two_mode = format != "adjacency" and two_mode is not False
    is_square = block.shape[0] == block.shape[1]
    is_named = block.row_names is not None and block.column_names is not None

    def as_two_mode(fit: Fit) -> Reading[Build]:
        build: Build = partial(_two_mode, source, block)
        return Reading(build, fit, "as a two-mode network", AS_TWO_MODE)

    if (
        format == "biadjacency"
        or two_mode
        or (not is_named and block.row_names and may_be_two_mode and not _looks_square(block))
    ):
        yield as_two_mode(Fit.CERTAIN)
    elif not is_square and not (is_named and format is None):
        raise _not_square(source, block)
    elif not is_named:
        source.note("the table is read as an adjacency matrix")
        names = block.row_names or block.column_names
        yield Reading(partial(_one_mode, block, names, block.columns), Fit.CERTAIN)
    else:
        one_mode, fit_of_two_modes = _by_names(source, block, may_be_two_mode)
        if two_mode is False:
            fit_of_two_modes = Fit.POOR
        yield one_mode
        yield as_two_mode(fit_of_two_modes)


def _by_names(source: Source, block: Block, may_be_two_mode: bool) -> tuple[Reading[Build], Fit]:
    """The reading as one mode, and how well two modes fit."""
    beside = [str(name) for name in block.row_names or ()]
    above = [str(name) for name in block.column_names or ()]
    is_square = len(beside) == len(above)
    if is_square and (rows := _row_of_each_column(source, above, beside)) is not None:
        by_name: Build = partial(_one_mode, block, block.row_names, rows[block.columns])
        return Reading(by_name, Fit.CERTAIN), Fit.POOR
    if len(beside) < len(above) and above[: len(beside)] == beside:
        raise _not_square(source, block)
    if len(set(beside)) < len(beside) or len(set(above)) < len(above):
        raise source.error("its rows or columns repeat a name. Give each its own.")

    are_numbered = is_square and _are_placeholders(above)
    shared = len(set(beside) & set(above))
    if (shared and not are_numbered) or not (is_square or may_be_two_mode):
        what = f"with the {counted(shared, 'name')} that rows and columns share as the same nodes"
        reading: Reading[Build] = Reading(
            partial(_on_all_names, block), Fit.LIKELY, what, option("two_mode", False)
        )
        return reading, Fit.PLAUSIBLE

    def in_order() -> Listing:
        source.note("the columns are named otherwise than the rows, and are taken in their order")
        return _one_mode(block, block.row_names, block.columns)

    if not may_be_two_mode or (are_numbered and _looks_square(block)):
        fit = Fit.CERTAIN
    elif _looks_square(block, is_likely=False):
        fit = Fit.VERY_LIKELY
    else:
        fit = Fit.PLAUSIBLE if are_numbered else Fit.POOR
    return Reading(in_order, fit, "with its columns as its rows again", AS_ONE_MODE), Fit.LIKELY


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
    labels = None if names is None else as_labels(names)
    n = block.shape[0]
    return Listing(
        n, block.rows, targets, block.values, True, labels, is_matrix=True, origin=ORIGIN
    )


def _on_all_names(block: Block) -> Listing:
    """A cross table of arcs lacks the rows of nodes that send none, and likewise the columns."""
    names = list(dict.fromkeys([*(block.row_names or ()), *(block.column_names or ())]))
    position = {name: place for place, name in enumerate(names)}
    nodes = np.array([position[name] for name in block.column_names or ()])
    return _one_mode(block._replace(shape=(len(names), len(names))), names, nodes[block.columns])


def _two_mode(source: Source, block: Block) -> Listing:
    height, width = block.shape
    left = block.row_names or range(1, height + 1)
    right = block.column_names or range(1, width + 1)
    listing = Listing(0, block.rows, block.columns, block.values, origin=ORIGIN)
    return on_two_sides(source, listing, left, right)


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


def warn_of_half_matrix(table: Table, listing: Listing) -> None:
    """People fill in only half of a symmetric matrix."""
    cells = [cell for row in table.sample[1:] for cell in row.cells]
    if not listing.is_matrix or 3 * cells.count("") < len(cells):
        return
    upward = np.count_nonzero(listing.sources < listing.targets)
    downward = np.count_nonzero(listing.sources > listing.targets)
    has_zeros = "0" in cells  # so that a blank is something else
    is_filled = has_zeros or 4 * (upward + downward) > listing.n * (listing.n - 1)
    if is_filled and not (upward and downward) and upward + downward > SMALL + 1:
        choice = option("directed", False) + "; or else " + option("directed", True)
        table.source.doubts.append(
            "only one half of the matrix is filled in, and is read as arcs. If it stands for both, "
            "pass " + choice + "."
        )
