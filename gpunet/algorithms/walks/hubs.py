"""Hub and authority centrality: the two halves of the diagonal of f([[0, A], [Aᵀ, 0]])."""

from gpunet.algorithms.walks.options import FunctionName, WalkOptions
from gpunet.algorithms.walks.subgraph import bounds_on_diagonal
from gpunet.backends import as_job
from gpunet.graph import GraphLike, NodesLike
from gpunet.graph.bounds import Bounds
from gpunet.graph.checkpoints import Folder


@as_job
def hub_centrality(
    G: GraphLike,
    nodes: NodesLike | None = None,
    *,
    function: FunctionName = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> Bounds:
    """Bounds on the closed walks that leave each node along an arc, and turn at every step.

    A good hub points to nodes that other good hubs point to. With the exponential, this is the
    diagonal of cosh(beta·√(AAᵀ)). The cost is twice that of `subgraph_centrality` without
    directions. For the best few nodes, `top_nodes` is far cheaper. See Benzi, Estrada and Klymko
    (2013).

    Args:
        G: The graph.
        nodes: One node or a sequence of them. The default is every node.
        function: "exp" or "resolvent", as in `subgraph_centrality`.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over A's largest singular value.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to its value.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Bounds in the shape of `nodes`. A node that no arc leaves has the value 1.

    Raises:
        InputError: If a weight that is used is negative, or alpha is too large.

    Examples:
        >>> gn.hub_centrality([[0, 1, 1], [0, 0, 0], [0, 0, 0]]).value.round(4)
        array([2.1782, 1.    , 1.    ])
    """
    options = WalkOptions(
        function, beta, alpha, damping, rtol, weighted, seed, normalized=normalized
    )
    return bounds_on_diagonal(G, nodes, options, checkpoint, "hub")


@as_job
def authority_centrality(
    G: GraphLike,
    nodes: NodesLike | None = None,
    *,
    function: FunctionName = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> Bounds:
    """Bounds on the closed walks that leave each node against an arc, and turn at every step.

    A good authority is pointed to by good hubs. This is `hub_centrality` with every arc reversed,
    at the same cost. See Benzi, Estrada and Klymko (2013).

    Args:
        G: The graph.
        nodes: One node or a sequence of them. The default is every node.
        function: "exp" or "resolvent", as in `subgraph_centrality`.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over A's largest singular value.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to its value.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Bounds in the shape of `nodes`. A node that no arc enters has the value 1.

    Raises:
        InputError: If a weight that is used is negative, or alpha is too large.

    Examples:
        >>> gn.authority_centrality([[0, 1, 1], [0, 0, 0], [0, 0, 0]]).value.round(4)
        array([1.    , 1.5891, 1.5891])
    """
    options = WalkOptions(
        function, beta, alpha, damping, rtol, weighted, seed, normalized=normalized
    )
    return bounds_on_diagonal(G, nodes, options, checkpoint, "authority")
