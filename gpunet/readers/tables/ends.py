"""Which two columns hold the ends of the edges, by the evidence of their cells.

The ends share their values and their kind. A column that counts the rows or holds times is no end,
and a reading that folds many rows into a few nodes or into loops is wrong.
"""

import enum
import itertools
import math
import re
from collections.abc import Sequence
from functools import cached_property

from gpunet._support.messages import Message
from gpunet.readers import fields, headings
from gpunet.readers.tables.table import Row, Table

Pair = tuple[int, int]

WHOLE = re.compile(r"-?[0-9]{1,30}(\.0+)?")
DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{2,4}\b.*|[0-9]{1,2}:[0-9]{2}\b.*")
UNIX_SECONDS = range(800_000_000, 2_200_000_000)  # from 1995 to 2039

CLEAR_OVERLAP = 0.3  # of the values in either column, the share that is in both
LONG_COUNT = 20  # rows, from which a column that counts them is no coincidence
MOST_COLUMNS = 30  # that are compared


class Kind(enum.Enum):
    """What all cells of a column are."""

    EMPTY = enum.auto()
    WHOLE = enum.auto()
    REAL = enum.auto()
    TIME = enum.auto()
    TEXT = enum.auto()


class Column:
    """The first cells of one column."""

    def __init__(self, rows: Sequence[Row], place: int) -> None:
        self.cells = [row.cell(place) for row in rows]
        self.values = {cell.removesuffix(".0") for cell in self.cells if cell}

    @cached_property
    def kind(self) -> Kind:
        """The narrowest that fits."""
        if not self.values:
            return Kind.EMPTY
        if all(map(WHOLE.fullmatch, self.values)):
            return Kind.TIME if all(map(_is_unix_time, self.integers)) else Kind.WHOLE
        if all(map(fields.is_number, self.values)):
            return Kind.REAL
        return Kind.TIME if all(map(DATE.fullmatch, self.values)) else Kind.TEXT

    @property
    def integers(self) -> list[int]:
        """The cells of a column of whole numbers."""
        return [int(cell.partition(".")[0]) for cell in self.cells if cell]

    @property
    def counts_rows(self) -> bool:
        """Whether each cell is one more than the last."""
        if self.kind is not Kind.WHOLE or len(self.cells) < 3:
            return False
        return all(later == earlier + 1 for earlier, later in itertools.pairwise(self.integers))


def overlap(one: Column, other: Column) -> float:
    """The share of their values that both have."""
    return len(one.values & other.values) / max(len(one.values | other.values), 1)


def choose_ends(table: Table, header: Sequence[str], data: Sequence[Row]) -> Pair:
    """The columns that the headings name, or the first two, unless others fit far better."""
    width = min(max((len(row.cells) for row in data), default=0), MOST_COLUMNS)
    columns = [Column(data, place) for place in range(width)]
    usual = _first_two(header, columns)
    named = headings.named_ends(header)
    if named and not headings.may_be_times(header, named):
        return named
    if width <= 2:
        return named or usual
    for twins, says_which in headings.twins(header):
        if max(twins) < width and _twins_are_ends(columns, twins, usual, says_which):
            return twins
    if not _is_suspect(*(columns[place] for place in usual)):
        return usual

    rivals = _best_rivals(header, columns, usual)
    if not rivals:
        return usual
    if len({_structure(columns, pair) for pair in rivals}) > 1:
        choices = Message(" or ").join(map(as_option, rivals))
        flags = " or ".join(as_option(pair).with_flags for pair in rivals)
        raise table.ambiguous(
            "several pairs of columns may be the ends. Pass " + Message(choices, flags) + "."
        )
    first, second = rivals[0]
    table.source.doubts.append(
        f"columns {first + 1} and {second + 1} share their values, and are taken for the ends of "
        "the edges. If the first two are, pass " + as_option(usual) + "."
    )
    return first, second


def as_option(pair: Pair) -> Message:
    """The option that chooses these columns. The command counts them from 1."""
    return Message(f"columns={pair}", f"--columns {pair[0] + 1},{pair[1] + 1}")


def _is_unix_time(value: int) -> bool:
    return value in UNIX_SECONDS or value // 1000 in UNIX_SECONDS


def _first_two(header: Sequence[str], columns: list[Column]) -> Pair:
    """Without empty columns, and without the unnamed index that pandas and R write."""
    places = [place for place, column in enumerate(columns) if column.kind is not Kind.EMPTY]
    if len(places) > 2 and places[0] < len(header) and not header[places[0]]:
        places = places[1:]
    return (places[0], places[1]) if len(places) >= 2 else (0, 1)


def _loop_share(one: Column, other: Column) -> float:
    return sum(map(str.__eq__, one.cells, other.cells)) / len(one.cells)


def _could_be_ends(one: Column, other: Column) -> bool:
    if one.kind is not other.kind or one.kind not in (Kind.WHOLE, Kind.TEXT):
        return False
    folds = len(one.values | other.values) < math.sqrt(len(one.cells))
    return all(one.cells) and all(other.cells) and not folds and _loop_share(one, other) < 0.5


def _twins_are_ends(columns: list[Column], twins: Pair, usual: Pair, says_which: bool) -> bool:
    one, other = (columns[place] for place in twins)
    if {one.kind, other.kind} - {Kind.WHOLE, Kind.TEXT}:
        return False
    if says_which or not set(twins).isdisjoint(usual):
        return True
    usual_overlap = overlap(*(columns[place] for place in usual))
    return _could_be_ends(one, other) and overlap(one, other) > usual_overlap


def _is_suspect(one: Column, other: Column) -> bool:
    if one.kind is not other.kind or one.kind in (Kind.REAL, Kind.TIME):
        return True
    if _loop_share(one, other) >= 0.5 or (one.counts_rows and len(one.cells) >= LONG_COUNT):
        return True
    if overlap(one, other) > 0:
        return False
    if one.kind is not Kind.WHOLE or one.counts_rows:
        return True
    ids = {*one.integers, *other.integers}
    return max(ids) - min(ids) >= len(ids)  # consecutive numbers are nodes, shared or not


def _best_rivals(header: Sequence[str], columns: list[Column], usual: Pair) -> list[Pair]:
    usual_columns = [columns[place] for place in usual]
    are_numbers = all(column.kind is Kind.WHOLE for column in usual_columns)
    usual_overlap = overlap(*usual_columns) if _loop_share(*usual_columns) < 0.5 else 0
    weights = headings.named_weights(header)
    scores = {}
    for pair in itertools.combinations(range(len(columns)), 2):
        one, other = (columns[place] for place in pair)
        if not set(pair).isdisjoint(weights) or not _could_be_ends(one, other):
            continue
        if are_numbers and one.kind is Kind.WHOLE and pair[0] == usual[0]:
            continue  # the third of three numbers is a weight, whatever its values
        if overlap(one, other) >= CLEAR_OVERLAP and overlap(one, other) > usual_overlap:
            scores[pair] = overlap(one, other)
    best = max(scores.values(), default=0)
    return [pair for pair, score in scores.items() if score > best - CLEAR_OVERLAP / 2]


def _structure(columns: list[Column], pair: Pair) -> tuple[int, ...]:
    """The same for two readings that differ only in the names, such as codes and ids."""
    position: dict[str, int] = {}
    cells = itertools.chain(*(columns[place].cells for place in pair))
    return tuple(position.setdefault(cell, len(position)) for cell in cells)
