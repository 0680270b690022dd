import pytest

from gpunet.linalg.curve_rules import forms_by_rules
from gpunet.linalg.lanczos import Lanczos
from tests.linalg.curves import EIGENVALUES, each_curve, in_its_unit
from tests.operators import (
    assert_between,
    block_of,
    unit_vectors,
    with_spectrum,
)


@each_curve
@pytest.mark.parametrize("max_steps", [1, 5, 20, 500])
def test_the_rules_hold_the_value_between_them(curve, plain, max_steps):
    A, Q = with_spectrum(EIGENVALUES)
    V = unit_vectors(A.n, 4)
    run = Lanczos(A, block_of(A, V))
    run.advance()
    found = forms_by_rules(run, curve, lambda _: 1e-9, max_steps)
    assert_between(found, (V.T @ in_its_unit(curve, plain, Q) @ V).diagonal())
    assert run.steps <= max_steps
    assert max_steps < 500 or not found.is_wider(1e-9).any()
