"""The fast way through a long, regular table of numbers. Anything else is left to the caller."""

import io
import warnings

import numpy as np

from gpunet import progress

PIECE = 2**23  # characters: some 0.1 s, which keeps Ctrl-C and the progress bar alive


def numeric_columns(
    text: str, delimiter: str | None, width: int, columns: tuple[int, int, int | None]
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None] | None:
    """Two columns of plain integers and one of finite weights, or `None` if any line is unusual."""
    if not text.isascii():
        return None
    first, second, third = columns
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


def _has_padded_number(piece: str) -> bool:
    """Whether a cell starts like 007 or +7, which are names of their own."""
    codes = np.frombuffer(f"\n{piece}\n".encode(), np.uint8)
    at = np.flatnonzero((codes == ord("0")) | (codes == ord("+")))
    begins = np.isin(codes[at - 1], list(b"\n\t ,;|"), kind="table")
    return bool((begins & (codes[at + 1] - np.uint8(ord("0")) < 10)).any())
