import networkx as nx
import numpy as np
import pytest

from gpunet.linalg import quadrature
from gpunet.linalg.functions import Exponential
from gpunet.linalg.lanczos import Lanczos
from tests.graphs import (
    matrix,
    walk_matrix,
)
from tests.operators import (
    assert_between,
    operator_of,
)


def bounds_at_the_end_of_a_tail(core, tail, *, from_axes):
    M = matrix(nx.lollipop_graph(core, tail))
    A = operator_of(M)
    run = Lanczos(A, A.axes(np.array([A.n - 1])))
    run.advance(tail + 4)
    runs, _ = run.on_host()
    radius_bounds = np.full(1, float(core))
    found = quadrature.log_bounds(
        A.host, Exponential(1.0), runs, radius_bounds, A.rounding, 1e-9, from_axes=from_axes
    )
    assert_between(found.bounds, np.log(walk_matrix(M)[-1, -1]))
    return found.bounds


@pytest.mark.parametrize("tail", [3, 8, 14, 30])
@pytest.mark.parametrize("core", [20, 60, 120])
@pytest.mark.parametrize("from_axes", [True, False])
def test_a_quiet_node_beside_a_dense_core_is_enclosed(core, tail, from_axes):
    assert np.isfinite(bounds_at_the_end_of_a_tail(core, tail, from_axes=from_axes).upper)


def test_the_entrywise_analysis_saves_what_the_norm_would_lose():
    assert bounds_at_the_end_of_a_tail(60, 30, from_axes=False).is_wider(0.1)
    assert not bounds_at_the_end_of_a_tail(60, 30, from_axes=True).is_wider(1e-9)
