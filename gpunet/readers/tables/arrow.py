"""The fast way through many names, where Arrow is installed. It declines what is unusual."""

from __future__ import annotations

import importlib
import re
from collections.abc import Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpunet.backends import Integers, host_backend
from gpunet.backends.contract import Texts
from gpunet.backends.threads import num_threads
from gpunet.readers import headings
from gpunet.readers.naming import NumberedEdges
from gpunet.readers.source import Source
from gpunet.readers.tables.table import EdgeColumns, Wanted

if TYPE_CHECKING:
    from pyarrow import ChunkedArray

WORTH_LOADING = 2**21  # characters, which take as long row by row as Arrow takes to import
BLOCK_SIZE = 2**22  # bytes
ROWS_PER_PIECE = 2**15
TEXT_TYPES = ("string", "large_string", "string_view")
WORK_PER_ROW = 20  # as for so many entries of a product


class TextShape(NamedTuple):
    """How the rows of a text lie."""

    offset: int  # of the first row of data
    delimiter: str | None
    width: int
    marks: str  # of comments
    header: Sequence[str]


def installed(name: str = "pyarrow") -> ModuleType | None:
    """A module of Arrow, if there is one."""
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


def read_text(source: Source, shape: TextShape, wanted: Wanted) -> EdgeColumns | None:
    """The columns, or `None` if reading row by row could give anything else."""
    text = source.text
    pyarrow = installed()
    if pyarrow is None or _has_comment(text, shape):
        return None
    columns = _split(pyarrow, source, shape, wanted)
    if columns is None:
        return None

    numbers = {column: columns[column].to_numpy() for column in wanted.numbers}
    if any((~np.isfinite(numbers[x])).sum() > columns[x].null_count for x in numbers):
        return None
    arcs = None
    if wanted.edge_type is not None:
        types, which = distinct(columns[wanted.edge_type])
        words = [word.casefold() for word in types]
        if not set(words) <= headings.EDGE_TYPES:
            return None
        arcs = np.array([word == "directed" for word in words])[which]
    ends = number_in_order(columns[wanted.source], columns[wanted.target])
    if not _are_plain(ends.labels, shape, wanted):  # type: ignore[arg-type]
        return None
    return EdgeColumns(ends, numbers, arcs, are_text=True)


def as_texts(columns: Sequence[Any], many: int) -> list[ChunkedArray] | None:
    """Columns of text, or of text and integers, as Arrow's strings. Few rows are not worth it."""
    is_in_arrow = any(hasattr(column, "chunks") for column in columns)
    pyarrow = installed() if is_in_arrow or len(columns[0]) >= many else None
    are_numbers = all(getattr(getattr(x, "dtype", None), "kind", "O") in "biuf" for x in columns)
    if pyarrow is None or are_numbers:
        return None
    try:
        arrays = [x if hasattr(x, "chunks") else pyarrow.array(x) for x in columns]
        kinds = [
            getattr(x.type, "value_type", x.type) if hasattr(x.type, "index_type") else x.type
            for x in arrays
        ]
        are_text = [str(kind) in TEXT_TYPES for kind in kinds]
        if not any(are_text) or sum(are_text) + sum(map(pyarrow.types.is_integer, kinds)) < len(
            kinds
        ):
            return None
        return [
            _as_strings(pyarrow, pyarrow.chunked_array(getattr(x, "chunks", [x]), x.type))
            for x in arrays
        ]
    except (pyarrow.ArrowException, OverflowError, TypeError, UnicodeError):
        return None  # such as a mixture of Python's objects


def _as_strings(pyarrow: ModuleType, column: ChunkedArray) -> ChunkedArray:
    if hasattr(column.type, "index_type"):  # Arrow cannot take from a dictionary of views
        column = column.cast(pyarrow.dictionary(column.type.index_type, pyarrow.large_string()))
    return column if str(column.type) == "string" else column.cast(pyarrow.large_string())


def distinct(texts: ChunkedArray) -> tuple[list[str], Integers]:
    """The distinct cells, trimmed, and which of them each row has. A gap is empty."""
    coded = texts.fill_null("").dictionary_encode().combine_chunks()
    return [text.strip() for text in coded.dictionary.to_pylist()], coded.indices.to_numpy()


