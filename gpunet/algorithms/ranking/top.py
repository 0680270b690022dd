"""`top_nodes`."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.measures import RANKED_MEASURES
from gpunet.algorithms.ranking.result import Ranking
from gpunet.algorithms.searches import Request
from gpunet.algorithms.walks.top.options import Method
from gpunet.backends import as_job
from gpunet.errors import InputError
from gpunet.graph import GraphLike, NodeLike, NodesLike, as_graph
from gpunet.graph.bounds import transformed
from gpunet.graph.certificates import issue_certificate
from gpunet.graph.graph import is_directed, labels_of, positions_or_marked
from gpunet.graph.weighting import numbers_used


@as_job
def top_nodes(
    G: GraphLike,
    k: int = 10,
    *,
    measure: str = "subgraph",
    method: Method = "auto",
    source: NodeLike | None = None,
    among: NodesLike | None = None,
    **options: Any,
) -> Ranking:
    """The k most important nodes, with bounds that prove the set and its order.

    Every node gets an interval, and is dropped once k others provably beat it. For the walk
    measures the cost is some tens to hundreds of products; for the others it is at most that of
    their own functions. See Fenu, Reichel and Rodriguez (2022).

    Args:
        G: The graph.
        k: How many nodes. A smaller graph gives all that it has.
        measure: The walk measures "subgraph", "communicability", "starting_convenience", "hub"
            and "authority", or "degree", "closeness", "harmonic", "betweenness", "eigenvector",
            "katz", "pagerank", "electrical", "information", "triangles", "clustering" or "core".
        method: For the walk measures. "auto" is the fastest, and the others are SoftNet's: "gauss"
            (quadrature), "lowrank" (eigenpairs until the set is proved) and "hybrid" (eigenpairs
            until they add little, then quadrature).
        source: The node that communicability is measured from. It is not ranked itself.
        among: Rank only these nodes: names, positions or a mask. The measure still sees the whole
            graph.
        **options: `rtol`, those of the measure's own function, and for the walk measures those
            below. A `checkpoint` keeps the search's intervals, from which a call with any k,
            `rtol` or limit on work goes on.

    Keyword Args:
        max_matvecs (float): Do no more than so many products, and if need be stop uncertified.
        max_steps (int): The most Lanczos steps from one vector.
        callback (Callable): Gets a `Step` with the spectrum and the bounds after each round.
        prune (bool): With "gauss", `False` takes every node to `rtol`, as the paper does.
        convergence (str): With "lowrank", "weak" stops once an eigenpair adds less than `weak_tol`
            (0.001) of the kth value on average. Such a result is never certified.
        max_eigenpairs (int): The limit for "lowrank" and "hybrid". The default is 200, and
            with it "lowrank" stops at once where far more would be needed.
        sigma (float): With those two, drop the nodes whose estimate is this fraction below the
            kth. That may drop a true top node, so the result is never certified.

    Returns:
        The nodes, best first, with their bounds and ties. If the bounds prove too little,
        `certified` is false and there is a `ConvergenceWarning`.

    Raises:
        InputError: If an option does not belong to the measure or the method, or the method needs
            an undirected graph. SoftNet's do, except for hubs and authorities.

    Examples:
        >>> star = gn.Graph.from_edges([0, 0, 0], [1, 2, 3], labels=["hub", "a", "b", "c"])
        >>> ranking = gn.top_nodes(star, k=1)
        >>> ranking.labels.tolist(), ranking.certified
        (['hub'], True)
    """
    k = checks.integer("k", k)
    entry = RANKED_MEASURES[checks.choice("measure", measure, RANKED_MEASURES)]
    if source is not None and not entry.needs_source:
        owners = [f'"{name}"' for name, other in RANKED_MEASURES.items() if other.needs_source]
        raise InputError(f"source belongs to measure={' or '.join(owners)}.")
    original = as_graph(G)
    chosen = None if among is None else np.unique(positions_or_marked(original, among, "among"))
    request = Request(original, k, measure, entry.title, chosen, method, source, options)
    found = entry.ranker.search(request)
    parameters = {"measure": measure, **found.parameters}
    if chosen is not None:
        parameters["among"] = found.evidence.population

    graph = found.graph
    certificate = issue_certificate(found.evidence, found.tolerance)
    labels = labels_of(original, certificate.nodes)
    bounds = replace(transformed(certificate.bounds, graph.to_input_device), labels=labels)
    weighted: Any = parameters.get("weighted", False)
    return Ranking(
        nodes=graph.to_input_device(certificate.nodes),
        labels=labels,
        values=bounds.value,
        bounds=bounds,
        certified=certificate.certified,
        ties=certificate.ties,
        method=method,
        matvecs=math.ceil(found.matvecs),
        parameters=parameters,
        directed=is_directed(original, weighted, is_distance=entry.is_distance),
        weights=numbers_used(original, weighted, is_distance=entry.is_distance),
    )
