import numpy as np
import pytest
from scipy import sparse

from gpunet.linalg.ledger import WorkLimitReached
from tests.graphs import (
    karate,
)
from tests.operators import (
    new_ledger,
    operator_of,
)


def test_a_product_that_would_pass_the_limit_is_refused_and_not_counted():
    ledger = new_ledger(max_matvecs=5)
    ledger.charge(4, work=10, kernel_work=100)
    with pytest.raises(WorkLimitReached):
        ledger.charge(2, work=1)
    assert (ledger.matvecs, ledger.matvecs_left, ledger.work) == (4, 1, 110)


def test_an_inner_limit_ends_with_its_block_and_cannot_raise_the_outer():
    ledger = new_ledger(max_matvecs=10)
    with pytest.raises(WorkLimitReached), ledger.limited_to(2):
        ledger.charge(3, 0)
    with ledger.limited_to(99):
        assert ledger.matvecs_left == 10


def test_operators_that_come_from_one_another_share_it():
    A = operator_of(sparse.triu(karate()))
    A.transposed.times(np.ones(34))
    A.restricted(np.arange(34) < 10).times(np.ones(10))
    assert A.ledger.matvecs == 2
