"""Delimited text to rows of cells: which delimiter, which lines are comments, where the data is."""

import csv
import re
from collections.abc import Iterable, Iterator

from gpunet._support import progress
from gpunet.readers import fields
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import LINES_PER_REPORT, Source
from gpunet.readers.tables.table import Row

DELIMITER_SAMPLE = 200  # lines

QUOTED = re.compile(r'"[^"]*"')
TUPLE = re.compile(r"\([^()]*\)")
TWO_TUPLES = re.compile(r"(\([^()]*\)) +(\([^()]*\))(?!\S)(.*)")
EXCEL_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)  # a first line that names the delimiter
TRAILING_COMMENT = re.compile(r'\s+[#%](\s[^"]*)?$')


def is_comment(line: str, marks: str) -> bool:
    """Whether the line starts with one of the marks, or with "// " if there are any."""
    line = line.lstrip(" \t")
    if not marks or not line:
        return False
    return line[0] in marks or line.startswith("// ")


def delimiter_of(source: Source, options: ReadOptions) -> str | None:
    """The table's delimiter, where `None` is any white space."""
    delimiter = options.delimiter or _find_delimiter(source.head(), options.comments)
    return None if delimiter == " " else delimiter


def rows(source: Source, lines: Iterable[str], delimiter: str | None, marks: str) -> Iterator[Row]:
    """The rows that hold anything."""
    if delimiter is None:
        return _rows_by_white_space(source, lines, marks)
    return _rows_by_delimiter(source, lines, delimiter, marks)


def _find_delimiter(lines: list[str], marks: str) -> str | None:
    if hint := EXCEL_HINT.fullmatch(lines[0].strip()):
        return hint[1]
    sample = [QUOTED.sub("q", line).strip() for line in lines if not is_comment(line, marks)]
    sample = [TUPLE.sub("t", line) if line[0] == "(" else line for line in sample if line]
    sample = sample[:DELIMITER_SAMPLE]

    def lines_with(delimiter: str) -> list[str]:
        return [TRAILING_COMMENT.sub("", line) for line in sample if delimiter in line]

    def is_common(delimiter: str) -> bool:
        """Titles and bad lines may lack it, but not most lines, nor the only one."""
        return len(lines_with(delimiter)) >= max(len(sample) / 2, 1)

    has_another = any(all(mark in line for line in sample) for mark in ";,")
    tabs_are_in_names = has_another and not is_common("\t")
    if lines_with("\t") and not tabs_are_in_names:
        if _spaces_are_like_tabs(sample, lines_with("\t")):
            return None
        if is_common("\t"):
            return "\t"
    for delimiter in ";|":
        lies_within_cells = _is_regular(",", sample) and not _is_regular(delimiter, sample)
        if is_common(delimiter) and not lies_within_cells:
            return delimiter
    if is_common(",") and not all(map(_has_only_decimal_commas, lines_with(","))):
        return ","
    return None


def _spaces_are_like_tabs(sample: list[str], with_tabs: list[str]) -> bool:
    """Whether no cell is empty or has a space, or all lines are equally many numbers."""
    cells = [cell.strip() for line in with_tabs for cell in line.split("\t")]
    if all(cell and " " not in cell for cell in cells):
        return True
    below_header = sample[1:] or sample
    is_numeric = all(fields.is_plain_number(word) for line in below_header for word in line.split())
    return is_numeric and len({len(line.split()) for line in sample}) == 1


def _is_regular(delimiter: str, sample: list[str]) -> bool:
    """Whether every line has it, and equally often."""
    counts = {line.count(delimiter) for line in sample}
    return len(counts) == 1 and 0 not in counts


def _has_only_decimal_commas(line: str) -> bool:
    cells = line.partition("{")[0].split()  # NetworkX writes a dictionary after the two names
    if len(cells) < 2 or any("," in name for name in cells[:2]):
        return False
    return all(fields.is_plain_number(cell) for cell in cells[2:] if "," in cell)


def _tabs_in_every_line(lines: list[str], marks: str) -> int:
    """How many separate the columns, if all rows have as many and one is full; otherwise 0."""
    rows = [line for line in lines if line.strip() and not is_comment(line, marks)]
    counts = {line.count("\t") for line in rows[:DELIMITER_SAMPLE]}
    is_ever_full = any(len(line.split()) - 1 in counts for line in rows[:DELIMITER_SAMPLE])
    return counts.pop() if len(counts) == 1 and is_ever_full else 0


def _rows_by_white_space(source: Source, lines: Iterable[str], marks: str) -> Iterator[Row]:
    tabs = _tabs_in_every_line(source.head(), marks)
    for number, line in enumerate(lines, 1):
        if number % LINES_PER_REPORT == 0:
            progress.report("Reading")
        if is_comment(line, marks):
            continue
        if marks and ("#" in line or "%" in line):
            line = TRAILING_COMMENT.sub("", line)
        cells = fields.words(line)
        if 0 < len(cells) <= tabs == line.count("\t") and '"' not in line:
            cells = [cell.strip() for cell in line.split("\t")]  # an empty cell keeps its place
        elif line.startswith("(") and (tuples := TWO_TUPLES.fullmatch(line)):
            cells = [tuples[1], tuples[2], *tuples[3].split()]
        if line.count('"') % 2 and any(cell.startswith('"') for cell in cells):
            raise source.error("a name's closing quote is missing.", number)
        if cells:
            yield Row(number, cells)


def _rows_by_delimiter(
    source: Source, lines: Iterable[str], delimiter: str, marks: str
) -> Iterator[Row]:
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')  # which a strict reader refuses
    row_start: int | None = None  # the line of the row that the reader has not yet returned

    def without_comments() -> Iterator[str]:
        nonlocal row_start
        for number, line in enumerate(lines, 1):
            if number % LINES_PER_REPORT == 0:
                progress.report("Reading")
            if row_start is None:  # or else this line goes on with a quoted name
                if is_comment(line, marks) or (number == 1 and EXCEL_HINT.fullmatch(line.strip())):
                    continue
                row_start = number
            yield (padding.sub('"', line) if '" ' in line else line) + "\n"

    reader = csv.reader(without_comments(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if row_start is not None and any(cells):
                yield Row(row_start, cells)
            row_start = None
    except csv.Error as error:
        raise source.error(f"a quoted name is not closed properly ({error}).", row_start) from error
