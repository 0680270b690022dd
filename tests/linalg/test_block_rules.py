import math

import numpy as np
import pytest
from scipy import linalg

import gpunet as gn
from gpunet.algorithms.walks import blocks
from gpunet.linalg.block_rules import BoundedRule, CheckedFunction, EstimatedRule, form_by_blocks
from gpunet.linalg.functions import Exponential, Resolvent
from gpunet.linalg.interval import Interval
from tests.graphs import (
    dense,
    walk_matrix,
)
from tests.operators import (
    Products,
    unit_vectors,
)

M = gn.small_world(150, 2, 0.2, seed=1)
RADIUS = np.linalg.eigvalsh(dense(M))[-1]
U = 7 * unit_vectors(150, 20)


def form_of(A, rule, columns, max_steps):
    left = blocks.block_of(A, U[:, :columns], "U")
    right = blocks.block_of(A, U[:, -2:], "V")
    linked = np.ones((columns, 2), dtype=bool)
    form = form_by_blocks(A, left, right, rule, linked=linked, rtol=1e-8, max_steps=max_steps)
    unit = np.exp(form.log_unit)
    return form.value * unit, form.error * unit


@pytest.mark.parametrize("max_steps", [1, 4, 10, 200])
@pytest.mark.parametrize("columns", [2, 18])
@pytest.mark.parametrize("function", ["exp", "resolvent"])
def test_the_residual_bounds_the_error(function, columns, max_steps):
    A = Products(M)
    f = Exponential(1.0) if function == "exp" else Resolvent(0.95 / RADIUS)
    value, error = form_of(A, BoundedRule(A, f, 1.001 * RADIUS), columns, max_steps)
    truth = U[:, :columns].T @ walk_matrix(M, function) @ U[:, -2:]
    assert (abs(value - truth) <= error).all()
    assert max_steps < 200 or error.max() <= 1e-8 * abs(truth).max()


def test_any_function_gets_an_estimate():
    A = Products(M)
    rule = EstimatedRule(A, CheckedFunction(math.cos, 1.0), Interval(-RADIUS, RADIUS))
    value, _ = form_of(A, rule, 2, 200)
    np.testing.assert_allclose(value, U[:, :2].T @ linalg.cosm(dense(M)) @ U[:, -2:], atol=1e-7)


def test_a_function_without_a_value_is_an_error():
    with pytest.raises(gn.InputError, match=r"finite real value.*\[-2, 4\]"):
        CheckedFunction(np.log, 2.0)(np.array([-1.0, 2.0]))
