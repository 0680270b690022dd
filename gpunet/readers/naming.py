"""How the names at the ends of edges become labels and positions."""

import itertools
import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from gpunet.backends import Integers
from gpunet.readers.listing import Labels

Name = TypeVar("Name", bound=Hashable)

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
DECIMAL = re.compile(r"-?[0-9]{1,99}(\.[0-9]{1,99})?")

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


def number_names(sources: Sequence[str], targets: Sequence[str]) -> NumberedEdges:
    """Number the nodes by value if all their names are numbers, and else as they first appear."""
    names = _by_first_appearance(sources, targets)
    if all(map(DECIMAL.fullmatch, names)):
        names.sort(key=lambda name: float(name) if "." in name else int(name))
    return _numbered(names, sources, targets)._replace(labels=as_labels(names))


def number_objects(sources: Sequence[Hashable], targets: Sequence[Hashable]) -> NumberedEdges:
    """Number nodes of any kind as they first appear."""
    return _numbered(_by_first_appearance(sources, targets), sources, targets)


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


def _by_first_appearance(sources: Sequence[Name], targets: Sequence[Name]) -> list[Name]:
    ends = itertools.chain.from_iterable(zip(sources, targets, strict=True))
    return list(dict.fromkeys(ends))


def _numbered(names: list[Name], sources: Sequence[Name], targets: Sequence[Name]) -> NumberedEdges:
    position = {name: place for place, name in enumerate(names)}

    def positions(ends: Sequence[Name]) -> Integers:
        return np.fromiter(map(position.__getitem__, ends), np.int32, len(ends))

    return NumberedEdges(names, positions(sources), positions(targets))
