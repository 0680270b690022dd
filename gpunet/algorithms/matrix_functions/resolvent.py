"""The matrix I − αM for an M of either sign, whose inverse is the resolvent."""

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.matrix_functions.given import given_matrix, promise_of
from gpunet.algorithms.walks.options import DEFAULT_DAMPING
from gpunet.backends import SparseArray, entries
from gpunet.errors import InputError
from gpunet.graph import Graph
from gpunet.graph.graph import validated_of
from gpunet.linalg.extremes import Extremes


def identity_minus(graph: Graph, alpha: float | None) -> SparseArray:
    """For the graph's matrix as it is given. The default α is 0.95 over its spectral radius."""
    given = given_matrix(graph, 1.0, promise_of(None), None, seed=0)
    extremes = Extremes(given.A, given.discs, seed=0)
    while not extremes.is_final:
        extremes.advance()
    least, greatest = (end * given.unit for end in extremes.seen)
    alpha = DEFAULT_DAMPING / max(-least, greatest) if alpha is None else alpha
    if checks.positive("alpha", alpha) * greatest >= 1:
        raise InputError(
            f"alpha={alpha:g} is too large: the resolvent needs alpha < 1/largest eigenvalue = "
            f"{1 / greatest:.6g}. Lower it."
        )

    backend, M, _, _ = validated_of(graph)
    xp = backend.xp
    diagonal = xp.arange(M.n, dtype=np.int32)
    rows = xp.concatenate([diagonal, entries.rows_of(backend, M)])
    columns = xp.concatenate([diagonal, M.indices])
    values = xp.concatenate([xp.ones(M.n), -alpha * entries.values_of(backend, M)])
    return backend.to_sparse(backend.sum_entries(M.n, rows, columns, values))
