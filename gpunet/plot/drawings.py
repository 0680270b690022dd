"""Nodes and edges: a chain by its levels, and the surroundings of the top nodes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from gpunet._support import checks
from gpunet.algorithms.paths.chains import Chain, kind
from gpunet.algorithms.paths.distances import path_lengths
from gpunet.algorithms.ranking.result import Ranking
from gpunet.backends import Array, Floats, Mask, as_job, asnumpy, entries
from gpunet.graph import Graph, GraphLike, NodesLike, as_graph, on_backend
from gpunet.graph.graph import edges_of, induced
from gpunet.plot.style import ACCENT, FAINT, INK, PALE_INK, axes_for, short, whole_ticks

MOST_NODES = 5000  # of a chain
MOST_EDGES = 20_000
MOST_NAMED = 40
LONGEST_INLINE_NAME = 3  # characters

POINTS_ON_BOW = 12
BOW = (0.8, 0)  # how far an edge within a level bends, times t(1 − t)
LAYOUT_STEPS = 200


@as_job
def chain(found: Chain, G: GraphLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a column of nodes for each level of a chain, joined by its spanning tree.

    Beyond 5,000 nodes, each level is a bar of its size. The cost is linear.

    Args:
        found: The chain.
        G: Its graph, whose other edges are then drawn too: red within a level.
        ax: Where to draw. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If G is not a graph.

    Examples:
        >>> gn.plot.chain(gn.chain(gn.small_world(6, k=1, p=0), 0)).get_title()
        '4 levels from node 0, strongly chained'
    """
    ax = axes_for(ax)
    title = f"{found.length:,} levels from node {short(found.labels[found.start])}, {kind(found)}"
    ax.set_title(title, fontsize="medium", parse_math=False)
    ax.set_xlabel("level")
    whole_ticks(ax.xaxis, 10)
    if len(found.order) > MOST_NODES:
        ax.stairs(asnumpy(found.sizes), np.arange(found.length + 1) - 0.5, fill=True, color=INK)
        ax.set_ylabel("nodes")
        whole_ticks(ax.yaxis)
        return ax

    order = asnumpy(found.order)
    points = _points_by_level(found)
    width = float(np.clip(12 / len(order) ** 0.5, 0.25, 1.2))
    if G is not None:
        _draw_chain_edges(ax, as_graph(G), points, width / 1.5)
    children = order[1:]
    tree = points[np.column_stack([children, asnumpy(found.parent)[children]])]
    _draw_lines(ax, tree, INK, width)
    ax.plot(*points[order].T, "o", color=INK, markersize=4 * width)
    if len(order) <= MOST_NAMED:
        _name_in_place(ax, found.labels[order], points[order])
    ax.yaxis.set_visible(False)
    ax.spines["left"].set_visible(False)
    return ax


@as_job
def neighborhood(
    G: GraphLike, nodes: Ranking | NodesLike, *, most: int = 80, ax: Axes | None = None
) -> Axes:
    """Draw some nodes among the neighbours that they share most. Directions are not drawn.

    The cost is linear in the graph, and quadratic in the nodes drawn.

    Args:
        G: The graph.
        nodes: A `Ranking`, or any positions.
        most: The most neighbours to draw.
        ax: Where to draw. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If a node is out of range.

    Examples:
        >>> gn.plot.neighborhood(gn.gnp(5, 1), [0, 1], most=2).get_title()
        '2 nodes with 2 of their 3 neighbours'
    """
    graph = on_backend(G, passes=5)
    xp = graph.xp
    ax = axes_for(ax)
    is_chosen = xp.zeros(graph.n, dtype=bool)
    is_chosen[graph.nodes(nodes.nodes if isinstance(nodes, Ranking) else nodes).reshape(-1)] = True
    indicator = is_chosen.astype(np.float64)
    links_to_chosen = entries.times(graph.backend, graph.matrix(), indicator)
    links_to_chosen += entries.times(graph.backend, graph.transposed(), indicator)
    neighbours = xp.flatnonzero((links_to_chosen > 0) & ~is_chosen)
    by_links = neighbours[xp.argsort(-links_to_chosen[neighbours], kind="stable")]
    shown = by_links[: checks.integer("most", most)]
    keep = is_chosen.copy()
    keep[shown] = True

    part = Graph(induced(graph.original, keep), directed=False)
    is_top = asnumpy(is_chosen[keep])
    _draw_with_top_nodes(ax, part, is_top)
    title = f"{is_top.sum():,} nodes with {len(shown):,} of their {len(neighbours):,} neighbours"
    ax.set_title(title, fontsize="medium")
    ax.margins(0.08)
    ax.set_axis_off()
    return ax


