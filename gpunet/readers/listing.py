"""What every reader returns: a list of edges, or a matrix."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpunet._support.text import printable
from gpunet.backends import Array, Floats, Integers, Mask, SparseArray

MATRIX_ENDS = "the rows and columns of a matrix"
REPEATS = "the number of repeats"
UNQUOTED = re.compile(f"column [0-9]+|{REPEATS}")

Labels = Sequence[Hashable] | Array
NodeData = dict[str, Array]  # for each attribute, a value for each node


class Origin(NamedTuple):
    """Where a graph's edges and numbers came from. A matrix has weights, even if all are 1."""

    has_weights: bool = True
    column: str | None = None  # the heading of the weights, if they had one
    unread: tuple[str, ...] = ()  # other columns of numbers
    length_column: str | None = None  # that of the lengths, if they are not the weights
    ends: tuple[str, ...] = ()  # the headings of two columns, or one phrase for another layout

    @property
    def described(self) -> str | None:
        """The same in words, for a graph that was read."""
        if not self.ends:
            return None
        ends = " and ".join(map(quoted, self.ends)) if len(self.ends) > 1 else self.ends[0]
        weights = "its numbers" if self.column is None else quoted(self.column)
        parts = [
            f"ends from {ends}",
            f"weights from {weights}" if self.has_weights else "no weights",
        ]
        if self.length_column is not None:
            parts.append(f"lengths from {quoted(self.length_column)}")
        return ", ".join(parts)


def quoted(heading: str) -> str:
    """A heading for a message. What is no heading, such as "column 3", has no quotes."""
    return heading if UNQUOTED.fullmatch(heading) else f'"{printable(heading)}"'


@dataclass
class Listing:
    """Edges as a file lists them, between 0-based positions.

    Attributes:
        arcs: Which edges have a direction: all, none, a mask, or `None` if the file does not say.
        is_matrix: Whether these are the entries of a matrix, of which symmetry is no news.
        lengths: Only where the caller named them.
        stays_directed: Whether it is directed even if every arc has its reverse.
        is_guessed: Whether nothing but the shape of a table shows it to be a network.
        sides: For each node of a two-mode network, whether it is on the second side.
    """

    n: int
    sources: Integers
    targets: Integers
    weights: Floats | None = None
    arcs: bool | Mask | None = None
    labels: Labels | None = None
    is_matrix: bool = False
    lengths: Floats | None = None
    origin: Origin = field(default_factory=Origin)
    node_data: NodeData = field(default_factory=dict)
    stays_directed: bool = False
    is_guessed: bool = False
    sides: Mask | None = None


@dataclass
class Matrix:
    """An adjacency matrix, sparse or dense, that has not been validated."""

    data: SparseArray | Array
    labels: Labels | None = None
    origin: Origin = field(default_factory=Origin)


Parsed = Listing | Matrix
