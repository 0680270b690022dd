"""The fast way through a long, regular table of numbers. Anything else is left to the caller."""

import io
import itertools
import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends import Floats, Integers
from gpunet.backends.contract import Words
from gpunet.backends.threads import run_pieces
from gpunet.readers.tables.table import Wanted

PIECE = 2**23  # characters: some 0.1 s, which keeps Ctrl-C and the progress bar alive
SMALL_PIECE = 2**19  # its temporaries stay in the cache

WORD_DIGITS = 8  # characters in a 64-bit word
MAX_DIGITS = 2 * WORD_DIGITS
INT32_DIGITS = 9
LEAST_OF_LENGTH = np.array([0, 0, *(10**k for k in range(1, MAX_DIGITS))])

# For each length, the bits that hold the values of so many digits at the end of a word.
DIGIT_MASKS = np.array(
    [0x0F0F0F0F0F0F0F0F >> 8 * unused << 8 * unused for unused in range(WORD_DIGITS, -1, -1)],
    np.uint64,
)
# The digits in a group, and the bits that hold each pair of groups once they are joined.
JOINS = ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0x00000000FFFFFFFF))


class NumericEdges(NamedTuple):
    """The ids as the table has them, and any other columns that were wanted."""

    sources: Integers
    targets: Integers
    numbers: dict[int, Floats]


def read_edges(
    text: str, delimiter: str | None, width: int, columns: Wanted
) -> NumericEdges | None:
    """Two columns of plain integers and any of finite numbers, or `None` if a line is unusual."""
    if not text.isascii():
        return None
    by_column: Sequence[Any] | None  # for each piece, its columns
    if (parts := _integer_rows(text, delimiter, width)) is not None:
        by_column = [part.T for part in parts]
    else:
        by_column = _mixed_columns(text, delimiter, width, columns)
    if by_column is None:
        return None

    sources: Integers = np.concatenate([part[columns.source] for part in by_column])
    targets: Integers = np.concatenate([part[columns.target] for part in by_column])
    numbers: dict[int, Floats] = {
        column: np.concatenate([part[column] for part in by_column], dtype=np.float64)
        for column in columns.numbers
    }
    are_finite = all(np.isfinite(values).all() for values in numbers.values())
    return NumericEdges(sources, targets, numbers) if are_finite else None


def _cuts_at_lines(text: str, size: int) -> list[int]:
    cuts = [0]
    while cuts[-1] < len(text):
        cuts.append(text.find("\n", cuts[-1] + size) + 1 or len(text))
    return cuts


def _mixed_columns(
    text: str, delimiter: str | None, width: int, columns: Wanted
) -> list[list[Integers | Floats]] | None:
    """The columns of each piece, by NumPy's reader."""
    kinds = dict.fromkeys(columns.numbers, "f8") | {columns.source: "i8", columns.target: "i8"}
    names = [str(column) for column in range(width)]
    row = np.dtype([(name, kinds.get(column, "S1")) for column, name in enumerate(names)])
    parts = []
    for start, end in itertools.pairwise(_cuts_at_lines(text, PIECE)):
        progress.report("Reading", start, len(text))
        piece = text[start:end]
        if '"' in piece or _has_padded_number(piece):
            return None
        try:
            with warnings.catch_warnings(action="error"):
                rows = np.loadtxt(
                    io.StringIO(piece), row, comments=None, delimiter=delimiter, ndmin=1
                )
        except (ValueError, OverflowError, Warning):
            return None
        parts.append([rows[name] for name in names])
    return parts or None


def _has_padded_number(piece: str) -> bool:
    """Whether a cell starts like 007 or +7, which are names of their own."""
    codes = np.frombuffer(f"\n{piece}\n".encode(), np.uint8)
    pads = np.flatnonzero((codes == ord("0")) | (codes == ord("+")))
    starts_cell = np.isin(codes[pads - 1], list(b"\n\t ,;|"), kind="table")
    precedes_digit = codes[pads + 1] - np.uint8(ord("0")) <= 9
    return bool((starts_cell & precedes_digit).any())


def _integer_rows(text: str, delimiter: str | None, width: int) -> list[Integers] | None:
    """The rows of each piece, if the text is all plain integers with one mark after each."""
    first_line = text[: text.find("\n") + 1]
    marks = re.sub("[0-9]", "", first_line)
    if len(marks) != width or not set(marks[:-1]) <= set(delimiter or " \t"):
        return None
    cuts = _cuts_at_lines(text, SMALL_PIECE)
    parts: dict[int, Integers] = {}
    is_regular = True

    def piece(p: int) -> None:
        nonlocal is_regular
        if not is_regular:
            return
        progress.report("Reading", p, len(cuts))
        rows = _parse_integers(text[cuts[p] : cuts[p + 1]], marks)
        if rows is None:
            is_regular = False
        else:
            parts[p] = rows

    run_pieces(piece, len(cuts) - 1)
    return [parts[p] for p in range(len(parts))] if is_regular else None


def _parse_integers(text: str, marks: str) -> Integers | None:
    """Each number is read from the one or two words of memory that end where it does."""
    data = bytes(MAX_DIGITS) + text.encode()
    codes = np.frombuffer(data, np.uint8, offset=MAX_DIGITS)
    ends = np.flatnonzero(codes - np.uint8(ord("0")) > 9)
    expected = np.frombuffer(marks.encode(), np.uint8)
    if len(ends) % len(marks) or (codes[ends].reshape(-1, len(marks)) != expected).any():
        return None
    lengths = np.diff(ends, prepend=-1) - 1
    longest = lengths.max()
    if lengths.min() == 0 or longest > MAX_DIGITS:
        return None

    from_each_byte = np.ndarray(len(data) - WORD_DIGITS + 1, "<u8", data, strides=(1,))
    values = _value_of_digits(from_each_byte[WORD_DIGITS:][ends], lengths)
    if longest > WORD_DIGITS:
        values += 10**WORD_DIGITS * _value_of_digits(from_each_byte[ends], lengths - WORD_DIGITS)
    if (values < LEAST_OF_LENGTH[lengths]).any():  # 007 is a name
        return None
    kind: type[np.integer] = np.int32 if longest <= INT32_DIGITS else np.int64
    return values.astype(kind).reshape(-1, len(marks))


def _value_of_digits(words: Words, lengths: Integers) -> Integers:
    """The number in the last bytes of each word. One product joins all pairs of groups at once."""
    words &= DIGIT_MASKS.take(lengths, mode="clip")
    for digits, mask in JOINS:
        bits = 8 * digits
        words *= np.uint64((10**digits << bits) + 1)
        words >>= np.uint64(bits)
        words &= np.uint64(mask)
    return words.view(np.int64)
