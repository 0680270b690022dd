"""R-MAT, with several levels of the recursion to one draw."""

from functools import partial

import numpy as np

from gpunet._support import checks
from gpunet._support.files import PathLike
from gpunet.backends import Floats, SparseArray, as_job, scratch
from gpunet.generators.sampler import Pairs, Sampler
from gpunet.generators.storing import drawn
from gpunet.graph import Graph

MAX_SCALE = 30
LEVELS_PER_DRAW = 7  # published seeds depend on it


@as_job
def rmat(
    scale: int,
    edge_factor: float = 16,
    *,
    a: float = 0.57,
    b: float = 0.19,
    c: float = 0.19,
    directed: bool = False,
    seed: int | None = None,
    device: bool = False,
    store: PathLike | None = None,
) -> SparseArray | Graph:
    """Chakrabarti, Zhan and Faloutsos's recursive matrix, on 2^scale nodes.

    Each of edge_factor·2^scale edges falls into the top left, top right, bottom left or bottom
    right quarter with probability a, b, c or the rest, and so on down. Loops and repeats are
    removed, and nodes are not shuffled. The defaults are those of Graph 500. The cost is linear.
    See Chakrabarti, Zhan and Faloutsos (2004).

    Args:
        scale: The logarithm of the number of nodes, to the base 2.
        edge_factor: The edges drawn for each node.
        a: The probability of the top left quarter.
        b: That of the top right.
        c: That of the bottom left.
        directed: Keep the edges as arcs.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.
        store: Build it as a stored graph at this path, in passes. Only the nodes must then fit in
            memory. The graph is the same.

    Returns:
        The adjacency matrix, as `gnp` gives it.

    Raises:
        InputError: If an argument is out of range, or the graph would not fit in memory.

    Examples:
        >>> gn.rmat(8, seed=1).shape
        (256, 256)
    """
    scale = checks.integer("scale", scale, 0, MAX_SCALE)
    n = 2**scale
    count = int(checks.number("edge_factor", edge_factor, 0) * n)
    a = checks.probability("a", a)
    b = checks.probability("b", b)
    c = checks.probability("c", c)
    d = 1 - checks.probability("a + b + c", round(a + b + c, 15))
    draw = partial(_edges, quarters=np.array([[a, b], [c, d]]), scale=scale, count=count)
    return drawn(draw, "rmat", n, count, directed=directed, seed=seed, device=device, store=store)


def _edges(sampler: Sampler, quarters: Floats, scale: int, count: int) -> Pairs:
    draws = []
    for done in range(0, scale, LEVELS_PER_DRAW):
        levels = min(LEVELS_PER_DRAW, scale - done)
        weights: Floats = np.ones((1, 1))
        for _ in range(levels):
            weights = np.kron(weights, quarters)
        draws.append((levels, sampler.chooser(weights.reshape(-1), str(done))))

    rows, columns = (scratch.empty(sampler.backend, count, np.int32) for _ in range(2))
    for piece in sampler.pieces(count):
        own_rows = own_columns = sampler.xp.zeros(piece.stop - piece.start, np.int32)
        for levels, choose_cells in draws:
            cells = choose_cells(piece.stop - piece.start)
            own_rows = (own_rows << levels) | (cells >> levels)
            own_columns = (own_columns << levels) | (cells & (2**levels - 1))
        rows[piece] = own_rows
        columns[piece] = own_columns
    return Pairs(rows, columns)
