"""What every reader returns: a list of edges, or a matrix."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpunet.backends import Array, Floats, Integers, Mask, SparseArray

Labels = Sequence[Hashable] | Array


class WeightOrigin(NamedTuple):
    """Where a graph's weights came from. The entries of a matrix are weights, even if all are 1."""

    has_weights: bool = True
    column: str | None = None  # the heading of the weights, if they had one
    unread: tuple[str, ...] = ()  # other columns of numbers


@dataclass
class Listing:
    """Edges as a file lists them, between 0-based positions.

    Attributes:
        arcs: Which edges have a direction: all, none, a mask, or `None` if the file does not say.
        is_matrix: Whether these are the entries of a matrix, of which symmetry is no news.
        unread_columns: The headings of any columns of numbers that were not used.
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

    @property
    def weight_origin(self) -> WeightOrigin:
        """Which column was read as the weights, and which others could have been."""
        return WeightOrigin(self.weights is not None, self.weight_column, self.unread_columns)


@dataclass
class Matrix:
    """An adjacency matrix, sparse or dense, that has not been validated."""

    data: SparseArray | Array
    labels: Labels | None = None
    weight_origin: WeightOrigin = field(default_factory=WeightOrigin)
