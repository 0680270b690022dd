"""The stochastic block model."""

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import checks
from gpunet.backends import Floats, Integers, SparseArray, as_job, asnumpy
from gpunet.errors import InputError
from gpunet.generators.sampler import Pairs, Sampler, node_count

LEAST_EXPONENT = -64  # lesser probabilities are all thinned from 2 to this power


@as_job
def stochastic_block(
    sizes: ArrayLike,
    p: ArrayLike,
    *,
    directed: bool = False,
    seed: int | None = None,
    device: bool = False,
) -> SparseArray:
    """A graph with planted groups: a node of block a joins one of block b with the chance p[a, b].

    The cost follows the nodes, the edges and the size of p, not the pairs. See Holland, Laskey and
    Leinhardt (1983).

    Args:
        sizes: The number of nodes in each block. The nodes come in the order of the blocks.
        p: A square table of probabilities, which is symmetric unless `directed`.
        directed: Draw each ordered pair by itself.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.

    Returns:
        The adjacency matrix, as `gnp` gives it.

    Raises:
        InputError: If p does not fit the sizes, or the graph would not fit in memory.

    Examples:
        >>> gn.connected_components(gn.stochastic_block([2, 3], [[1, 0], [0, 1]]))
        array([0, 0, 1, 1, 1])
    """
    counts = np.array(
        [checks.integer("sizes", x) for x in np.ravel(asnumpy(sizes)).tolist()], np.int64
    )
    n = node_count(sum(counts.tolist()))
    chances = _checked_chances(p, len(counts), directed=directed)
    if not directed:
        chances = np.triu(chances)
    expected = float(counts @ chances @ counts)
    sampler = Sampler.of_model("stochastic_block", n, expected, seed, device)

    # Pairs of blocks whose chances share a power of 2 are drawn together at that, and then thinned.
    tails, heads = np.nonzero((chances > 0) & (np.outer(counts, counts) > 0))
    exponents = np.frexp(chances[tails, heads])[1].clip(LEAST_EXPONENT, 0)
    parts = []
    for exponent in np.unique(exponents).tolist():
        alike = exponents == exponent
        edges = _draw(sampler, counts, Pairs(tails[alike], heads[alike]), chances, exponent)
        is_kept = edges.rows != edges.columns if directed else edges.rows < edges.columns
        parts.append(Pairs(*sampler.backend.select(is_kept, *edges)))
    return sampler.finish(sampler.joined(parts), directed=directed)


def _checked_chances(p: ArrayLike, blocks: int, *, directed: bool) -> Floats:
    try:
        chances = asnumpy(p).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"p must be a square table of numbers: {error}.") from error
    if chances.shape != (blocks, blocks) and (blocks or chances.size):
        raise InputError(
            f"p has the shape {chances.shape}, but needs a row and a column for each of the "
            f"{blocks} blocks."
        )
    if not ((chances >= 0) & (chances <= 1)).all():
        raise InputError("Each entry of p must be a probability from 0 to 1.")
    if not (directed or np.array_equal(chances, chances.T)):
        raise InputError("p is not symmetric. Make it so, or pass directed=True.")
    return chances.reshape(blocks, blocks)


def _draw(
    sampler: Sampler, counts: Integers, blocks: Pairs, chances: Floats, exponent: int
) -> Pairs:
    """The ordered pairs of nodes of all these pairs of blocks are one run of trials."""
    backend = sampler.backend
    bound = 2.0**exponent
    first_nodes = np.cumsum(counts) - counts
    trials = counts[blocks.rows] * counts[blocks.columns]
    starts = backend.asarray(np.cumsum(trials) - trials)
    places = sampler.successes(int(trials.sum()), bound, f"trials {exponent}")
    pair = sampler.xp.searchsorted(starts, places, side="right") - 1

    shares = backend.asarray(chances[blocks.rows, blocks.columns] / bound)
    is_kept = sampler.stream(f"thinning {exponent}").uniform(len(places)) < shares[pair]
    places, pair = backend.select(is_kept, places, pair)
    within = places - starts[pair]
    widths = backend.asarray(counts[blocks.columns])[pair]
    rows = backend.asarray(first_nodes[blocks.rows])[pair] + within // widths
    return Pairs(rows, backend.asarray(first_nodes[blocks.columns])[pair] + within % widths)
