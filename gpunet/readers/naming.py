"""How the names at the ends of edges become labels and positions."""

import itertools
import re
import unicodedata
from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from gpunet._support.text import counted
from gpunet.backends import Integers
from gpunet.readers import fields
from gpunet.readers.listing import Labels

Name = TypeVar("Name", bound=Hashable)

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
DECIMAL = re.compile(r"-?[0-9]{1,99}(\.[0-9]{1,99})?")
WHOLE_FLOAT = re.compile(r"(0|-?[1-9][0-9]{0,14})\.0+|-?[0-9]\.[0-9]{18}e\+(0[0-9]|1[0-4])")
NO_BREAK_SPACES = "\u00a0\u2007\u202f"
FULL_STOP = re.compile(r"\.(?![0-9])")
BETWEEN_NAMES = "\0"  # all names are changed at once, as one text

MAX_IDS_PER_EDGE = 8  # up to this, a table of ids beats a sort, and is no larger than the list


class NumberedEdges(NamedTuple):
    """The nodes' labels, and the ends of the edges as positions among them."""

    labels: Labels
    sources: Integers
    targets: Integers


def as_labels(names: Sequence[str]) -> list[int] | list[str]:
    """Names as integers, if every one would be written back the same way: "007" stays text."""
    if all(map(INTEGER.fullmatch, names)):
        return [int(name) for name in names]
    return list(names)


def two_mode_labels(left: Sequence[Hashable], right: Sequence[Hashable]) -> Labels:
    """The labels of both sides, which say the side where a name is on both."""
    if not set(map(str, left)).isdisjoint(map(str, right)):
        return [*map(str, left), *(f"{name} (right)" for name in right)]
    return as_labels_if_text([*left, *right])


def as_labels_if_text(names: Sequence[Hashable]) -> Labels:
    """The names of a frame stay the objects that they are."""
    are_text = all(isinstance(name, str) for name in names)
    return as_labels(names) if are_text else names  # type: ignore[arg-type]


def canonical(text: str) -> str:
    """In Unicode's composed form, and with plain spaces for those that do not break."""
    if text.isascii():
        return text
    for space in NO_BREAK_SPACES:
        text = text.replace(space, " ")
    return unicodedata.normalize("NFC", text)


def canonical_names(names: list[str]) -> list[str]:
    """One spelling for each name. Among whole numbers, 2.0 is 2, as pandas and NumPy write it."""
    if all(INTEGER.fullmatch(name) or _is_whole_float(name) for name in names):
        return [str(int(float(name))) if "." in name else name for name in names]
    return names if all(map(str.isascii, names)) else [canonical(name) for name in names]


def number_in_order(sources: Sequence[Name], targets: Sequence[Name]) -> NumberedEdges:
    """Number nodes of any kind as they first appear."""
    ends = itertools.chain.from_iterable(zip(sources, targets, strict=True))
    position = {name: place for place, name in enumerate(dict.fromkeys(ends))}

    def positions(names: Sequence[Name]) -> Integers:
        return np.fromiter(map(position.__getitem__, names), np.int32, len(names))

    return NumberedEdges(list(position), positions(sources), positions(targets))


def number_names(sources: Sequence[str], targets: Sequence[str], notes: list[str]) -> NumberedEdges:
    """Number the nodes by value if all their names are numbers, and else as they first appear."""
    return with_labels(number_in_order(sources, targets), notes)


def with_labels(edges: NumberedEdges, notes: list[str], *, merges: bool = True) -> NumberedEdges:
    """Turn names, in the order of their first appearance, into labels in their final order."""
    listed: list[str] = edges.labels  # type: ignore[assignment]
    spelled = canonical_names(listed) if merges else listed
    names = listed if spelled is listed else list(dict.fromkeys(spelled))
    if len(names) < len(listed):
        merged = counted(len(listed) - len(names), "name is", "names are")
        notes.append(f"{merged} merged with another way to write the same characters or number")

    if all(map(DECIMAL.fullmatch, names)):
        names = sorted(names, key=lambda name: float(name) if "." in name else int(name))
    else:
        _note_near_twins(names, notes)
    if names is listed:
        return edges
    position = {name: place for place, name in enumerate(names)}
    moved = np.array([position[name] for name in spelled], np.int32)
    return NumberedEdges(as_labels(names), moved[edges.sources], moved[edges.targets])


def number_integers(sources: Integers, targets: Integers) -> NumberedEdges:
    """Number the nodes by value. No array is sized by a large id."""
    if len(sources) and min(sources.min(), targets.min()) >= 0:
        largest = int(max(sources.max(), targets.max()))
        if largest < MAX_IDS_PER_EDGE * len(sources):
            return _number_by_table(sources, targets, largest)
    labels, positions = np.unique(np.concatenate([sources, targets]), return_inverse=True)
    return NumberedEdges(labels, positions[: len(sources)], positions[len(sources) :])


def _number_by_table(sources: Integers, targets: Integers, largest: int) -> NumberedEdges:
    is_present = np.zeros(largest + 1, dtype=bool)
    is_present[sources] = True
    is_present[targets] = True
    if is_present.all():
        return NumberedEdges(np.arange(largest + 1), sources, targets)
    position = is_present.cumsum(dtype=np.int32) - np.int32(1)
    return NumberedEdges(np.flatnonzero(is_present), position[sources], position[targets])


def _is_whole_float(name: str) -> bool:
    return WHOLE_FLOAT.fullmatch(name) is not None and float(name).is_integer()


def _note_near_twins(names: list[str], notes: list[str]) -> None:
    """Names that differ only by case, width, spaces or full stops may be one, mistyped."""
    text = BETWEEN_NAMES.join(names)
    folded = unicodedata.normalize("NFKC", text).casefold().replace(" ", "")
    folded = FULL_STOP.sub("", folded) if "." in folded else folded
    if folded == text:
        return
    keys = folded.split(BETWEEN_NAMES)
    hashes = np.sort(np.fromiter(map(hash, keys), np.int64, len(keys)))  # quicker than a set
    twins = len(keys) - len(set(keys)) if (hashes[1:] == hashes[:-1]).any() else 0
    if not twins or len(keys) != len(names):
        return
    first_with: dict[str, str] = {}
    pairs = (
        (first_with.setdefault(key, name), name) for key, name in zip(keys, names, strict=True)
    )
    one, other = next(pair for pair in pairs if pair[0] != pair[1])
    more = f", as are {twins - 1:,} more such" if twins > 1 else ""
    notes.append(
        f"{fields.shown(one)} and {fields.shown(other)} differ only by case, width, spaces or full "
        f"stops, and are kept as two nodes{more}"
    )
