"""A drawing of the whole network."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgb
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from gpunet._support import checks
from gpunet._support.text import counted
from gpunet.algorithms.communities.layout import layout
from gpunet.algorithms.communities.leiden import communities
from gpunet.algorithms.measures import MEASURES
from gpunet.algorithms.ranking.result import Ranking
from gpunet.backends import Array, Floats, Integers, as_job, asnumpy
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, NodeLike, on_backend
from gpunet.graph.bounds import Bounds
from gpunet.graph.graph import described, edges_of
from gpunet.graph.signals import as_categories, node_column, node_values
from gpunet.plot.names import name_without_overlap
from gpunet.plot.style import FAINT, INK, axes_for, short

MOST_LINES = 50_000  # more edges are drawn as a density
MOST_DOTS = 100_000  # of more nodes, only the largest are drawn
MOST_ARROWS = 300
MOST_IN_LEGEND = 12
MOST_NUMBERED_GROUPS = 64  # whole numbers with more values are a quantity
PIXELS = 900  # across a density
DENSITY_POINTS = 8_000_000
EDGES_AT_A_TIME = 200_000
MARGIN = 0.05
FIGURE_SIZE = (8, 6.4)

_SHADES = colormaps["tab20"].colors  # type: ignore[attr-defined]
GREYS = (14, 15)
PALETTE = np.array([_SHADES[i] for i in (*range(0, 20, 2), *range(1, 20, 2)) if i not in GREYS])


class Colouring(NamedTuple):
    """An RGB row for each node, and what they show."""

    rgb: Floats
    meaning: str | None


@as_job
def network(
    G: GraphLike,
    *,
    size: Any = "degree",
    color: Any = "community",
    names: int | Ranking | Sequence[NodeLike] | Integers = 10,
    positions: ArrayLike | None = None,
    seed: int | None = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw the network, with its groups in colour and its top nodes by name.

    Beyond 50,000 edges they are drawn as a density. The cost is that of `layout` and `communities`.

    Args:
        G: The graph. Arcs get arrows if there are at most 300.
        size: What the area of a node shows: a measure's name, a column of `G.node_data`, a value
            for each node, or `None`.
        color: The same, or "community", or the result of `communities`. Names and a few whole
            numbers are groups, of which the 18 largest get a colour. Other numbers get a scale.
        names: How many of the largest nodes to name, or those to name, as a list or a `Ranking`.
        positions: An n × 2 array. The default is `layout(G)`.
        seed: Fixes the layout and the communities.
        ax: Where to draw. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If a name is neither a measure nor a column, or values do not fit the nodes.

    Examples:
        >>> gn.plot.network(gn.gnp(5, 1)).get_title().splitlines()[-1]
        'size: degree; colour: 1 community'
    """
    graph = on_backend(G, passes=5)
    points = asnumpy(
        layout(graph.original, seed=seed)
        if positions is None
        else node_values(graph, positions, "positions")
    )
    if points.shape != (graph.n, 2):
        raise InputError(f"positions must have 2 columns, but has the shape {points.shape}.")
    is_new = ax is None
    ax = axes_for(ax)
    if is_new:
        ax.figure.set_size_inches(*FIGURE_SIZE)  # type: ignore[union-attr]
    ax.set_axis_off()
    if graph.n == 0:
        return ax

    shares = _shares_of_largest(graph, size)
    colouring = _colouring(ax, graph, color, seed)
    keys = {"size": size if isinstance(size, str) else None, "colour": colouring.meaning}
    key = "; ".join(f"{name}: {short(meaning)}" for name, meaning in keys.items() if meaning)
    ax.set_title(f"{described(graph.original)}\n{key}".strip(), fontsize="medium", parse_math=False)
    _frame(ax, points)

    diameters = _diameters(ax, shares)
    by_size = np.argsort(-shares, kind="stable")
    if isinstance(names, Ranking):
        named = asnumpy(names.nodes)
    elif np.ndim(names) == 1:
        named = asnumpy(graph.nodes(names, "names"))
    else:
        named = by_size[: checks.integer("names", names)]
    name_without_overlap(ax, points[named], diameters[named], graph.original.labels[named])
    _draw_edges(ax, graph, points, colouring.rgb, diameters)
    shown = by_size[:MOST_DOTS][::-1]
    ax.scatter(
        points[shown, 0],
        points[shown, 1],
        s=diameters[shown] ** 2,
        c=colouring.rgb[shown],
        edgecolors="white",
        linewidths=np.clip(diameters[shown] / 10 - 0.2, 0, 0.8).tolist(),
        zorder=2,
        rasterized=graph.n > MOST_LINES / 10,
    )
    return ax


