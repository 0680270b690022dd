import numpy as np
import pytest

import gpunet as gn
from gpunet.linalg.ritz import RitzRun
from tests.graphs import (
    dense,
    karate,
)
from tests.operators import (
    block_of,
    operator_of,
    with_spectrum,
)


@pytest.mark.parametrize("store", [True, False])
def test_a_run_gives_the_same_vector_whether_it_is_stored_or_repeated(backend, store):
    A = operator_of(karate())
    run = RitzRun(A, A.positive_start(), store=store)
    run.find_pairs(2, least_steps=24)
    values, vectors = np.linalg.eigh(dense(karate()))
    assert run.is_stored == store
    assert run.values[0] == pytest.approx(values[-1])
    found = gn.asnumpy(run.combine(run.vectors[:1]))[0]
    np.testing.assert_allclose(found / np.linalg.norm(found), abs(vectors[:, -1]), atol=1e-11)


def test_the_recurrence_knows_the_residuals():
    A, _ = with_spectrum(np.linspace(0, 1, 200))
    run = RitzRun(A, block_of(A, np.ones(200)))
    run.find_pairs(3)
    Y = run.combine(run.vectors).T
    np.testing.assert_allclose(
        run.residuals, np.linalg.norm(A.multiply(Y) - Y * run.values, axis=0)
    )
    assert run.steps_until(1e-10) > run.steps_until(1) == 0
