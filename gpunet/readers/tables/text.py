"""A table in delimited text."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from gpunet._support.messages import option
from gpunet.readers import headings
from gpunet.readers.naming import Ids
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables import arrow, bulk, delimited, dictionaries
from gpunet.readers.tables.table import SAMPLE_ROWS, Comment, EdgeColumns, Row, Table, Wanted

LINE = re.compile(r"([^\n]*)\n")
LAST_LINE_SIZE = 1000  # characters, in which a row of totals is looked for


class TextTable(Table):
    """Its rows are split only as they are needed. With `like`, it is a part of that table."""

    def __init__(
        self, source: Source, options: ReadOptions, like: "TextTable | None" = None
    ) -> None:
        super().__init__(source)
        self._is_part = like is not None
        self.earlier_header: list[str] = []  # of a part, as a row of it may repeat that
        self.marks = options.comments
        self.decimal = options.decimal
        self.delimiter: str | None = (
            like.delimiter if like else delimited.delimiter_of(source, options)
        )
        self.has_dictionaries = not like and dictionaries.resembles(
            [x for _, x in self._filled(source.head())]
        )
        if self.has_dictionaries:
            self._rows = dictionaries.as_rows(source, self._filled(source.lines))
            self.header = True

    def rows(self) -> Iterator[Row]:
        """All of them."""
        if self.has_dictionaries:
            return super().rows()
        lines = (match[1] for match in LINE.finditer(self.source.text))
        return delimited.rows(self.source, lines, self.delimiter, self.marks)

    @cached_property
    def length(self) -> int:
        """The number of rows. Beyond the sample, it counts blank lines too."""
        text = self.source.text
        if len(self.sample) < SAMPLE_ROWS:
            return sum(1 for _ in self.rows())
        end = text[-LAST_LINE_SIZE:]
        blank_at_end = end.count("\n") - end.rstrip().count("\n") - 1
        return len(self.sample) + text.count("\n") - blank_at_end - self.sample[-1].line

    def comments(self) -> list[Comment]:
        """Those above the first row."""
        head = self.source.head()
        return self._comments_among(head[: self.sample[0].line - 1] if self.sample else head)

    def all_comments(self) -> list[Comment]:
        """Those among the rows too."""
        return self._comments_among(self.source.lines)

    def cells_of(self, comment: Comment) -> list[str]:
        """A comment split as a row is."""
        text = comment.text.lstrip(self.marks + " ")
        delimiter = self.delimiter or ("\t" if "\t" in text.strip() else None)
        return [cell.strip(' "') for cell in text.strip().split(delimiter)]

    def check_comments(self, names: Sequence[str]) -> None:
        """A line that starts with # is no comment where nodes have names like #python."""
        if not (self.sample and any(mark in self.source.text for mark in self.marks)):
            return
        comments = self.all_comments()
        marks_in_names = {name[0] for name in names if name[0] in self.marks}
        for line, text in comments:
            if text[0] in marks_in_names and text[1:2].strip():
                raise self.source.error(
                    f"this line may be a comment or an edge, as other names start with {text[0]}. "
                    "Pass " + option("comments", "") + " to read it as an edge, or delete it.",
                    line,
                )
        among_edges = sum(comment.line >= self.sample[0].line for comment in comments)
        if among_edges:
            self.source.notes.append(
                f"comments among the edges are skipped ({among_edges:,} of them)"
            )

    def edge_columns(self, first_row: int, wanted: Wanted) -> EdgeColumns | None:
        """A long and regular table, by our own parser of integers or by Arrow's."""
        text = self.source.text
        if len(self.sample) < SAMPLE_ROWS or self.has_dictionaries or self.decimal == ",":
            return None
        first = self.sample[first_row]
        width = len(first.cells)
        last_line = text[-LAST_LINE_SIZE:].rstrip().rpartition("\n")[2]
        may_have_totals = any(map(headings.is_total, re.split(r"[\t,;| ]", last_line)))
        if max(wanted.source, wanted.target, *wanted.numbers) >= width or may_have_totals:
            return None
        offset = 0
        for _ in range(first.line - 1):
            offset = text.index("\n", offset) + 1

        has_ids = first.cells[wanted.source].isdecimal() and first.cells[wanted.target].isdecimal()
        if has_ids and wanted.edge_type is None:
            edges = bulk.read_edges(text[offset:], self.delimiter, width, wanted)
            if edges is not None:
                return EdgeColumns(Ids(edges.sources, edges.targets), edges.numbers)
        above = self.sample[first_row - 1].cells if first_row else self.earlier_header
        if len(text) < arrow.WORTH_LOADING and not self._is_part:
            return None
        shape = arrow.TextShape(offset, self.delimiter, width, self.marks, above)
        return arrow.read_text(self.source, shape, wanted)

    def _filled(self, lines: list[str]) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(lines, 1):
            if line.strip() and not delimited.is_comment(line, self.marks):
                yield number, line

    def _comments_among(self, lines: list[str]) -> list[Comment]:
        numbered = enumerate(lines, 1)
        return [Comment(at, x.strip()) for at, x in numbered if delimited.is_comment(x, self.marks)]
