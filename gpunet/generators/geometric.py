"""Random geometric graphs, by cell lists: only points in adjacent cells are compared."""

import itertools
import math
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.backends import Array, budget
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.backends.contract import CellList
from gpunet.generators import portable
from gpunet.generators.drawing import Drawing, node_count

CELL_COST = 6  # visiting a cell, against comparing two points
MAX_AXES = 8


@retry_if_out_of_memory
def geometric(
    n: int,
    radius: float | None = None,
    *,
    dim: int = 2,
    periodic: bool = False,
    norm: float = 2,
    return_positions: bool = False,
    seed: int | None = None,
    device: bool = False,
) -> Any:
    """Uniform points in the unit cube, joined where they are at most `radius` apart.

    The cost follows n + m in any fixed dimension, with a factor that grows with the dimension.

    Args:
        n: The number of nodes.
        radius: The default, √(1.44/n), is CONTEST's. It does not make the graph connected.
        dim: The dimension of the cube.
        periodic: Measure distances with wrap-around.
        norm: Any p of at least 1, or `math.inf`.
        return_positions: Return the matrix and the n × dim array of points.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.

    >>> import gpunet as gn
    >>> A, points = gn.geometric(100, 0.2, return_positions=True, seed=1)
    >>> points.shape
    (100, 2)
    """
    n, dim = node_count(n), checks.integer("dim", dim, 1)
    norm = norm if norm == math.inf else checks.number("norm", norm, 1)
    radius = math.sqrt(1.44 / (n or 1)) if radius is None else checks.number("radius", radius, 0)
    radius = min(radius, 2.0 * dim)
    draw = Drawing("geometric", n, n * n / 2 * _share(radius, dim, norm, periodic), seed, device)
    budget.require(draw.backend, 32 * n * dim, f"{n:,} points of dimension {dim}", "Ask for fewer.")
    xp, points = draw.xp, draw.stream().uniform(n * dim).reshape(n, dim)
    # The kernels know the three norms that need no powers. The next larger ball holds any other's.
    exact = 1 if norm == 1 else 2 if norm <= 2 else math.inf
    cells, order, each = _cells(draw, points, radius, bool(periodic), exact)
    rows, columns = [order[:0]], [order[:0]]
    for piece in draw.pieces(n, each / 64):
        i, j = draw.backend.close_pairs(cells, piece.start, piece.stop)
        if norm != exact:
            keep = _within(xp, cells, i, j, norm)
            i, j = i[keep], j[keep]
        rows.append(order[i])
        columns.append(order[j])
    A = draw.finish(xp.concatenate(rows), xp.concatenate(columns))
    return (A, draw.home.asarray(points)) if return_positions else A


def _share(radius: float, dim: int, norm: float, periodic: bool) -> float:
    """About the share of all pairs that are joined."""
    if not radius:
        return 0.0
    log_ball = dim * (math.log(2 * radius) + math.lgamma(1 + 1 / norm)) - math.lgamma(
        1 + dim / norm
    )
    cube = min(2 * radius, 1) if periodic else 1 - (1 - min(radius, 1)) ** 2
    return min(math.exp(min(log_ball, 0)), cube**dim)


def _cells(
    draw: Drawing, points: Array, radius: float, periodic: bool, norm: float
) -> tuple[CellList, Array, float]:
    """The points sorted into cells, their order, and the work for each."""
    xp, (n, dim) = draw.xp, points.shape
    plans = [(float(n), 1, 1)]
    for axes in range(1, min(dim, MAX_AXES) + 1):
        side = int(min(1 / (radius * (1 + 1e-9) + 1e-12), (2 * n) ** (1 / axes)))
        if side > 3:
            plans.append((CELL_COST * 3**axes + n * (3 / side) ** axes, axes, side))
    work, axes, side = min(plans)
    ids = xp.zeros(n, np.int64)
    for axis in range(axes):
        ids = ids * side + xp.minimum((points[:, axis] * side).astype(np.int64), side - 1)
    keys = xp.sort(ids << 31 | xp.arange(n))
    order, ids = (keys & (2**31 - 1)).astype(np.int32), keys >> 31
    starts = xp.searchsorted(ids, xp.arange(side**axes + 1)).astype(np.int32)
    # Of two opposite moves, one is enough. The first stays in the cell.
    moves = np.array(list(itertools.product((-1, 0, 1), repeat=axes)), np.int32)[3**axes // 2 :]
    moves = draw.backend.asarray(moves[:1] if side == 1 else moves)
    points = xp.ascontiguousarray(xp.take(points, order, axis=0))
    return CellList(points, ids, starts, moves, side, radius, norm, periodic), order, work


def _within(xp: Any, cells: CellList, i: Array, j: Array, norm: float) -> Array:
    total = xp.zeros(len(i))
    for axis in range(cells.points.shape[1]):
        gap = xp.abs(cells.points[i, axis] - cells.points[j, axis])
        gap = xp.minimum(gap, 1 - gap) if cells.periodic else gap
        total += portable.power(xp, gap / (cells.radius or 1), norm)
    return total <= 1
