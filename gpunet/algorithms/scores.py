"""Measures that are ranked by plain values with bounds on their errors, and their searches."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.algorithms.candidates import ALL, Candidates
from gpunet.algorithms.goal import Goal
from gpunet.algorithms.searches import Request, SearchResult
from gpunet.backends import Floats
from gpunet.errors import ConvergenceWarning, InputError, warn
from gpunet.graph import DeviceGraph, Graph, for_products, on_backend
from gpunet.graph.certificates import Tolerance
from gpunet.graph.scales import Plain
from gpunet.linalg.interval import Interval

DEFAULT_RTOL = 1e-6

# An iterative measure's own tolerance is at most this share of rtol, if rounding allows.
TOL_PER_RTOL = 1e-6
LEAST_TOL = 1e-13


@dataclass(frozen=True, kw_only=True)
class Account:
    """What a measure says of its run.

    Attributes:
        matvecs: The work done, in products or searches.
        parameters: The options as they were used.
        unit: Of its values and bounds: a power of 2, for values that would overflow.
    """

    matvecs: float = 0
    parameters: dict[str, object] = field(default_factory=dict)
    unit: float = 1.0


@dataclass(frozen=True)
class Scores(Account):
    """Each true value is within `error` of `value`. Without an error, nothing is claimed.

    Attributes:
        achieved: The error that an iterative measure's `tol` speaks of.
    """

    value: Floats
    error: Floats | float = math.inf
    achieved: float = field(default=0.0, kw_only=True)


def around(xp: ModuleType, value: Floats, error: Floats | float) -> Interval:
    """The intervals value ± error, rounded outwards unless the error is 0."""
    if isinstance(error, float) and error == 0:
        return Interval(value, value)
    is_exact = xp.asarray(error == 0)
    with np.errstate(over="ignore", invalid="ignore"):
        lower = xp.where(is_exact, value, xp.nextafter(value - error, -np.inf))
        upper = xp.where(is_exact, value, xp.nextafter(value + error, np.inf))
    return Interval(lower, upper)


def warn_if_unconverged(what: str, achieved: float, tol: float) -> None:
    """Warn unless the error is within the tolerance, as NaN is not."""
    if not achieved <= tol:
        warn(
            f"{what} has not converged: its error measure is {achieved:.1e}, not tol={tol:g}. "
            "Rounding or the limit on steps stopped it. Raise tol.",
            ConvergenceWarning,
        )


@dataclass(frozen=True)
class ByScores:
    """Ranks by a function from a `DeviceGraph`, and the options by keyword, to `Scores`.

    Attributes:
        passes: About how many passes over the edges it takes, which chooses the backend.
        passes_per_node: So many more for each node, if it may search from every one.
        least: No value is below this.
        other_remedy: What may help besides a larger `rtol`, where the bounds prove too little.
    """

    function: Callable[..., Any]
    passes: float
    passes_per_node: float = 0
    least: float = -math.inf
    other_remedy: str | None = None

    @cached_property
    def defaults(self) -> dict[str, object]:
        """Its options, each with its default."""
        parameters = inspect.signature(self.function).parameters.values()
        return {x.name: x.default for x in parameters if x.kind is x.KEYWORD_ONLY}

    def option_names(self, method: str) -> list[str]:
        """Those of the function, and `rtol`."""
        return list(dict.fromkeys(["rtol", *self.defaults]))

    def search(self, request: Request) -> SearchResult:
        """Bound the candidates, and drop those that are proved to be beaten."""
        rtol, options = self._checked_options(request)
        n = request.graph.n_nodes
        graph = self._place(request.graph, self.passes + self.passes_per_node * n)
        candidates, account = self._bound(graph, request, rtol, options)
        candidates.drop_beaten()

        evidence = replace(candidates.evidence(), scale=Plain(account.unit))
        tolerance = Tolerance(rtol, remedy=self._remedy(account))
        parameters = {**account.parameters, "rtol": rtol}
        return SearchResult(graph, evidence, tolerance, parameters, account.matvecs)

    def _place(self, graph: Graph, passes: float) -> DeviceGraph:
        return on_backend(graph, passes)

    def _bound(
        self, graph: DeviceGraph, request: Request, rtol: float, options: dict[str, Any]
    ) -> tuple[Candidates, Account]:
        scores = self._scores(graph, request, rtol, options)
        candidates = self._candidates(graph, request)  # only now, to leave the memory to the scores
        value = candidates.share_of(scores.value)
        error: Any = scores.error
        if np.ndim(error):
            error = candidates.share_of(error)
        candidates.settle(ALL, around(graph.xp, value, error), value)
        return candidates, scores

    def _scores(
        self, graph: DeviceGraph, request: Request, rtol: float, options: dict[str, Any]
    ) -> Scores:
        return self.function(graph, **options)

    def _candidates(self, graph: DeviceGraph, request: Request) -> Candidates:
        return Candidates(graph.backend, request.k, request.nodes_on(graph), self.least)

    def _checked_options(self, request: Request) -> tuple[float, dict[str, Any]]:
        if request.method != "auto":
            raise InputError(
                f'method={request.method!r} belongs to the walk measures. Leave it at "auto".'
            )
        defaults = self.defaults
        options = dict(request.options)
        if "seed" not in defaults:  # there is no random choice for it to fix
            options.pop("seed", None)
        for name in options:
            checks.choice("option", name, self.option_names(request.method))
        rtol = checks.fraction("rtol", options.pop("rtol", DEFAULT_RTOL))
        if "rtol" in defaults:
            options["rtol"] = rtol
        if isinstance(usual_tol := defaults.get("tol"), float):
            options.setdefault("tol", min(usual_tol, max(rtol * TOL_PER_RTOL, LEAST_TOL)))
        return rtol, options

    def _remedy(self, account: Account) -> str:
        if "samples" in account.parameters:
            return "Raise samples."
        alternative = f", or {self.other_remedy}" if self.other_remedy else ""
        return "Raise " + option("rtol") + f"{alternative}."


class ByPruning(ByScores):
    """Ranks by a function that also takes the `Candidates`, bounds them, and gives an `Account`.

    So it can skip the nodes that cannot be among the top k.
    """

    def _bound(
        self, graph: DeviceGraph, request: Request, rtol: float, options: dict[str, Any]
    ) -> tuple[Candidates, Account]:
        candidates = self._candidates(graph, request)
        return candidates, self.function(graph, candidates, **options)


class ByIteration(ByScores):
    """Ranks by a function that also takes a `Goal`, at which it may stop before its `tol`.

    A `tol` that the caller gives is always reached.
    """

    def _place(self, graph: Graph, passes: float) -> DeviceGraph:
        return for_products(graph, passes)

    def _scores(
        self, graph: DeviceGraph, request: Request, rtol: float, options: dict[str, Any]
    ) -> Scores:
        among = None if request.among is None else request.nodes_on(graph)
        goal = None if "tol" in request.options else Goal(graph.backend, request.k, among, rtol)
        return self.function(graph, goal, **options)
