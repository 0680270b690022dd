import math

import numpy as np
import pytest

from gpunet.linalg.forms import Form


def form(value, error, log_unit=0.0):
    return Form(np.array(value, float), np.array(error, float), np.full(np.shape(value), log_unit))


def test_each_entry_comes_from_the_lesser_error_whatever_the_unit():
    best = form([1, 2], [0.1, 0.1]).or_narrower(form([0.1, 0.2], [0.05, 0.001], math.log(10)))
    assert best.value.tolist() == [1, 0.2]
    assert best.width() == pytest.approx(0.2 / 2)


def test_a_symmetric_form_takes_the_better_of_each_pair():
    found = form([[1, 5], [6, 1]], [[0, 2], [1, 0]]).symmetrised()
    assert (found.value.tolist(), found.error.tolist()) == ([[1, 6], [6, 1]], [[0, 1], [1, 0]])


def test_exact_zeros_have_no_width_but_doubtful_ones_have():
    doubtful = form([0], [1e-300])
    assert doubtful.width() > 1e300
    assert doubtful.only(np.array([False])).width() == 0
