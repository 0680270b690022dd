"""The methods of `top_nodes` for the measures that count walks."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpunet import checks
from gpunet.backends import Array
from gpunet.bounds import from_logs, middle, transformed
from gpunet.errors import InputError
from gpunet.matrices.spectral import PASSES, Options, Problem
from gpunet.placement import place
from gpunet.ranking import gauss, lowrank
from gpunet.ranking.auto import Search
from gpunet.ranking.candidates import Candidates, Finding, kth_largest
from gpunet.ranking.result import Step
from gpunet.walks.column import Column
from gpunet.walks.subgraph import log_diagonal

MEASURES = {
    "subgraph": "Subgraph centrality",
    "communicability": "Communicability",
    "starting_convenience": "Starting convenience",
}
METHODS = ("auto", "gauss", "lowrank", "hybrid")
FEW = 64  # nodes, or four blocks


@dataclass(frozen=True)
class Tuning:
    max_matvecs: float | None = None
    callback: Callable[[Step], object] | None = None
    prune: bool = True
    convergence: str = "strong"
    weak_tol: float = 1e-3
    max_eigenpairs: int = 200
    sigma: float | None = None

    def __post_init__(self) -> None:
        checks.choice("convergence", self.convergence, ("strong", "weak"))
        checks.positive("weak_tol", self.weak_tol)
        checks.integer("max_eigenpairs", self.max_eigenpairs, 1)
        for name in ("max_matvecs", "sigma"):
            if getattr(self, name) is not None:
                checks.positive(name, getattr(self, name))
        if self.callback is not None and not callable(self.callback):
            raise InputError("callback must be a function, which gets a Step after each round.")


ONLY_FOR = {
    "prune": ("gauss",),
    "convergence": ("lowrank",),
    **dict.fromkeys(("weak_tol", "max_eigenpairs", "sigma"), ("lowrank", "hybrid")),
}


def find(
    G: Any, k: int, measure: str, method: str, source: int | None, given: dict[str, Any]
) -> Finding:
    options, tuning = _split(checks.choice("method", method, METHODS), given)
    placed = place(G, PASSES)
    problem = Problem(
        placed, MEASURES[measure], options, vectors=(measure, method) != ("subgraph", "gauss")
    )
    A, xp, nodes = problem.A, placed.xp, placed.xp.arange(placed.n)
    parameters = {"measure": measure, **problem.parameters()}
    if measure == "communicability":
        parameters["source"] = source = placed.node(source, "source")
        nodes = nodes[nodes != source]
    column = None if measure == "subgraph" else Column(problem, source)
    lower = xp.zeros(len(nodes)) if column is None else xp.full(len(nodes), -np.inf)
    candidates = Candidates(
        A.backend, min(k, len(nodes)), nodes, lower, xp.full(len(nodes), np.inf)
    )
    if tuning.callback is not None:
        candidates.watch(lambda: tuning.callback(_step(problem, candidates)))  # type: ignore[misc]
    limit = tuning.max_matvecs or max(20_000, 2e12 / (A.size + 1))
    proved = heuristic = False
    if not candidates.k or (column is None and not A.matrix.nnz):
        candidates.upper = candidates.lower.copy()
        candidates.narrow()
    elif method in ("auto", "gauss") or not A.matrix.nnz:
        proved = True
    else:
        weak = tuning.weak_tol if method == "hybrid" or tuning.convergence == "weak" else None
        ending = lowrank.add_eigenpairs(
            problem, column, candidates, most=int(tuning.max_eigenpairs), weak_tol=weak,
            max_matvecs=limit,
        )  # fmt: skip
        parameters |= {"eigenpairs": len(problem.spectrum.values), "convergence": ending}
        if tuning.sigma is not None:
            parameters["sigma"] = tuning.sigma
            values = xp.maximum(candidates.lower, -1e300)
            if column is not None:  # there, the partial sum lies midway between the bounds
                values = xp.logaddexp(values, candidates.upper)
            floor = kth_largest(xp, values, candidates.k) + math.log(max(1 - tuning.sigma, 1e-300))
            candidates.keep(xp.flatnonzero(values >= floor))
        # Near ties for last place never converge strongly, so quadrature settles a last few.
        few = ending == "limit" and len(candidates) <= max(4 * candidates.k, FEW)
        proved = method == "hybrid" or ending == "strong" or few
        heuristic = tuning.sigma is not None or (ending == "weak" and not proved)
    if proved:
        _finish(problem, column, candidates, method, limit, tuning.prune)
    remedy = "max_eigenpairs, or use the hybrid method" if not proved else "max_matvecs or rtol"
    return Finding(placed, candidates, problem.rtol, parameters, A.matvecs, remedy, heuristic)


def _split(method: str, given: dict[str, Any]) -> tuple[Options, Tuning]:
    shared, own = ([field.name for field in dataclasses.fields(kind)] for kind in (Options, Tuning))
    for name in given:
        checks.choice("option", name, shared + own)
        if method not in ONLY_FOR.get(name, METHODS):
            raise InputError(f"{name} belongs to method={' or '.join(map(repr, ONLY_FOR[name]))}.")
    options, tuning = ({x: given[x] for x in names if x in given} for names in (shared, own))
    return Options(**options), Tuning(**tuning)


def _finish(
    problem: Problem, column: Column | None, candidates: Candidates, method: str, limit: float,
    prune: bool,
) -> None:  # fmt: skip
    """Narrow the candidates to rtol, and then a few that overlap to rounding."""
    xp, k = problem.xp, candidates.k

    def refine(at: Array, rtol: float) -> None:
        nodes = candidates.nodes[at]
        if column is None:
            candidates.tighten(at, *log_diagonal(problem, nodes, math.log1p(rtol)))
        elif len(reached := nodes[column.reached[nodes]]):
            rank = k if rtol else len(reached)
            lower, _, upper = column.log_bounds(lambda x: kth_largest(xp, x[reached], rank), rtol)
            candidates.tighten(at, lower[nodes], upper[nodes], None, xp.full(len(at), column.steps))
        else:
            candidates.upper[at] = -np.inf
        candidates.narrow()

    if column is not None or not prune:
        refine(xp.arange(len(candidates)), problem.rtol / 2)
    elif method == "auto":
        Search(problem, candidates).run(limit)
    else:
        gauss.settle(problem, candidates, limit)
    order = xp.argsort(-candidates.upper)
    overlap = candidates.upper[order[1:]] >= xp.maximum(candidates.lower[order[:-1]], -1e300)
    tied = xp.union1d(order[1:][overlap], order[:-1][overlap])
    if 0 < len(tied) <= max(FEW, 2 * k) and problem.A.matvecs < limit:
        refine(tied, 0.0)


def _step(problem: Problem, candidates: Candidates) -> Step:
    host, spectrum = problem.A.backend.to_host, problem.spectrum
    lower, upper = (host(x).copy() for x in (candidates.lower, candidates.upper))
    return Step(
        eigenvalues=np.sort(spectrum.values)[::-1],
        cap=spectrum.rest,
        nodes=host(candidates.nodes).copy(),
        bounds=transformed(from_logs(lower, upper, False, middle(np, lower, upper)), np.asarray),
        kept=upper >= candidates.threshold,
        steps=host(candidates.steps).copy(),
        matvecs=math.ceil(problem.A.matvecs),
    )
