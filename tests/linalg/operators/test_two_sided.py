import numpy as np
import pytest
from scipy import sparse

from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.operators.two_sided import TwoSidedOperator
from tests.graphs import (
    karate,
)
from tests.operators import (
    Products,
    block_of,
    operator_of,
)

STARTS = {
    "axes": lambda A: A.axes(np.array([0, 3])),
    "one side": lambda A: block_of(A, np.arange(68) < 34),
    "both sides": lambda A: block_of(A, np.arange(68.0)),
}


@pytest.mark.parametrize("start", STARTS.values(), ids=STARTS)
def test_each_shortcut_gives_the_run_of_the_whole_matrix(backend, start):
    M = sparse.csr_array(sparse.triu(karate()))
    arcs = operator_of(M)
    two_sided = TwoSidedOperator(arcs.ledger, arcs.entries, arcs.transposed.entries)
    whole = Products(sparse.block_array([[None, M], [M.T, None]]))
    runs = [Lanczos(A, start(A)) for A in (two_sided, whole)]
    for run in runs:
        run.advance(7)
    ours, plain = (run.on_host()[0] for run in runs)
    np.testing.assert_allclose(ours.diagonal, plain.diagonal, atol=1e-11)
    np.testing.assert_allclose(ours.off_diagonal, plain.off_diagonal, atol=1e-11)
