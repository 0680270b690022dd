"""The top k by a measure that gives values with bounds on their errors."""

import math
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.algorithms.candidates import Candidates, SearchResult
from gpunet.algorithms.measures import ByScores, Measure
from gpunet.algorithms.paths.searching import PASSES_PER_SOURCE
from gpunet.algorithms.scores import Scores
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, as_graph, on_backend
from gpunet.graph.certificates import LARGEST_FLOAT, Evidence, PlainValues, Tolerance
from gpunet.linalg.rounding import log_of

DEFAULT_RTOL = 1e-6

# An iterative measure's own tolerance is at most this share of rtol, if rounding allows.
TOL_PER_RTOL = 1e-6
LEAST_TOL = 1e-13


def option_names(how: ByScores) -> list[str]:
    """The options that `top_nodes` takes for such a measure."""
    return list(dict.fromkeys(["rtol", *how.defaults]))


def search(
    G: GraphLike, k: int, measure: Measure, method: str, options: dict[str, Any]
) -> SearchResult:
    """Compute the scores, and drop the nodes that they prove to be beaten."""
    how = measure.ranking
    assert isinstance(how, ByScores)
    if method != "auto":
        raise InputError(f'method={method!r} belongs to the walk measures. Leave it at "auto".')
    defaults = how.defaults
    if "seed" not in defaults:  # there is no random choice for it to fix
        options.pop("seed", None)
    for name in options:
        checks.choice("option", name, option_names(how))
    rtol = checks.fraction("rtol", options.pop("rtol", DEFAULT_RTOL))
    if "rtol" in defaults:
        options["rtol"] = rtol
    if isinstance(usual_tol := defaults.get("tol"), float):
        options.setdefault("tol", min(usual_tol, max(rtol * TOL_PER_RTOL, LEAST_TOL)))

    original = as_graph(G)
    sources = original.n_nodes if how.searches else 0
    graph = on_backend(original, how.passes + PASSES_PER_SOURCE * sources)
    arguments = (graph, min(k, graph.n)) if how.prunes else (graph,)
    scores = how.scores(*arguments, **options)

    parameters = {"measure": measure.name, **scores.parameters, "rtol": rtol}
    tolerance = Tolerance(rtol, remedy=_remedy(how, scores))
    return SearchResult(graph, _evidence(graph, k, scores), tolerance, parameters, scores.matvecs)


def _remedy(how: ByScores, scores: Scores) -> str:
    if "samples" in scores.parameters:
        return "Raise samples."
    alternative = f", or {how.other_remedy}" if how.other_remedy else ""
    return "Raise " + option("rtol") + f"{alternative}."


def _evidence(graph: DeviceGraph, k: int, scores: Scores) -> Evidence:
    xp = graph.xp
    is_exact = xp.asarray(scores.error == 0)
    with np.errstate(over="ignore"):
        lower = scores.value - scores.error
        upper = scores.value + scores.error
    lower = xp.where(is_exact, lower, xp.maximum(xp.nextafter(lower, -np.inf), 0.0))
    upper = xp.where(is_exact, upper, xp.nextafter(upper, np.inf))

    candidates = Candidates(graph.backend, k, xp.arange(graph.n))
    log_unit = math.log(scores.unit)
    candidates.tighten(slice(None), log_of(xp, lower) + log_unit, log_of(xp, upper) + log_unit)
    candidates.drop_beaten()
    evidence = candidates.evidence()
    nodes = graph.backend.asarray(candidates.nodes)
    with np.errstate(over="ignore"):
        lower, value, upper = (
            graph.backend.to_host(x[nodes]) * scores.unit for x in (lower, scores.value, upper)
        )
    if scores.unit != 1:  # a product below the normal floats has been rounded to the nearest
        lower = np.where(lower < sys.float_info.min, np.nextafter(lower, 0.0), lower)
        is_rounded = (upper < sys.float_info.min) & (evidence.upper > -np.inf)
        upper = np.where(is_rounded, np.nextafter(upper, np.inf), upper)
    plain = PlainValues(np.minimum(lower, LARGEST_FLOAT), value, upper)
    return replace(evidence, plain=plain)
