"""Gauss and Gauss–Radau rules on candidates, a block at a time."""

import math

import numpy as np

from gpunet import progress
from gpunet.backends import Array, Csr, entries
from gpunet.krylov import deflation
from gpunet.matrices.spectral import Problem
from gpunet.ranking.candidates import Candidates
from gpunet.walks.diagonal import BLOCK, Diagonal, Sharpen
from gpunet.walks.subgraph import diagonal_of, log_diagonal


def settle(problem: Problem, candidates: Candidates, max_matvecs: float) -> None:
    """Quadrature alone, until every candidate is narrow enough or is beaten."""
    diagonal, width = diagonal_of(problem), math.log1p(problem.rtol) / 2
    first_moments(problem, candidates)
    blocks = 0
    while len(wide := candidates.unsettled(width)) and problem.A.matvecs < max_matvecs:
        nodes, blocks = candidates.nodes[wide], blocks + 1
        if blocks == 2 and len(wide) > 8 * BLOCK and diagonal.plan(nodes, width)[1]:
            candidates.tighten(wide, *log_diagonal(problem, nodes, width))
            candidates.narrow()
        else:
            follow_best(diagonal, candidates, wide, width)


def first_moments(problem: Problem, candidates: Candidates) -> None:
    """The rules of one step, whose moments come from the rows of A alone."""
    backend, matrix = problem.A.backend, problem.A.matrix
    moments = problem.xp.zeros((3, len(candidates)))
    moments[0] = 1.0
    squares = matrix if matrix.data is None else Csr(matrix.indptr, matrix.indices, matrix.data**2)
    moments[2] = entries.row_sums(backend, squares)[candidates.nodes]
    if problem.options.weighted and problem.placed.original.n_loops:
        moments[1] = entries.diagonal(backend, matrix)[candidates.nodes]
    bounds = deflation.log_bounds(problem.f, problem.spectrum, candidates.nodes, moments)
    candidates.tighten(slice(None), *bounds)
    candidates.narrow()


def follow_best(
    diagonal: Diagonal,
    candidates: Candidates,
    wide: Array,
    width: float,
    sharpen: Sharpen | None = None,
) -> None:
    """Run the best block until each of its nodes is narrow enough or is beaten."""
    xp, host, k = candidates.xp, candidates.backend.to_host, candidates.k
    at = candidates.best(wide, BLOCK)
    others = candidates.lower.copy()
    others[at] = -np.inf
    rivals = host(xp.partition(others, max(len(others) - k, 0))[-k:])
    for bounds in diagonal.follow(candidates.nodes[at], width, sharpen):
        progress.report(f"{len(candidates):,} candidates for the top {k}")
        threshold = max(np.sort(np.concatenate([rivals, bounds.lower]))[-k], candidates.threshold)
        if (bounds.finished | (bounds.upper < threshold)).all():
            break
    candidates.tighten(at, *bounds)
    candidates.narrow()
