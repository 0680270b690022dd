"""`top_nodes`."""

import dataclasses
import math
from typing import Any

import numpy as np

from gpunet import checks
from gpunet.backends.budget import retrying
from gpunet.bounds import from_logs, middle, transformed
from gpunet.errors import ConvergenceWarning, InputError, warn
from gpunet.graph import place
from gpunet.ranking.auto import Search
from gpunet.ranking.candidates import Candidates
from gpunet.ranking.certificate import judge
from gpunet.ranking.result import Ranking
from gpunet.walks.problem import PASSES, Options, Problem
from gpunet.walks.subgraph import log_diagonal


@retrying
def top_nodes(
    G: Any,
    k: int = 10,
    *,
    measure: str = "subgraph",
    method: str = "auto",
    source: int | None = None,
    max_matvecs: float | None = None,
    **options: Any,
) -> Ranking:
    """The k most important nodes, with bounds that prove it."""
    k = checks.integer("k", k)
    checks.choice("measure", measure, ("subgraph",))
    checks.choice("method", method, ("auto",))
    known = [field.name for field in dataclasses.fields(Options)]
    for name in options:
        checks.choice("option", name, known)
    if source is not None:
        raise InputError('source belongs to measure="communicability".')
    placed = place(G, PASSES)
    problem = Problem(placed, "Subgraph centrality", Options(**options), vectors=True)
    xp, n, host = placed.xp, placed.n, placed.backend.to_host
    k = min(k, n)
    if max_matvecs is None:
        max_matvecs = max(20_000, 2e12 / (problem.A.size + 1))
    if k and problem.A.matrix.nnz:
        candidates = Search(problem, k).run(checks.positive("max_matvecs", max_matvecs))
        _split_ties(problem, candidates, max_matvecs)
    else:
        candidates = Candidates(placed.backend, k, xp.arange(n), xp.zeros(n), xp.zeros(n))
    nodes, lower, upper = map(host, (candidates.nodes, candidates.lower, candidates.upper))
    width = math.log1p(problem.rtol)
    verdict = judge(nodes, lower, middle(np, lower, upper), upper, k, width)
    at = verdict.places
    converged = bool((upper[at] <= lower[at] + width).all())
    if not (verdict.certified and converged):
        warn(
            "The bounds hold, but the ranking is not certified to rtol: the work limit or rounding "
            "stopped it. Raise max_matvecs or rtol.",
            ConvergenceWarning,
        )
    bounds = transformed(from_logs(lower[at], upper[at], converged, verdict.values), placed.deliver)
    return Ranking(
        placed.deliver(nodes[at]), placed.graph.labels[nodes[at]], bounds.value, bounds,
        verdict.certified, verdict.ties, method, math.ceil(problem.A.matvecs),
        {"measure": measure, **problem.parameters()},
    )  # fmt: skip


def _split_ties(problem: Problem, candidates: Candidates, max_matvecs: float) -> None:
    """Take a few overlapping intervals down to rounding, so that near ties are ordered by value."""
    xp = problem.xp
    order = xp.argsort(-candidates.upper)
    overlap = candidates.upper[order[1:]] >= candidates.lower[order[:-1]]
    tied = xp.union1d(order[1:][overlap], order[:-1][overlap])
    if 0 < len(tied) <= max(64, 2 * candidates.k) and problem.A.matvecs < max_matvecs:
        candidates.tighten(tied, *log_diagonal(problem, candidates.nodes[tied], 0.0))
        candidates.narrow()
