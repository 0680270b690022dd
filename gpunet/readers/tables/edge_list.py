"""Edge lists, as SNAP, KONECT, Gephi, STRING, NetworkX and spreadsheets write them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from gpunet._support.messages import option
from gpunet._support.text import counted
from gpunet.readers import fields, headings
from gpunet.readers.listing import Listing
from gpunet.readers.naming import with_labels
from gpunet.readers.options import ReadOptions
from gpunet.readers.tables import edge_rows, preamble
from gpunet.readers.tables.edge_layout import find_layout
from gpunet.readers.tables.header import Header, find_header
from gpunet.readers.tables.table import Table

WORD = re.compile(r"[^\W\d][^\d]{2,}")
FEWEST_COUNTED_EDGES = 3
RARE = 0.05  # the share of edges that touch no other, below which a first such edge stands out


def read(table: Table, options: ReadOptions) -> Listing:
    """A table with an edge in each row."""
    source = table.source
    comments = table.comments()
    is_declared = preamble.declares_counts(comments)
    header = find_header(table, options)
    if header.first_row >= len(table.sample) and not (is_declared or header.cells):
        raise source.error("there are no edges in it. Check that it is the file you mean.")
    for row in table.sample[: header.title_rows]:
        source.note_title(row.line)

    if header.cells or is_declared or options.header is not None or table.header is not None:
        listing = _read_below(table, header, options)
    else:
        listing = _read_below_counts(table, header, options) or _read_bare(table, header, options)
    return preamble.apply(source, comments, listing)


def _read_below(table: Table, header: Header, options: ReadOptions) -> Listing:
    source = table.source
    layout = find_layout(table, header, options)
    is_known = headings.named_ends(header.cells) or headings.twins(header.cells)
    is_given = table.header or options.header or options.columns is not None
    if header.cells and not (is_known or is_given or header.is_comment):
        source.notes.append(
            f"line {table.sample[header.first_row - 1].line} is taken as a header; if it is an "
            "edge, pass " + option("header", False)
        )
    if edge_rows.has_units(layout, table.sample[layout.first_row :]):
        source.notes.append(f"line {table.sample[layout.first_row].line} is skipped as units")
        layout.first_row += 1

    found = table.edge_columns(layout.first_row, layout.wanted)
    found = found or edge_rows.read_rows(table, layout, options.decimal)
    ends = found.ends
    if found.are_text:
        is_counted = len(ends.labels) == preamble.declared_nodes(table.comments())
        ends = with_labels(ends, source.notes, merges=not is_counted)

    listing = Listing(len(ends.labels), ends.sources, ends.targets, None, found.arcs, ends.labels)
    if layout.weight in found.numbers:
        listing.weights = found.numbers[layout.weight]
        listing.weight_column = layout.heading(layout.weight)
    if layout.length is not None:
        listing.lengths = found.numbers[layout.length]
        listing.length_column = layout.heading(layout.length)
    listing.unread_columns = layout.unread
    listing.is_guessed = not is_known
    return listing


def _read_below_counts(table: Table, header: Header, options: ReadOptions) -> Listing | None:
    """The list under a first row that gives the numbers of its nodes and edges, if it does."""
    source = table.source
    first, *below = table.sample[header.first_row :]
    cells = first.filled()
    if not below or len(cells) > 3 or not all(map(fields.WHOLE_NUMBER.fullmatch, cells)):
        return None
    *sizes, last = map(int, cells)
    edges = table.length - header.first_row - 1
    is_narrower = all(len(row.filled()) > len(cells) for row in below)
    if len(set(sizes)) > 1 or (sizes and last != edges):
        return None
    if not is_narrower and edges < FEWEST_COUNTED_EDGES:
        return None

    with source.on_trial() as trial:
        listing = _read_below(table, Header(header.first_row + 1), options)
        labels: list[Any] = list(() if listing.labels is None else listing.labels)
        nodes = sizes[0] if sizes else last
        are_ids = all(isinstance(label, int | np.integer) for label in labels)
        fills_range = are_ids and min(labels) >= 0 and nodes - 1 <= max(labels) <= nodes
        fits = listing.n == nodes or (listing.n < nodes and fills_range)
        joins_nodes = not is_narrower and {nodes, last} <= set(labels)
        trial.is_kept = (fits or (not sizes and last == edges)) and not joins_nodes

    if fits and joins_nodes:
        source.doubts.append(
            f"line {first.line} is read as an edge, but also fits as the numbers of nodes and "
            "edges. To skip it, pass " + option("header", True) + "."
        )
    if not trial.is_kept:
        return None
    skipped = f"line {first.line} gives the size of the network, and is no edge"
    if fits and listing.n < nodes:
        lone = counted(nodes - listing.n, "node that has no edges is", "nodes that have none are")
        source.notes.append(f"{lone} left out")
    if is_narrower:
        source.notes.append(skipped)
    else:
        source.doubts.append(f"{skipped}. If it is one, pass " + option("header", False) + ".")
    return listing


def _read_bare(table: Table, header: Header, options: ReadOptions) -> Listing:
    """A list with no sign of a header, unless its first edge turns out to touch no other."""
    source = table.source
    first = table.sample[header.first_row]
    with source.on_trial() as trial:
        listing = _read_below(table, header, options)
        names = _names_that_stand_out(listing)
        trial.is_kept = not (names and _are_like_headings(names, listing))

    neither = f"neither name on line {first.line} comes again, so it"
    if not trial.is_kept:
        source.doubts.append(
            f"{neither} is taken as a header. If it is an edge, pass "
            + option("header", False)
            + "."
        )
        given = replace(options, header=True)
        return _read_below(table, Header(header.first_row + 1, first.cells), given)
    if names and all(map(WORD.fullmatch, names)):
        source.doubts.append(
            f"{neither} may be a header. It is read as an edge; to skip it, pass "
            + option("header", True)
            + ", or else "
            + option("header", False)
            + "."
        )
    return listing


def _names_that_stand_out(listing: Listing) -> list[str]:
    """Those of the first edge, if they are text, and it touches no other where nearly all do."""
    assert listing.labels is not None
    if len(listing.sources) < 3:
        return []
    ends = [listing.sources[0], listing.targets[0]]
    names: list[Any] = [listing.labels[end] for end in ends]
    if not all(isinstance(name, str) and not fields.is_number(name) for name in names):
        return []
    if any(
        np.count_nonzero(column == end) > 1
        for column in (listing.sources, listing.targets)
        for end in ends
    ):
        return []
    degrees = np.bincount(np.concatenate([listing.sources, listing.targets]))
    is_alone = (degrees[listing.sources] == 1) & (degrees[listing.targets] == 1)
    return names if is_alone[0] and is_alone[1:].mean() < RARE else []


def _are_like_headings(names: list[str], listing: Listing) -> bool:
    """Words for a node, or twins such as level_0 and level_1 among names of another form."""
    assert listing.labels is not None
    if all(map(headings.is_word_for_node, names)):
        return True
    stem = headings.words_of(names[0])[:1]
    others = [str(listing.labels[node]) for node in (listing.sources[1], listing.targets[-1])]
    is_like_others = any(headings.words_of(other)[:1] == stem for other in others)
    return bool(headings.twins(names)) and len(names[0]) > 1 and not is_like_others