def _draw_lines(
    ax: Axes, lines: Floats, colour: str, width: float, alpha: float | None = None
) -> None:
    ax.add_collection(LineCollection(list(lines), colors=colour, linewidths=width, alpha=alpha))


def _points_by_level(found: Chain) -> Floats:
    """A level's nodes go in the order of their parents, so that no branches cross."""
    parent = asnumpy(found.parent)
    heights = np.zeros(len(parent))
    for level in map(asnumpy, found.levels):
        in_order = level[np.argsort(heights[parent[level]], kind="stable")]
        heights[in_order] = np.arange(len(level)) - (len(level) - 1) / 2
    return np.column_stack([asnumpy(found.depth), heights])


def _draw_chain_edges(ax: Axes, graph: Graph, points: Floats, width: float) -> None:
    edges = edges_of(graph)
    depth = points[:, 0]
    is_drawn = (depth[edges.sources] >= 0) & (edges.sources != edges.targets)
    ends = np.column_stack([edges.sources, edges.targets])[is_drawn]
    ends = ends[:: len(ends) // MOST_EDGES + 1]
    is_inner = depth[ends[:, 0]] == depth[ends[:, 1]]
    _draw_lines(ax, points[ends[~is_inner]], FAINT, width)

    t = np.linspace(0, 1, POINTS_ON_BOW)[:, None]
    straight = points[ends[is_inner, :1]] * (1 - t) + points[ends[is_inner, 1:]] * t
    _draw_lines(ax, straight + t * (1 - t) * BOW, ACCENT, width, alpha=0.7)


def _draw_with_top_nodes(ax: Axes, graph: Graph, is_top: Mask) -> None:
    room_among_top = 1 + np.outer(is_top, is_top)
    points = _stress_layout(asnumpy(path_lengths(graph)) * room_among_top)
    edges = edges_of(graph)
    ends = np.column_stack([edges.sources, edges.targets])
    for top_ends, colour in enumerate((FAINT, PALE_INK, ACCENT)):
        lines = points[ends[is_top[ends].sum(axis=1) == top_ends]]
        alpha = min(1, 0.2 + 150 / (len(lines) + 1))
        _draw_lines(ax, lines, colour, 0.4 + 0.3 * top_ends, alpha)
    ax.plot(*points[~is_top].T, "o", color=INK, markersize=3.5)
    ax.plot(*points[is_top].T, "o", color=ACCENT, markersize=8, markeredgecolor="white")

    named = np.flatnonzero(is_top)[:MOST_NAMED]
    labels = graph.labels[named]
    if all(len(short(label)) <= LONGEST_INLINE_NAME for label in labels):
        _name_in_place(ax, labels, points[named])
    else:
        _name_at_the_sides(ax, labels, points[named])


def _name_in_place(ax: Axes, labels: Array, points: Floats) -> None:
    for label, point in zip(labels, points, strict=True):
        ax.annotate(
            short(label),
            point,
            xytext=(0, 5),
            textcoords="offset points",
            ha="center",
            fontsize="small",
            parse_math=False,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )


def _name_at_the_sides(ax: Axes, labels: Array, points: Floats) -> None:
    """Long names would cover each other in the middle."""
    left_and_right = np.array_split(np.argsort(points[:, 0]), 2)
    for side, nodes in enumerate(left_and_right):
        leader = {"arrowstyle": "-", "linewidth": 0.5, "color": "#444", "relpos": (1 - side, 0.5)}
        for row, node in enumerate(nodes[np.argsort(points[nodes, 1])]):
            ax.annotate(
                short(labels[node]),
                points[node],
                xytext=(side, (row + 0.25 + side / 2) / len(nodes)),
                textcoords="axes fraction",
                ha="right" if side else "left",
                va="center",
                fontsize="small",
                parse_math=False,
                bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1},
                arrowprops=leader,
            )


def _stress_layout(distances: Floats) -> Floats:
    """Points whose distances are near the graph's, by stress majorisation."""
    is_joined = np.isfinite(distances)
    wanted = np.where(is_joined, distances, distances[is_joined].max(initial=1) + 1)
    points = np.random.default_rng(0).normal(size=(len(wanted), 2))
    if len(points) <= 1:
        return points
    for _ in range(LAYOUT_STEPS):
        actual = np.linalg.norm(points[:, None] - points, axis=2)
        ratios = wanted / np.maximum(actual, 1e-9)
        points = (ratios.sum(axis=1)[:, None] * points - ratios @ points) / len(points)
    return points
