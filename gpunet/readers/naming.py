"""What the headings of an edge table mean, and how its node names become positions."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpunet.errors import InputError

_KIND = r"(node|vertex|id|name|label|index)*"
SOURCE = re.compile(rf"{_KIND}(source|src|from|origin|sender|tail|start|citing|parent){_KIND}")
TARGET = re.compile(
    rf"{_KIND}(target|tgt|trg|dst|dest|destination|to|receiver|recipient|head|end|cited|child){_KIND}"
)
PAIRED = re.compile(
    r"(node|vertex|protein|gene|id|user|name|author|actor|person|character|interactor|item|nodeid|preferredname)([12ab])(id)?"
)
WEIGHTS = ("weight", "weights", "edgeweight", "combinedscore", "value", "w", "score", "strength",
           "count", "capacity", "cost", "distance", "length", "frequency")  # fmt: skip
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
DECIMAL = re.compile(r"-?[0-9]{1,99}(\.[0-9]{1,99})?")


class WeightOrigin(NamedTuple):
    """Where a graph's weights came from. The entries of a matrix are weights, even if all are 1."""

    has_weights: bool = True
    column: str | None = None  # the heading of the weights, if they had one
    unread: tuple[str, ...] = ()  # other columns of numbers


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"\(.*\)$", "", name)).casefold()


def named_ends(cells: Sequence[str]) -> tuple[int, int] | None:
    """The source and target columns, if these cells are a header with names that we know."""
    names = [plain(cell) for cell in cells]
    sources = [at for at, name in enumerate(names) if SOURCE.fullmatch(name)]
    targets = [at for at, name in enumerate(names) if TARGET.fullmatch(name)]
    if sources and targets:
        weak = ("start", "end")  # these may be times
        return min(sources, key=lambda at: names[at] in weak), min(
            targets, key=lambda at: names[at] in weak
        )
    paired = [(at, match) for at, name in enumerate(names) if (match := PAIRED.fullmatch(name))]
    if len(paired) > 1 and paired[0][1][2] + paired[1][1][2] in ("12", "ab"):
        return paired[0][0], paired[1][0]
    return None


def typed(names: Sequence[str]) -> list[Any]:
    """Names as integers, if every one would be written back the same way: "007" stays text."""
    return list(map(int, names)) if all(map(INTEGER.fullmatch, names)) else list(names)


def number_nodes(sources: Any, targets: Any) -> tuple[Any, np.ndarray, np.ndarray]:
    """Labels and positions for an edge list: numbers by value, other names as they first appear."""
    if isinstance(sources, np.ndarray) and sources.dtype.kind == targets.dtype.kind == "i":
        return _number_integers(sources, targets)
    names = list(
        dict.fromkeys(name for pair in zip(sources, targets, strict=True) for name in pair)
    )
    if all(map(DECIMAL.fullmatch, names)):
        names.sort(key=lambda name: float(name) if "." in name else int(name))
    place = {name: at for at, name in enumerate(names)}.__getitem__
    rows, columns = (np.fromiter(map(place, x), np.int32, len(x)) for x in (sources, targets))
    return typed(names), rows, columns


def _number_integers(sources: np.ndarray, targets: np.ndarray) -> tuple[Any, Any, Any]:
    if len(sources) and min(sources.min(), targets.min()) >= 0:
        largest = int(max(sources.max(), targets.max()))
        if largest < 8 * len(sources):  # a table beats a sort, and is no larger than the list
            present = np.zeros(largest + 1, dtype=bool)
            present[sources] = present[targets] = True
            if present.all():
                return np.arange(largest + 1), sources, targets
            place = present.cumsum(dtype=np.int32) - np.int32(1)
            return np.flatnonzero(present), place[sources], place[targets]
    labels, places = np.unique(np.concatenate([sources, targets]), return_inverse=True)
    return labels, places[: len(sources)], places[len(sources) :]


def position_of(labels: np.ndarray, text: str) -> int:
    """The one node whose label is written so."""
    found = [node for node, label in enumerate(labels.tolist()) if str(label) == text]
    if len(found) != 1:
        some = ", ".join(map(str, labels[:3].tolist()))
        raise InputError(
            f"{len(found) or 'No'} nodes are called {text!r}. The labels start: {some}."
        )
    return found[0]
