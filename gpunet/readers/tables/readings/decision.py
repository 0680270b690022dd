"""The one decision on how a table is read.

Each question lists its readings, with a fit for each. `weighing.choose` takes the best, warns of a
plausible rival, and refuses a tie.

1. Is it a list of edges, lists of neighbours or a matrix? (`layouts`)
2. For a matrix: are its columns its rows again, or a second kind of node? (`matrices`)
3. For edges: what stands above them? (`tops`) And which columns are their ends? (`ends`)

The edges are then checked for the marks of a misreading. (`marks`)
"""

import itertools
from collections.abc import Iterable
from typing import TypeVar

from gpunet._support.messages import option
from gpunet.readers import two_mode, weighing
from gpunet.readers.attributes import choose_sole_numbers
from gpunet.readers.listing import Listing, Origin
from gpunet.readers.naming import from_lists
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import NotInParts
from gpunet.readers.tables import matrix, preamble
from gpunet.readers.tables.edge_list import EdgeLists, LongTable
from gpunet.readers.tables.edge_plan import Pair, Top
from gpunet.readers.tables.readings import ends, layouts, marks, matrices, tops
from gpunet.readers.tables.table import Table

T = TypeVar("T")

LAYOUTS = ("edgelist", "adjacency", "biadjacency", "adjlist")
OF_ANY_LAYOUT = ("delimiter", "header", "comments", "variable")


def read(
    table: Table, format: str | None, options: ReadOptions, long: LongTable | None = None
) -> Listing:
    """The table in one of `LAYOUTS`, or else in the one that its cells show.

    With `long`, the table is the first part of that, which must be a list of edges.
    """
    readings = weighing.ranked(layouts.readings(table, format, options))
    if long is not None and readings[0].value != "edgelist":
        raise NotInParts
    layout = _choose(table, readings)
    if layout == "edgelist":
        return _read_edges(table, options, long)
    if layout == "adjlist":
        listing = _read_neighbours(table, options)
    else:
        listing = _read_matrix(table, format, options)
    choose_sole_numbers(listing, options)
    return listing


def likeliest_ends(
    table: Table, format: str | None, options: ReadOptions
) -> tuple[Top, Pair | None]:
    """For someone who has to choose. Only a list of edges has ends."""
    if weighing.ranked(layouts.readings(table, format, options))[0].value != "edgelist":
        return tops.evident(table, options), None
    lists = EdgeLists(table, options)
    top = weighing.ranked(tops.readings(lists))[0].value
    return top, ends.likeliest(lists, top).pair


def _choose(table: Table, readings: Iterable[weighing.Reading[T]]) -> T:
    return weighing.choose(table.source, readings, table.first_rows)


def _read_edges(table: Table, options: ReadOptions, long: LongTable | None) -> Listing:
    source = table.source
    lists = EdgeLists(table, options, long)
    top = _choose(table, tops.readings(lists))
    tops.note_skipped_rows(table, options, top)
    pairs = ends.readings(lists, top)
    chosen = _choose(table, pairs)
    listing = lists.chosen(top, chosen.pair)
    if not table.declares_counts:
        source.doubts += marks.doubts_about(chosen, options, has_rivals=len(pairs) > 1)
    listing = _as_declared(table, listing, options)
    is_open = options.two_mode is None and listing.sides is None and not chosen.is_named
    if is_open and not chosen.overlap and chosen.rows >= marks.ENOUGH_ROWS:
        source.note("no node is at both ends; " + option("two_mode", True) + " makes them sides")
    return listing


def _as_declared(table: Table, listing: Listing, options: ReadOptions) -> Listing:
    """With the direction and the sides that the comments or the caller give."""
    declares_two_modes = preamble.apply(table.source, table.comments(), listing)
    if declares_two_modes and options.two_mode is False:
        raise table.source.error("it declares two modes. Leave out " + option("two_mode") + ".")
    is_two_mode = declares_two_modes or options.two_mode
    return two_mode.with_ends_apart(table.source, listing) if is_two_mode else listing


def _read_neighbours(table: Table, options: ReadOptions) -> Listing:
    source = table.source
    options.refuse_all_but(OF_ANY_LAYOUT, "lists of neighbours")
    first_row = tops.above_lists(table, options)
    for row in table.sample[:first_row]:
        source.note_title(row.line)
    rows = itertools.islice(table.rows(), first_row, None)
    listing = from_lists(map(layouts.names_in, rows), source.notes)
    source.note("each row is read as a node and its neighbours")
    listing.origin = Origin(ends=("the first cell of each row and its other cells",))
    listing.is_guessed = True
    return _as_declared(table, listing, options)


def _read_matrix(table: Table, format: str | None, options: ReadOptions) -> Listing:
    options.refuse_all_but((*OF_ANY_LAYOUT, "decimal"), "a matrix")
    block = matrix.read_block(table, options)
    listing = _choose(table, matrices.readings(table.source, block, format, options.two_mode))()
    if options.directed is None:
        matrices.warn_of_half_matrix(table, listing)
    return listing
