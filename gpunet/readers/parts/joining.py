"""The columns of a table's parts, end to end in scratch files, with one numbering of the nodes."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from gpunet.backends import Array, Integers, host_backend, scratch, spans
from gpunet.errors import InputError
from gpunet.readers.cells import INTEGER
from gpunet.readers.naming import Ids, NumberedEdges, require_room_for_nodes
from gpunet.readers.source import Source
from gpunet.readers.tables.table import EdgeColumns

BYTES_PER_NAME = 300  # at the peak, in Python's strings, lists and dictionaries
INT64_DIGITS = 18
MOST_REMARKS = 20  # that the parts of one table add


class JoinedColumns:
    """Ids stay whole numbers until a part has a name that is none."""

    def __init__(self) -> None:
        self._rows = 0
        self._ends = scratch.Spool(np.int32), scratch.Spool(np.int32)
        self._position_of: dict[Hashable, int] | None = None
        self._are_text = False
        self._has_negatives = False
        self._numbers: dict[int, scratch.Spool] = {}
        self._arcs: scratch.Spool | None = None

    def add(self, part: EdgeColumns) -> None:
        """The next part. A column that only some parts have is a gap in the others."""
        self._add_ends(part)
        count = len(self._ends[0]) - self._rows
        for column in part.numbers.keys() - self._numbers.keys():
            self._numbers[column] = _filled(np.nan, self._rows)
        for column, spool in self._numbers.items():
            spool.append(part.numbers.get(column, np.full(count, np.nan)))
        if part.arcs is not None and self._arcs is None:
            self._arcs = _filled(False, self._rows)
        if self._arcs is not None:
            self._arcs.append(np.zeros(count, bool) if part.arcs is None else part.arcs)
        self._rows += count

    def whole(self) -> EdgeColumns:
        """What one table of all those rows would give."""
        sources, targets = (spool.mapped() for spool in self._ends)
        ends: Ids | NumberedEdges = Ids(sources, targets)
        if self._position_of is not None:
            ends = NumberedEdges(list(self._position_of), sources, targets)
        numbers = {column: spool.mapped() for column, spool in self._numbers.items()}
        arcs = None if self._arcs is None else self._arcs.mapped()
        return EdgeColumns(ends, numbers, arcs, self._are_text)

    def _add_ends(self, part: EdgeColumns) -> None:
        ends = part.ends
        if self._position_of is None and (ids := _as_ids(part)) is not None:
            self._add_ids(ids)
            return
        if self._position_of is None:
            self._are_text = part.are_text
            self._turn_to_names()
        if isinstance(ends, Ids):
            ends = self._as_names(ends)
        elif part.are_text != self._are_text:
            raise InputError("its parts disagree on the type of the ends. Give them one type.")
        self._add_names(ends)

    def _add_ids(self, ids: Ids) -> None:
        narrow = np.iinfo(np.int32)
        is_wide = any(x.min(initial=0) < narrow.min or x.max(initial=0) > narrow.max for x in ids)
        kind = np.uint64 if _is_past_int64(ids) else np.int64
        if is_wide and self._ends[0].dtype not in (kind, np.uint64):
            self._ends = _widened(self._ends[0], kind), _widened(self._ends[1], kind)
        self._has_negatives |= any(x.min(initial=0) < 0 for x in ids)
        if self._has_negatives and self._ends[0].dtype == np.uint64:
            raise InputError("its ids are both negative and beyond 2⁶³. Give them as text.")
        for spool, own in zip(self._ends, ids, strict=True):
            spool.append(own)

    def _turn_to_names(self) -> None:
        sources, targets = (spool.mapped() for spool in self._ends)
        self._ends = scratch.Spool(np.int32), scratch.Spool(np.int32)
        self._position_of = defaultdict(itertools.count().__next__)
        for span in spans.spans_of(host_backend(), len(sources)):
            self._add_names(self._as_names(Ids(sources[span], targets[span])))

    def _as_names(self, ids: Ids) -> NumberedEdges:
        """In their order of appearance."""
        in_turn = np.column_stack(ids).reshape(-1)
        distinct, firsts, which = np.unique(in_turn, return_index=True, return_inverse=True)
        order = firsts.argsort()
        names = distinct[order].tolist()
        positions = order.argsort()[which]
        labels = list(map(str, names)) if self._are_text else names
        return NumberedEdges(labels, positions[0::2], positions[1::2])

    def _add_names(self, ends: NumberedEdges) -> None:
        assert self._position_of is not None
        labels, *own_ends = ends
        positions = np.fromiter(map(self._position_of.__getitem__, labels), np.int32, len(labels))
        require_room_for_nodes(len(self._position_of), BYTES_PER_NAME)
        for spool, own in zip(self._ends, own_ends, strict=True):
            spool.append(positions[own])


def pass_on_remarks(part: Source, whole: Source) -> None:
    """Give the whole table the notes and doubts of a part that are new."""
    for own, all_of_them in ((part.notes, whole.notes), (part.doubts, whole.doubts)):
        new = [remark for remark in own if remark not in all_of_them]
        all_of_them += new[: max(MOST_REMARKS - len(all_of_them), 0)]


def _as_ids(part: EdgeColumns) -> Ids | None:
    """The ends, if they are all whole numbers in their plain spelling."""
    if isinstance(part.ends, Ids):
        return part.ends
    labels: Sequence[str] = part.ends.labels  # type: ignore[assignment]
    if not (part.are_text and all(len(x) <= INT64_DIGITS and INTEGER.fullmatch(x) for x in labels)):
        return None
    ids: Integers = np.fromiter(map(int, labels), np.int64, len(labels))
    return Ids(ids[part.ends.sources], ids[part.ends.targets])


def _is_past_int64(ids: Ids) -> bool:
    return any(int(x.max(initial=0)) > np.iinfo(np.int64).max for x in ids)


def _filled(value: float, count: int) -> scratch.Spool:
    spool = scratch.Spool(type(value))
    for span in spans.spans_of(host_backend(), count):
        spool.append(np.full(span.stop - span.start, value))
    return spool


def _widened(narrow: scratch.Spool, kind: type) -> scratch.Spool:
    ids: Array = narrow.mapped()
    wide = scratch.Spool(kind)
    for span in spans.spans_of(host_backend(), len(ids)):
        wide.append(ids[span])
    return wide
