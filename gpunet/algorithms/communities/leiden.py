"""The Leiden method, with moves that many nodes can make at once.

Nodes move to the community that gains most. Each community is then split into connected parts,
which become the nodes of a smaller graph, and so on. See Traag, Waltman and van Eck (2019).

Nodes move in random batches, and those of one batch all see the same state. Weights are rounded to
whole numbers, so no sum depends on its order. One seed thus gives one partition everywhere.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpunet._support import checks, progress
from gpunet._support.extras import require
from gpunet._support.text import counted
from gpunet.algorithms.communities.mixing import (
    modularity_of,
    with_loops_at_both_ends,
)
from gpunet.backends import Array, Backend, Csr, Integers, as_job, asnumpy, entries
from gpunet.backends.contract import Partition, Sweep
from gpunet.backends.streams import Stream
from gpunet.graph import DeviceGraph, GraphLike, on_backend

if TYPE_CHECKING:
    import pandas

ITERATIONS = 2
PASSES = 2000  # the reference backend sorts in every batch
BYTES_PER_NODE = 128
BYTES_PER_ENTRY = 64

BATCHES = 16
MAX_SWEEPS = 24  # on one level; nodes that move at once may trade places for ever
LEAST_SHRINKING = (
    0.95  # if the parts leave more nodes than this share, whole communities are merged
)
EXACT_BITS = 51  # all weights add up to less than 2 to this power
SIZES_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Communities:
    """A partition of the nodes into connected groups.

    Attributes:
        membership: Each node's community. The largest is 0, and equal ones go by their first nodes.
        sizes: The number of nodes in each.
        modularity: What `modularity` gives for it, with the same options.
        labels: The nodes' names.
    """

    membership: Integers
    sizes: Integers
    modularity: float
    labels: Array

    def __repr__(self) -> str:
        sizes = [f"{size:,}" for size in asnumpy(self.sizes[:SIZES_SHOWN]).tolist()]
        listed = ", ".join(sizes + ["..."] * (len(self.sizes) > SIZES_SHOWN))
        count = counted(len(self.sizes), "community", "communities")
        return f"<Communities: {count}, modularity {self.modularity:.4f}; sizes {listed}>"

    def to_pandas(self) -> "pandas.DataFrame":
        """The partition as a table.

        Returns:
            A row for each node, with the columns label and community.

        Examples:
            >>> gn.communities([[0, 1], [1, 0]]).to_pandas()["community"].tolist()
            [0, 0]
        """
        columns = {"label": self.labels, "community": asnumpy(self.membership)}
        return require("pandas", "to_pandas").DataFrame(columns)


class Level(NamedTuple):
    """A graph with whole weights and no loops, and its nodes' degrees, which count loops."""

    A: Csr
    degrees: Integers


@as_job
def communities(
    G: GraphLike,
    *,
    resolution: float = 1.0,
    weighted: bool = False,
    seed: int | None = 0,
    iterations: int = ITERATIONS,
) -> Communities:
    """Groups of nodes with more edges inside than chance would give, by the Leiden method.

    It raises the modularity, but cannot prove that no partition has more. The cost is some hundred
    products. See Traag, Waltman and van Eck (2019).

    Args:
        G: The graph. A directed one is taken as A + Aᵀ.
        resolution: More gives smaller communities.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        seed: One seed gives one partition, on every backend and thread count.
        iterations: How often the whole method runs, each time from the last partition.

    Returns:
        Each node's community, their sizes and the modularity. Every community is connected, so an
        isolated node is one by itself.

    Raises:
        InputError: If a weight that is used is negative.

    Examples:
        >>> gn.communities(gn.Graph.from_edges([0, 0, 1, 2, 3, 3, 4], [1, 2, 2, 3, 4, 5, 5]))
        <Communities: 2 communities, modularity 0.3571; sizes 3, 3>
    """
    resolution = checks.number("resolution", resolution, 0)
    iterations = checks.integer("iterations", iterations, 1)
    graph = on_backend(G, PASSES)
    first = _first_level(graph, weighted=weighted)
    (labels,) = deque(_partitions(graph, first, resolution, seed, iterations), maxlen=1)
    membership, sizes = _connected_by_size(graph.backend, first.A, labels)
    return Communities(
        graph.to_input_device(membership),
        graph.to_input_device(sizes),
        modularity_of(graph, membership, resolution, weighted=weighted),
        graph.original.labels,
    )


@as_job
def memberships_by_level(
    G: GraphLike, *, resolution: float, weighted: bool, seed: int
) -> list[Integers]:
    """Each new partition on the way to that of `communities`, which is the last, on the host."""
    resolution = checks.number("resolution", resolution, 0)
    graph = on_backend(G, PASSES)
    first = _first_level(graph, weighted=weighted)
    memberships: list[Integers] = []
    for labels in _partitions(graph, first, resolution, seed, ITERATIONS):
        membership, _ = _connected_by_size(graph.backend, first.A, labels)
        on_host = graph.backend.to_host(membership)
        if not memberships or not np.array_equal(on_host, memberships[-1]):
            memberships.append(on_host)
    return memberships


