"""Which column of a table of nodes names them. It is chosen as the ends of edges are."""

import enum
import itertools
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpunet._support.messages import AND, option
from gpunet.backends import Integers, Mask
from gpunet.errors import InputError
from gpunet.graph.labels import ABSENT, LabelIndex
from gpunet.readers import headings
from gpunet.readers.attributes import find_name
from gpunet.readers.cells import Kind, as_text, canonical_ids, kind_of
from gpunet.readers.listing import quoted
from gpunet.readers.source import Source
from gpunet.readers.tables.table import SAMPLE_ROWS
from gpunet.readers.two_mode import SECOND_SIDE
from gpunet.readers.weighing import Fit, Reading, choose

INDEX = "index"  # by which `key` asks for a first column without a heading
OF_ROW_NUMBERS = ("", "Unnamed: 0", "index", "X")  # as pandas and R head them
MOSTLY = 0.8


class Claim(enum.IntEnum):
    """How much speaks for a column as the key, before its cells are matched."""

    MEASURES = enum.auto()  # fractions or truths
    LATER_NUMBERS = enum.auto()
    ROW_NUMBERS = enum.auto()
    FIRST_OR_TEXT = enum.auto()
    UNNAMED_INDEX = enum.auto()
    HEADING_OF_IDS = enum.auto()  # such as stop_id or person
    HEADING_OF_KEYS = enum.auto()  # such as id or name
    INDEX = enum.auto()  # one that was set


class NodeColumn(NamedTuple):
    """A column of a table of nodes. Its heading may be empty."""

    heading: str
    cells: list[Any]
    is_index: bool = False


class Nodes(NamedTuple):
    """What a key is matched against."""

    names: LabelIndex
    sides: Mask | None
    ends: tuple[str, ...]  # the headings of the columns that they were read from

    def find(self, cell: Hashable, side: int | None = None) -> int:
        """The position of the node that a cell names, on one side or on any."""
        position = ABSENT if side == 1 or cell is None else self.names.find(cell)
        if position == ABSENT and cell is not None:
            [text] = canonical_ids([as_text(cell)])
            position = self.names.find(text + SECOND_SIDE) if side == 1 else ABSENT
            position = self.names.find(text) if position == ABSENT else position
        is_elsewhere = side is not None and self.sides is not None and self.sides[position] != side
        return ABSENT if position >= 0 and is_elsewhere else position

    def has(self, cell: Hashable) -> bool:
        """Whether a cell may name a node."""
        return self.find(cell) != ABSENT or (
            self.sides is not None and self.find(cell, 1) != ABSENT
        )

    def side_called(self, heading: str) -> int | None:
        """That of the end with this heading, whether or not it says id."""
        ends = [headings.nouns_of(end) for end in self.ends] if self.sides is not None else []
        nouns = headings.nouns_of(heading)
        return ends.index(nouns) if nouns and len(ends) == 2 and ends.count(nouns) == 1 else None

    def sides_for(self, column: NodeColumn) -> list[int | None]:
        """Those that a column may be about. `None` is both, for whole labels."""
        if self.sides is None or any(str(cell).endswith(SECOND_SIDE) for cell in column.cells):
            return [None]
        if (side := self.side_called(column.heading)) is not None:
            return [side]
        share_ids = self.sides.any() and str(self.names.labels[self.sides][0]).endswith(SECOND_SIDE)
        return [0, 1] if share_ids else [None]


class Key(NamedTuple):
    """A column that names nodes, and each row's node or `ABSENT`."""

    column: int
    side: int | None
    claim: Claim
    positions: Integers
    named: int  # distinct nodes

    @property
    def is_unique(self) -> bool:
        """Whether no node has two rows."""
        return bool(self.named == np.count_nonzero(self.positions != ABSENT))


def choose_key(
    source: Source, nodes: Nodes, columns: list[NodeColumn], key: str | None, side: int | None
) -> Key:
    """The one that the caller names, or else the best. Row numbers are never taken in silence."""
    names = [column.heading or f"column {place + 1}" for place, column in enumerate(columns)]
    if not columns[0].heading and INDEX not in names:
        names[0] = INDEX
    claims = {place: _claim(nodes, columns, place) for place in range(len(columns))}
    if key is not None:
        claims = {names.index(find_name(key, names, "key")): Claim.INDEX}
    most_possible = min(len(columns[0].cells), len(nodes.names.labels))
    found = list(_keys(nodes, columns, claims, side, most_possible))
    if not found:
        raise InputError(
            "The node data name no node of the graph. Index them by its labels, or give a mapping "
            "of arrays, which goes by position."
        )
    best, *others = _likeliest_first(found, most_possible)

    def reading(candidate: Key, fit: Fit) -> Reading[Key]:
        name = names[candidate.column]
        is_counted = candidate.claim is Claim.ROW_NUMBERS
        what = "with the numbers of its rows" if is_counted else f"with {quoted(name)}"
        if candidate.side is None:
            return Reading(candidate, fit, f"{what} as the names of the nodes", option("key", name))
        both = option("key", name) + AND + option("side", candidate.side)
        return Reading(candidate, fit, f"{what} as the names on side {candidate.side}", both)

    likeliest = reading(best, Fit.LIKELY)
    rivals = [reading(other, Fit.PLAUSIBLE) for other in others if _is_rival(other, best)]
    are_numbers = _kind(columns[best.column]) is not Kind.TEXT
    is_passed_over = are_numbers and best.claim < Claim.HEADING_OF_IDS <= max(claims.values())
    is_exact = best.named == len(best.positions) == len(nodes.names.labels)
    if best.claim is Claim.ROW_NUMBERS and is_exact and not is_passed_over:
        source.note(f"the node data are read {likeliest.what}")
    elif not rivals and (best.claim <= Claim.ROW_NUMBERS or is_passed_over):
        confirm = "; to confirm that, pass " + likeliest.option + "."
        source.doubts.append(f"it is read {likeliest.what}" + confirm)
    return choose(source, [likeliest, *rivals])


