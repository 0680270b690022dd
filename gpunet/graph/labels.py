"""The names of a graph's nodes, and the way from a name to its position."""

import difflib
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gpunet._support.text import counted, first_few, printable
from gpunet.backends import Array, Integers, Mask, asnumpy, backend_holding
from gpunet.errors import InputError, warn
from gpunet.graph.marks import are_labels
from gpunet.readers.cells import INTEGER, canonical

NodeLike = int | str  # a position, or a name
NodesLike = NodeLike | Iterable[NodeLike]

ABSENT = -1
REPEATED = -2
MOST_COMPARED = 20_000  # labels, among which the nearest are found in under a second
NEAREST_SHOWN = 3
LEAST_SCANNED = 2**16  # labels
MOST_SCANS = 32
MOST_WARNINGS = 50  # for one graph, so that a loop over its nodes does not bury the output


def label_array(labels: Iterable[Hashable]) -> Array:
    """Labels as a read-only array: int64 where they all fit, and otherwise the objects given."""
    given = asnumpy(labels) if hasattr(labels, "dtype") else None  # type: ignore[arg-type]
    if given is not None and given.dtype.kind == "i" and given.ndim == 1:
        array = given.astype(np.int64)
    else:
        items = list(labels) if given is None else given.tolist()
        array = np.fromiter(items, np.int64 if all(map(_is_int64, items)) else object, len(items))
    array.flags.writeable = False
    return array


