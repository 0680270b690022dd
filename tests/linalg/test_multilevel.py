import numpy as np
from scipy import sparse

from gpunet.linalg.multilevel import Level
from gpunet.linalg.solvers import solve
from tests.graphs import (
    path,
)
from tests.operators import (
    operator_of,
    unit_vectors,
)


def test_a_cycle_solves_a_wide_mesh_in_steps_that_jacobi_cannot_match():
    side = 100
    A = operator_of(sparse.kronsum(path(side), path(side)))
    level = Level(A.ledger, A.entries, np.full(A.n, 1e-6))
    b = unit_vectors(A.n)[:, 0]

    def error_after(steps, precondition):
        def length(_, r):
            return np.linalg.norm(r)

        return solve(
            level.system, b, length, 1e-9, max_steps=steps, precondition=precondition
        ).error

    assert error_after(50, level.cycle) <= 1e-9
    assert error_after(50, None) > 1e-4