def _kind(column: NodeColumn) -> Kind:
    return kind_of([as_text(cell) for cell in column.cells[:SAMPLE_ROWS]])


def _claim(nodes: Nodes, columns: list[NodeColumn], place: int) -> Claim:
    heading, cells, is_index = columns[place]
    kind = _kind(columns[place])
    is_unnamed = columns[0].heading in OF_ROW_NUMBERS
    has_corner = is_unnamed and (columns[0].is_index or any(x.heading for x in columns))
    if has_corner and place == 0:
        if kind is not Kind.WHOLE:
            return Claim.INDEX
        numbers = [int(float(cell)) for cell in cells if as_text(cell).lstrip("-")[:1].isdecimal()]
        steps = {later - earlier for earlier, later in itertools.pairwise(numbers)}
        # What is left of a frame's row numbers still rises. A Series is often indexed by hand.
        are_filtered = is_index and len(columns) > 1 and min(steps, default=1) > 0
        counts = numbers[0] in ((0,) if is_index else (0, 1)) and steps <= {1}
        return Claim.ROW_NUMBERS if counts or are_filtered else Claim.UNNAMED_INDEX
    if is_index:
        return Claim.INDEX
    if kind is Kind.REAL or any(isinstance(cell, bool | list | np.ndarray) for cell in cells[:1]):
        return Claim.MEASURES

    name = headings.plain(heading)
    all_names = [column.heading for column in columns]
    is_position = name == "node" and "label" in all_names  # as in gpunet's own tables
    is_lone = len(columns) == 2 and columns[0].is_index  # as a key, it would leave no data
    if is_position or is_lone:
        return Claim.FIRST_OR_TEXT if kind is Kind.TEXT else Claim.LATER_NUMBERS
    if name in headings.KEYS:
        return Claim.HEADING_OF_KEYS
    is_of_ids = headings.is_id(heading) or headings.is_word_for_node(heading)
    if nodes.side_called(heading) is not None or (is_of_ids and not headings.is_relative(heading)):
        return Claim.HEADING_OF_IDS
    is_first = place == (1 if has_corner else 0)
    is_first &= not (headings.is_relative(heading) or headings.is_measure(heading))
    return Claim.FIRST_OR_TEXT if is_first or kind is Kind.TEXT else Claim.LATER_NUMBERS


def _keys(
    nodes: Nodes, columns: list[NodeColumn], claims: dict[int, Claim], side: int | None, most: int
) -> Iterator[Key]:
    """The columns that name any node. Once a good one is found, lesser claims are not matched."""
    least = Claim.MEASURES
    for place in sorted(claims, key=lambda place: -claims[place]):
        claim = claims[place]
        if claim < least:
            return
        for one_side in nodes.sides_for(columns[place]) if side is None else [side]:
            positions = np.fromiter(
                (nodes.find(x, one_side) for x in columns[place].cells), np.int64
            )
            key = Key(place, one_side, claim, positions, len(set(positions.tolist()) - {ABSENT}))
            if key.named:
                yield key
                least = max(least, Claim.LATER_NUMBERS)
            if key.is_unique and key.named >= MOSTLY * most and claim >= Claim.HEADING_OF_IDS:
                least = max(least, claim if claim >= Claim.HEADING_OF_KEYS else Claim.FIRST_OR_TEXT)


def _likeliest_first(keys: list[Key], most_possible: int) -> list[Key]:
    """Without those that name only a few nodes, as any column of small numbers does."""
    most = max((x.named for x in keys if x.claim is not Claim.ROW_NUMBERS), default=0)

    def is_serious(key: Key) -> bool:
        if key.claim in (Claim.ROW_NUMBERS, Claim.UNNAMED_INDEX, Claim.INDEX):
            return True
        if key.claim >= Claim.HEADING_OF_IDS and key.is_unique:
            return 2 * key.named >= most
        may_repeat = key.claim is Claim.HEADING_OF_KEYS and key.named == most  # to be refused
        return 2 * key.named >= max(most, most_possible) and (key.is_unique or may_repeat)

    serious = list(filter(is_serious, keys)) or [max(keys, key=lambda key: key.named)]
    return sorted(serious, key=lambda key: (-key.claim, -key.named, key.column))


def _is_rival(other: Key, best: Key) -> bool:
    if not other.is_unique or np.array_equal(other.positions, best.positions):
        return False
    if other.claim >= best.claim or MOSTLY * other.named > best.named:
        return other.claim is not Claim.ROW_NUMBERS or best.claim < Claim.HEADING_OF_IDS
    if best.claim is Claim.HEADING_OF_IDS:
        return other.claim is Claim.FIRST_OR_TEXT and other.column < best.column
    return best.claim < Claim.HEADING_OF_IDS and other.named >= best.named
