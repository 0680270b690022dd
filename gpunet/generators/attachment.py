"""Preferential attachment, with every edge resolved independently of the others.

Batagelj and Brandes keep a list of edge ends, and copy a random earlier entry as each new edge's
target. An even entry is a known source. An odd one is an earlier edge's target, so we follow that
edge's own choice, and half of the chains end in each round.
"""

from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.generators.drawing import Drawing, node_count


@retry_if_out_of_memory
def preferential_attachment(
    n: int, d: int = 2, *, seed: int | None = None, device: bool = False
) -> Any:
    """Barabási and Albert's model: each new node sends d edges to nodes chosen by their degree.

    This is the process of Bollobás and others (2001), from a single node. Loops and repeats are
    removed without drawing again, so there are slightly fewer than n·d edges.

    >>> import gpunet as gn
    >>> gn.preferential_attachment(1000, seed=1).shape
    (1000, 1000)
    """
    n, d = node_count(n), checks.integer("d", d, 1)
    draw = Drawing("preferential_attachment", n, n * d, seed, device)
    xp = draw.xp
    entry = draw.stream().below(xp.arange(1, 2 * n * d + 1, 2), n * d)
    entry = entry.astype(np.int32 if n * d < 2**30 else np.int64)
    copying = xp.flatnonzero((entry & 1).astype(bool))
    while len(copying):
        entry[copying] = copied = entry[entry[copying] >> 1]
        copying = copying[xp.flatnonzero((copied & 1).astype(bool))]
    entry //= 2 * d
    return draw.finish(xp.arange(n, dtype=np.int32).repeat(d), entry)
