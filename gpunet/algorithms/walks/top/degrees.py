"""Bounds for every candidate without a product: from the eigenpairs, and from its degree."""

import numpy as np

from gpunet.algorithms.candidates import ALL, Candidates
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.backends import Array, Backend, Integers, spans
from gpunet.linalg import deflation
from gpunet.linalg.abilities import WithMoments
from gpunet.linalg.interval import Interval


def refine_by_degrees(f_of_A: SymmetricFunction, candidates: Candidates) -> None:
    """An operator that does not know its moments has only the shares of the eigenpairs."""
    A = f_of_A.A
    spectrum = f_of_A.spectrum
    if isinstance(A, WithMoments):
        _refine_by_moments(f_of_A, A, candidates)
    elif len(spectrum.values) and deflation.unit_of(spectrum) < f_of_A.f.pole:
        shares = candidates.share_of(deflation.shares_of_pairs(f_of_A.f, spectrum))
        candidates.tighten(ALL, deflation.log_bounds_by_shares(f_of_A.f, spectrum, shares))
    candidates.drop_beaten()


def _refine_by_moments(f_of_A: SymmetricFunction, A: WithMoments, candidates: Candidates) -> None:
    nodes = A.backend.asarray(candidates.nodes)
    first, second = A.moments(nodes)
    greatest = None if len(f_of_A.spectrum.values) else A.greatest_degree
    if greatest is None or greatest >= len(nodes) // f_of_A.tuning.nodes_per_degree:
        for span in spans.spans_of(A.backend, len(nodes)):
            loops = first if isinstance(first, float) else first[span]
            bounds = _by_moments(f_of_A, A.backend, nodes[span], loops, second[span])
            candidates.tighten(span, bounds)
        return
    # Nodes of one degree then have the same bounds, so each degree is bounded only once.
    every_degree = np.arange(greatest + 1)
    table = _by_moments(f_of_A, A.host, every_degree, 0.0, every_degree)
    candidates.tighten(ALL, table.map(A.backend.asarray).at(second.astype(np.int64)))


def _by_moments(
    f_of_A: SymmetricFunction,
    backend: Backend,
    nodes: Integers,
    first: Array | float,
    second: Array,
) -> Interval:
    moments = backend.xp.empty((3, len(nodes)))
    moments[0] = 1.0
    moments[1] = first
    moments[2] = second
    return deflation.log_bounds(f_of_A.f, f_of_A.spectrum, nodes, moments)
