"""What a backend provides. Algorithms see nothing else of the device they run on.

A backend is a module. Its operations take and return its own arrays, which Python has already
validated, and leave results on the device: only `to_host` and `float()` wait for it.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, Literal, NamedTuple, ParamSpec, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

# An array on a backend is typed as NumPy's or SciPy's, whichever library holds it.
Array = NDArray[Any]
Floats = NDArray[np.floating]  # always float64, but NumPy's stubs lose that in arithmetic
Integers = NDArray[np.integer]
Mask = NDArray[np.bool_]
Words = NDArray[np.uint64]
Distances = NDArray[np.float32]
SparseArray: TypeAlias = sparse.csr_array

P = ParamSpec("P")
T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

Key = tuple[int, int]  # selects one stream of random numbers

WIDTHS = (1, 4, 16)  # a block is a row-major float64 array with one of these numbers of columns
MAX_NODES = 2**31 - 2
NARROW_OFFSETS = 2**31 - 2**16  # offsets are 32-bit below this many entries, with room to stride
WORD_BITS = 64
HASH_MULTIPLIER = 0x9E3779B1
MANTISSA_BITS = 53

# Every bound rests on this: in a sum along a row of a product, or down a column of a block, no term
# is rounded more often, however long the sum is. So each backend adds a long sum in pieces.
MAX_ROUNDINGS = 256
TERMS_PER_PIECE = 128  # which leaves room for the sum of the pieces

# The rows of the `scales` of a product: out = a·AX + b·X + c·Z.
OF_PRODUCT = 0
OF_X = 1
OF_Z = 2

# The rows of the coefficients of a Lanczos step.
ALPHA = 0
BETA = 1

# The rows of what `Backend.search` returns. A row for each power follows from FIRST_POWER on.
REACHED = 0
DISTANCE_SUM = 1
FARTHEST = 2
HARMONIC_SUM = 3
FIRST_POWER = 4

# A level with more than MOST_PATHS shortest paths passes them on times PATH_SCALE. A count below
# FEWEST_PATHS is then too near underflow to be trusted.
FEWEST_PATHS = 2.0**-900
MOST_PATHS = 2.0**900
PATH_SCALE = 2.0**-64
PATH_EXPONENT_STEP = 512  # along lengths, each node has an exponent, which rises by so much

TIE = 1 + 1e-10  # a path that is at most so many times as long as the shortest ties with it


def offset_type(entries: int) -> type[np.integer]:
    """The type of `indptr` for a matrix with so many entries."""
    return np.int32 if entries < NARROW_OFFSETS else np.int64


LOOPS: list[Callable[..., Any]] = []


def compilable(function: Callable[P, T]) -> Callable[P, T]:
    """List a function for `Backend.compiled`, so that it can be compiled ahead.

    Its arguments are vectors, and those that are annotated as `float`.
    """
    LOOPS.append(function)
    return function


def returns_only(kind: Literal["sums", "maxima", "nothing"]) -> Callable[[T], T]:
    """Mark a function of vectors and scalars, which `Backend.fused` may then take in pieces."""

    def mark(function: T) -> T:
        function.returns_only = kind  # type: ignore[attr-defined]
        return function

    return mark


@dataclass(frozen=True, eq=False)
class Csr:
    """A square sparse matrix with sorted int32 columns and no repeats. No `data` means all ones."""

    indptr: Integers
    indices: Integers
    data: Floats | None = None
    cache: dict[Hashable, Any] = field(default_factory=dict, repr=False)  # what is derived from it

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.indptr) - 1

    @property
    def nnz(self) -> int:
        """The number of entries."""
        return len(self.indices)


class Rows(Csr):
    """Some rows of a matrix, for products with a `source`. They get no second layout."""


class MatrixProperties(NamedTuple):
    """What one pass over a matrix shows. The others mean nothing unless it is `canonical`."""

    canonical: bool  # the columns of each row are in range and strictly increasing
    loops: int = 0
    symmetric_pattern: bool = False
    symmetric_weights: bool = False

    @classmethod
    def symmetric(cls, loops: int) -> "MatrixProperties":
        """Those of a matrix that was built to be symmetric."""
        return cls(True, loops, True, True)

    @classmethod
    def from_counts(
        cls, faults: int, loops: int, unpaired: int, unequal: int
    ) -> "MatrixProperties":
        """From a kernel's counts of bad columns, loops, and missing or unequal mirror images."""
        if faults:
            return cls(canonical=False)
        return cls(True, loops, not unpaired, not (unpaired or unequal))


