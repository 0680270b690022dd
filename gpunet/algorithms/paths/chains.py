"""Chained graphs: a graph in levels, with edges only within a level or between adjacent ones.

The definitions are those of the paper on chained graphs, which docs/papers.md cites.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpunet._support.text import aligned, counted, html_table, printable
from gpunet.algorithms.paths.diameter import widest_exactly
from gpunet.algorithms.paths.searching import PASSES, depths_from, hub, sums_from
from gpunet.backends import Array, asnumpy, backend_holding, budget, entries
from gpunet.errors import InputError
from gpunet.graph.device import DeviceGraph, on_backend
from gpunet.graph.graph import Graph
from gpunet.readers.libraries import data_frame

SHOWN = 30  # levels


@dataclass(frozen=True, eq=False, repr=False)
class Chain:
    """The levels of a breadth-first search. They cover the start's own component.

    Attributes:
        start: The node that is level 0.
        order: The nodes level by level. It makes the adjacency matrix block tridiagonal.
        sizes: The number of nodes in each level.
        depth: Each node's level, or −1 outside the component.
        parent: Each node's first neighbour in the level before, or −1: the spanning tree.
        scores: Each level's anti-community score: its inner edges over the most that it could have.
        chained: No edge lies within a level.
        strongly_chained: It is chained, and each node before the last level has a neighbour in the
            next.
        labels: The labels of all the graph's nodes.
    """

    start: int
    order: Array
    sizes: Array
    depth: Array
    parent: Array
    scores: Array
    chained: bool
    strongly_chained: bool
    labels: np.ndarray

    @property
    def semi_chained(self) -> bool:
        """Always true: no edge skips a level of a breadth-first search."""
        return True

    @property
    def length(self) -> int:
        """The number of levels."""
        return len(self.sizes)

    @cached_property
    def levels(self) -> list[Array]:
        """The nodes of each level."""
        ends = asnumpy(self.sizes).cumsum().tolist()
        return [self.order[begin:end] for begin, end in zip([0, *ends], ends, strict=False)]

    @property
    def odd_even_order(self) -> Array:
        """The first, third, ... level and then the others: the matrix as nearly bipartite."""
        return self.order[(self.depth[self.order] % 2).argsort(kind="stable")]

    @property
    def bipartition(self) -> tuple[Array, Array] | None:
        """The two sides of the component, with the start's first, or `None` if it has none."""
        order, first = self.odd_even_order, int(self.sizes[::2].sum())
        return (order[:first], order[first:]) if self.chained else None

    @property
    def tree(self) -> Graph:
        """The spanning tree, on all the graph's nodes."""
        children = self.order[1:]
        return Graph.from_edges(children, self.parent[children], labels=self.labels)

    def longest_branches(self) -> Array:
        """A row for each path of the tree from the start to the last level."""
        return _branches(self.parent, self.order[-int(self.sizes[-1]) :], self.length)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each node of the chain, in its order."""
        order, depth, parent = map(asnumpy, (self.order, self.depth, self.parent))
        return data_frame(
            {
                "node": order,
                "label": self.labels[order],
                "level": depth[order],
                "parent": parent[order],
            }
        )

    def __repr__(self) -> str:
        return "\n".join([headline(self), aligned(table(self))])

    def _repr_html_(self) -> str:
        return html_table(headline(self), table(self))


@dataclass(frozen=True, eq=False)
class PartitionCheck:
    """Which of the definitions an ordered partition of the nodes meets.

    Attributes:
        chained: Edges join only adjacent sets.
        semi_chained: They may also lie within a set.
        strongly_chained: It is chained, and each node has a neighbour in each adjacent set.
        closed_chained: It is chained but for edges between the last set and the first, which exist.
        closed_semi_chained: The same, with edges allowed within a set.
        scores: Each set's anti-community score.
    """

    chained: bool
    semi_chained: bool
    strongly_chained: bool
    closed_chained: bool
    closed_semi_chained: bool
    scores: Array


@budget.retry_if_out_of_memory
def chain(G: Any, start: int) -> Chain:
    """The chain structure of an undirected graph from one node. The cost is one search.

    >>> import gpunet as gn
    >>> found = gn.chain(gn.small_world(6, k=1, p=0), 0)
    >>> [level.tolist() for level in found.levels], found.strongly_chained
    ([[0], [1, 5], [2, 4], [3]], True)
    """
    placed = on_backend(G, PASSES)
    return chain_from(placed, placed.node(start, "start"))


@budget.retry_if_out_of_memory
def longest_chain(G: Any, *, exact: bool = True, start: int | None = None) -> Chain:
    """A chain of the most levels, which is the diameter plus 1, at the cost of `diameter`.

    `exact=False` is the paper's Algorithm 3, which may fall short. From `start`, by default the hub
    of the largest component, it moves to the best end of a longest branch while that helps.

    >>> import gpunet as gn
    >>> gn.longest_chain(gn.Graph.from_edges([0, 0], [1, 2])).length
    3
    """
    placed = on_backend(G, 4 * PASSES)
    placed.undirected("A chain")
    if not placed.n:
        raise InputError("A chain needs at least one node.")
    if exact:
        if start is not None:
            raise InputError(
                "start belongs to exact=False. For the chain from one node, use chain."
            )
        return chain_from(placed, widest_exactly(placed)[1])
    node = hub(placed) if start is None else placed.node(start, "start")
    while True:
        depth = _depth(placed, node)
        ends = placed.xp.flatnonzero(depth == depth.max())
        farthest = sums_from(placed, ends).farthest
        if farthest.max() <= depth.max():
            return chain_from(placed, node)
        node = int(ends[farthest.argmax()])


def check_partition(G: Any, sets: Iterable[Any]) -> PartitionCheck:
    """Test an ordered partition of an undirected graph's nodes against the definitions of chains.

    Closed chains are only checked, as finding one is NP-hard. The cost is linear.

    >>> import gpunet as gn
    >>> gn.check_partition(gn.small_world(4, k=1, p=0), [[0], [1], [2], [3]]).closed_chained
    True
    """
    placed = on_backend(G, 20)
    xp, parts = placed.xp, [placed.nodes(part, "sets").reshape(-1) for part in sets]
    sizes = placed.backend.asarray(np.array([len(part) for part in parts], np.int64))
    if not parts or not sizes.all():
        raise InputError("A partition needs at least one set, and none may be empty.")
    members = xp.concatenate(parts)
    if len(wrong := xp.flatnonzero((times := xp.bincount(members, minlength=placed.n)) != 1)):
        raise InputError(
            f"Node {int(wrong[0])} is in {int(times[wrong[0]])} sets. Put each node in exactly one."
        )
    depth = xp.empty(placed.n, np.int64)
    depth[members] = placed.backend.repeat(xp.arange(len(parts)), sizes)
    return _check(placed, depth, sizes)[0]


def longest_branches(tree: Any, root: int) -> Array:
    """A row for each longest path of a tree from the root to a leaf. No recursion limits its depth.

    Any other undirected graph stands for its breadth-first spanning tree.

    >>> import gpunet as gn
    >>> gn.longest_branches(gn.Graph.from_edges([0, 1, 1], [1, 2, 3]), 0)
    array([[0, 1, 2],
           [0, 1, 3]])
    """
    return chain(tree, root).longest_branches()


def chain_from(placed: DeviceGraph, start: int) -> Chain:
    placed.undirected("A chain")
    xp, depth = placed.xp, _depth(placed, start)
    order = xp.argsort(depth, kind="stable")[int((depth < 0).sum()) :]
    sizes = xp.bincount(depth[order])
    check, parent = _check(placed, depth, sizes)
    return Chain(
        start, placed.to_input_device(order), placed.to_input_device(sizes), placed.to_input_device(depth), placed.to_input_device(parent),
        check.scores, check.chained, check.strongly_chained, placed.original.labels,
    )  # fmt: skip


def _depth(placed: DeviceGraph, start: int) -> Array:
    return depths_from(placed, start).astype(np.int64)


def _check(placed: DeviceGraph, depth: Array, sizes: Array) -> tuple[PartitionCheck, Array]:
    """The verdict on the nodes that have a depth, and each one's first neighbour in the set before."""
    A, xp, last = placed.undirected("A chain"), placed.xp, len(sizes) - 1
    rows, levels = entries.rows_of(placed.backend, A), depth.astype(np.int32)
    own = levels[rows]
    steps = levels[A.indices] - own
    inner = xp.bincount(xp.concatenate([own[(steps == 0) & (own >= 0)], xp.full(1, last + 1)]))[:-1]
    parent, onward = xp.full(placed.n, placed.n, np.int32), xp.zeros(placed.n, dtype=bool)
    xp.minimum.at(parent, rows[steps == -1], A.indices[steps == -1])
    onward[rows[steps == 1]] = True
    parent = xp.where(parent < placed.n, parent, -1).astype(np.int64)
    linked = ((parent >= 0) | (depth <= 0)) & (onward | (depth < 0) | (depth == last))
    tests = inner.any(), linked.all(), (steps > 1).any(), ((steps > 1) & (steps != last)).any()
    within, strong, skips, leaps = placed.backend.to_host(xp.array(list(tests))).tolist()
    chained, closed = not (within or skips), skips and not leaps
    scores = placed.to_input_device(inner / xp.maximum(sizes * (sizes - 1), 1))
    return PartitionCheck(
        chained, not skips, chained and strong, closed and not within, closed, scores
    ), parent


