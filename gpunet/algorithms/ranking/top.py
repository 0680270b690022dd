"""`top_nodes`."""

import math
from typing import Any

from gpunet._support import checks
from gpunet.algorithms.ranking import classical, walks
from gpunet.algorithms.ranking.result import Ranking, weights_used
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.errors import InputError
from gpunet.graph.bounds import transformed
from gpunet.graph.certificates import issue_certificate

MEASURES = (*walks.MEASURES, *classical.MEASURES)


@retry_if_out_of_memory
def top_nodes(
    G: Any,
    k: int = 10,
    *,
    measure: str = "subgraph",
    method: str = "auto",
    source: int | None = None,
    **options: Any,
) -> Ranking:
    """The k most important nodes, with bounds that prove the set and its order.

    Args:
        G: A `Graph`, or anything that `Graph` accepts.
        k: How many nodes. A smaller graph gives all that it has.
        measure: The walk measures "subgraph", "communicability" and "starting_convenience", or
            "degree", "closeness", "harmonic", "betweenness", "eigenvector", "katz" or "pagerank".
            The degree of a directed graph takes `mode`: "all" (the default), "in" or "out".
        method: For the walk measures. "auto" is the fastest, and the others are SoftNet's: "gauss"
            (quadrature), "lowrank" (eigenpairs until the set is proved) and "hybrid" (eigenpairs
            until they add little, then quadrature).
        source: The node that communicability is measured from. It is not ranked itself.
        **options: Those of the measure's own function, and for the walk measures those below.

    Keyword Args:
        max_matvecs (float): Do no more than so many products, and if need be stop uncertified.
        max_steps (int): The most Lanczos steps from one vector.
        callback (Callable): Gets a `Step` with the spectrum and the bounds after each round.
        prune (bool): With "gauss", `False` takes every node to `rtol`, as the paper does.
        convergence (str): With "lowrank", "weak" stops once an eigenpair adds less than `weak_tol`
            (0.001) of the kth value on average. Such a result is never certified.
        max_eigenpairs (int): The limit for "lowrank" and "hybrid". The default is 200.
        sigma (float): With those two, drop the nodes whose estimate is this fraction below the
            kth. That may drop a true top node, so the result is never certified.

    >>> import gpunet as gn
    >>> star = gn.Graph.from_edges([0, 0, 0], [1, 2, 3], labels=["hub", "a", "b", "c"])
    >>> ranking = gn.top_nodes(star, k=1)
    >>> ranking.labels.tolist(), ranking.certified
    (['hub'], True)
    """
    k = checks.integer("k", k)
    checks.choice("measure", measure, MEASURES)
    if source is not None and measure != "communicability":
        raise InputError('source belongs to measure="communicability".')
    if measure in classical.MEASURES:
        found = classical.search(G, k, measure, method, options)
    else:
        found = walks.search(G, k, measure, method, source, options)

    graph = found.graph
    certificate = issue_certificate(found.evidence, found.tolerance)
    bounds = transformed(certificate.bounds, graph.to_input_device)
    return Ranking(
        nodes=graph.to_input_device(certificate.nodes),
        labels=graph.original.labels[certificate.nodes],
        values=bounds.value,
        bounds=bounds,
        certified=certificate.certified,
        ties=certificate.ties,
        method=method,
        matvecs=math.ceil(found.matvecs),
        parameters=found.parameters,
        directed=graph.original.directed,
        weights=weights_used(graph.original, bool(found.parameters.get("weighted"))),
    )