class Metric(NamedTuple):
    """Arcs without loops, whose entries are their lengths. None is negative."""

    forward: Csr
    backward: Csr | None  # the transpose, if it is at hand; the same object if they are equal
    limit: float  # a greater distance counts as inf
    searches: int  # in the whole job, which says what preparation it repays

    @property
    def lengths(self) -> Floats:
        """The entries of `forward`."""
        assert self.forward.data is not None
        return self.forward.data


class CellList(NamedTuple):
    """Points of the unit cube, in the order of the grid's cells that hold them."""

    points: Floats
    ids: Integers  # each point's cell, whose coordinates are its digits to the base `side`
    starts: Integers  # each cell's first point
    moves: Integers  # to the cells that a point is compared with; the first is no move
    side: int
    radius: float
    norm: float  # 1, 2 or inf
    periodic: bool

    @property
    def limit(self) -> float:
        """The radius, squared where distances are compared by their squares."""
        return self.radius * self.radius if self.norm == 2 else self.radius


class LocalRuns(NamedTuple):
    """Lanczos runs from single nodes. Coefficients are steps × nodes, and 0 past a run's end."""

    diagonal: Floats
    off_diagonal: Floats
    steps: Integers
    visited: Integers  # entries, over all of a run's steps


class LanczosState(NamedTuple):
    """A Lanczos run on the columns of a block. Its vectors are stored without their norms β."""

    store: Floats  # of shape (m, n, width), for the first m vectors
    even: Floats  # for each later v_k with an even k
    odd: Floats  # for the others, and at first for v_{−1} = 0
    scales: Floats  # of the next product: 1/β_k, 0 and −β_k/β_{k−1}
    locked: Floats  # orthonormal rows, in whose complement the run stays
    least_norm: float  # at which a column ends. Its 1/β is then 0, so it stays zero.

    def vector(self, k: int) -> Floats:
        """The block that holds v_k, until v_{k+2} takes its place."""
        if 0 <= k < len(self.store):
            return self.store[k]
        return self.even if k % 2 == 0 else self.odd


class Partition(NamedTuple):
    """Communities, as nodes move between them."""

    labels: Integers  # each node's community, as int32
    totals: Integers  # each community's sum of degrees, as int64
    degrees: Integers
    is_active: Mask  # whether a neighbour has moved elsewhere since the node's last turn


class Sweep(NamedTuple):
    """Some nodes, in batches that each choose their moves at once.

    A node gains its links to a community, less scale × its degree × the community's total without
    it. It takes the greatest gain, if that is above its own community's. Of equal gains it takes
    the greatest (label + salt) × HASH_MULTIPLIER in 32 bits.

    With `bounds`, only a node that is alone may move. It ignores the neighbours that have another
    bound, and those that are alone and have the same turn. So each community stays connected.
    """

    nodes: Integers  # int32, by batch
    starts: Integers  # of each batch, and the end; on the host
    turns: Integers  # each node's batch as uint8, if there are bounds
    bounds: Integers | None
    scale: float
    salt: int


class Texts(NamedTuple):
    """Strings as Arrow holds them: string i is the bytes data[offsets[i]:offsets[i + 1]]."""

    offsets: Integers
    data: Array


class NumberedTexts(NamedTuple):
    """The distinct names in their order of appearance, and the ends of each edge among them."""

    names: Texts
    sources: Integers
    targets: Integers


class Shared(Protocol[T_co]):
    """A value that is kept for later jobs."""

    def get(self) -> T_co:
        """The value, safe to use on the current stream."""


