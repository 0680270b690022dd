"""Nodes and edges: a chain by its levels, and the surroundings of the top nodes."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from gpunet._support import checks
from gpunet.algorithms.paths.chains import Chain, kind
from gpunet.algorithms.paths.distances import path_lengths
from gpunet.algorithms.ranking.result import Ranking
from gpunet.backends import asnumpy, entries
from gpunet.graph.device import on_backend
from gpunet.graph.graph import Graph, as_graph, induced
from gpunet.plot.style import ACCENT, FAINT, INK, axes, short, whole_ticks

MOST_DRAWN = 5000  # nodes of a chain
MOST_NAMED = 40


def chain(found: Chain, G: Any = None, *, ax: Any = None) -> Any:
    """A column of nodes for each level, joined by the spanning tree.

    With the graph, its other edges are drawn too: red within a level. Beyond 5,000 nodes, each level
    is a bar of its size.
    """
    ax, sizes, levels = axes(ax), asnumpy(found.sizes), np.arange(found.length)
    ax.set_title(
        f"{found.length:,} levels from node {short(found.labels[found.start])}, {kind(found)}",
        fontsize="medium",
        parse_math=False,
    )
    ax.set_xlabel("level")
    whole_ticks(ax.xaxis, 10)
    if len(found.order) > MOST_DRAWN:
        ax.stairs(sizes, np.arange(found.length + 1) - 0.5, fill=True, color=INK)
        ax.set_ylabel("nodes")
        whole_ticks(ax.yaxis)
        return ax
    order, depth, parent = map(asnumpy, (found.order, found.depth, found.parent))
    points = np.column_stack([depth, np.zeros(len(depth))])
    for level, nodes in zip(levels, np.split(order, sizes.cumsum()[:-1]), strict=True):
        nodes = nodes[
            np.argsort(points[parent[nodes], 1], kind="stable")
        ]  # so that no branches cross
        points[nodes, 1] = np.arange(len(nodes)) - (sizes[level] - 1) / 2
    weight = float(np.clip(12 / len(order) ** 0.5, 0.25, 1.2))
    if G is not None:
        edges = as_graph(G)._edges()
        ends = np.column_stack([edges.sources, edges.targets])[
            (depth[edges.sources] >= 0) & (edges.sources != edges.targets)
        ]
        ends = ends[:: len(ends) // 20_000 + 1]
        inner = depth[ends[:, 0]] == depth[ends[:, 1]]
        ax.add_collection(
            LineCollection(points[ends[~inner]], colors=FAINT, linewidths=weight / 1.5)
        )
        t = np.linspace(0, 1, 12)[:, None]
        bows = (
            points[ends[inner, :1]] * (1 - t) + points[ends[inner, 1:]] * t + t * (1 - t) * [0.8, 0]
        )
        ax.add_collection(LineCollection(bows, colors=ACCENT, linewidths=weight / 1.5, alpha=0.7))
    tree = points[np.column_stack([order[1:], parent[order[1:]]])]
    ax.add_collection(LineCollection(tree, colors=INK, linewidths=weight))
    ax.plot(*points[order].T, "o", color=INK, markersize=4 * weight)
    for node in order if len(order) <= MOST_NAMED else ():
        _name(ax, found.labels[node], points[node])
    ax.yaxis.set_visible(False)
    ax.spines["left"].set_visible(False)
    return ax


def neighborhood(G: Any, nodes: Any, *, most: int = 80, ax: Any = None) -> Any:
    """The nodes of a `Ranking`, or any others, among up to `most` of their neighbours.

    The neighbours shown are those that the nodes share most. Directions are not drawn.
    """
    placed, ax = on_backend(G, 5), axes(ax)
    xp, chosen = (
        placed.xp,
        placed.nodes(nodes.nodes if isinstance(nodes, Ranking) else nodes).reshape(-1),
    )
    marks, keep = xp.zeros(placed.n), xp.zeros(placed.n, dtype=bool)
    marks[chosen], keep[chosen] = 1.0, True
    ties = sum(
        entries.times(placed.backend, A, marks) for A in (placed.matrix(), placed.transposed())
    )
    near = xp.flatnonzero((ties > 0) & ~keep)
    shown = near[xp.argsort(-ties[near], kind="stable")[: checks.integer("most", most)]]  # type: ignore[index]
    keep[shown] = True
    part, top = (
        Graph(induced(placed.original, keep), directed=False),
        asnumpy(marks[keep]) > 0,
    )
    apart = asnumpy(path_lengths(part)) * (1 + np.outer(top, top))  # room among the top nodes
    points, edges = _laid_out(apart), part._edges()
    ends = np.column_stack([edges.sources, edges.targets])
    for marked, colour in enumerate((FAINT, "#8fb8e6", ACCENT)):
        lines = points[ends[top[ends].sum(axis=1) == marked]]
        ax.add_collection(
            LineCollection(
                lines,
                colors=colour,
                linewidths=0.4 + 0.3 * marked,
                alpha=min(1, 0.2 + 150 / (len(lines) + 1)),
            )
        )
    ax.plot(*points[~top].T, "o", color=INK, markersize=3.5)
    ax.plot(*points[top].T, "o", color=ACCENT, markersize=8, markeredgecolor="white")
    named = np.flatnonzero(top)[:MOST_NAMED]
    if all(len(short(label)) < 4 for label in part.labels[named]):
        for node in named:
            _name(ax, part.labels[node], points[node])
    else:
        _name_at_the_sides(ax, part.labels[named], points[named])
    ax.set_title(
        f"{top.sum():,} nodes with {len(shown):,} of their {len(near):,} neighbours",
        fontsize="medium",
    )
    ax.margins(0.08)
    ax.set_axis_off()
    return ax


def _name(ax: Any, label: Any, point: np.ndarray) -> None:
    from matplotlib.patheffects import withStroke

    ax.annotate(
        short(label), point, (0, 5), textcoords="offset points", ha="center", fontsize="small",
        parse_math=False, path_effects=[withStroke(linewidth=2.5, foreground="white")],
    )  # fmt: skip


def _name_at_the_sides(ax: Any, labels: np.ndarray, points: np.ndarray) -> None:
    """Long names would cover each other in the middle."""
    for side, nodes in enumerate(np.array_split(np.argsort(points[:, 0]), 2)):
        for row, node in enumerate(nodes[np.argsort(points[nodes, 1])]):
            ax.annotate(
                short(labels[node]), points[node], (side, (row + 0.25 + side / 2) / len(nodes)),
                textcoords="axes fraction", ha=("left", "right")[side], va="center", fontsize="small",
                parse_math=False, bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1},
                arrowprops={"arrowstyle": "-", "linewidth": 0.5, "color": "#444", "relpos": (1 - side, 0.5)},
            )  # fmt: skip


def _laid_out(distances: np.ndarray) -> np.ndarray:
    """Points whose distances are near the graph's, by stress majorisation."""
    apart = np.where(
        np.isfinite(distances), distances, distances[np.isfinite(distances)].max(initial=1) + 1
    )
    points = np.random.default_rng(0).normal(size=(len(apart), 2))
    for _ in range(200 if len(apart) > 1 else 0):
        pull = apart / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
        points = (pull.sum(axis=1)[:, None] * points - pull @ points) / len(points)
    return points