def _column(graph: DeviceGraph, given: Any, name: str) -> Array:
    """A column of the graph comes before a measure of the same name."""
    if isinstance(given, str) and given not in graph.original.node_data:
        measures = [x.name for x in MEASURES.values() if not x.needs_source]
        given = MEASURES[
            checks.choice(name, given, [*measures, *graph.original.node_data])
        ].compute(graph.original)
    if isinstance(given, Bounds) and np.isinf(asnumpy(given)).any():
        logs = asnumpy(given.log_value)
        given = np.exp(logs - logs.max())
    return node_column(graph, given, name)


def _shares_of_largest(graph: DeviceGraph, size: Any) -> Floats:
    if size is None:
        return np.zeros(graph.n)
    values = asnumpy(node_values(graph, _column(graph, size, "size"), "size"))
    values = values - min(values.min(), 0)
    return values / values.max() if values.max() > values.min() else np.zeros(graph.n)


def _diameters(ax: Axes, shares: Floats) -> Floats:
    """In points. The more nodes there are, the smaller the least of them."""
    width = ax.get_window_extent().width * 72 / ax.figure.dpi
    least = float(np.clip(width / 9 / len(shares) ** 0.5, 0.7, 8))
    most = float(np.clip(4 * least, width / 45, width / 22))
    return np.sqrt(least**2 + (most**2 - least**2) * shares)