class Backend(Protocol):
    """The operations that every backend has."""

    name: str
    xp: ModuleType  # NumPy or CuPy
    on_device: bool

    def describe(self) -> str:
        """The libraries and the hardware, for a bug report."""

    def asarray(self, x: ArrayLike) -> Array:
        """The array in this backend's memory."""

    def to_host(self, x: Array) -> Array:
        """The array as NumPy's. This waits for the device."""

    def fetch(self, *arrays: Array) -> list[Array]:
        """Several of its arrays as NumPy's, for one wait."""

    def current_card(self) -> int | None:
        """The GPU that this backend's work goes to now."""

    def share(self, value: T) -> Shared[T]:
        """Keep what the work queued so far gives, for jobs that may run on other streams."""

    def free_memory(self) -> int:
        """The bytes that can be allocated now."""

    def to_sparse(self, A: Csr) -> SparseArray:
        """The matrix as a `csr_array` of SciPy or cupyx."""

    def block(self, n: int, width: int) -> Floats:
        """An aligned n × width block of zeros."""

    def repeat(self, values: Array, counts: Integers) -> Array:
        """Each value as often as its count, like `numpy.repeat`."""

    def select(self, mask: Mask, *arrays: Array) -> list[Array]:
        """The marked elements of each vector. Unlike x[mask] in CuPy, it counts past 2³¹."""

    def bincount(
        self, labels: Integers, weights: Array | None = None, *, minlength: int = 0
    ) -> Array:
        """`numpy.bincount`, with whole sums for whole weights. Those must stay below 2⁵³.

        CuPy's takes gigabytes for a million labels, and adds weights in no fixed order.
        """

    def kth_largest(self, values: Floats, k: int) -> float:
        """The smallest value, if there are fewer than k. NaN counts as the largest."""

    def maximum_at(self, target: Floats, places: Integers, values: Floats) -> None:
        """`numpy.maximum.at` without NaN. CuPy's rounds to single precision."""

    def fused(self, function: Callable[..., T], *arguments: Any) -> T:
        """function(xp, *arguments), which a GPU does in one launch.

        It gets vectors of one length, matrices of such rows, scalars, and small tables on the host.
        It works element by element, in float64, with what `cupy/tracing.py` has of NumPy, and may
        change vectors in place. It returns new vectors, and sums or maxima that it has not used.
        """

    def compiled(self, function: Callable[P, T]) -> Callable[P, T]:
        """A `compilable` function of loops over small host arrays, as machine code if at hand.

        It takes numbers and contiguous arrays, calls only `math`, and returns numbers.
        """

    def is_compiled(self, operation: str) -> bool:
        """Whether this operation, which has one variant, would now be one kernel."""

    def longest_row(self, A: Csr) -> int:
        """The most entries in any row."""

    def properties(self, A: Csr) -> MatrixProperties:
        """Inspect a matrix whose offsets are sound but whose columns may be anything."""

    def pattern_from_edges(
        self, n: int, rows: Integers, columns: Integers, *, mirror: bool, loops: bool = False
    ) -> Csr:
        """The distinct pairs among int32 (row, column), with their reverses if `mirror`."""

    def sum_entries(
        self, n: int, rows: Integers, columns: Integers, values: Floats, *, mirror: bool = False
    ) -> Csr:
        """The matrix of the given entries, with repeats added. `mirror` makes it symmetric."""

    def diagonal_minus(
        self, diagonal: Floats, left: Floats, A: Csr, right: Floats, out: Csr
    ) -> None:
        """Fill `out` with diag(diagonal) − diag(left)·A·diag(right), for A without loops.

        Its offsets are set, and leave no room for a zero on the diagonal.
        """

    def close_pairs(self, cells: CellList, first: int, last: int) -> tuple[Integers, Integers]:
        """Each close pair once, in any order, as found from the points first, ..., last − 1."""

    def components(self, A: Csr, *, strong: bool) -> Integers:
        """For each node, the least node of its weak or strong component."""

    def product(
        self,
        A: Csr,
        X: Floats,
        Z: Floats,
        out: Floats,
        scales: Floats,
        source: Floats | None = None,
    ) -> Floats:
        """Set out = a·AX + b·X + c·Z, where a, b, c = scales hold one factor for each column.

        Returns the column sums of X∘out. `out` may be Z, but not X. With a `source`, A multiplies
        that block in place of X, and needs only as many columns as it has rows.
        """

    def take_rows(self, X: Floats, rows: Integers) -> Floats:
        """X[rows] as a block, for int32 rows."""

    def renumber_columns(self, A: Csr, numbers: Integers) -> Csr:
        """A with each column j as the column numbers[j], for products alone.

        Among the int32 numbers of one bit length, the greater belongs to the later column. A row of
        the result may have its columns in any order.
        """

    def update(self, X: Floats, Y: Floats, scale: Floats) -> Floats:
        """Y += scale·X, by columns. Returns the column sums of Y∘Y."""

    def deflate(self, Q: Floats, Y: Floats) -> None:
        """Y −= QᵀQY, for orthonormal rows Q."""

    def lanczos_steps(self, A: Csr, state: LanczosState, first: int, coefficients: Floats) -> None:
        """Set β_k v_{k+1} = A v_k − α_k v_k − β_{k−1} v_{k−1}, deflated, from k = first on.

        Fills `coefficients`, of shape (steps, 2, width), and brings the scales up to date.
        """

    def combine(self, coefficients: Floats, rows: Floats) -> Floats:
        """The matrix product, for a few combinations of long rows."""

    def pivots(self, diagonal: Floats, squares: Floats) -> Floats:
        """d_k = diagonal_k − squares_{k−1}/d_{k−1} down each column. NaN from any d_k ≤ 0 on."""

    def exponential_series(self, a: Floats, b: Floats, degree: int) -> Floats:
        """Σ Tᵏe₁/k! up to this degree, for each column's T of diagonal a and off-diagonal b."""

    def local_lanczos(self, A: Csr, nodes: Integers, steps: int, limit: int) -> LocalRuns:
        """Lanczos from each node's axis vector, touching only the ball that it has reached.

        A node stops before a step that would visit more than `limit` entries. An entry of a
        product is one plain sum here, of no more terms than its row has, or than `limit`.
        """

    def search(
        self,
        A: Csr,
        transposed: Csr | None,
        sources: Integers,
        powers: Floats,
        distances: Distances | None,
        deepest: int = MAX_NODES,
    ) -> Floats:
        """Breadth-first search from each source to the deepest level, in a pattern without loops.

        With s nodes at level k ≥ 1, returns a column for each source: the sums over its levels of
        s, k·s, 1 and s/k, and of k·sᵖ for each power. Writes those levels to the rows of
        `distances`, if given. A single search may go without the transpose, and then never pulls.
        """

    def dependencies(
        self, A: Csr, transposed: Csr, sources: Integers, deepest: int = MAX_NODES
    ) -> Floats:
        """Each node's shares of the shortest paths from the sources; not finite on underflow."""

    def distances(self, metric: Metric, sources: Integers) -> Floats:
        """A row for each source, with inf where there is no path."""

    def distance_sums(self, metric: Metric, sources: Integers) -> Floats:
        """What `search` gives without powers. The harmonic sum skips a distance of 0."""

    def tight_dependencies(self, metric: Metric, sources: Integers, *, by_entry: bool) -> Floats:
        """Each node's or arc's shares of the shortest paths from the sources. It needs `backward`.

        Those follow the tight arcs (v, w), with d(v) < d(w) < inf and d(v) + length ≤ TIE·d(w).
        The result has a NaN if they miss a node, as when rounding has swallowed a length.
        """

    def orient(self, A: Csr) -> Csr:
        """Each edge of a symmetric pattern once, pointing to the greater (degree, index)."""

    def masked_product(self, L: Csr) -> Integers:
        """The triangles at each node, from (L·L)∘L for an oriented pattern, as int64."""

    def row_products(self, A: Csr) -> Floats:
        """For each entry (i, j), the dot product of the rows i and j."""

    def peel(self, A: Csr) -> tuple[Integers, Integers]:
        """Each node's core number, and the round in which it goes with all others that can.

        A row may have its columns in any order, and repeats count.
        """

    def move_nodes(self, A: Csr, partition: Partition, sweep: Sweep) -> None:
        """Change the partition. A is symmetric, with whole weights above 0 and no loops."""

    def merge_nodes(self, A: Csr, groups: Integers, count: int) -> Csr:
        """For such an A, the sums of the weights between different groups, which are int32."""

    def random_bits(self, key: Key, start: int, count: int) -> Words:
        """The words at positions start, start + 1, ... of a stream."""

    def random_exponential(self, key: Key, start: int, count: int) -> Floats:
        """−log u for the same words, by a logarithm that gives the same bits everywhere."""


