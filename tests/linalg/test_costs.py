from scipy import sparse

from gpunet.linalg.costs import work_of
from gpunet.linalg.operator import BLOCK_WIDTH
from tests.graphs import (
    apart,
    clique,
    karate,
)
from tests.operators import (
    operator_of,
)


def test_a_block_costs_more_than_one_vector_and_less_than_its_columns():
    A = operator_of(clique(300))
    assert A.cost(1) < A.cost(BLOCK_WIDTH) < BLOCK_WIDTH * A.cost(1)


def test_empty_rows_cost_something():
    with_empty_rows = operator_of(apart(karate(), sparse.csr_array((50, 50))))
    assert work_of(with_empty_rows.entries) > work_of(operator_of(karate()).entries) > 156
