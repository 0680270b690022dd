import numpy as np
import pytest

from gpunet.linalg import quadrature
from gpunet.linalg.functions import Exponential, Resolvent
from gpunet.linalg.lanczos import Lanczos
from tests.graphs import (
    awkward,
    dense,
    karate,
    walk_matrix,
)
from tests.operators import (
    Products,
    assert_between,
    block_of,
    operator_of,
)


@pytest.mark.parametrize("seed", range(11))
@pytest.mark.parametrize("function", ["exp", "resolvent"])
def test_the_two_rules_close_in_on_the_value(seed, function):
    M = awkward(seed)
    radius = np.linalg.eigvalsh(dense(M))[-1]
    f = Exponential(1.0) if function == "exp" else Resolvent(0.95 / radius)
    truth = np.log(walk_matrix(M, function).diagonal()[:4])
    A = operator_of(M)
    run = Lanczos(A, A.axes(np.arange(4)))
    radius_bounds = np.full(4, 1.001 * radius)
    for _ in range(50):
        run.advance()
        runs, _ = run.on_host()
        found = quadrature.log_bounds(
            A.host, f, runs, radius_bounds, A.rounding, 1e-6, from_axes=True
        )
        assert_between(found.bounds, truth, 1e-14)
    assert found.finished.all()


def test_a_form_counts_the_length_of_its_vector(backend):
    A = Products(karate())
    v = np.arange(34.0)
    found = quadrature.quadratic_forms(Lanczos(A, block_of(A, v)), Exponential(1.0), 7, 1e-9)
    assert_between(found, np.log(v @ walk_matrix(karate()) @ v))
    assert not found.is_wider(1e-9).any()


def test_the_radau_entry_puts_an_eigenvalue_at_the_node():
    entry = quadrature.radau_entry(5.0, coupling=2.0, last_pivot=5.0 - 1.0)
    assert np.linalg.eigvalsh([[1, 2], [2, entry]])[-1] == pytest.approx(5)
