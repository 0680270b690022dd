"""Edge lists, as SNAP, KONECT, Gephi, STRING, NetworkX and spreadsheets write them."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from gpunet._support.messages import Message, option
from gpunet.backends import Floats
from gpunet.readers import fields
from gpunet.readers.listing import Listing
from gpunet.readers.naming import number_integers, number_names
from gpunet.readers.source import Source
from gpunet.readers.tables import bulk, delimited, preamble
from gpunet.readers.tables.decimals import read_numbers
from gpunet.readers.tables.delimited import SAMPLE_ROWS, Row
from gpunet.readers.tables.layout import THIRD_COLUMN, Layout, find_layout
from gpunet.readers.tables.options import TableOptions
from gpunet.readers.tables.preamble import Comment

DICTIONARY_WEIGHT = re.compile(r"""['"]weight['"]:\s*(?:np\.\w+\()?([^,})]+)""")


@dataclass
class Cells:
    """The text of the columns that are used, with an item for each edge."""

    lines: list[int] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    weights: list[str] = field(default_factory=list)
    edge_types: list[str] = field(default_factory=list)
    widths: list[int] = field(default_factory=list)


def read(source: Source, options: TableOptions) -> Listing:
    """A table with an edge in each row."""
    marks = options.comments
    delimiter, sample = delimited.first_rows(source, options)
    above = source.head()[: sample[0].line - 1] if sample else source.head()
    comments = _comments_among(above, marks)
    last_comment = comments[-1].text.lstrip(marks + " ") if comments else ""
    layout = find_layout(source, sample, last_comment.split(delimiter), options)
    if not sample and not preamble.declares_counts(comments):
        raise source.error("there are no edges in it. Check that it is the file you mean.")

    listing = None
    if len(sample) == SAMPLE_ROWS and layout.edge_type is None and options.decimal != ",":
        listing = _read_in_bulk(source, sample[layout.first_row], delimiter, layout)
    if listing is None:
        listing = _read_by_rows(source, sample, delimiter, layout, options)
    if layout.weight is not None:
        listing.weight_column = layout.heading(layout.weight)
    listing.unread_columns = layout.unread
    return preamble.apply(source, comments, listing)


def _comments_among(lines: list[str], marks: str) -> list[Comment]:
    numbered = enumerate(lines, 1)
    return [Comment(at, line.strip()) for at, line in numbered if delimited.is_comment(line, marks)]


def _read_in_bulk(
    source: Source, first: Row, delimiter: str | None, layout: Layout
) -> Listing | None:
    columns = bulk.EdgeColumns(layout.source, layout.target, layout.weight)
    if max(column or 0 for column in columns) >= len(first.cells):
        return None
    offset = 0
    for _ in range(first.line - 1):
        offset = source.text.index("\n", offset) + 1
    edges = bulk.read_edges(source.text[offset:], delimiter, len(first.cells), columns)
    if edges is None:
        return None
    labels, sources, targets = number_integers(edges.sources, edges.targets)
    return Listing(len(labels), sources, targets, edges.weights, labels=labels)


def _read_by_rows(
    source: Source, sample: list[Row], delimiter: str | None, layout: Layout, options: TableOptions
) -> Listing:
    rows = delimited.rows(source, source.lines, delimiter, options.comments)
    is_guessed = not layout.header and options.columns is None
    cells = _collect(source, itertools.islice(rows, layout.first_row, None), layout, is_guessed)
    _refuse_truncated(source, cells)
    if is_guessed and layout.weight is None and any(cells.weights) and not all(cells.weights):
        _refuse_split_names(source, cells)
        layout.weight = THIRD_COLUMN  # the sample had none

    weights = None if layout.weight is None else _weights(source, cells, options.decimal)
    arcs = None
    if any(cells.edge_types):
        arcs = np.array([edge_type == "directed" for edge_type in cells.edge_types])
    if sample:
        _check_comments(source, sample[0].line, cells.targets, options.comments)
    labels, sources, targets = number_names(cells.sources, cells.targets)
    return Listing(len(labels), sources, targets, weights, arcs, labels)


def _collect(source: Source, rows: Iterable[Row], layout: Layout, is_guessed: bool) -> Cells:
    found = Cells()
    weight_column = THIRD_COLUMN if is_guessed else layout.weight
    for row in rows:
        if row.cells == layout.header:
            source.notes.append(f"line {row.line} repeats the header, and is skipped")
            continue
        tail = row.cell(layout.source)
        head = row.cell(layout.target)
        if not (tail and head):
            names = f"one ({fields.shown(tail or head)})" if tail or head else "none"
            raise source.error(f"expected two node names, found {names}.", row.line)
        if layout.header and any(row.cells[len(layout.header) :]):
            raise source.error(
                f"there are {len(row.cells)} cells under {len(layout.header)} headings. "
                "Put quotes around a name or number that contains the delimiter.",
                row.line,
            )

        width = len(row.cells)
        weight = "" if weight_column is None else row.cell(weight_column)
        if is_guessed and weight.startswith("{"):  # NetworkX's dictionary of attributes
            in_dictionary = DICTIONARY_WEIGHT.search(" ".join(row.cells[THIRD_COLUMN:]))
            weight = in_dictionary[1] if in_dictionary else ""
            width = THIRD_COLUMN + 1
            if in_dictionary:
                layout.weight = THIRD_COLUMN

        found.lines.append(row.line)
        found.sources.append(tail)
        found.targets.append(head)
        found.weights.append(weight)
        found.widths.append(width)
        if layout.edge_type is not None:
            found.edge_types.append(row.cell(layout.edge_type).casefold())
    return found


def _refuse_truncated(source: Source, cells: Cells) -> None:
    """A last row that is shorter than all the others has been cut off."""
    rows_of_width = Counter(cells.widths)
    if len(cells.widths) <= 2 or len(rows_of_width) != 2:
        return
    short, full = sorted(rows_of_width)
    if cells.widths[-1] == short and rows_of_width[short] == 1:
        raise source.error(
            f"it ends after {short} of {full} cells, and looks truncated.", cells.lines[-1]
        )


def _refuse_split_names(source: Source, cells: Cells) -> None:
    """A third cell that only some rows have, and that is no number, may be part of a name."""
    third_cells = [pair for pair in zip(cells.lines, cells.weights, strict=True) if pair[1]]
    if all(fields.is_number(text) for _, text in third_cells):
        return
    first_line, _ = third_cells[0]
    raise source.error(
        "only some lines have a third cell. Put quotes around names that contain the delimiter, "
        "or pass " + Message("columns=(0, 1)", "--columns 1,2") + " to skip it.",
        first_line,
    )


def _weights(source: Source, cells: Cells, decimal: str | None) -> Floats | None:
    if not any(cells.weights):
        return None
    source.note_missing_weights(cells.weights.count(""))
    return read_numbers(source, [text or "1" for text in cells.weights], cells.lines, decimal)


def _check_comments(source: Source, first_line: int, targets: list[str], marks: str) -> None:
    """A line that starts with # is no comment where nodes have names like #python."""
    if not any(mark in source.text for mark in marks):
        return
    comments = _comments_among(source.lines, marks)
    marks_in_names = {name[0] for name in targets if name[0] in marks}
    for line, text in comments:
        if text[0] in marks_in_names and text[1:2].strip():
            raise source.error(
                f"this line may be a comment or an edge, as other names start with {text[0]}. Pass "
                + option("comments", "")
                + " to read it as an edge, or delete it.",
                line,
            )
    among_edges = sum(comment.line >= first_line for comment in comments)
    if among_edges:
        source.notes.append(f"comments among the edges are skipped ({among_edges:,} of them)")
