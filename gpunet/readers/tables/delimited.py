"""Delimited text to rows of cells: which delimiter, which lines are comments, where the data is."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gpunet._support import progress
from gpunet.readers import fields
from gpunet.readers.source import Source

COMMENTS = "#%"
QUOTED = re.compile(r'"[^"]*"')
HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)  # Excel's first line
TRAILING_COMMENT = re.compile(r'\s+[#%](\s[^"]*)?$')


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_comment(line: str, marks: str) -> bool:
    line = line.lstrip(" \t")
    return bool(marks and line) and (line[0] in marks or line.startswith("// "))


def find_delimiter(lines: list[str], marks: str) -> str | None:
    """The delimiter of these first lines; `None` is any white space."""
    if hint := HINT.fullmatch(lines[0].strip()):
        return hint[1]
    sample = [QUOTED.sub("q", line).strip() for line in lines if not is_comment(line, marks)]
    sample = [line for line in sample if line][:200]
    for delimiter in "\t;|,":
        having = [TRAILING_COMMENT.sub("", line) for line in sample if delimiter in line]
        # Titles and bad lines may lack it, but not most lines, nor the only one.
        if len(having) < max(len(sample) / 2, 1) and not (delimiter == "\t" and having):
            continue
        if delimiter == "\t":
            if len(having) < len(sample) / 2 and any(
                all(x in line for line in sample) for x in ";,"
            ):
                continue  # a tab inside a name
            cells = [cell.strip() for line in having for cell in line.split("\t")]
            if all(cells) and not any(" " in cell for cell in cells):
                return None
            if all(
                fields.is_number(word) for line in sample[1:] or sample for word in line.split()
            ) and all(len(line.split()) == len(sample[-1].split()) for line in sample):
                return None
            if len(having) < len(sample) / 2:
                continue
        elif (delimiter == "," and all(map(_has_only_decimal_commas, having))) or (
            delimiter in ";|" and _lies_within_cells(delimiter, sample)
        ):
            continue
        return delimiter
    return None


def _has_only_decimal_commas(line: str) -> bool:
    cells = line.partition("{")[0].split()  # NetworkX writes a dictionary after the two names
    return len(cells) > 1 and all(
        "," not in cell or (at > 1 and fields.is_number(cell)) for at, cell in enumerate(cells)
    )


def _lies_within_cells(delimiter: str, sample: list[str]) -> bool:
    """Whether commas give a regular table where this delimiter does not."""

    def regular(mark: str) -> bool:
        return len({line.count(mark) for line in sample}) == 1 and mark in sample[0]

    return regular(",") and not regular(delimiter)


def rows(source: Source, lines: Iterable[str], delimiter: str | None, marks: str) -> Iterator[Row]:
    """The rows that hold anything, with their cells trimmed."""
    if delimiter is None:
        for at, line in enumerate(lines, 1):
            if not at % 2**16:
                progress.report("Reading")
            if is_comment(line, marks):
                continue
            if marks and ("#" in line or "%" in line):
                line = TRAILING_COMMENT.sub("", line)
            cells = fields.words(line)
            if line.count('"') % 2 and any(cell.startswith('"') for cell in cells):
                raise source.error("a name's closing quote is missing.", at)
            if cells:
                yield Row(at, cells)
        return

    at, quoted, opened = 0, False, 0

    def uncommented() -> Iterator[str]:
        nonlocal at, quoted, opened
        padded = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
        for line in lines:
            at += 1
            if not at % 2**16:
                progress.report("Reading")
            if quoted or not (
                is_comment(line, marks) or (at == 1 and HINT.fullmatch(line.strip()))
            ):
                opened = opened if quoted else at
                quoted = True  # until the reader has returned the row
                yield (padded.sub('"', line) if '" ' in line else line) + "\n"

    try:
        for cells in csv.reader(
            uncommented(), delimiter=delimiter, skipinitialspace=True, strict=True
        ):
            quoted, cells = False, [cell.strip() for cell in cells]
            if any(cells):
                yield Row(opened, cells)
    except csv.Error as error:
        raise source.error(f"a quoted name is not closed properly ({error}).", opened) from error
