"""Chained graphs: a graph in levels, with edges only within a level or between adjacent ones."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gpunet._support.text import Table, aligned, counted, first_few, html_table, printable
from gpunet.algorithms.paths.components import main_hub
from gpunet.algorithms.paths.diameter import exact_diameter
from gpunet.algorithms.paths.partitions import check_levels
from gpunet.algorithms.paths.searching import PASSES, UNREACHED, depths_from
from gpunet.algorithms.paths.sums import sums_from
from gpunet.backends import (
    Array,
    Floats,
    Integers,
    as_job,
    asnumpy,
    backend_holding,
    budget,
)
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, Graph, GraphLike, NodeLike, on_backend
from gpunet.graph.conversions import data_frame

if TYPE_CHECKING:
    import pandas

BYTES_PER_BRANCH_NODE = 24

# A table leaves out the levels between these.
FIRST_LEVELS_SHOWN = 24
LAST_LEVELS_SHOWN = 5
NODES_SHOWN = 3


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
    order: Integers
    sizes: Integers
    depth: Integers
    parent: Integers
    scores: Floats
    chained: bool
    strongly_chained: bool
    labels: Array

    @property
    def semi_chained(self) -> bool:
        """Always true: no edge skips a level of a breadth-first search."""
        return True

    @property
    def length(self) -> int:
        """The number of levels."""
        return len(self.sizes)

    @cached_property
    def levels(self) -> list[Integers]:
        """The nodes of each level."""
        cuts = [0, *asnumpy(self.sizes).cumsum().tolist()]
        return [self.order[begin:end] for begin, end in itertools.pairwise(cuts)]

    @property
    def odd_even_order(self) -> Integers:
        """The first, third, ... level and then the others: the matrix as nearly bipartite."""
        parity = self.depth[self.order] % 2
        return self.order[parity.argsort(kind="stable")]

    @property
    def bipartition(self) -> tuple[Integers, Integers] | None:
        """The two sides of the component, with the start's first, or `None` if it has none."""
        if not self.chained:
            return None
        order = self.odd_even_order
        first_side = int(self.sizes[::2].sum())
        return order[:first_side], order[first_side:]

    @property
    def tree(self) -> Graph:
        """The spanning tree, on all the graph's nodes."""
        children = self.order[1:]
        return Graph.from_edges(children, self.parent[children], labels=self.labels)

    def longest_branches(self) -> Integers:
        """A row for each path of the tree from the start to the last level."""
        leaves = self.order[-int(self.sizes[-1]) :]
        backend = backend_holding(leaves)
        budget.require(
            backend,
            BYTES_PER_BRANCH_NODE * len(leaves) * self.length,
            f"{len(leaves):,} branches of {self.length:,} nodes",
            "Follow `parent` from the leaves you need.",
        )
        branches = leaves[:, None]
        ancestor = self.parent  # as far up as the branches are long, which doubles each time
        while (missing := self.length - branches.shape[1]) > 0:
            above = ancestor[branches[:, -missing:]]
            branches = backend.xp.concatenate([above, branches], axis=1)
            ancestor = ancestor[ancestor]
        return branches

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each node of the chain, in its order."""
        order = asnumpy(self.order)
        level = asnumpy(self.depth)[order]
        parent = asnumpy(self.parent)[order]
        return data_frame(
            {"node": order, "label": self.labels[order], "level": level, "parent": parent}
        )

    def __repr__(self) -> str:
        return f"{headline(self)}\n{aligned(table(self))}"

    def _repr_html_(self) -> str:
        return html_table(headline(self), table(self))


@as_job
def chain(G: GraphLike, start: NodeLike) -> Chain:
    """The chain structure of a graph from one node: its nodes by their distance from that one.

    The cost is one search. See Concas et al. (2021).

    Args:
        G: An undirected graph.
        start: The position of the node that is level 0.

    Returns:
        The levels of the start's component, with their spanning tree and their scores.

    Raises:
        InputError: If the graph is directed, or the start is out of range.

    Examples:
        >>> found = gn.chain(gn.small_world(6, k=1, p=0), 0)
        >>> [level.tolist() for level in found.levels], found.strongly_chained
        ([[0], [1, 5], [2, 4], [3]], True)
    """
    graph = on_backend(G, PASSES)
    return chain_from(graph, graph.node(start, "start"))


@as_job
def longest_chain(G: GraphLike, *, exact: bool = True, start: NodeLike | None = None) -> Chain:
    """A chain of the most levels, which is the diameter plus 1.

    The cost is that of `diameter`. See Concas et al. (2021).

    Args:
        G: An undirected graph.
        exact: `False` is the paper's Algorithm 3, which may fall short. It moves to the best end of
            a longest branch while that helps.
        start: Where that search begins. The default is the hub of the largest component.

    Returns:
        The chain.

    Raises:
        InputError: If the graph is directed or has no nodes, or `start` comes with `exact=True`.

    Examples:
        >>> gn.longest_chain(gn.Graph.from_edges([0, 0], [1, 2])).length
        3
    """
    graph = on_backend(G, 4 * PASSES)
    graph.undirected("A chain")
    if graph.n == 0:
        raise InputError("A chain needs at least one node.")
    if exact and start is not None:
        raise InputError("start belongs to exact=False. For the chain from one node, use chain.")
    if exact:
        return chain_from(graph, exact_diameter(graph).end)

    node = main_hub(graph) if start is None else graph.node(start, "start")
    while True:
        depths = depths_from(graph, node)
        ends = graph.xp.flatnonzero(depths == depths.max())
        farthest = sums_from(graph, ends).farthest
        if farthest.max() <= depths.max():
            return chain_from(graph, node)
        node = int(ends[farthest.argmax()])


@as_job
def longest_branches(tree: GraphLike, root: NodeLike) -> Integers:
    """The longest paths of a tree from its root to a leaf.

    The cost is one search, and no recursion limits the depth. See Concas et al. (2021).

    Args:
        tree: A tree. Any other undirected graph stands for its breadth-first spanning tree.
        root: The position of its root.

    Returns:
        A row for each such path, from the root on.

    Raises:
        InputError: If the graph is directed, or the root is out of range.
        TooLargeError: If the rows would not fit in memory.

    Examples:
        >>> gn.longest_branches(gn.Graph.from_edges([0, 1, 1], [1, 2, 3]), 0)
        array([[0, 1, 2],
               [0, 1, 3]])
    """
    return chain(tree, root).longest_branches()


def chain_from(graph: DeviceGraph, start: int) -> Chain:
    """The chain from a start that has been checked."""
    graph.undirected("A chain")
    xp = graph.xp
    depth = depths_from(graph, start).astype(np.int64)
    outside = int((depth == UNREACHED).sum())
    order = xp.argsort(depth, kind="stable")[outside:]
    sizes = graph.backend.bincount(depth[order])
    check, parent = check_levels(graph, depth, sizes)
    return Chain(
        start=start,
        order=graph.to_input_device(order),
        sizes=graph.to_input_device(sizes),
        depth=graph.to_input_device(depth),
        parent=graph.to_input_device(parent),
        scores=check.scores,
        chained=check.chained,
        strongly_chained=check.strongly_chained,
        labels=graph.original.labels,
    )


def kind(found: Chain) -> str:
    """The strongest definition that it meets."""
    if found.strongly_chained:
        return "strongly chained"
    return "chained" if found.chained else "semi-chained"


def headline(found: Chain) -> str:
    """The title of its table."""
    size = f"{counted(found.length, 'level')} on {counted(len(found.order), 'node')}"
    return f"Chain from node {printable(found.labels[found.start])}: {size}, {kind(found)}"


def table(found: Chain) -> Table:
    """Text cells, under a row of headings. The middle of a long chain is left out."""
    sizes = asnumpy(found.sizes)
    scores = asnumpy(found.scores)
    order = asnumpy(found.order)
    begins = sizes.cumsum() - sizes

    def rows(levels: range) -> Table:
        cells = []
        for level in levels:
            nodes = order[begins[level] :][: min(sizes[level], NODES_SHOWN + 1)]
            names = first_few(found.labels[nodes], NODES_SHOWN)
            cells.append([str(level), f"{sizes[level]:,}", f"{scores[level]:.3g}", names])
        return cells

    header = ["level", "nodes", "score", "first nodes"]
    levels = range(found.length)
    if found.length <= FIRST_LEVELS_SHOWN + LAST_LEVELS_SHOWN + 1:
        return [header, *rows(levels)]
    gap = ["...", "", "", ""]
    return [header, *rows(levels[:FIRST_LEVELS_SHOWN]), gap, *rows(levels[-LAST_LEVELS_SHOWN:])]
