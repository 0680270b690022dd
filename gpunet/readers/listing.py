"""What every reader returns: a list of edges, or a matrix."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpunet.backends import Array, Floats, Integers, Mask, SparseArray

Labels = Sequence[Hashable] | Array
NodeData = dict[str, Array]  # for each attribute, a value for each node


class WeightOrigin(NamedTuple):
    """Where a graph's weights came from. The entries of a matrix are weights, even if all are 1."""

    has_weights: bool = True
    column: str | None = None  # the heading of the weights, if they had one
    unread: tuple[str, ...] = ()  # other columns of numbers
    length_column: str | None = None  # that of the lengths, if they are not the weights


@dataclass
class Listing:
    """Edges as a file lists them, between 0-based positions.

    Attributes:
        arcs: Which edges have a direction: all, none, a mask, or `None` if the file does not say.
        is_matrix: Whether these are the entries of a matrix, of which symmetry is no news.
        unread_columns: The headings of any columns of numbers that were not used.
        lengths: Only where the caller named them.
        stays_directed: Whether it is directed even if every arc has its reverse.
        is_guessed: Whether nothing but the shape of a table shows it to be a network.
    """

    n: int
    sources: Integers
    targets: Integers
    weights: Floats | None = None
    arcs: bool | Mask | None = None
    labels: Labels | None = None
    is_matrix: bool = False
    weight_column: str | None = None
    unread_columns: tuple[str, ...] = ()
    lengths: Floats | None = None
    length_column: str | None = None
    node_data: NodeData = field(default_factory=dict)
    stays_directed: bool = False
    is_guessed: bool = False

    @property
    def weight_origin(self) -> WeightOrigin:
        """Which columns were read as weights and lengths, and which others could have been."""
        has_weights = self.weights is not None
        column = self.weight_column if has_weights else None
        return WeightOrigin(has_weights, column, self.unread_columns, self.length_column)


@dataclass
class Matrix:
    """An adjacency matrix, sparse or dense, that has not been validated."""

    data: SparseArray | Array
    labels: Labels | None = None
    keeps_weights: bool = True


Parsed = Listing | Matrix
