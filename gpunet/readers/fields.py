"""Numbers and node ids out of text, with errors that name the line."""

import math
import re
from collections.abc import Sequence

import numpy as np

from gpunet._support.memory import free_host_memory, in_units
from gpunet.backends.contract import MAX_NODES
from gpunet.readers.source import Source

NODE_BYTES = 128  # with a label
NUMBER = re.compile(r"[+\-−]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eEdD][+-]?[0-9]+)?")
WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


def shown(text: object) -> str:
    """A piece of the file, short and harmless enough for a message."""
    text = str(text)
    return f'"{repr(text[:40] + "..." * (len(text) > 40))[1:-1]}"'


def words(line: str) -> list[str]:
    """Split at white space, but not inside double quotes."""
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in WORD.findall(line)]


def is_number(text: str) -> bool:
    return NUMBER.fullmatch(text) is not None


def weight(source: Source, text: str, line: int | None) -> float:
    """A finite number, with a decimal point or comma."""
    if is_number(text):
        value = float(text.replace(",", ".").replace("−", "-").lower().replace("d", "e"))
        if math.isfinite(value):
            return value
    raise source.error(f"the weight {shown(text)} is not a finite number. Correct it.", line)


def count(source: Source, text: str, line: int | None, what: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 30):
        raise source.error(f"expected the number of {what}, found {shown(text)}.", line)
    if what == "nodes" and int(text) > MAX_NODES:
        raise source.error(f"{int(text):,} nodes are too many: the limit is {MAX_NODES:,}.", line)
    if (
        what == "nodes"
        and int(text) > 10**6
        and (size := NODE_BYTES * int(text)) > free_host_memory()
    ):
        raise source.error(
            f"{int(text):,} nodes need {in_units(size)} of memory. Check the count.", line
        )
    return int(text)


def position(source: Source, text: str, n: int, line: int | None) -> int:
    """The 0-based position of a node that the file numbers from 1."""
    if not (text.isascii() and text.isdigit() and len(text) < 30 and 1 <= int(text) <= n):
        raise source.error(f"expected a node number from 1 to {n}, found {shown(text)}.", line)
    return int(text) - 1


def positions(source: Source, texts: list[str], n: int, lines: Sequence[int]) -> np.ndarray:
    """Many positions at once; lines[i] is where texts[i] stands."""
    try:
        ids = np.array(texts, dtype=np.int64)
        if not len(ids) or (ids.min() >= 1 and ids.max() <= n):
            return ids - 1
    except (ValueError, OverflowError):
        pass
    return np.array([position(source, text, n, at) for text, at in zip(texts, lines, strict=True)])


def weights(source: Source, texts: list[str], lines: Sequence[int]) -> np.ndarray:
    try:
        values = np.array(texts, dtype=np.float64)
        if np.isfinite(values).all() and "_" not in "".join(texts):
            return values
    except ValueError:
        pass
    return np.array([weight(source, text, at) for text, at in zip(texts, lines, strict=True)])


def mismatch(source: Source, what: str, declared: int, found: int, line: int | None) -> Exception:
    cause = (
        "It looks truncated: fetch it again, or" if found < declared else "Remove the extras, or"
    )
    return source.error(
        f"the header promises {declared:,} {what}, but the file has {found:,}. "
        f"{cause} correct the header.",
        line,
    )
