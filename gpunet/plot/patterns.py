"""Spy plots. Entries are counted into pixels, so the cost of drawing does not follow their number."""

from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, LogNorm

from gpunet.algorithms.paths.chains import Chain
from gpunet.backends import asnumpy, entries
from gpunet.errors import InputError
from gpunet.graph.device import on_backend
from gpunet.plot.style import ACCENT, axes, whole_ticks

SHADES = LinearSegmentedColormap.from_list("spy", ["#8fb8e6", "#1f5fa8", "#081c33"])


def spy(G: Any, order: Any = None, *, ax: Any = None) -> Any:
    """Where the adjacency matrix has its nonzeros. A darker pixel holds more of them.

    `order` lists the nodes to show, in any order. Give a `Chain` for its order with the levels marked.
    """
    placed, ax = on_backend(G, 5), axes(ax)
    xp, A, sizes = (
        placed.xp,
        placed.matrix(),
        asnumpy(order.sizes) if isinstance(order, Chain) else (),
    )
    nodes = placed.nodes(order.order if isinstance(order, Chain) else order, "order").reshape(-1)
    n = len(nodes)
    if n and xp.bincount(nodes).max() > 1:
        raise InputError("order lists a node twice. Give each at most once.")
    box = ax.get_window_extent()
    side = max(min(n, int(min(box.width, box.height) / 1.6)), 1)
    pixel = xp.full(placed.n, side, np.int32)  # one more row and column take the nodes not shown
    pixel[nodes] = (xp.arange(n) * side // max(n, 1)).astype(np.int32)
    cells = placed.backend.repeat(pixel * (side + 1), entries.row_lengths(A)) + pixel[A.indices]
    counts = (
        asnumpy(xp.bincount(cells, minlength=(side + 1) ** 2))
        if A.nnz
        else np.zeros((side + 1) ** 2)
    )
    counts = counts.reshape(side + 1, -1)[:side, :side]
    most, edge = counts.max(), max(n, 1) - 0.5
    ax.imshow(
        np.ma.masked_equal(counts, 0), cmap=SHADES, norm=LogNorm(1 if most > 3 else 0.2, max(most, 4)),
        extent=(-0.5, edge, edge, -0.5), interpolation="nearest",
    )  # fmt: skip
    if len(sizes):
        from matplotlib.collections import PolyCollection

        ends = np.cumsum(sizes) - 0.5
        wide = [(end - size, end) for end, size in zip(ends, sizes, strict=True) if size * side > n]
        squares = [[(a, a), (a, b), (b, b), (b, a)] for a, b in wide]
        ax.add_collection(
            PolyCollection(squares, facecolors="none", edgecolors=ACCENT, linewidths=0.7)
        )
    ax.spines[:].set_visible(True)
    whole_ticks(ax.xaxis, 4)
    whole_ticks(ax.yaxis, 4)
    ax.set_xlabel(
        f"{int(counts.sum()):,} nonzeros" + f" in {len(sizes):,} levels" * bool(len(sizes))
    )
    return ax