def _colouring(ax: Axes, graph: DeviceGraph, color: Any, seed: int | None) -> Colouring:
    if color is None:
        return Colouring(np.tile(to_rgb(INK), (graph.n, 1)), None)
    name = color if isinstance(color, str) else None
    if name == "community" and name not in graph.original.node_data:
        color = communities(graph.original, seed=seed)
    if hasattr(color, "membership"):
        meaning = counted(len(color.sizes), "community", "communities")
        return Colouring(_rgb_of_ranks(node_column(graph, color, "color")), meaning)

    column = _column(graph, color, "color")
    is_measure = name in MEASURES and name not in graph.original.node_data
    is_few = column.dtype.kind in "iu" and len(np.unique(column)) <= MOST_NUMBERED_GROUPS
    if column.dtype.kind in "iuf" and (is_measure or not is_few):
        values = np.ma.masked_invalid(column.astype(float))
        scale = ScalarMappable(Normalize(), colormaps["viridis"].with_extremes(bad=FAINT))
        rgb = scale.to_rgba(values)[:, :3]
        ax.figure.colorbar(scale, ax=ax, shrink=0.5, aspect=25)
        return Colouring(rgb, name)

    groups, kinds = as_categories(column, "color", gap="(none)")
    by_size = np.argsort(-np.bincount(groups), kind="stable")
    dots = [
        Line2D([], [], marker="o", ls="", color=rgb)
        for rgb in PALETTE[: min(len(kinds), MOST_IN_LEGEND)]
    ]
    texts = [short(kinds[group]) for group in by_size[: len(dots)]]
    legend = ax.legend(
        dots, texts, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small"
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return Colouring(_rgb_of_ranks(np.argsort(by_size)[groups]), name)


def _rgb_of_ranks(ranks: Integers) -> Floats:
    return np.vstack([PALETTE, to_rgb(FAINT)])[np.minimum(ranks, len(PALETTE))]


def _frame(ax: Axes, points: Floats) -> None:
    """Fix the limits and the place of the axes, on which the places of the names depend."""
    margin = MARGIN * (np.ptp(points, axis=0).max() or 1.0)
    ax.update_datalim([points.min(axis=0) - margin, points.max(axis=0) + margin])
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")
    whole_figure = ax.figure.figure  # as the first may be a part of one
    whole_figure.draw_without_rendering()


def _draw_edges(
    ax: Axes, graph: DeviceGraph, points: Floats, rgb: Floats, diameters: Floats
) -> None:
    """An edge within one colour has that colour, and the others are grey."""
    edges = edges_of(graph.original)
    is_drawn = edges.sources != edges.targets
    tails, heads = edges.sources[is_drawn], edges.targets[is_drawn]
    count = len(tails)
    if count > MOST_LINES:
        _draw_density(ax, points, rgb, tails, heads)
    elif graph.original.directed and count <= MOST_ARROWS:
        for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
            style = {
                "arrowstyle": "-|>",
                "color": "0.55",
                "lw": 0.7,
                "shrinkB": diameters[head] / 2,
            }
            ax.annotate("", points[head], points[tail], arrowprops=style, zorder=1)
    elif count:
        is_inside = (rgb[tails] == rgb[heads]).all(axis=1)
        mean_length = np.linalg.norm(points[tails] - points[heads], axis=1).mean()
        ink = (
            count * mean_length / (np.ptp(points, axis=0).max() or 1.0)
        )  # in widths of the picture
        opacity = float(np.clip(12 / (ink + 1) ** 0.55, 0.08, 0.8))
        colours = np.where(is_inside[:, None], rgb[tails], to_rgb("0.6"))
        colours = np.column_stack([colours, np.where(is_inside, 1, 0.6) * opacity])
        order = np.argsort(is_inside, kind="stable")
        lines = np.stack([points[tails], points[heads]], axis=1)[order]
        width = float(np.clip(8 / count**0.35, 0.3, 1.0))
        collection = LineCollection(lines, colors=colours[order], linewidths=width, zorder=1)  # type: ignore[arg-type]
        collection.set_rasterized(count > MOST_LINES / 10)
        ax.add_collection(collection, autolim=False)


def _draw_density(ax: Axes, points: Floats, rgb: Floats, tails: Integers, heads: Integers) -> None:
    """Points along the edges are counted in pixels, each in the colour of its nearer end."""
    low = points.min(axis=0)
    pixel = (np.ptp(points, axis=0).max() or 1.0) / (PIXELS - 1)
    places = (points - low) / pixel
    columns, rows = places.max(axis=0).astype(int) + 2
    sums = np.zeros((4, rows * columns))
    rng = np.random.default_rng(0)
    for _ in range(max(DENSITY_POINTS // len(tails), 1)):
        for first in range(0, len(tails), EDGES_AT_A_TIME):
            start, end = (x[first : first + EDGES_AT_A_TIME] for x in (tails, heads))
            along = rng.random(len(start))
            step = places[end] - places[start]
            x, y = (places[start] + along[:, None] * step + 0.5).astype(int).T
            ink = np.hypot(*step.T) + 1
            colours = rgb[np.where(along < 0.5, start, end)].T
            for total, weights in zip(sums, (*(colours * ink), ink), strict=True):
                total += np.bincount(y * columns + x, weights, len(total))

    density = sums[3]
    relative = density / np.percentile(density[density > 0], 20)
    opacity = np.log1p(relative) / np.log1p(np.percentile(relative[density > 0], 99))
    image = np.vstack([sums[:3] / np.maximum(density, 1), 0.85 * opacity]).clip(0, 1)
    high = low + pixel * np.array([columns, rows])
    extent = tuple(np.array([low[0], high[0], low[1], high[1]]) - pixel / 2)
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    ax.imshow(image.T.reshape(rows, columns, 4), origin="lower", extent=extent, zorder=1)
    ax.set(**limits, adjustable="box")
