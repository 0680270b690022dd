"""The classical measures, as values with bounds on their errors."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.matrices.scores import (
    Scores,
    eigenvector_scores,
    katz_scores,
    pagerank_scores,
)
from gpunet.algorithms.matrices.spectral import PASSES
from gpunet.algorithms.ranking.candidates import Candidates, SearchResult
from gpunet.algorithms.ranking.distances import (
    betweenness_scores,
    closeness_scores,
    harmonic_scores,
)
from gpunet.algorithms.structure.degrees import degrees_of
from gpunet.errors import InputError
from gpunet.graph.certificates import LARGEST_FLOAT, Evidence, PlainValues, Tolerance
from gpunet.graph.device import DeviceGraph, on_backend
from gpunet.graph.graph import as_graph
from gpunet.linalg.rounding import SMALLEST_FLOAT, UNIT_ROUNDOFF, log_of

OVERFLOW_UNIT = 2.0**34  # in this unit, no node's weights add up to more than a float holds


def degree_scores(placed: DeviceGraph, *, mode: str = "all", weighted: bool = False) -> Scores:
    used = {"mode": mode, "weighted": bool(weighted)}
    with np.errstate(over="ignore"):
        value = degrees_of(placed, mode, weighted=weighted)
    if not (weighted and placed.original.has_weights):
        return Scores(value, 0.0, 0.0, 1, used)
    relative_error = 2 * placed.n * UNIT_ROUNDOFF
    if placed.xp.isfinite(value).all():
        return Scores(value, value * relative_error, 0.0, 1, used)
    value = degrees_of(placed, mode, weighted=True, unit=OVERFLOW_UNIT)
    error = value * relative_error + 2 * placed.n * SMALLEST_FLOAT
    return Scores(value, error, 0.0, 2, used, OVERFLOW_UNIT)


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


def search(G: Any, k: int, measure: str, method: str, given: dict[str, Any]) -> SearchResult:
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
    placed = on_backend(graph, 1 if measure == "degree" else PASSES + 10 * graph.n_nodes * searches)
    given |= {"top": min(k, placed.n)} if "top" in accepted else {}
    scores = compute(placed, **given)
    parameters = {"measure": measure, **scores.used, "rtol": rtol}
    remedy = "Raise samples." if "samples" in scores.used else "Raise rtol."
    if measure == "eigenvector":
        remedy = "Raise rtol, or take largest_component."
    tolerance = Tolerance(rtol, remedy=remedy)
    return SearchResult(placed, _evidence(placed, k, scores), tolerance, parameters, scores.matvecs)


def _evidence(graph: DeviceGraph, k: int, scores: Scores) -> Evidence:
    xp = graph.xp
    is_exact = scores.error == 0
    with np.errstate(over="ignore"):
        lower = scores.value - scores.error
        upper = scores.value + scores.error
    lower = xp.where(is_exact, lower, xp.maximum(xp.nextafter(lower, -np.inf), 0.0))
    upper = xp.where(is_exact, upper, xp.nextafter(upper, np.inf))

    candidates = Candidates(graph.backend, k, xp.arange(graph.n))
    log_unit = math.log(scores.unit)
    candidates.tighten(slice(None), log_of(xp, lower) + log_unit, log_of(xp, upper) + log_unit)
    candidates.drop_beaten()
    with np.errstate(over="ignore"):
        lower, value, upper = (
            graph.backend.to_host(x[candidates.nodes]) * scores.unit
            for x in (lower, scores.value, upper)
        )
    plain = PlainValues(np.minimum(lower, LARGEST_FLOAT), value, upper)
    return replace(candidates.evidence(), plain=plain)