class HostBackend(Backend, Protocol):
    """What only a backend on the CPU has: work on text, and work that must be done in turn."""

    def swap_edges(
        self, edges: Integers, tries: Iterable[tuple[Integers, Integers]], *, directed: bool
    ) -> int:
        """Change a list of `pair_keys`, whose lesser ends come first unless directed. Counts swaps.

        A try (i, 2j + turn) makes (a, d) and (c, b) of edge i = (a, b) and edge j = (c, d), which
        is first turned round if it may be. If b = c and (d, a) is an arc, it reverses that
        triangle. It is refused if it would make a loop or an edge that is there.
        """

    def number_texts(self, tails: Sequence[Texts], heads: Sequence[Texts]) -> NumberedTexts:
        """Number the names of two columns, which come in pieces of the same lengths."""


class GpuBackend(Backend, Protocol):
    """What a job needs of a backend on a GPU, beside its operations."""

    def card_count(self) -> int:
        """The cards that this process sees."""

    def release_unused(self) -> None:
        """Give the current card the memory that CuPy's pool holds for later."""

    def on_card(self, card: int) -> AbstractContextManager[object]:
        """Make this card the current one for the block."""

    def limited_to(self, limit: float) -> AbstractContextManager[object]:
        """Raise a `MemoryError` rather than let the block hold more bytes than these."""
