"""The functions of the CONTEST toolbox for MATLAB, under their own names, with 0-based nodes.

Graphs come as sparse matrices, and each random function also takes `seed`.
See Taylor and Higham (2009).
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

import gpunet as gn
from gpunet._support import checks
from gpunet.algorithms.structure.degrees import degrees_of
from gpunet.backends import Floats, SparseArray, as_job
from gpunet.backends.contract import Distances
from gpunet.graph import GraphLike, on_backend

__all__ = [
    "baitsample",
    "curvature",
    "erdrey",
    "geo",
    "gilbert",
    "kleinberg",
    "lap",
    "lockandkey",
    "mht",
    "pagerank",
    "pathlength",
    "pref",
    "renga",
    "rewire",
    "short",
    "smallw",
    "sticky",
    "unisample",
]


@as_job
def gilbert(n: int, p: float | None = None, *, seed: int | None = None) -> SparseArray:
    """G(n, p): each pair is joined with probability p.

    `gpunet.gnp` has the details, the cost and the reference.

    Args:
        n: The number of nodes.
        p: The default is log(n)/n.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.gilbert(4, 1).nnz
        12
    """
    return gn.gnp(n, p, seed=seed)


@as_job
def erdrey(n: int, m: int | None = None, *, seed: int | None = None) -> SparseArray:
    """G(n, m): exactly m edges, chosen uniformly.

    `gpunet.gnm` has the details, the cost and the reference.

    Args:
        n: The number of nodes.
        m: The default is the smallest integer above n·log(n)/2.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.erdrey(10, 7).nnz
        14
    """
    return gn.gnm(n, m, seed=seed)


@as_job
def smallw(n: int, k: int = 2, p: float = 0.1, *, seed: int | None = None) -> SparseArray:
    """A ring with shortcuts.

    `gpunet.small_world` has the details, the cost and the reference.

    Args:
        n: The number of nodes.
        k: The neighbours on each side.
        p: The probability of a node's shortcut.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.smallw(10, 2, 0).nnz
        40
    """
    return gn.small_world(n, k, p, seed=seed)


@as_job
def geo(
    n: int,
    r: float | None = None,
    m: int = 2,
    per: int = 0,
    pnorm: float = 2,
    *,
    seed: int | None = None,
) -> SparseArray:
    """Uniform points in the unit cube, joined where they are close.

    `gpunet.geometric` has the details, the cost and the reference.

    Args:
        n: The number of nodes.
        r: The radius. The default is √(1.44/n).
        m: The dimension.
        per: If not 0, distances wrap around.
        pnorm: The norm that measures them.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.geo(4, 2).nnz
        12
    """
    return gn.geometric(n, r, dim=m, periodic=bool(per), norm=pnorm, seed=seed)


@as_job
def pref(n: int, d: int = 2, *, seed: int | None = None) -> SparseArray:
    """Each new node sends d edges to nodes chosen by their degree.

    `gpunet.preferential_attachment` has the details, the cost and the reference.

    Args:
        n: The number of nodes.
        d: The edges that each sends.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.pref(100).shape
        (100, 100)
    """
    return gn.preferential_attachment(n, d, seed=seed)


@as_job
def renga(
    n: int, lambda_: float = 0.9, alpha: float = 1.0, *, seed: int | None = None
) -> SparseArray:
    """Nodes i and j are joined with probability alpha·lambda^(|i − j| − 1).

    `gpunet.range_dependent` has the details, the cost and the reference.

    Args:
        n: The number of nodes.
        lambda_: Strictly between 0 and 1.
        alpha: The probability for adjacent nodes.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.renga(2).nnz
        2
    """
    return gn.range_dependent(n, lambda_, alpha, seed=seed)


@as_job
def kleinberg(
    n: int, p: int = 1, q: int = 1, alpha: float = 2.0, *, seed: int | None = None
) -> SparseArray:
    """A periodic square lattice with random long links.

    `gpunet.kleinberg` has the details, the cost and the reference.

    Args:
        n: About the number of nodes.
        p: The reach of the short links.
        q: The long links of each node.
        alpha: How fast their chance falls with distance.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.kleinberg(99).shape
        (100, 100)
    """
    return gn.kleinberg(n, p, q, alpha, seed=seed)


@as_job
def lockandkey(
    n: int, m: int | None = None, p: float | None = None, *, seed: int | None = None
) -> SparseArray:
    """Nodes get locks and keys at random, and a key and its lock make an edge.

    `gpunet.lock_and_key` has the details, the cost and the reference.

    Args:
        n: The number of nodes.
        m: The number of colours. The default is ceil(n·log n).
        p: The probability of each lock and key. The default is 1/n.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.lockandkey(4, 1, 1).nnz
        12
    """
    return gn.lock_and_key(n, m, p, seed=seed)


@as_job
def sticky(deg: int | ArrayLike, gamma: float = 2.5, *, seed: int | None = None) -> SparseArray:
    """Two nodes are joined in proportion to the product of their expected degrees.

    `gpunet.stickiness` has the details, the cost and the reference.

    Args:
        deg: The expected degrees, or a number of nodes for which they are drawn.
        gamma: The exponent of the degrees that are drawn.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.sticky([3, 2, 2, 1]).shape
        (4, 4)
    """
    return gn.stickiness(deg, gamma, seed=seed)


@as_job
def rewire(A: GraphLike, p: float | None = None, *, seed: int | None = None) -> SparseArray:
    """Move each edge with probability p.

    `gpunet.rewire` has the details, the cost and the reference.

    Args:
        A: An undirected graph.
        p: The default is log(n)/n.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If the graph is directed, or an argument is out of range.

    Examples:
        >>> gn.contest.rewire(gn.contest.smallw(10, 2, 0), 0.5).nnz
        40
    """
    return gn.rewire(A, p, seed=seed)


@as_job
def short(A: GraphLike, p: float | None = None, *, seed: int | None = None) -> SparseArray:
    """Give each node, with probability p, a link to a uniformly chosen node.

    `gpunet.add_shortcuts` has the details, the cost and the reference.

    Args:
        A: An undirected graph.
        p: The default is log(n)/n.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If the graph is directed, or an argument is out of range.

    Examples:
        >>> gn.contest.short(gn.contest.smallw(10, 2, 0), 0).nnz
        40
    """
    return gn.add_shortcuts(A, p, seed=seed)


@as_job
def unisample(A: GraphLike, p: float = 0.5, *, seed: int | None = None) -> SparseArray:
    """Keep each node with probability p.

    `gpunet.sample_nodes` has the details, the cost and the reference.

    Args:
        A: The graph.
        p: The probability.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.unisample(gn.contest.gilbert(5, 1), 1).shape
        (5, 5)
    """
    return gn.sample_nodes(A, p, seed=seed).adjacency


@as_job
def baitsample(
    A: GraphLike, bait: float = 0.5, prey: float = 0.5, *, seed: int | None = None
) -> SparseArray:
    """Keep some of the edges of some of the nodes.

    `gpunet.sample_bait_prey` has the details, the cost and the reference.

    Args:
        A: An undirected graph.
        bait: The share of the nodes that are baits.
        prey: The share of a bait's edges that are seen.
        seed: One seed gives one graph.

    Returns:
        The adjacency matrix, as a `csr_array`.

    Raises:
        InputError: If the graph is directed, or an argument is out of range.

    Examples:
        >>> gn.contest.baitsample(gn.contest.gilbert(9, 1), 0.1, 0.5).shape
        (5, 5)
    """
    return gn.sample_bait_prey(A, bait, prey, seed=seed).adjacency


@as_job
def lap(A: GraphLike, nl: int = 1) -> SparseArray:
    """The Laplacian.

    `gpunet.laplacian` has the details, the cost and the reference.

    Args:
        A: An undirected graph.
        nl: If not 0, it is normalised.

    Returns:
        A `csr_array`.

    Raises:
        InputError: If the graph is directed.

    Examples:
        >>> gn.contest.lap(gn.contest.gilbert(3, 1), 0).diagonal()
        array([2., 2., 2.])
    """
    return gn.laplacian(A, normalized=bool(nl))


@as_job
def pagerank(A: GraphLike, d: float = 0.85) -> SparseArray:
    """The PageRank *matrix*, I − d·AᵀD⁻¹.

    `gpunet.pagerank_matrix` has the details, the cost and the reference.

    Args:
        A: The graph.
        d: The damping, strictly between 0 and 1.

    Returns:
        A `csr_array`.

    Raises:
        InputError: If an argument is out of range.

    Examples:
        >>> gn.contest.pagerank([[0, 1], [0, 0]]).toarray()[1]
        array([-0.85,  1.  ])
    """
    return gn.pagerank_matrix(A, d)


@as_job
def mht(A: GraphLike, i: int = 0) -> SparseArray:
    """The matrix whose solution against ones is the mean hitting times to node i.

    `gpunet.hitting_time_matrix` has the details, the cost and the reference.

    Args:
        A: The graph.
        i: The target's position.

    Returns:
        A `csr_array` of order n − 1.

    Raises:
        InputError: If another node has no arc to leave by.

    Examples:
        >>> gn.contest.mht(gn.contest.gilbert(3, 1)).toarray()[0]
        array([ 1. , -0.5])
    """
    return gn.hitting_time_matrix(A, i)


@as_job
def pathlength(A: GraphLike) -> Distances:
    """All distances.

    `gpunet.path_lengths` has the details, the cost and the reference.

    Args:
        A: The graph.

    Returns:
        A dense float32 matrix, with inf where there is no path.

    Raises:
        TooLargeError: If it would not fit in memory.

    Examples:
        >>> gn.contest.pathlength([[0, 1], [0, 0]])[1]
        array([inf,  0.], dtype=float32)
    """
    return gn.path_lengths(A)


@as_job
def curvature(A: GraphLike, ind: int | Literal["max", "ave"] | None = None) -> Floats | float:
    """The share of a node's pairs of neighbours that are joined, and NaN below degree 2.

    `gpunet.clustering` has the details, the cost and the reference.

    Args:
        A: An undirected graph.
        ind: A node's position, or "max" or "ave" over the nodes that have a value. The default is
            all.

    Returns:
        A value for each node, or the one that was asked for.

    Raises:
        InputError: If the graph is directed, or an argument is out of range.

    Examples:
        >>> gn.contest.curvature([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
        array([nan,  0., nan])
    """
    graph = on_backend(A, passes=1)
    values = gn.clustering(graph.original)
    is_defined = graph.to_input_device(degrees_of(graph, "out") > 1)
    values[~is_defined] = np.nan
    if ind is None:
        return values
    if not isinstance(ind, str):
        return float(values[graph.node(ind, "ind")])
    checks.choice("ind", ind, ("max", "ave"))
    if not is_defined.any():
        return np.nan
    defined = values[is_defined]
    return float(defined.max() if ind == "max" else defined.mean())
