import numpy as np
from scipy import sparse

from gpunet.linalg.perron import Perron
from tests.graphs import (
    apart,
    dense,
    karate,
)
from tests.operators import (
    assert_between,
    operator_of,
)


def cycle(weights):
    """Its radius is their geometric mean."""
    n = len(weights)
    return sparse.csr_array((weights, (np.arange(n), (np.arange(n) + 1) % n)))


def test_each_group_gets_its_own_radius_at_any_scale():
    weights = [np.geomspace(1e-150, 1e130, 7), np.linspace(1, 2, 300)]
    A = operator_of(apart(*map(cycle, weights)))
    truth = np.array([np.log(x).mean() for x in weights])
    found = Perron(A.ledger, A.entries, np.repeat([0, 1], [7, 300]))
    assert_between((found.lower.log(), found.upper.log()), truth, 1e-13)
    assert found.refine(lambda: found.spread < 1e-10)
    assert_between((found.lower.log(), found.upper.log()), truth, 1e-13)
    assert found.may_be_dominant.tolist() == [False, True]


def test_the_chain_loses_no_more_than_the_spread(backend):
    A = operator_of(karate())
    found = Perron(A.ledger, A.entries, A.xp.zeros(34, np.int64))
    assert not found.refine(lambda: found.spread < 1e-10, max_steps=8)
    sums = dense(A.backend.to_sparse(found.chain())).sum(axis=1)
    assert_between((1 / (1 + found.spread) - 1e-13, 1), sums)