def without_decimals(column: Any) -> Any:
    """A database's decimals as floats, which NumPy would make an object each."""
    return (
        column.cast("float64") if str(getattr(column, "type", "")).startswith("decimal") else column
    )


def number_in_order(sources: ChunkedArray, targets: ChunkedArray) -> NumberedEdges:
    """As `naming.number_in_order`, for columns of Arrow's strings."""
    pyarrow = importlib.import_module("pyarrow")
    pieces = pyarrow.table([sources, targets], ["tail", "head"]).to_batches(ROWS_PER_PIECE)
    tails, heads = ([_as_buffers(piece[side]) for piece in pieces if len(piece)] for side in (0, 1))
    found = host_backend(WORK_PER_ROW * len(sources)).number_texts(tails, heads)
    offsets, data = map(pyarrow.py_buffer, found.names)
    names = pyarrow.LargeStringArray.from_buffers(len(found.names.offsets) - 1, offsets, data)
    return NumberedEdges(
        names.to_numpy(zero_copy_only=False).tolist(), found.sources, found.targets
    )


def _as_buffers(strings: Any) -> Texts:
    _, offsets, data = strings.buffers()
    kind = np.int64 if str(strings.type) == "large_string" else np.int32
    own = np.frombuffer(offsets, kind)[strings.offset : strings.offset + len(strings) + 1]
    text = np.frombuffer(data or b"", np.uint8)
    text.flags.writeable = False  # or a kernel would be compiled for each kind of buffer
    return Texts(own.astype(np.int64), text)


def _has_comment(text: str, shape: TextShape) -> bool:
    marks = [*shape.marks, "/"] if shape.marks else []
    present = [re.escape(mark) for mark in marks if text.find(mark, shape.offset) >= 0]
    if not present:
        return False
    before = r"\s" if shape.delimiter is None else r"\n *"
    return re.compile(f"{before}({'|'.join(present)})").search(text, shape.offset) is not None


def _split(
    pyarrow: ModuleType, source: Source, shape: TextShape, wanted: Wanted
) -> dict[int, ChunkedArray] | None:
    csv = importlib.import_module("pyarrow.csv")
    text = source.text
    delimiter = shape.delimiter
    if delimiter is None:
        present = [space for space in " \t" if text.find(space, shape.offset) >= 0]
        delimiter = present[0] if len(present) == 1 else None
    if delimiter is None or not delimiter.isascii():
        return None

    is_as_stored = text.isascii() and len(text) == len(source.data) and b"\r" not in source.data
    is_as_stored = is_as_stored and source.data.endswith(b"\n")
    data = (
        memoryview(source.data)[shape.offset :] if is_as_stored else text[shape.offset :].encode()
    )
    of_text = [
        wanted.source,
        wanted.target,
        *([] if wanted.edge_type is None else [wanted.edge_type]),
    ]
    kinds = {str(column): pyarrow.string() for column in of_text}
    kinds |= {str(column): pyarrow.float64() for column in wanted.numbers}
    try:
        table = csv.read_csv(
            pyarrow.py_buffer(data),
            csv.ReadOptions(
                use_threads=num_threads() > 1,
                block_size=BLOCK_SIZE,
                column_names=[str(column) for column in range(shape.width)],
            ),
            csv.ParseOptions(delimiter=delimiter, newlines_in_values='"' in text),
            csv.ConvertOptions(
                column_types=kinds, include_columns=list(kinds), null_values=["", "NA"]
            ),
        )
    except pyarrow.ArrowException:
        return None
    return {int(name): table[name] for name in kinds}


def _are_plain(names: list[str], shape: TextShape, wanted: Wanted) -> bool:
    """Whether no name is empty, padded, like a comment, broken by a quote, or a heading."""
    text = "\n".join(["", *names, ""])
    if text.count("\n") != len(names) + 1 or "\n\n" in text:
        return False
    heading = shape.header[wanted.source] if wanted.source < len(shape.header) else ""
    if f"\n{heading}\n" in text or any(f"\n{mark}" in text for mark in shape.marks):
        return False
    return list(map(str.strip, names)) == names
