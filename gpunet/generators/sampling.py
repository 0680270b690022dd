"""Parts of a network, as an incomplete experiment would see them."""

import math
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.backends import entries
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.generators.drawing import WORK_PER_EDGE, Drawing
from gpunet.graph.device import on_backend
from gpunet.graph.graph import Graph, assemble, induced

SHY = 1 - 1e-12  # so that the ceiling of 0.1 × 30 is 3


@retry_if_out_of_memory
def sample_nodes(G: Any, p: float = 0.5, *, seed: int | None = None) -> Graph:
    """Keep each node with probability p, and the edges among those kept. Labels trace back.

    >>> import gpunet as gn
    >>> gn.sample_nodes(gn.gnp(5, 1), 1).labels
    array([0, 1, 2, 3, 4])
    """
    placed = on_backend(G, WORK_PER_EDGE)
    draw, keep = Drawing.on(placed, "sample_nodes", 0, seed), placed.xp.zeros(placed.n, dtype=bool)
    keep[draw.successes(placed.n, checks.probability("p", p))] = True
    return induced(placed.original, keep)


@retry_if_out_of_memory
def sample_bait_prey(
    G: Any, bait: float = 0.5, prey: float = 0.5, *, seed: int | None = None
) -> Graph:
    """Choose ceil(bait·n) baits, and keep ceil(prey·degree) of the edges of each.

    The result is the pattern of those edges, on the nodes that they involve. Labels trace back.
    The graph must be undirected.

    >>> import gpunet as gn
    >>> gn.sample_bait_prey(gn.gnp(9, 1), 0.1, 0.5)
    <Graph: 5 nodes, 4 edges, undirected>
    """
    bait, prey = checks.probability("bait", bait), checks.probability("prey", prey)
    placed = on_backend(G, WORK_PER_EDGE)
    A, backend, xp, n = (
        placed.undirected("Bait and prey sampling"),
        placed.backend,
        placed.xp,
        placed.n,
    )
    draw, is_bait = Drawing.on(placed, "sample_bait_prey", A.nnz / 2, seed), xp.zeros(n, dtype=bool)
    is_bait[xp.argsort(draw.stream().bits(n), kind="stable")[: math.ceil(bait * n * SHY)]] = True
    A = entries.keep_entries(backend, A, backend.repeat(is_bait, entries.row_lengths(A)))
    rows = entries.rows_of(backend, A)
    keys = rows.astype(np.int64) << 32 | draw.stream("prey").below(2**32, A.nnz)
    rank = xp.arange(A.nnz) - A.indptr[rows]
    seen = xp.argsort(keys, kind="stable")[
        rank < xp.ceil(entries.row_lengths(A) * (prey * SHY))[rows]
    ]
    B = backend.pattern_from_edges(n, rows[seen], A.indices[seen], mirror=True)
    home = placed.input_backend
    graph = assemble(
        home, entries.to_backend(home, B), backend.properties(B), labels=placed.original.labels
    )
    return induced(graph, entries.row_lengths(B) > 0)
