"""R-MAT, with several levels of the recursion to one draw."""

import numpy as np

from gpunet._support import checks
from gpunet.backends import SparseArray, as_job
from gpunet.generators.sampler import Pairs, Sampler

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
) -> SparseArray:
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
    quarters = np.array([[a, b], [c, d]])
    sampler = Sampler.of_model("rmat", n, count, seed, device)

    draws = []
    for done in range(0, scale, LEVELS_PER_DRAW):
        levels = min(LEVELS_PER_DRAW, scale - done)
        weights = np.ones((1, 1))
        for _ in range(levels):
            weights = np.kron(weights, quarters)
        draws.append((levels, sampler.chooser(weights.reshape(-1), str(done))))

    rows = sampler.xp.zeros(count, np.int32)
    columns = sampler.xp.zeros(count, np.int32)
    for piece in sampler.pieces(count):
        for levels, choose_cells in draws:
            cells = choose_cells(piece.stop - piece.start)
            rows[piece] = (rows[piece] << levels) | (cells >> levels)
            columns[piece] = (columns[piece] << levels) | (cells & (2**levels - 1))
    return sampler.finish(Pairs(rows, columns), directed=directed)
