"""Adjacency matrices as tables, with or without the nodes' names above and beside them."""

import re
from collections.abc import Iterable
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from gpunet.graph.assembly import Listing
from gpunet.readers import fields
from gpunet.readers.naming import named_ends, typed
from gpunet.readers.source import Source
from gpunet.readers.tables import delimited
from gpunet.readers.tables.delimited import Row
from gpunet.readers.tables.edge_list import TableOptions, first_rows, with_points

ZERO = re.compile(r"[-0.,]*([eE][-+0-9]+)?")
CHOICE = 'Pass format="adjacency" or format="edgelist".'


class Shape(NamedTuple):
    start: int  # the first row of numbers
    names: list[str] | None  # of the columns
    row_names: bool


def resembles(source: Source, options: TableOptions) -> bool:
    """Whether a table is a matrix and not a list of edges. An error, where it could be either."""
    rows = first_rows(source, options)[1]
    if (
        options.columns is not None
        or len(rows) < 2
        or any(named_ends(row.cells) for row in rows[:3])
    ):
        return False
    rows = [*_arranged(rows, _kept_columns(rows))]
    shape = _shape(rows)
    body = [row.cells[shape.row_names :] for row in rows[shape.start :]]
    n = len(shape.names or (body[0] if body else ()))
    if shape.names and shape.row_names:
        matching = {name.casefold() for name in shape.names} & {
            row.cells[0].casefold() for row in rows[shape.start :]
        }
        numeric = sum(map(_numeric, body)) > len(body) / 2
        return (
            numeric
            and len(matching) > min(n, len(body)) / 2
            and len(body) <= n + 1
            and (n > 2 or len(body) == 2)
        )
    if not body or n < 3 or shape.row_names or not all(map(_numeric, body[:3])):
        return False
    if (
        len(body) > n
        or any(len(cells) > n for cells in body)
        or (n < 5 and any(len(cells) < n for cells in body))
    ):
        return False
    zero = np.array(
        [[bool(ZERO.fullmatch(cell)) for cell in cells + [""] * (n - len(cells))] for cells in body]
    )
    if len(body) < n:
        return n > 4 and zero.mean() > 0.4  # a matrix that is cut short, or longer than the sample
    hollow, symmetric = zero.diagonal().all(), [*map(list, zip(*body, strict=False))] == body
    binary = len({cell for cells in body for cell in cells}) <= 2
    if (
        (n > 4 and (hollow or symmetric or zero.mean() > 0.25))
        or (hollow and (binary or symmetric))
        or (binary and symmetric)
    ):
        return True
    if n > 4 or hollow:
        raise source.error(
            f"these {n} rows of {n} numbers may be a matrix or a list of edges. {CHOICE}",
            rows[0].line,
        )
    return False


def _numeric(cells: Iterable[str]) -> bool:
    return all(not cell or fields.is_number(cell) for cell in cells)


def _kept_columns(rows: list[Row]) -> list[int] | None:
    """The column of the rows' names and then those of numbers, if the table has them otherwise."""
    head, body = rows[0].cells, [row.cells for row in rows[1:6]]
    if not body or any(len(cells) != len(head) for cells in body):
        return None
    texts = [
        at
        for at in range(len(head))
        if any(c[at] for c in body) and not any(fields.is_number(c[at]) for c in body)
    ]
    names = {name.casefold() for name in head}
    keys = [at for at in texts if all(cells[at].casefold() in names for cells in body)]
    return (
        [keys[0], *(at for at in range(len(head)) if at not in texts)]
        if keys and texts != [0]
        else None
    )


def _arranged(rows: Iterable[Row], kept: list[int] | None) -> Iterable[Row]:
    return (
        rows
        if kept is None
        else (Row(line, [cells[at] for at in kept if at < len(cells)]) for line, cells in rows)
    )


