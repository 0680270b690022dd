"""Which column of a table of nodes names them. It is chosen as the ends of edges are."""

import enum
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpunet._support.messages import option
from gpunet.backends import Integers, Mask
from gpunet.errors import InputError
from gpunet.graph.labels import ABSENT, LabelIndex
from gpunet.readers import headings
from gpunet.readers.attributes import find_name
from gpunet.readers.cells import as_text, canonical_ids
from gpunet.readers.listing import quoted
from gpunet.readers.source import Source
from gpunet.readers.two_mode import SECOND_SIDE
from gpunet.readers.weighing import Fit, Reading, choose

KEY_HEADINGS = ("id", "name", "node", "vertex", "key", "nodeid")
INDEX = "index"  # by which `key` asks for a column without a heading
FAR_MORE = 1.25  # times as many nodes, for which a column is worth a word whatever its heading


class Claim(enum.IntEnum):
    """How much speaks for a column as the key, before its cells are matched."""

    LATER_NUMBERS = enum.auto()
    ROW_NUMBERS = enum.auto()
    FIRST_OR_TEXT = enum.auto()
    UNNAMED_INDEX = enum.auto()
    HEADING_OF_IDS = enum.auto()  # such as stop_id or person
    HEADING_OF_KEYS = enum.auto()
    OWN = enum.auto()  # an index that was set, or the heading that gpunet's own tables have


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
        if cell is None or cell == "" or isinstance(cell, bool):
            return ABSENT
        position = ABSENT if side == 1 else self.names.find(cell)
        if position == ABSENT:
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

    @property
    def share_ids(self) -> bool:
        """Whether there are two sides, and an id alone does not say on which a node is."""
        if self.sides is None or not len(self.sides):
            return False
        return str(self.names.labels[self.sides.argmax()]).endswith(SECOND_SIDE)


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
        return self.named == np.count_nonzero(self.positions != ABSENT)


def choose_key(
    source: Source, nodes: Nodes, columns: list[NodeColumn], key: str | None, side: int | None
) -> Key:
    """The one that the caller names, or else the best. Row numbers are never taken in silence."""
    names = [
        column.heading or (f"column {k + 1}" if k else INDEX) for k, column in enumerate(columns)
    ]
    places = range(len(columns)) if key is None else [names.index(find_name(key, names, "key"))]
    found = [x for place in places for x in _keys_in(nodes, columns, place, side) if x.named]
    if not found:
        raise InputError(
            "The node data name no node of the graph. Index them by its labels, or give a mapping "
            "of arrays, which goes by position."
        )
    rows = len(columns[0].cells)
    best, *others = _likeliest_first(found, min(rows, len(nodes.names.labels)))

    def reading(candidate: Key, fit: Fit) -> Reading[Key]:
        name = names[candidate.column]
        is_counted = candidate.claim is Claim.ROW_NUMBERS
        what = "with the numbers of its rows" if is_counted else f"with {quoted(name)}"
        if candidate.side is None:
            return Reading(candidate, fit, f"{what} as the names of the nodes", option("key", name))
        both = option("key", name) + " and " + option("side", candidate.side)
        return Reading(candidate, fit, f"{what} as the names on side {candidate.side}", both)

    rivals = [reading(other, Fit.PLAUSIBLE) for other in others if _is_rival(other, best)]
    chosen = choose(source, [reading(best, Fit.LIKELY), *rivals])
    if key is None and not rivals and best.claim <= Claim.ROW_NUMBERS:
        sole = reading(best, Fit.LIKELY)
        if best.named == rows == len(nodes.names.labels):
            source.note(f"the node data are read {sole.what}")
        else:
            source.doubts.append(
                f"it is read {sole.what}; to confirm that, pass " + sole.option + "."
            )
    return chosen


def _keys_in(
    nodes: Nodes, columns: list[NodeColumn], place: int, side: int | None
) -> Iterator[Key]:
    column = columns[place]
    sides: list[int | None] = [side]
    if (
        side is None
        and nodes.share_ids
        and not any(str(x).endswith(SECOND_SIDE) for x in column.cells)
    ):
        ends = [headings.plain(end) for end in nodes.ends]
        told = headings.plain(column.heading)
        sides = [ends.index(told)] if ends.count(told) == 1 else [0, 1]
    for one_side in sides:
        positions = np.fromiter((nodes.find(cell, one_side) for cell in column.cells), np.int64)
        named = len(np.unique(positions[positions != ABSENT]))
        yield Key(place, one_side, _claim(nodes, columns, place), positions, named)


def _claim(nodes: Nodes, columns: list[NodeColumn], place: int) -> Claim:
    heading, cells, is_index = columns[place]
    texts = [as_text(cell) for cell in cells]
    are_numbers = all(text.replace(".", "").lstrip("-").isdecimal() for text in texts if text)
    name = headings.plain(heading)
    if not heading and not place and (is_index or any(column.heading for column in columns)):
        starts = (0,) if is_index else (0, 1)
        if any(texts == [str(start + row) for row in range(len(texts))] for start in starts):
            return Claim.ROW_NUMBERS
        return Claim.UNNAMED_INDEX if are_numbers else Claim.OWN
    if is_index or name == "label":
        return Claim.OWN
    if name in (*KEY_HEADINGS, *map(headings.plain, nodes.ends if nodes.sides is not None else ())):
        return Claim.HEADING_OF_KEYS
    is_first = place <= (not columns[0].heading and (columns[0].is_index or bool(heading)))
    is_lone = len(columns) == 2 and columns[0].is_index  # as a key, it would leave no data
    if (headings.is_id(heading) or headings.is_word_for_node(heading)) and not is_lone:
        return Claim.HEADING_OF_IDS
    return (
        Claim.FIRST_OR_TEXT
        if (is_first and not is_lone) or not are_numbers
        else Claim.LATER_NUMBERS
    )


def _likeliest_first(keys: list[Key], most_possible: int) -> list[Key]:
    """Without those that name only a few nodes, as any column of small numbers does."""
    most = max((x.named for x in keys if x.claim is not Claim.ROW_NUMBERS), default=0)

    def is_serious(key: Key) -> bool:
        if key.claim in (Claim.ROW_NUMBERS, Claim.UNNAMED_INDEX):
            return True
        if key.claim >= Claim.HEADING_OF_IDS and key.is_unique:
            return 2 * key.named >= most
        is_enough = 2 * key.named >= max(most, most_possible) or (
            key.named == most and key.claim is Claim.OWN
        )
        return is_enough and (key.is_unique or key.claim >= Claim.HEADING_OF_KEYS)

    serious = list(filter(is_serious, keys)) or [max(keys, key=lambda key: key.named)]
    return sorted(serious, key=lambda key: (-key.claim, -key.named))


def _is_rival(other: Key, best: Key) -> bool:
    if not other.is_unique or np.array_equal(other.positions, best.positions):
        return False
    if other.claim is Claim.ROW_NUMBERS:
        return best.claim is Claim.FIRST_OR_TEXT and other.named >= best.named
    if best.claim is Claim.FIRST_OR_TEXT and other.claim is Claim.LATER_NUMBERS:
        return other.named >= best.named
    return (
        other.claim >= best.claim
        or best.claim < Claim.HEADING_OF_IDS
        or other.named > FAR_MORE * best.named
    )
