"""The top k by a measure that counts walks: its options, and the choice of a search."""

import dataclasses
import math
from typing import Any, Literal, get_args

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.algorithms.candidates import Candidates, SearchResult
from gpunet.algorithms.measures import ByWalks, Measure
from gpunet.algorithms.walks.bipartite import bipartite_of
from gpunet.algorithms.walks.column import column_of
from gpunet.algorithms.walks.directed.closed import warn_if_acyclic
from gpunet.algorithms.walks.directed.function import DirectedFunction, function_of
from gpunet.algorithms.walks.normalised import as_walked
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.symmetric.function import WalkOptions
from gpunet.algorithms.walks.top.directed import DirectedSearch
from gpunet.algorithms.walks.top.search import SearchOptions, WalkSearch
from gpunet.errors import InputError
from gpunet.graph import GraphLike, NodeLike, on_backend
from gpunet.linalg.operator import ROW_COST

Method = Literal["auto", "gauss", "lowrank", "hybrid"]
METHODS = get_args(Method)
METHODS_OF_OPTION = {
    "prune": ("gauss",),
    "convergence": ("lowrank",),
    "weak_tol": ("lowrank", "hybrid"),
    "max_eigenpairs": ("lowrank", "hybrid"),
    "sigma": ("lowrank", "hybrid"),
}

# The default limit on products: about half an hour, and at least so many.
DEFAULT_WORK = 2e12
LEAST_DEFAULT_MATVECS = 20_000


WALK_OPTIONS = [field.name for field in dataclasses.fields(WalkOptions)]
SEARCH_OPTIONS = [field.name for field in dataclasses.fields(SearchOptions)]


def option_names(measure: Measure, method: str) -> list[str]:
    """The options that `top_nodes` takes for a walk measure with this method."""
    names = WALK_OPTIONS + SEARCH_OPTIONS + ["mode"] * ("mode" in measure.options)
    return [name for name in names if method in METHODS_OF_OPTION.get(name, METHODS)]


def search(
    G: GraphLike,
    k: int,
    measure: Measure,
    method: str,
    source: NodeLike | None,
    given: dict[str, Any],
) -> SearchResult:
    """Tighten the candidates' bounds until they prove the top k, or a limit is met."""
    checks.choice("method", method, METHODS)
    mode: Any = given.pop("mode", "out") if "mode" in measure.options else "out"
    walk_options, options = _split_options(method, given)
    graph = on_backend(G, PASSES)
    size = 2 * graph.original.n_edges + ROW_COST * graph.n + 1
    max_matvecs = options.max_matvecs
    if max_matvecs is None:  # a caller who wants every node has asked for the work
        max_matvecs = max(LEAST_DEFAULT_MATVECS, DEFAULT_WORK / size) if options.prune else math.inf
    job = measure.title.capitalize()
    as_given = {"weighted": bool(walk_options.weighted)}
    as_given |= {"normalized": True} if walk_options.normalized else {}
    walked, walk_options = as_walked(graph, walk_options)
    if measure.ranking in (ByWalks.HUBS, ByWalks.AUTHORITIES):
        hubs_first = measure.ranking is ByWalks.HUBS
        walked = bipartite_of(walked, job, weighted=walk_options.weighted, hubs_first=hubs_first)
    if method != "auto" and not walked.is_symmetric(walk_options.weighted):
        walked.undirected(f"method={method!r}", weighted=walk_options.weighted)
    is_diagonal = measure.ranking not in (ByWalks.COLUMN, ByWalks.ROW_SUMS)
    vectors = not (is_diagonal and method == "gauss")
    f_of_A = function_of(walked, job, walk_options, vectors=vectors, max_matvecs=max_matvecs)
    parameters = {"measure": measure.name, **f_of_A.parameters(), **as_given}
    nodes = graph.xp.arange(graph.n)
    start = None
    if measure.ranking is ByWalks.COLUMN:
        parameters["source"] = start = graph.node(source, "source")
        nodes = nodes[nodes != start]
    column = None if is_diagonal else column_of(f_of_A, start, mode)

    candidates = Candidates(graph.backend, k, nodes)
    kind: type[WalkSearch] = WalkSearch
    if isinstance(f_of_A, DirectedFunction):
        kind = DirectedSearch
        if is_diagonal:
            warn_if_acyclic(f_of_A)
        else:
            parameters["mode"] = mode
    walk_search = kind(f_of_A, column, candidates, method, options)  # type: ignore[arg-type]
    walk_search.run()
    parameters |= walk_search.parameters
    return SearchResult(
        graph, walk_search.evidence(), walk_search.tolerance(), parameters, f_of_A.A.matvecs
    )


def _split_options(method: str, given: dict[str, Any]) -> tuple[WalkOptions, SearchOptions]:
    for name in given:
        checks.choice("option", name, WALK_OPTIONS + SEARCH_OPTIONS)
        methods = METHODS_OF_OPTION.get(name, METHODS)
        if method not in methods:
            owners = " or ".join(map(repr, methods))
            raise InputError(option(name) + f" belongs to method={owners}.")
    for_walks = {name: value for name, value in given.items() if name in WALK_OPTIONS}
    for_search = {name: value for name, value in given.items() if name in SEARCH_OPTIONS}
    return WalkOptions(**for_walks), SearchOptions(**for_search)
