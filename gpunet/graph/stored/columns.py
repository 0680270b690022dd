"""The labels of a stored graph and its node data. Text is decoded only when it is asked for."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from gpunet.backends import Array, Integers, budget, host_backend, scratch, spans
from gpunet.errors import InputError
from gpunet.graph.labels import DeferredColumn
from gpunet.graph.stored import values

# The kinds of column: a plain array, strings, and other values as `values` writes them.
ARRAY = "array"
TEXT = "text"
JSON = "json"

ANY_STRING = "surrogatepass"
BYTES_PER_OBJECT = 64


class TextColumn(DeferredColumn):
    """Value i is written in the bytes utf8[offsets[i]:offsets[i + 1]]."""

    def __init__(self, kind: str, offsets: Integers, utf8: Array) -> None:
        self.kind = kind
        self.offsets = offsets
        self.utf8 = utf8

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def at(self, positions: Integers) -> Array:
        """The values of these nodes."""
        data = self.utf8.data
        ends = self.offsets[positions].tolist(), self.offsets[positions + 1].tolist()
        texts = (
            str(data[start:end], "utf-8", ANY_STRING) for start, end in zip(*ends, strict=True)
        )
        items = map(values.decoded, texts) if self.kind == JSON else texts
        return np.fromiter(items, object, len(positions))

    @cached_property
    def whole(self) -> Array:
        """Those of all nodes."""
        host = host_backend()
        size = BYTES_PER_OBJECT * len(self) + len(self.utf8)
        what = f"A column of {len(self):,} names or texts"
        budget.require(host, size, what, "Raise any memory limit, or use positions.")
        column = np.empty(len(self), object)
        for span in spans.spans_of(host, len(self)):
            column[span] = self.at(np.arange(span.start, span.stop))
        column.flags.writeable = False
        return column

    def positions_of(self, text: str) -> list[int] | None:
        """Those whose value is this very string."""
        if self.kind != TEXT:
            return None
        wanted = text.encode(errors=ANY_STRING)
        found = []
        for span in spans.spans_of(host_backend(), len(self)):
            offsets = self.offsets[span.start : span.stop + 1]
            alike = np.flatnonzero(np.diff(offsets) == len(wanted))
            for place, byte in enumerate(wanted):
                alike = alike[self.utf8[offsets[alike] + place] == byte]
            found += (span.start + alike).tolist()
        return found


Column = Array | TextColumn


class StoredNodeData(Mapping[str, Array]):
    """Each column is decoded when it is first looked at."""

    def __init__(self, columns: dict[str, Column]) -> None:
        self.columns = columns

    def __getitem__(self, name: str) -> Array:
        column = self.columns[name]
        return column.whole if isinstance(column, TextColumn) else column

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)


def as_arrays(column: Array | DeferredColumn, stem: str, what: str) -> tuple[str, dict[str, Array]]:
    """A column's kind, and its arrays by name."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "biufcmMSU":
        return ARRAY, {stem: column}
    if not isinstance(column, TextColumn):
        column = _as_text(np.asarray(column), what)
    return column.kind, {f"{stem}.offsets": column.offsets, f"{stem}.utf8": column.utf8}


def from_arrays(kind: str, stem: str, array: Callable[[str], Array]) -> Column:
    """The column again."""
    if kind == ARRAY:
        return array(stem)
    return TextColumn(kind, array(f"{stem}.offsets"), array(f"{stem}.utf8"))


def _as_text(column: Array, what: str) -> TextColumn:
    kind = TEXT if all(type(x) is str for x in column) else JSON
    offsets = np.zeros(len(column) + 1, np.int64)
    utf8 = scratch.Spool(np.uint8)
    for span in spans.spans_of(host_backend(), len(column)):
        items: Any = column[span].tolist()
        try:
            texts = items if kind == TEXT else [values.encoded(x) for x in items]
        except TypeError as error:
            raise InputError(
                f"A value of the type {error} is among {what}, and cannot be stored. Make it text."
            ) from None
        written = [text.encode(errors=ANY_STRING) for text in texts]
        offsets[span.start + 1 : span.stop + 1] = list(map(len, written))
        utf8.append(np.frombuffer(b"".join(written), np.uint8))
    return TextColumn(kind, offsets.cumsum(out=offsets), utf8.mapped())
