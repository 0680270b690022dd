"""Subgraph centrality: the closed walks at each node, with longer ones counting less."""

from gpunet.algorithms.walks.checkpoints import checkpoint_of_nodes
from gpunet.algorithms.walks.directed.closed import closed_walks, warn_if_acyclic
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.algorithms.walks.of_graph import function_of
from gpunet.algorithms.walks.operators import PASSES, Role
from gpunet.algorithms.walks.options import FunctionName, WalkOptions
from gpunet.algorithms.walks.symmetric.subgraph import diagonal_bounds
from gpunet.backends import as_job
from gpunet.graph import GraphLike, NodesLike, for_products, on_backend_with_nodes
from gpunet.graph.bounds import Bounds
from gpunet.graph.certificates import issue_bounds
from gpunet.graph.checkpoints import Folder


@as_job
def subgraph_centrality(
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
    """Bounds on f(A)[i, i], the weighted count of closed walks at node i.

    A node costs some ten Lanczos steps, on its own neighbourhood where that is small (roads,
    meshes) and on the whole graph otherwise. In a directed graph it costs some tens of products on
    its strong component. For the best few nodes, `top_nodes` is far cheaper. See Estrada and
    Rodríguez-Velázquez (2005).

    Args:
        G: The graph. Walks follow arcs.
        nodes: One node or a sequence of them. The default is every node.
        function: "exp" for exp(beta·A), or "resolvent" for (I − alpha·A)⁻¹.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over the spectral radius.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to its value.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Bounds in the shape of `nodes`. A node on no closed walk has the value 1.

    Raises:
        InputError: If a weight that is used is negative, or alpha is too large. The message then
            gives the limit.

    Examples:
        >>> gn.subgraph_centrality([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).value.round(4)
        array([1.5891, 2.1782, 1.5891])
    """
    options = WalkOptions(
        function, beta, alpha, damping, rtol, weighted, seed, normalized=normalized
    )
    return bounds_on_diagonal(G, nodes, options, checkpoint)


def bounds_on_diagonal(
    G: GraphLike,
    nodes: NodesLike | None,
    options: WalkOptions,
    folder: Folder,
    role: Role | None = None,
) -> Bounds:
    """Subgraph centrality, or with a role that of hubs or authorities."""
    measure = role or "subgraph"
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, 1, place=for_products)
    f_of_A = function_of(graph, f"{measure.capitalize()} centrality", options, role)
    checkpoint = checkpoint_of_nodes(folder, f"{measure}_centrality", f_of_A)
    if isinstance(f_of_A, DirectedFunction):
        warn_if_acyclic(f_of_A)
        logs = closed_walks(f_of_A, chosen.reshape(-1), checkpoint)
    else:
        logs = diagonal_bounds(f_of_A, chosen.reshape(-1), checkpoint)
    return graph.bounds_at(issue_bounds(logs, f_of_A.tolerance(), count=chosen.size), chosen)
