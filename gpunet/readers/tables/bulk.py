"""The fast way through a long, regular table of numbers. Anything else is left to the caller."""

import io
import re
import warnings

import numpy as np

from gpunet._support import progress
from gpunet.backends.threads import run_pieces

PIECE = 2**23  # characters: some 0.1 s, which keeps Ctrl-C and the progress bar alive
SMALL_PIECE = 2**19  # its temporaries stay in the cache
POWERS = np.array([0, 0, *(10**k for k in range(1, 16))])  # the least number of each length


def numeric_columns(
    text: str, delimiter: str | None, width: int, columns: tuple[int, int, int | None]
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None] | None:
    """Two columns of plain integers and one of finite weights, or `None` if any line is unusual."""
    if not text.isascii():
        return None
    first, second, third = columns
    if (table := _integers(text, delimiter, width)) is not None:
        sources, targets = (
            np.concatenate([part[:, at] for part in table]) for at in (first, second)
        )
        weights = (
            None
            if third is None
            else np.concatenate([part[:, third] for part in table], dtype=float)
        )
        return sources, targets, weights
    kinds = [
        ("i8" if at in (first, second) else "f8" if at == third else "S1") for at in range(width)
    ]
    layout, parts, start = np.dtype([(str(at), kind) for at, kind in enumerate(kinds)]), [], 0
    while start < len(text):
        progress.report("Reading", start, len(text))
        end = text.find("\n", start + PIECE) + 1 or len(text)
        piece, start = text[start:end], end
        if '"' in piece or _has_padded_number(piece):
            return None
        try:
            with warnings.catch_warnings(action="error"):
                parts.append(np.loadtxt(io.StringIO(piece), layout, None, delimiter, ndmin=1))
        except (ValueError, OverflowError, Warning):
            return None
    if not parts:
        return None
    sources, targets = (np.concatenate([part[str(at)] for part in parts]) for at in (first, second))
    weights = None if third is None else np.concatenate([part[str(third)] for part in parts])
    return (sources, targets, weights) if weights is None or np.isfinite(weights).all() else None


def _integers(text: str, delimiter: str | None, width: int) -> list[np.ndarray] | None:
    """The rows, in parts, if the text is nothing but plain integers with one mark after each."""
    marks = re.sub("[0-9]", "", text[: text.find("\n") + 1])
    if len(marks) != width or set(marks[:-1]) - set(delimiter or " \t"):
        return None
    cuts, expected = [0], np.frombuffer(marks.encode(), np.uint8)
    while cuts[-1] < len(text):
        cuts.append(text.find("\n", cuts[-1] + SMALL_PIECE) + 1 or len(text))
    parts: dict[int, np.ndarray] = {}
    unusual: list[int] = []

    def parse(p: int) -> None:
        if unusual:
            return
        progress.report("Reading", p, len(cuts))
        data = bytes(16) + text[cuts[p] : cuts[p + 1]].encode()
        codes = np.frombuffer(data, np.uint8, offset=16)
        ends = np.flatnonzero(codes - np.uint8(ord("0")) > 9)
        lengths = np.diff(ends, prepend=-1) - 1
        regular = not len(ends) % width and (codes[ends].reshape(-1, width) == expected).all()
        if regular and lengths.min() > 0 and (longest := lengths.max()) <= 16:
            words = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))  # one from every byte on
            values = _digits(words[8:][ends], lengths)
            if longest > 8:
                values += 10**8 * _digits(words[ends], lengths - 8)
            if (values >= POWERS[lengths]).all():  # 007 is a name
                parts[p] = values.astype(np.int32 if longest < 10 else np.int64).reshape(-1, width)
                return
        unusual.append(p)

    run_pieces(parse, len(cuts) - 1)
    return None if unusual else [parts[p] for p in range(len(parts))]


def _digits(words: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The number in the last bytes of each word: digits are joined in twos, fours and eights."""
    masks = [(0x0F0F0F0F0F0F0F0F >> 8 * unused << 8 * unused) for unused in range(8, -1, -1)]
    words &= np.array(masks, np.uint64).take(lengths, mode="clip")
    for bits, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
        words *= np.uint64((10 ** (bits // 8) << bits) + 1)
        words >>= np.uint64(bits)
        words &= np.uint64(mask)
    return words.view(np.int64)


def _has_padded_number(piece: str) -> bool:
    """Whether a cell starts like 007 or +7, which are names of their own."""
    codes = np.frombuffer(f"\n{piece}\n".encode(), np.uint8)
    at = np.flatnonzero((codes == ord("0")) | (codes == ord("+")))
    begins = np.isin(codes[at - 1], list(b"\n\t ,;|"), kind="table")
    return bool((begins & (codes[at + 1] - np.uint8(ord("0")) < 10)).any())
