"""`top_nodes`."""

import math
from dataclasses import replace
from typing import Any

from gpunet._support import checks
from gpunet.algorithms.measures import RANKED_MEASURES, ByScores, Measure
from gpunet.algorithms.ranking import by_scores, by_walks
from gpunet.algorithms.ranking.by_walks import Method
from gpunet.algorithms.ranking.result import Ranking
from gpunet.backends import as_job
from gpunet.errors import InputError
from gpunet.graph import GraphLike, NodeLike
from gpunet.graph.bounds import transformed
from gpunet.graph.certificates import issue_certificate
from gpunet.graph.graph import is_directed, numbers_used


@as_job
def top_nodes(
    G: GraphLike,
    k: int = 10,
    *,
    measure: str = "subgraph",
    method: Method = "auto",
    source: NodeLike | None = None,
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
            "katz", "pagerank" or "electrical".
        method: For the walk measures. "auto" is the fastest, and the others are SoftNet's: "gauss"
            (quadrature), "lowrank" (eigenpairs until the set is proved) and "hybrid" (eigenpairs
            until they add little, then quadrature).
        source: The node that communicability is measured from. It is not ranked itself.
        **options: `rtol`, those of the measure's own function, and for the walk measures those
            below.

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
    if entry.counts_walks:
        found = by_walks.search(G, k, entry, method, source, options)
    else:
        found = by_scores.search(G, k, entry, method, options)

    graph = found.graph
    certificate = issue_certificate(found.evidence, found.tolerance)
    labels = graph.original.labels[certificate.nodes]
    bounds = replace(transformed(certificate.bounds, graph.to_input_device), labels=labels)
    weighted: Any = found.parameters.get("weighted", False)
    return Ranking(
        nodes=graph.to_input_device(certificate.nodes),
        labels=labels,
        values=bounds.value,
        bounds=bounds,
        certified=certificate.certified,
        ties=certificate.ties,
        method=method,
        matvecs=math.ceil(found.matvecs),
        parameters=found.parameters,
        directed=is_directed(graph.original, weighted, is_distance=entry.is_distance),
        weights=numbers_used(graph.original, weighted, is_distance=entry.is_distance),
    )


def option_names(measure: Measure, method: str = "auto") -> list[str]:
    """The options that `top_nodes` takes for this measure, beside `method` and `source`."""
    if isinstance(measure.ranking, ByScores):
        return by_scores.option_names(measure.ranking)
    return by_walks.option_names(measure, method)