class DeferredColumn(ABC):
    """A value for each node, which becomes an object of Python's only when it is asked for."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def at(self, positions: Integers) -> Array:
        """The values of these nodes."""

    @property
    @abstractmethod
    def whole(self) -> Array:
        """Those of all nodes, read-only."""

    @abstractmethod
    def positions_of(self, text: str) -> list[int] | None:
        """Those whose value is this very string, unless the column cannot be searched so."""

    def __array__(self, dtype: object = None, copy: object = None) -> Array:
        return self.whole


class LabelIndex:
    """Finds a label as the object that it is, or else as it is written: "7" finds 7."""

    def __init__(self, labels: Array | DeferredColumn) -> None:
        self._given = labels
        self._scans = 0
        self._warnings = 0
        self._handed_out: set[int] = set()

    @property
    def labels(self) -> Array:
        """Those of all nodes."""
        return np.asarray(self._given)

    def find(self, label: Hashable) -> int:
        """Its position, or `ABSENT`, or `REPEATED`."""
        if found := self._by_scan(label):
            return found[0] if len(found) == 1 else REPEATED
        try:
            position = self._by_object.get(label)
        except TypeError:  # it cannot be hashed, as no label is
            return ABSENT
        return self._by_text.get(canonical(str(label)), ABSENT) if position is None else position

    def position(self, label: Hashable) -> int:
        """The one node that has it."""
        position = self.find(label)
        if position == REPEATED:
            raise InputError(f"Several nodes are called {label!r}. Give a position instead.")
        if position == ABSENT:
            raise InputError(f"No nodes are called {label!r}. {self._suggestion(str(label))}")
        return position

    def positions(self, labels: Iterable[Hashable]) -> Integers:
        """The same for each of several."""
        return np.fromiter(map(self.position, labels), np.int64)

    def handed_out(self, position: int) -> int:
        """Note that the caller has asked for this position, and so will not mean a name by it."""
        self._handed_out.add(position)
        return position

    def warn_of_names_among(self, typed: list[int], name: str) -> None:
        """If one of these positions is also what another node is called."""
        if self._warnings >= MOST_WARNINGS:
            return
        doubtful = [x for x in typed if x not in self._handed_out and self._names_another(x)]
        if not doubtful:
            return
        self._warnings += 1
        given = first_few(np.array(doubtful), NEAREST_SHOWN)
        names = first_few(labels_at(self._given, np.array(doubtful)), NEAREST_SHOWN)
        meaning = "stands for the node" if len(doubtful) == 1 else "stand for the nodes"
        warn(
            f"{name}: an integer is a 0-based position, so {given} {meaning} called {names}; for "
            f'the node called {doubtful[0]}, give "{doubtful[0]}". For positions without this '
            "warning, give NumPy's integers or an array."
        )

    def _by_scan(self, label: Hashable) -> list[int] | None:
        """A few passes over many labels cost far less than a dictionary of them."""
        given = self._given
        if len(given) < LEAST_SCANNED or self._scans >= MOST_SCANS:
            return None
        self._scans += 1
        if isinstance(given, DeferredColumn):
            return given.positions_of(label) if type(label) is str else None
        if given.dtype != np.int64 or not isinstance(label, str | int | np.integer):
            return None
        is_whole = INTEGER.fullmatch(str(label)) and _is_int64(int(label))
        return np.flatnonzero(np.asarray(given) == int(label)).tolist() if is_whole else None

    def _names_another(self, position: int) -> bool:
        found = self._by_scan(str(position))
        if found is None:
            return bool(self._is_name_of_another[position])
        return any(other != position for other in found)

    @cached_property
    def _is_name_of_another(self) -> Mask:
        n = len(self.labels)
        numbers = self.labels
        if numbers.dtype == object:
            numbers = np.fromiter(map(_as_whole_number, numbers.tolist()), np.int64, n)
        is_elsewhere = (numbers >= 0) & (numbers < n) & (numbers != np.arange(n))
        is_name = np.zeros(n, dtype=bool)
        is_name[numbers[is_elsewhere]] = True
        return is_name

    @cached_property
    def _by_object(self) -> dict[Hashable, int]:
        return _positions_by(self.labels.tolist())

    @cached_property
    def _by_text(self) -> dict[Hashable, int]:
        return _positions_by([canonical(str(label)) for label in self.labels.tolist()])

    def _suggestion(self, text: str) -> str:
        folded = text.casefold()
        names = {str(label).casefold(): str(label) for label in self.labels.tolist()}
        compared = list(names)
        if len(compared) > MOST_COMPARED:
            compared = [name for name in names if name[:2] == folded[:2]][:MOST_COMPARED]
        nearest = difflib.get_close_matches(folded, compared, NEAREST_SHOWN)
        nearest = nearest or [name for name in names if folded and folded in name][:NEAREST_SHOWN]
        if nearest:
            return f"The nearest: {', '.join(printable(names[name]) for name in nearest)}."
        return f"The labels start: {first_few(self.labels, NEAREST_SHOWN)}"


def labels_at(labels: Array | DeferredColumn, positions: Integers) -> Array:
    """Those of some nodes."""
    return labels.at(positions) if isinstance(labels, DeferredColumn) else labels[positions]


def node_positions(
    nodes: NodesLike, n: int, index: Callable[[], LabelIndex], name: str, *, has_labels: bool
) -> Integers:
    """Strings are names, as are gpunet's arrays of labels. Other integers are positions."""

    def position_of(item: Any) -> Any:
        return index().position(item) if isinstance(item, str) else item

    given: Any = nodes
    typed = []
    if has_labels and are_labels(given):
        given = index().positions(given.ravel().tolist()).reshape(given.shape)
    elif isinstance(given, str) or not isinstance(given, Iterable):
        typed = [given] if type(given) is int else []
        given = position_of(given)
    elif getattr(given, "dtype", np.dtype(object)).kind in "OUT":
        items = given.tolist() if hasattr(given, "tolist") else list(given)
        if has_labels and not isinstance(given, range):
            typed = [x for x in items if type(x) is int]
        given = np.asarray([position_of(x) for x in items])
    given = backend_holding(given).asarray(given)
    if given.ndim > 1 or (given.size and given.dtype.kind not in "iu"):
        raise InputError(
            f"{name} must be a 0-based position, a name, or a sequence of them, not {given.dtype} "
            f"of shape {given.shape}. G.index(label) finds a label of any other kind."
        )
    for node in (int(given.min()), int(given.max())) if given.size else ():
        if not 0 <= node < n:
            raise InputError(
                f"{name}: node {node} is out of range. "
                f"The graph has {counted(n, 'node')}, numbered from 0."
            )
    if has_labels and typed:
        index().warn_of_names_among(typed, name)
    return given.astype(np.int64)


def _positions_by(keys: Sequence[Hashable]) -> dict[Hashable, int]:
    positions: dict[Hashable, int] = {}
    for position, key in enumerate(keys):
        positions[key] = REPEATED if key in positions else position
    return positions


def _is_int64(label: object) -> bool:
    return type(label) is np.int64 or (type(label) is int and -(2**63) <= label < 2**63)


def _as_whole_number(label: Any) -> int:
    """`ABSENT` unless it is one, or is written as one."""
    is_written = isinstance(label, str) and label.isdecimal() and len(label) < 18
    return int(label) if is_written or _is_int64(label) else ABSENT