def _partitions(
    graph: DeviceGraph, first: Level, resolution: float, seed: int | None, iterations: int
) -> Iterator[Integers]:
    """That after each level of each iteration."""
    stream = Stream(graph.backend, seed, "communities")
    labels = graph.xp.arange(graph.n, dtype=np.int32)
    if first.A.nnz == 0:
        yield labels
        return
    method = _Leiden(graph.backend, stream, resolution / int(first.degrees.sum()))
    for done in range(iterations):
        progress.report("Finding communities", done, iterations)
        for improved in method.improve(first, labels):
            yield improved
        labels = improved


def _first_level(graph: DeviceGraph, *, weighted: bool) -> Level:
    backend = graph.backend
    graph.require_memory("Finding communities", per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ENTRY)
    A = with_loops_at_both_ends(graph, weighted=weighted)
    if A.data is not None:
        unit = 2.0 ** (EXACT_BITS - (4 * A.nnz).bit_length())
        A = Csr(A.indptr, A.indices, graph.xp.maximum(graph.xp.rint(A.data * unit), 1.0))
    if graph.is_directed(weighted):
        rows = entries.rows_of(backend, A)
        values = entries.values_of(backend, A) * (1 + (rows == A.indices))
        A = backend.sum_entries(A.n, rows, A.indices, values, mirror=True)
    degrees = entries.row_sums(backend, A).astype(np.int64)
    has_loops = weighted and graph.original.n_loops
    return Level(
        entries.without_loops(backend, A) if has_loops else Csr(A.indptr, A.indices, A.data),
        degrees,
    )


class _Leiden:
    def __init__(self, backend: Backend, stream: Stream, scale: float) -> None:
        self._backend = backend
        self._xp = backend.xp
        self._stream = stream
        self._scale = scale
        self._sweeps = 0

    def improve(self, level: Level, labels: Integers) -> Iterator[Integers]:
        """One iteration from this partition, which yields the partition after each level."""
        part_of = self._xp.arange(level.A.n, dtype=np.int32)  # each node's on the current level
        while True:
            progress.pulse()
            labels, count = self._renumbered(self._moved(level, labels))
            yield labels[part_of]
            if count == level.A.n:
                return
            parts, part_count = self._renumbered(self._refined(level, labels))
            if part_count > LEAST_SHRINKING * level.A.n:
                parts, part_count = labels, count
            coarse_labels = self._xp.empty(part_count, np.int32)
            coarse_labels[parts] = labels
            labels = coarse_labels
            part_of = parts[part_of]
            level = self._merged(level, parts, part_count)

    def _moved(self, level: Level, labels: Integers) -> Integers:
        """Sweep over the nodes whose neighbours have changed, until there are none."""
        partition = self._partition(level, labels.copy())
        for _ in range(MAX_SWEEPS):
            nodes = self._xp.flatnonzero(partition.is_active).astype(np.int32)
            if len(nodes) == 0:
                break
            self._sweep(level, partition, nodes, None)
        return partition.labels

    def _refined(self, level: Level, labels: Integers) -> Integers:
        """Each node that is still alone joins a part of its own community."""
        nodes = self._xp.arange(level.A.n, dtype=np.int32)
        partition = self._partition(level, nodes.copy())
        self._sweep(level, partition, nodes, labels)
        return partition.labels

    def _sweep(
        self, level: Level, partition: Partition, nodes: Integers, bounds: Integers | None
    ) -> None:
        xp = self._xp
        turns = (self._stream.bits(len(nodes)) & np.uint64(BATCHES - 1)).astype(np.uint8)
        sizes = self._backend.to_host(self._backend.bincount(turns, minlength=BATCHES))
        starts = np.concatenate([[0], sizes.cumsum()])
        self._sweeps += 1
        salt = self._sweeps * 0x61C88647 % 2**30
        sweep = Sweep(
            nodes[xp.argsort(turns, kind="stable")], starts, turns, bounds, self._scale, salt
        )
        self._backend.move_nodes(level.A, partition, sweep)

    def _partition(self, level: Level, labels: Integers) -> Partition:
        totals = self._totals(level, labels, level.A.n)
        return Partition(labels, totals, level.degrees, self._xp.ones(level.A.n, bool))

    def _totals(self, level: Level, labels: Integers, count: int) -> Integers:
        return self._backend.bincount(labels, level.degrees, minlength=count)

    def _renumbered(self, labels: Integers) -> tuple[Integers, int]:
        is_used = self._xp.zeros(len(labels), bool)
        is_used[labels] = True
        numbers = self._xp.cumsum(is_used, dtype=np.int32)
        return numbers[labels] - 1, int(numbers[-1])

    def _merged(self, level: Level, parts: Integers, count: int) -> Level:
        return Level(
            self._backend.merge_nodes(level.A, parts, count), self._totals(level, parts, count)
        )


def _connected_by_size(backend: Backend, A: Csr, labels: Integers) -> tuple[Integers, Integers]:
    """Splitting a community into its components can only raise the modularity."""
    xp = backend.xp
    if A.n == 0:
        return xp.zeros(0, np.int64), xp.zeros(0, np.int64)
    is_inside = backend.repeat(labels, entries.row_lengths(A)) == labels[A.indices]
    inside = entries.keep_entries(backend, Csr(A.indptr, A.indices), is_inside)
    ids = entries.ids_from_roots(backend, backend.components(inside, strong=False))
    sizes = backend.bincount(ids)
    order = xp.argsort(-sizes, kind="stable")
    return xp.argsort(order)[ids], sizes[order]
