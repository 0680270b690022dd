"""`top_nodes`."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpunet import checks
from gpunet.backends.budget import retrying
from gpunet.bounds import from_logs, log_of, middle, transformed
from gpunet.errors import ConvergenceWarning, InputError, warn
from gpunet.ranking import classical, walks
from gpunet.ranking.candidates import Finding
from gpunet.ranking.certificate import judge
from gpunet.ranking.result import Ranking

MEASURES = (*walks.MEASURES, *classical.MEASURES)


@retrying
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
        max_matvecs (float): Stop, uncertified, after about so many products.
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
        return _ranking(classical.find(G, k, measure, method, options), method)
    return _ranking(walks.find(G, k, measure, method, source, options), method)


def _ranking(finding: Finding, method: str) -> Ranking:
    placed, candidates, width = finding.placed, finding.candidates, math.log1p(finding.rtol)
    parts = candidates.nodes, candidates.lower, candidates.upper
    nodes, lower, upper = map(placed.backend.to_host, parts)
    plain = [placed.backend.to_host(x[candidates.nodes]) for x in finding.plain or ()]
    guess = log_of(np, plain[1]) if plain else middle(np, lower, upper)
    verdict = judge(nodes, lower, guess, upper, candidates.k, width)
    at = verdict.places
    converged = bool((upper[at] <= lower[at] + width).all())
    if not (verdict.certified and converged) and not finding.heuristic:
        state = "certified, but they are wider than rtol" if verdict.certified else "not certified"
        warn(
            f"The bounds hold, and the ranking is {state}. Raise {finding.remedy}.",
            ConvergenceWarning,
        )
    bounds = from_logs(lower[at], upper[at], converged, verdict.values)
    if plain:  # exp(log 17) is not 17
        low, value, high = (x[at] for x in plain)
        value = np.maximum(np.minimum.accumulate(value), low)
        bounds = replace(bounds, lower=low, value=value, upper=high, log_value=log_of(np, value))
    bounds = transformed(bounds, placed.to_input_device)
    return Ranking(
        placed.to_input_device(nodes[at]), placed.original.labels[nodes[at]], bounds.value, bounds,
        verdict.certified and not finding.heuristic, verdict.ties, method,
        math.ceil(finding.matvecs), finding.parameters,
    )  # fmt: skip
