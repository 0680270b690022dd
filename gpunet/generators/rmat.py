"""R-MAT, seven levels of the recursion to a draw."""

from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.generators.drawing import Drawing

LEVELS = 7


@retry_if_out_of_memory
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
) -> Any:
    """Chakrabarti, Zhan and Faloutsos's recursive matrix, on 2^scale nodes.

    Each of edge_factor·2^scale edges falls into the top left, top right, bottom left or bottom right
    quarter with probability a, b, c or the rest, and so on down. Loops and repeats are removed, and
    nodes are not shuffled. The defaults are those of Graph 500.

    >>> import gpunet as gn
    >>> gn.rmat(8, seed=1).shape
    (256, 256)
    """
    n = 2 ** (scale := checks.integer("scale", scale, 0, 30))
    count = int(checks.number("edge_factor", edge_factor, 0) * n)
    given = [checks.probability(*pair) for pair in zip("abc", (a, b, c), strict=True)]
    rest = 1 - checks.probability("a + b + c", round(given[0] + given[1] + given[2], 15))
    quarters = np.array([*given, rest]).reshape(2, 2)
    draw = Drawing("rmat", n, count, seed, device)
    rounds = []
    for done in range(0, scale, LEVELS):
        weights, levels = np.ones((1, 1)), min(LEVELS, scale - done)
        for _ in range(levels):
            weights = np.kron(weights, quarters)
        rounds.append((levels, draw.chooser(weights.reshape(-1), str(done))))
    rows, columns = (draw.xp.zeros(count, np.int32) for _ in range(2))
    for piece in draw.pieces(count):
        for levels, choose in rounds:
            cell = choose(piece.stop - piece.start)
            rows[piece] = rows[piece] << levels | cell >> levels
            columns[piece] = columns[piece] << levels | cell & (2**levels - 1)
    return draw.finish(rows, columns, directed=directed)
