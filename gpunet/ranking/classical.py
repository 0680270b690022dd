"""The classical measures, as values with bounds on their errors."""

import inspect
from collections.abc import Callable
from typing import Any

from gpunet import checks
from gpunet.bounds import log_of
from gpunet.errors import InputError
from gpunet.graph import as_graph
from gpunet.matrices.scores import Scores, eigenvector_scores, katz_scores, pagerank_scores
from gpunet.matrices.spectral import PASSES
from gpunet.placement import DeviceGraph, place
from gpunet.ranking.candidates import Candidates, Finding
from gpunet.ranking.distances import betweenness_scores, closeness_scores, harmonic_scores
from gpunet.structure.degrees import degrees_of


def degree_scores(placed: DeviceGraph, *, mode: str = "all", weighted: bool = False) -> Scores:
    value = degrees_of(placed, mode, weighted=weighted)
    error = value * (2 * placed.n * 2.0**-53) if weighted and placed.original.has_weights else 0.0
    return Scores(value, error, 0.0, 1, {"mode": mode, "weighted": bool(weighted)})


MEASURES: dict[str, Callable[..., Scores]] = {
    "degree": degree_scores,
    "closeness": closeness_scores,
    "harmonic": harmonic_scores,
    "betweenness": betweenness_scores,
    "eigenvector": eigenvector_scores,
    "katz": katz_scores,
    "pagerank": pagerank_scores,
}
HIDDEN = ("placed", "bounded", "top")


def find(G: Any, k: int, measure: str, method: str, given: dict[str, Any]) -> Finding:
    if method != "auto":
        raise InputError(f'method={method!r} belongs to the walk measures. Leave it at "auto".')
    compute = MEASURES[measure]
    accepted = inspect.signature(compute).parameters
    if "seed" not in accepted:  # there is no random choice for it to fix
        given.pop("seed", None)
    for name in given:
        checks.choice("option", name, ["rtol", *(x for x in accepted if x not in HIDDEN)])
    rtol = checks.fraction("rtol", given.pop("rtol", 1e-6))
    if "tol" in accepted:
        given.setdefault("tol", min(accepted["tol"].default, max(rtol * 1e-6, 1e-13)))
    graph, searches = as_graph(G), measure in ("closeness", "harmonic", "betweenness")
    placed = place(graph, 1 if measure == "degree" else PASSES + 10 * graph.n_nodes * searches)
    given |= {"top": min(k, placed.n)} if "top" in accepted else {}
    scores, xp = compute(placed, **given), placed.xp
    plain = xp.maximum(scores.value - scores.error, 0), scores.value, scores.value + scores.error
    candidates = Candidates(
        placed.backend,
        min(k, placed.n),
        xp.arange(placed.n),
        log_of(xp, plain[0]),
        log_of(xp, plain[2]),
    )
    candidates.narrow()
    parameters = {"measure": measure, **scores.used, "rtol": rtol}
    remedy = ("samples" if "samples" in scores.used else "rtol") + ", or take largest_component" * (
        measure == "eigenvector"
    )
    return Finding(placed, candidates, rtol, parameters, scores.matvecs, remedy, plain=plain)
