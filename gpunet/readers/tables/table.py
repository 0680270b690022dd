"""A table of cells, whatever held it."""

import itertools
import re
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from gpunet.backends import Floats, Integers, Mask
from gpunet.readers import fields
from gpunet.readers.cells import Kind, is_gap_word, kind_of
from gpunet.readers.naming import Ids, NumberedEdges
from gpunet.readers.source import Source

# A table's layout is judged from its first rows.
SAMPLE_ROWS = 500
SAMPLE_CELLS = 300_000
FEWEST_SAMPLE_ROWS = 20
ROWS_SHOWN = 3
SPARSE = 3  # numbers for each that is used, from which they do not simply count things
LONG_COUNT = 20  # rows, from which a column that counts them is no coincidence

SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*([0-9]{1,25})\s+Edges:\s*([0-9]{1,25})", re.IGNORECASE)
KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)\s+\w+")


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


def width_of(rows: Sequence[Row]) -> int:
    """That of the widest."""
    return max((len(row.cells) for row in rows), default=0)


class Comment(NamedTuple):
    """A comment with its mark, and its line."""

    line: int
    text: str


class Column:
    """The first cells of one column."""

    def __init__(self, rows: Sequence[Row], place: int) -> None:
        self.cells = [row.cell(place).removesuffix(".0") for row in rows]
        self.values = set(self.cells) - {""}

    @cached_property
    def kind(self) -> Kind:
        """What they all are."""
        return kind_of(self.values)

    @cached_property
    def integers(self) -> list[int]:
        """The cells, if they are whole numbers."""
        cells = self.cells if self.kind is Kind.WHOLE else []
        return [int(cell.partition(".")[0]) for cell in cells if not is_gap_word(cell)]

    @property
    def counts_rows(self) -> bool:
        """Whether each of many cells is one more than the last."""
        steps = {later - earlier for earlier, later in itertools.pairwise(self.integers)}
        return len(self.cells) >= LONG_COUNT and steps == {1}

    @property
    def rises_with_gaps(self) -> bool:
        """Whether it never falls and leaves out most numbers, as times do and ids seldom."""
        values = self.integers
        is_rising = 2 * len(values) >= LONG_COUNT and values == sorted(values)
        return is_rising and values[-1] - values[0] > SPARSE * len(self.values)

    @property
    def has_few_values(self) -> bool:
        """Whether it is more like a category or a rating than like a node."""
        return len(self.values) ** 2 <= len(self.cells)

    def overlap(self, other: "Column") -> float:
        """The share of their values that both have."""
        return len(self.values & other.values) / max(len(self.values | other.values), 1)


class Wanted(NamedTuple):
    """The columns of an edge list that are to be read."""

    source: int
    target: int
    numbers: tuple[int, ...] = ()
    edge_type: int | None = None


class EdgeColumns(NamedTuple):
    """Those columns, with NaN for a gap. Text is still as written, in its order of appearance."""

    ends: NumberedEdges | Ids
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

    @cached_property
    def declares_counts(self) -> bool:
        """Whether it is in SNAP's or KONECT's form, which leaves nothing to guess."""
        return any(SNAP_COUNTS.match(x) or KONECT_KIND.match(x) for _, x in self.comments())

    @cached_property
    def declared_nodes(self) -> int | None:
        """The number of nodes, where it gives that as SNAP does."""
        found = (SNAP_COUNTS.match(text) for _, text in self.comments())
        return next((int(counts[1]) for counts in found if counts), None)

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

    @property
    def first_rows(self) -> str:
        """A sentence for the end of an error."""
        shown = (fields.shown(" | ".join(row.cells)) for row in self.sample[:ROWS_SHOWN])
        return f" The first rows are {', '.join(shown)}."
