"""A table of cells, whatever held it."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from gpunet.backends import Floats, Integers, Mask
from gpunet.readers import fields
from gpunet.readers.naming import NumberedEdges
from gpunet.readers.source import FileError, Source

# A table's layout is judged from its first rows.
SAMPLE_ROWS = 500
SAMPLE_CELLS = 300_000
FEWEST_SAMPLE_ROWS = 20
ROWS_SHOWN = 3


class Row(NamedTuple):
    """The trimmed cells of a row, and the line on which it starts."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """The cell in a column, which is empty beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]


class Comment(NamedTuple):
    """A comment with its mark, and its line."""

    line: int
    text: str


class Wanted(NamedTuple):
    """The columns of an edge list that are to be read."""

    source: int
    target: int
    numbers: tuple[int, ...] = ()
    edge_type: int | None = None


class EdgeColumns(NamedTuple):
    """Those columns. Names that are text are still as written, in their order of appearance."""

    ends: NumberedEdges
    numbers: dict[int, Floats]
    arcs: Mask | None = None
    are_text: bool = False


class Block(NamedTuple):
    """The nonzero entries of a matrix, with any names beside and above it."""

    shape: tuple[int, int]
    row_names: Sequence[Hashable] | None
    column_names: Sequence[Hashable] | None
    rows: Integers
    columns: Integers
    values: Floats


class Table:
    """Rows that hold anything, as text. A subclass may also know quicker ways to the same cells.

    Attributes:
        header: Whether the first row names the columns, if the holder knows.
        has_row_names: Whether the first column is known to name the rows.
    """

    def __init__(
        self, source: Source, rows: Sequence[Row] = (), header: bool | None = None
    ) -> None:
        self.source = source
        self.header = header
        self.has_row_names = False
        self._rows = rows

    def rows(self) -> Iterator[Row]:
        """All of them."""
        return iter(self._rows)

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows."""
        sample = []
        cells = 0
        for row in self.rows():
            sample.append(row)
            cells += len(row.cells)
            is_large = cells > SAMPLE_CELLS and len(sample) >= FEWEST_SAMPLE_ROWS
            if is_large or len(sample) == SAMPLE_ROWS:
                break
        return sample

    @cached_property
    def length(self) -> int:
        """The number of rows. Beyond the sample, a text counts its blank lines too."""
        return len(self._rows)

    def comments(self) -> list[Comment]:
        """Those above the first row."""
        return []

    def cells_of(self, comment: Comment) -> list[str]:
        """A comment split as a row is, for it may be a header."""
        return []

    def check_comments(self, names: Sequence[str]) -> None:
        """Make sure that no row with such a name was taken for a comment."""

    def edge_columns(self, first_row: int, wanted: Wanted) -> EdgeColumns | None:
        """The columns from that row on, or `None` if they must be read row by row."""
        return None

    def block(self, first_row: int, names: int | None, columns: list[int]) -> Block | None:
        """The same for a matrix in these columns, with its rows named in the column `names`."""
        return None

    def ambiguous(self, readings: str) -> FileError:
        """The error for a table that can be read in two ways, or in none."""
        first = self.sample[:ROWS_SHOWN]
        shown = ", ".join(fields.shown(" | ".join(row.cells)) for row in first)
        return self.source.error(readings + f" The first rows are {shown}.", first[0].line)