def _branches(parent: Array, leaves: Array, length: int) -> Array:
    backend = backend_holding(parent)
    what = f"{len(leaves):,} branches of {length:,} nodes"
    budget.require(
        backend, 24 * len(leaves) * length, what, "Follow `parent` from the leaves you need."
    )
    rows = leaves[:, None]
    while (missing := length - rows.shape[1]) > 0:  # `parent` jumps twice as far each time
        rows, parent = (
            backend.xp.concatenate([parent[rows[:, -missing:]], rows], axis=1),
            parent[parent],
        )
    return rows


def kind(found: Chain) -> str:
    return (
        "strongly chained"
        if found.strongly_chained
        else "chained"
        if found.chained
        else "semi-chained"
    )


def headline(found: Chain) -> str:
    size = f"{counted(found.length, 'level')} on {counted(len(found.order), 'node')}"
    return f"Chain from node {printable(found.labels[found.start])}: {size}, {kind(found)}"


def table(found: Chain) -> list[list[str]]:
    """Text cells, under a row of headings. The middle of a long chain is left out."""
    rows, sizes = [["level", "nodes", "score", "first nodes"]], asnumpy(found.sizes)
    begins, scores, order = sizes.cumsum() - sizes, asnumpy(found.scores), asnumpy(found.order)
    long = found.length > SHOWN
    for level in (
        [*range(SHOWN - 6), -1, *range(found.length - 5, found.length)]
        if long
        else range(found.length)
    ):
        if level < 0:
            rows.append(["...", "", "", ""])
            continue
        some = found.labels[order[begins[level] :][: min(sizes[level], 3)]]
        names = ", ".join([*map(printable, some), *["..."] * int(sizes[level] > 3)])
        rows.append([str(level), f"{sizes[level]:,}", f"{scores[level]:.3g}", names])
    return rows
