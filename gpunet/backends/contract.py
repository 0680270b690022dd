"""What a backend provides. Algorithms see nothing else of the device they run on.

A backend is a module. Its operations take and return its own arrays, which Python has already
validated, and leave results on the device: only `to_host` and `float()` wait for it.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

# An array on a backend is typed as NumPy's, whichever library holds it.
Array = Any
Floats = NDArray[np.float64]
Integers = NDArray[np.integer]
Mask = NDArray[np.bool_]
Key = tuple[int, int]  # selects one stream of random numbers

WIDTHS = (1, 4, 16)  # a block is a row-major float64 array with one of these numbers of columns
MAX_NODES = 2**31 - 2
NARROW_OFFSETS = 2**31 - 2**16  # offsets are 32-bit below this many entries, with room to stride

# Counts of shortest paths are scaled level by level, to stay between these.
FEWEST_PATHS, MOST_PATHS, SHRINK = 2.0**-900, 2.0**900, 2.0**-64


def offset_type(entries: int) -> type:
    return np.int32 if entries < NARROW_OFFSETS else np.int64


@dataclass(frozen=True, eq=False)
class Csr:
    """A square sparse matrix with sorted int32 columns and no repeats. No `data` means all ones."""

    indptr: Array
    indices: Array
    data: Array | None = None
    cache: dict[Any, Any] = field(default_factory=dict, repr=False)  # the backend's work splits

    @property
    def n(self) -> int:
        return len(self.indptr) - 1

    @property
    def nnz(self) -> int:
        return len(self.indices)


class MatrixProperties(NamedTuple):
    """The facts of a matrix. The others mean nothing unless it is `canonical`."""

    canonical: bool  # the columns of each row are in range and strictly increasing
    loops: int
    symmetric_pattern: bool
    symmetric_weights: bool


class Cells(NamedTuple):
    """Points of the unit cube, in the order of the cells that hold them."""

    points: Array
    ids: Array  # each point's cell, whose coordinates are its digits to the base `side`
    starts: Array  # each cell's first point
    moves: Array  # to the cells that a point is compared with; the first is no move
    side: int
    radius: float
    norm: float  # 1, 2 or inf
    periodic: bool

    @property
    def limit(self) -> float:
        return self.radius * self.radius if self.norm == 2 else self.radius


class Backend(Protocol):
    name: str
    xp: Any  # the array module
    on_device: bool

    def describe(self) -> str:
        """The libraries and the hardware, for a bug report."""

    def asarray(self, x: Any) -> Array:
        """The array in this backend's memory."""

    def to_host(self, x: Array) -> np.ndarray: ...

    def free_memory(self) -> int: ...

    def to_sparse(self, A: Csr) -> Any:
        """The matrix as a `csr_array` of SciPy or cupyx."""

    def block(self, n: int, width: int) -> Array:
        """An aligned n × width block of zeros."""

    def repeat(self, values: Array, counts: Array) -> Array:
        """Each value as often as its count, like `numpy.repeat`."""

    def properties(self, A: Csr) -> MatrixProperties:
        """Inspect a matrix whose offsets are sound but whose columns may be anything."""

    def pattern_from_edges(
        self, n: int, rows: Array, columns: Array, *, mirror: bool, loops: bool = False
    ) -> Csr:
        """The distinct pairs among int32 (row, column), with their reverses if `mirror`."""

    def sum_entries(self, n: int, rows: Array, columns: Array, values: Array) -> Csr:
        """The matrix of the given entries, with repeats added."""

    def diagonal_minus(self, diagonal: Array, left: Array, A: Csr, right: Array, out: Csr) -> None:
        """Fill `out` with diag(diagonal) − diag(left)·A·diag(right), for A without loops.

        Its offsets are set, and leave no room for a zero on the diagonal.
        """

    def close_pairs(self, cells: Cells, first: int, last: int) -> tuple[Array, Array]:
        """Each close pair once, in any order, as found from the points first, ..., last − 1."""

    def components(self, A: Csr, *, strong: bool) -> Array:
        """For each node, the least node of its weak or strong component."""

    def product(self, A: Csr, X: Array, Z: Array, out: Array, scales: Array) -> Array:
        """out = a·AX + b·X + c·Z, where a, b, c = scales hold one factor for each column.

        Returns the column sums of X∘out. `out` may be Z, but not X.
        """

    def update(self, X: Array, Y: Array, scale: Array) -> Array:
        """Y += scale·X, by columns. Returns the column sums of Y∘Y."""

    def deflate(self, Q: Array, Y: Array) -> None:
        """Y −= QᵀQY, for orthonormal rows Q."""

    def local_lanczos(self, A: Csr, nodes: Array, steps: int, limit: int) -> tuple[Array, ...]:
        """Lanczos from each node's axis vector, touching only the ball that it has reached.

        A node stops before a step that would visit more than `limit` entries. Returns alpha and
        beta (steps × nodes, zero where not reached), and each node's steps and visited entries.
        """

    def search(
        self, A: Csr, transposed: Csr, sources: Array, powers: Array, distances: Array | None
    ) -> Array:
        """Breadth-first search from each source, in a pattern without loops.

        With s nodes at level k ≥ 1, returns a column for each source: the sums over its levels of
        s, k·s, 1 and s/k, and of k·sᵖ for each power. Writes those levels to the float32 rows of
        `distances`, if given.
        """

    def dependencies(self, A: Csr, transposed: Csr, sources: Array) -> Array:
        """Each node's shares of the shortest paths from the sources; not finite on underflow."""

    def orient(self, A: Csr) -> Csr:
        """Each edge of a symmetric pattern once, pointing to the greater (degree, index)."""

    def masked_product(self, L: Csr) -> Array:
        """The triangles at each node, from (L·L)∘L for an oriented pattern, as int64."""

    def peel(self, A: Csr) -> tuple[Array, Array]:
        """Each node's core number, and the round in which it goes with all others that can."""

    def random_bits(self, key: Key, start: int, count: int) -> Array:
        """The uint64 words at positions start, start + 1, ... of a stream."""

    def random_exponential(self, key: Key, start: int, count: int) -> Array:
        """−log u for the same words, by a logarithm that gives the same bits everywhere."""
