"""Parts of a network, as an incomplete experiment would see them."""

import math

from gpunet._support import checks
from gpunet.backends import as_job, entries
from gpunet.generators.sampler import WORK_PER_EDGE, Sampler
from gpunet.graph import Graph, GraphLike, on_backend
from gpunet.graph.assembly import Validated
from gpunet.graph.graph import assemble, induced
from gpunet.graph.listed import Facts

JUST_BELOW_ONE = 1 - 1e-12  # so that the ceiling of 0.1 × 30 is 3


@as_job
def sample_nodes(G: GraphLike, p: float = 0.5, *, seed: int | None = None) -> Graph:
    """Keep each node with probability p, and the edges among those kept.

    The cost is linear. See Taylor and Higham (2009).

    Args:
        G: The graph.
        p: The probability.
        seed: One seed gives one sample, on every backend and thread count.

    Returns:
        A graph whose labels trace back to G.

    Raises:
        InputError: If p is not a probability.

    Examples:
        >>> gn.sample_nodes(gn.gnp(5, 1), 1).labels
        array([0, 1, 2, 3, 4])
    """
    graph = on_backend(G, WORK_PER_EDGE)
    sampler = Sampler.on_graph(graph, "sample_nodes", edges=0, seed=seed)
    keep = graph.xp.zeros(graph.n, dtype=bool)
    keep[sampler.successes(graph.n, checks.probability("p", p))] = True
    return induced(graph.original, keep)


@as_job
def sample_bait_prey(
    G: GraphLike, bait: float = 0.5, prey: float = 0.5, *, seed: int | None = None
) -> Graph:
    """Choose ceil(bait·n) baits, and keep ceil(prey·degree) of the edges of each.

    The cost is that of sorting the baits' edges. See Han et al. (2005).

    Args:
        G: An undirected graph.
        bait: The share of the nodes that are baits.
        prey: The share of a bait's edges that are seen.
        seed: One seed gives one sample, on every backend and thread count.

    Returns:
        The pattern of those edges, on the nodes that they involve. Its labels trace back to G.

    Raises:
        InputError: If the graph is directed, or a share is not between 0 and 1.

    Examples:
        >>> gn.sample_bait_prey(gn.gnp(9, 1), 0.1, 0.5)
        <Graph: 5 nodes, 4 edges, undirected>
    """
    bait = checks.probability("bait", bait)
    prey = checks.probability("prey", prey)
    graph = on_backend(G, WORK_PER_EDGE)
    A = graph.undirected("Bait and prey sampling")
    backend = graph.backend
    xp = graph.xp
    sampler = Sampler.on_graph(graph, "sample_bait_prey", A.nnz / 2, seed)

    baits = sampler.stream().permutation(graph.n)[: math.ceil(bait * graph.n * JUST_BELOW_ONE)]
    is_bait = xp.zeros(graph.n, dtype=bool)
    is_bait[baits] = True
    A = entries.keep_entries(backend, A, backend.repeat(is_bait, entries.row_lengths(A)))

    # Shuffle each bait's row, and keep its first entries.
    rows = entries.rows_of(backend, A)
    keys = entries.pair_keys(rows, sampler.stream("prey").below(2**32, A.nnz))
    place_in_row = xp.arange(A.nnz) - A.indptr[rows]
    quota = xp.ceil(entries.row_lengths(A) * (prey * JUST_BELOW_ONE))
    [seen] = backend.select(place_in_row < quota[rows], xp.argsort(keys, kind="stable"))
    B = backend.pattern_from_edges(graph.n, rows[seen], A.indices[seen], mirror=True)

    destination = sampler.destination
    validated = Validated(destination, entries.to_backend(destination, B), backend.properties(B))
    facts = Facts(graph.original.labels, node_data=dict(graph.original.node_data))
    return induced(assemble(validated, facts), entries.row_lengths(B) > 0)
