"""Spy plots. Entries are counted into pixels, so drawing many costs no more than a few."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm

from gpunet.algorithms.paths.chains import Chain
from gpunet.backends import Integers, as_job, asnumpy, entries
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, NodesLike, on_backend
from gpunet.plot.style import ACCENT, DARK_INK, INK, PALE_INK, axes_for, whole_ticks

SHADES = LinearSegmentedColormap.from_list("spy", [PALE_INK, INK, DARK_INK])
DOTS_PER_PIXEL = 1.6  # along a side
FEW_ENTRIES = 4  # if no pixel has so many, even a single one is drawn dark


@as_job
def spy(G: GraphLike, order: Chain | NodesLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw where the adjacency matrix has its nonzeros. A darker pixel holds more of them.

    The cost is linear.

    Args:
        G: The graph.
        order: The nodes to show, in any order, or a `Chain` for its order with the levels marked.
            The default is all, in their own order.
        ax: Where to draw. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If a node is out of range, or is listed twice.

    Examples:
        >>> gn.plot.spy(gn.gnp(4, 1)).get_xlabel()
        '12 nonzeros'
    """
    graph = on_backend(G, passes=5)
    ax = axes_for(ax)
    nodes = graph.nodes(order.order if isinstance(order, Chain) else order, "order").reshape(-1)
    n = len(nodes)
    if n and graph.backend.bincount(nodes).max() > 1:
        raise InputError("order lists a node twice. Give each at most once.")

    box = ax.get_window_extent()
    side = max(min(n, int(min(box.width, box.height) / DOTS_PER_PIXEL)), 1)
    counts = _count_by_pixel(graph, nodes, side)
    most = counts.max()
    shading = LogNorm(1, most) if most >= FEW_ENTRIES else LogNorm(0.2, FEW_ENTRIES)
    end = max(n, 1) - 0.5
    image = np.ma.masked_equal(counts, 0)
    ax.imshow(
        image, cmap=SHADES, norm=shading, extent=(-0.5, end, end, -0.5), interpolation="nearest"
    )

    caption = f"{int(counts.sum()):,} nonzeros"
    if isinstance(order, Chain):
        _outline_levels(ax, asnumpy(order.sizes), nodes_per_pixel=n / side)
        caption += f" in {order.length:,} levels"
    ax.spines[:].set_visible(True)
    whole_ticks(ax.xaxis, 4)
    whole_ticks(ax.yaxis, 4)
    ax.set_xlabel(caption)
    return ax


def _count_by_pixel(graph: DeviceGraph, nodes: Integers, side: int) -> Integers:
    xp = graph.xp
    A = graph.matrix()
    if A.nnz == 0:
        return np.zeros((side, side), np.int64)
    stride = side + 1  # one more row and column take the nodes that are not shown
    pixel = xp.full(graph.n, side, np.int32)
    pixel[nodes] = (xp.arange(len(nodes)) * side // max(len(nodes), 1)).astype(np.int32)
    cells = graph.backend.repeat(pixel * stride, entries.row_lengths(A)) + pixel[A.indices]
    counts = asnumpy(graph.backend.bincount(cells, minlength=stride**2))
    return counts.reshape(stride, stride)[:side, :side]


def _outline_levels(ax: Axes, sizes: Integers, nodes_per_pixel: float) -> None:
    squares = []
    for end, size in zip(np.cumsum(sizes) - 0.5, sizes, strict=True):
        start = end - size
        if size > nodes_per_pixel:
            squares.append([(start, start), (start, end), (end, end), (end, start)])
    ax.add_collection(PolyCollection(squares, facecolors="none", edgecolors=ACCENT, linewidths=0.7))