def _shape(rows: list[Row], header: bool | None = None) -> Shape:
    start = 0
    while start < len(rows) - 2 and _is_title(rows[start], rows[start + 1], rows[start + 2]):
        start += 1
    first, below = rows[start].cells, rows[start + 1 :]
    row_names = bool(below) and not _numeric([below[0].cells[0]])
    cornerless = bool(below) and len(below[0].cells) == len(first) + 1
    beside = [row.cells[0] for row in below[: len(first) - 1]]
    cornered = (
        not fields.is_number(first[0]) and bool(beside) and beside == first[1 : len(beside) + 1]
    )
    if header is False or (
        header is None
        and _numeric(first[1:])
        and not cornered
        and not (cornerless and len(first) > 2)
    ):
        return Shape(start, None, row_names)
    row_names = row_names or cornerless or cornered
    names = first[row_names and not cornerless :]
    while names and not names[-1]:
        names = names[:-1]
    return Shape(start + 1, names, row_names)


def _is_title(row: Row, first: Row, second: Row) -> bool:
    """A lone cell, or words above a row of names."""
    words, below = [cell for cell in row.cells if cell], [cell for cell in first.cells[1:] if cell]
    above_names = sum(map(fields.is_number, below)) < len(below) / 2
    return not _numeric(words[:1]) and (len(words) == 1 or above_names) and len(second.cells) > 1


def read(source: Source, options: TableOptions) -> Listing:
    delimiter, sample = first_rows(source, options)
    if not sample:
        raise source.error("there is no matrix in it.")
    kept = _kept_columns(sample)
    if kept is not None and len(kept) < len(sample[0].cells):
        source.notes.append("columns of text are skipped")
    sample = [*_arranged(sample, kept)]
    start, names, row_names = _shape(sample, options.header)
    source.notes += [
        f"line {row.line} is skipped as a title" for row in sample[: start - (names is not None)]
    ]
    n = len(sample[start].cells) - row_names if names is None else len(names)
    labels, columns, texts, lines = list[str](), list[list[int]](), list[str](), list[int]()
    line = sample[0].line
    for line, cells in islice(
        _arranged(delimited.rows(source, source.lines, delimiter, options.comments), kept),
        start,
        None,
    ):
        labels.append(cells[0])
        if len(cells := cells[row_names:]) < n or any(cells[n:]):
            raise source.error(f"expected a row of {n} numbers, found {len(cells)}.", line)
        columns.append([at for at, cell in enumerate(cells) if cell not in ("", "0", "0.0")])
        texts += [cells[at] for at in columns[-1]]
        lines += [line] * len(columns[-1])
    if len(columns) != n:
        raise source.error(
            f"an adjacency matrix must be square, but this has {len(columns)} rows of {n}. It may be "
            'truncated. For a list of edges, pass format="edgelist".', line,
        )  # fmt: skip
    values = fields.weights(source, with_points(source, texts, lines, options.decimal), lines)
    rows = np.arange(n).repeat([*map(len, columns)])
    targets = np.fromiter(chain.from_iterable(columns), np.int64)
    if names is not None and row_names and names != labels:
        targets = _matched(source, names, labels)[targets]
    source.notes += ["the table is read as an adjacency matrix"] * (names is None or not row_names)
    named = labels if row_names else names
    keep = values != 0
    return Listing(
        n, rows[keep], targets[keep], values[keep], True, named and typed(named), matrix=True
    )


def _matched(source: Source, names: list[str], labels: list[str]) -> np.ndarray:
    """The row of each column: by name, or by position for a name that is spelled otherwise."""
    place = {label.casefold(): at for at, label in enumerate(labels)}
    place |= {label: at for at, label in enumerate(labels)}
    names = [
        name if name in place or name.casefold() not in place else name.casefold() for name in names
    ]
    rows = np.array([place.get(name, at) for at, name in enumerate(names)])
    if len(set(rows.tolist())) < len(rows):
        raise source.error("its rows and columns have different names. Make them the same.")
    if odd := [at for at, name in enumerate(names) if name not in place]:
        example = (
            f"{fields.shown(names[odd[0]])} is taken for the row {fields.shown(labels[odd[0]])}"
        )
        source.notes.append(
            f"the column {example}{f', and {len(odd) - 1} more likewise' * (len(odd) > 1)}"
        )
    return rows
