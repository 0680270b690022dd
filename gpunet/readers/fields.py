"""Numbers and node ids out of text, with errors that name the line."""

import math
import re
from collections.abc import Sequence

import numpy as np

from gpunet.backends import Floats, Integers
from gpunet.backends.contract import MAX_NODES
from gpunet.readers.source import FileError, Source

NUMBER = re.compile(r"[+\-−]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eEdD][+-]?[0-9]+)?")
WHOLE_NUMBER = re.compile(r"[0-9]{1,29}")
WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')

LONGEST_SHOWN = 40  # characters
BYTES_PER_NODE = 8
BYTES_PER_LABEL = 64


def shown(text: str) -> str:
    """A piece of the file, short and harmless enough for a message."""
    if len(text) > LONGEST_SHOWN:
        text = text[:LONGEST_SHOWN] + "..."
    return f'"{repr(text)[1:-1]}"'


def words(line: str) -> list[str]:
    """Split at white space, but not inside double quotes."""
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in WORD.findall(line)]


def is_plain_number(text: str) -> bool:
    """Whether it is a number, with a decimal point or comma, and an exponent by e or d."""
    return NUMBER.fullmatch(text) is not None


def weight(source: Source, text: str, line: int | None) -> float:
    """A finite number."""
    if is_plain_number(text):
        value = float(text.replace(",", ".").replace("−", "-").lower().replace("d", "e"))
        if math.isfinite(value):
            return value
    raise source.error(f"the weight {shown(text)} is not a finite number. Correct it.", line)


def weights(source: Source, texts: list[str], lines: Sequence[int | None]) -> Floats:
    """Many weights at once; lines[i] is where texts[i] stands."""
    try:
        values = np.array(texts, dtype=np.float64)
        if np.isfinite(values).all() and "_" not in "".join(texts):  # NumPy would take 1_000
            return values
    except ValueError:
        pass
    return np.array([weight(source, text, line) for text, line in zip(texts, lines, strict=True)])


def count(source: Source, text: str, line: int | None, what: str) -> int:
    """The number of things that a header declares."""
    if not WHOLE_NUMBER.fullmatch(text):
        raise source.error(f"expected the number of {what}, found {shown(text)}.", line)
    return int(text)


def node_count(source: Source, text: str, line: int | None) -> int:
    """The same for nodes, which must be within the source's limit before any is read."""
    n = count(source, text, line, "nodes")
    if n > MAX_NODES:
        raise source.error(f"{n:,} nodes are too many: the limit is {MAX_NODES:,}.", line)
    source.check_nodes(n, BYTES_PER_NODE, line)
    return n


def position(source: Source, text: str, n: int, line: int | None) -> int:
    """The 0-based position of a node that the file numbers from 1."""
    if not (WHOLE_NUMBER.fullmatch(text) and 1 <= int(text) <= n):
        raise source.error(f"expected a node number from 1 to {n}, found {shown(text)}.", line)
    return int(text) - 1


def positions(source: Source, texts: list[str], n: int, lines: Sequence[int]) -> Integers:
    """Many positions at once; lines[i] is where texts[i] stands."""
    try:
        ids = np.array(texts, dtype=np.int64)
        if len(ids) == 0 or (ids.min() >= 1 and ids.max() <= n):
            return ids - 1
    except (ValueError, OverflowError):
        pass
    pairs = zip(texts, lines, strict=True)
    return np.array([position(source, text, n, line) for text, line in pairs])


def mismatch(source: Source, what: str, declared: int, found: int, line: int | None) -> FileError:
    """The error for a file that does not have what its header says."""
    remedy = "It looks truncated: fetch it again" if found < declared else "Remove the extras"
    return source.error(
        f"the header promises {declared:,} {what}, but the file has {found:,}. "
        f"{remedy}, or correct the header.",
        line,
    )
