"""How `top_nodes` ranks by a part of f(A): from the caller's request to one of the searches."""

import math
from dataclasses import dataclass

from gpunet.algorithms.candidates import Candidates
from gpunet.algorithms.searches import Request, SearchResult, journalled
from gpunet.algorithms.walks.checkpoints import checkpoint_of_search
from gpunet.algorithms.walks.directed.closed import warn_if_acyclic
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.algorithms.walks.of_graph import AnyFunction, column_of, function_of, refuse_directions
from gpunet.algorithms.walks.operators import PASSES, Role
from gpunet.algorithms.walks.options import WalkOptions
from gpunet.algorithms.walks.top.column import ColumnSearch
from gpunet.algorithms.walks.top.diagonal import DiagonalSearch
from gpunet.algorithms.walks.top.directed import ClosedWalkSearch
from gpunet.algorithms.walks.top.options import SearchOptions, options_of, split_options
from gpunet.algorithms.walks.top.search import WalkSearch
from gpunet.graph import DeviceGraph, for_products
from gpunet.linalg.costs import ROW_COST

# The default limit on products: about half an hour, and at least so many.
DEFAULT_WORK = 2e12
LEAST_DEFAULT_MATVECS = 20_000


@dataclass(frozen=True)
class ByDiagonal:
    """Ranks by the diagonal of f(A), or with a role by half of that of f([[0, A], [Aᵀ, 0]])."""

    role: Role | None = None

    def option_names(self, method: str) -> list[str]:
        """Those of the walks and of the method, and `checkpoint`."""
        return [*options_of(method), "checkpoint"]

    def search(self, request: Request) -> SearchResult:
        """Tighten the candidates' bounds until they prove the top k, or a limit is met."""
        given = dict(request.options)
        folder = given.pop("checkpoint", None)
        walk_options, options = split_options(request.method, given)
        graph = for_products(request.graph, PASSES)
        vectors = options.method != "gauss"
        f_of_A = _function(
            graph,
            request,
            walk_options,
            options,
            self.role,
            vectors=vectors,
            is_lean=options.method == "auto",
        )
        candidates = Candidates(graph.backend, request.k, request.nodes_on(graph))
        search: WalkSearch
        if isinstance(f_of_A, DirectedFunction):
            warn_if_acyclic(f_of_A)
            search = ClosedWalkSearch(f_of_A, candidates, options)
        else:
            search = DiagonalSearch(f_of_A, candidates, options)
        with journalled(candidates, graph, checkpoint_of_search(folder, request.measure, f_of_A)):
            search.run()
        return _result(graph, search, {})


@dataclass(frozen=True)
class ByColumn:
    """Ranks by the column of f(A) of a source, or else by the row sums."""

    from_source: bool

    def option_names(self, method: str) -> list[str]:
        """Those of the walks and of the method, and `mode`."""
        return [*options_of(method), "mode"]

    def search(self, request: Request) -> SearchResult:
        """Tighten the candidates' bounds until they prove the top k, or a limit is met."""
        given = dict(request.options)
        mode = given.pop("mode", "out")
        walk_options, options = split_options(request.method, given)
        graph = for_products(request.graph, PASSES)
        f_of_A = _function(graph, request, walk_options, options, None, vectors=True)
        nodes = request.nodes_on(graph)
        parameters: dict[str, object] = {}
        source = None
        if self.from_source:
            parameters["source"] = source = graph.node(request.source, "source")
            nodes = nodes[nodes != source]
        if isinstance(f_of_A, DirectedFunction):
            parameters["mode"] = mode
        candidates = Candidates(graph.backend, request.k, nodes)
        search = ColumnSearch(column_of(f_of_A, source, mode), candidates, options)
        search.run()
        return _result(graph, search, parameters)


ByWalks = ByDiagonal | ByColumn


def _function(
    graph: DeviceGraph,
    request: Request,
    walk_options: WalkOptions,
    options: SearchOptions,
    role: Role | None,
    *,
    vectors: bool,
    is_lean: bool = False,
) -> AnyFunction:
    if options.method != "auto" and role is None:
        refuse_directions(graph, f"method={options.method!r}", walk_options)
    max_matvecs = options.max_matvecs
    if max_matvecs is None:  # a caller who wants every node has asked for the work
        size = 2 * graph.original.n_edges + ROW_COST * graph.n + 1
        max_matvecs = max(LEAST_DEFAULT_MATVECS, DEFAULT_WORK / size) if options.prune else math.inf
    job = request.title.capitalize()
    return function_of(
        graph, job, walk_options, role, vectors=vectors, max_matvecs=max_matvecs, is_lean=is_lean
    )


def _result(graph: DeviceGraph, search: WalkSearch, own: dict[str, object]) -> SearchResult:
    f_of_A = search.f_of_A
    normalized = {"normalized": True} if f_of_A.options.normalized else {}
    parameters = f_of_A.parameters() | normalized | own | search.ending.parameters
    return SearchResult(
        graph, search.evidence(), search.tolerance(), parameters, f_of_A.ledger.matvecs
    )
