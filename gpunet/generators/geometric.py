"""Random geometric graphs, by cell lists: only points in adjacent cells are compared."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from gpunet._support import checks
from gpunet.backends import Floats, Integers, Mask, SparseArray, as_job, budget
from gpunet.backends.contract import CellList
from gpunet.generators import portable
from gpunet.generators.sampler import Pairs, Sampler, node_count

DEFAULT_AREA = 1.44  # n times the square of CONTEST's radius
BYTES_PER_COORDINATE = 32

CELL_COST = 6  # visiting a cell, against comparing two points
USUAL_WORK = 64  # for a point, in such comparisons
MAX_AXES = 8
NODE_BITS = 31


class Grid(NamedTuple):
    """Cells along the first few axes, and the comparisons that a point then costs."""

    work: float
    axes: int
    side: int


@as_job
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
) -> SparseArray | tuple[SparseArray, Floats]:
    """Uniform points in the unit cube, joined where they are at most `radius` apart.

    The cost is linear in any fixed dimension, with a factor that grows with the dimension. See
    Penrose (2003).

    Args:
        n: The number of nodes.
        radius: The default, √(1.44/n), is CONTEST's. It does not make the graph connected.
        dim: The dimension of the cube.
        periodic: Measure distances with wrap-around.
        norm: Any p of at least 1, or `math.inf`.
        return_positions: Return the points too.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.

    Returns:
        The adjacency matrix, as `gnp` gives it, and if asked the n × dim array of points.

    Raises:
        InputError: If an argument is out of range, or the graph would not fit in memory.

    Examples:
        >>> A, points = gn.geometric(100, 0.2, return_positions=True, seed=1)
        >>> points.shape
        (100, 2)
    """
    n = node_count(n)
    dim = checks.integer("dim", dim, 1)
    if norm != math.inf:
        norm = checks.number("norm", norm, 1)
    if radius is None:
        radius = math.sqrt(DEFAULT_AREA / max(n, 1))
    radius = min(checks.number("radius", radius, 0), 2.0 * dim)  # which joins every pair
    edges = n * n / 2 * _share_of_pairs(radius, dim, norm, periodic)
    sampler = Sampler.of_model("geometric", n, edges, seed, device)
    what = f"{n:,} points of dimension {dim}"
    budget.require(sampler.backend, BYTES_PER_COORDINATE * n * dim, what, "Ask for fewer.")
    points = sampler.stream().uniform(n * dim).reshape(n, dim)

    # The kernels know the three norms that need no powers. The next larger ball holds any other's.
    kernel_norm = min(known for known in (1, 2, math.inf) if known >= norm)
    grid = _cheapest_grid(n, dim, radius)
    cells, order = _sort_into_cells(sampler, points, grid, radius, kernel_norm, bool(periodic))
    parts = []
    for piece in sampler.pieces(n, grid.work / USUAL_WORK):
        i, j = sampler.backend.close_pairs(cells, piece.start, piece.stop)
        if norm != kernel_norm:
            is_close = _are_close(sampler, cells, Pairs(i, j), norm)
            i, j = sampler.backend.select(is_close, i, j)
        parts.append(Pairs(order[i], order[j]))
    A = sampler.finish(sampler.joined(parts))
    return (A, sampler.destination.asarray(points)) if return_positions else A


def _share_of_pairs(radius: float, dim: int, norm: float, periodic: bool) -> float:
    """About the share that is joined: no more than the ball holds, nor the cube around it."""
    if radius == 0:
        return 0.0
    log_ball = dim * (math.log(2 * radius) + math.lgamma(1 + 1 / norm))
    log_ball -= math.lgamma(1 + dim / norm)
    along_one_axis = min(2 * radius, 1) if periodic else 1 - (1 - min(radius, 1)) ** 2
    return min(math.exp(min(log_ball, 0)), along_one_axis**dim)


def _cheapest_grid(n: int, dim: int, radius: float) -> Grid:
    least_width = radius * (1 + 1e-9) + 1e-12  # so that rounding cannot hide a pair
    grids = [Grid(work=float(n), axes=1, side=1)]
    for axes in range(1, min(dim, MAX_AXES) + 1):
        side = int(min(1 / least_width, (2 * n) ** (1 / axes)))
        if side > 3:  # or else every cell is next to every other
            grids.append(Grid(CELL_COST * 3**axes + n * (3 / side) ** axes, axes, side))
    return min(grids)


def _sort_into_cells(
    sampler: Sampler, points: Floats, grid: Grid, radius: float, norm: float, periodic: bool
) -> tuple[CellList, Integers]:
    """The points by cell, and the node at each place."""
    xp = sampler.xp
    _, axes, side = grid
    ids = xp.zeros(len(points), np.int64)
    for axis in range(axes):
        ids = ids * side + xp.minimum((points[:, axis] * side).astype(np.int64), side - 1)
    keys = xp.sort(ids << NODE_BITS | xp.arange(len(points)))
    order = (keys & (2**NODE_BITS - 1)).astype(np.int32)
    ids = keys >> NODE_BITS
    starts = xp.searchsorted(ids, xp.arange(side**axes + 1)).astype(np.int32)
    points = xp.ascontiguousarray(xp.take(points, order, axis=0))

    # Of two opposite moves, one is enough. The first of the second half stays in the cell.
    moves = np.array(list(itertools.product((-1, 0, 1), repeat=axes)), np.int32)
    moves = moves[len(moves) // 2 :]
    moves = sampler.backend.asarray(moves[:1] if side == 1 else moves)
    return CellList(points, ids, starts, moves, side, radius, norm, periodic), order


def _are_close(sampler: Sampler, cells: CellList, pairs: Pairs, norm: float) -> Mask:
    xp = sampler.xp
    total = xp.zeros(len(pairs.rows))
    for axis in range(cells.points.shape[1]):
        gap = xp.abs(cells.points[pairs.rows, axis] - cells.points[pairs.columns, axis])
        if cells.periodic:
            gap = xp.minimum(gap, 1 - gap)
        total += portable.power(xp, gap / (cells.radius or 1), norm)
    return total <= 1
