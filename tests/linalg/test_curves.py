import numpy as np
import pytest

from gpunet.linalg.curves import OutsideSpectrum
from tests.linalg.curves import CURVES, EIGENVALUES, SPECTRUM, each_curve


@each_curve
def test_values_are_at_most_the_unit(curve, plain):
    values = curve.values(EIGENVALUES)
    np.testing.assert_allclose(values * np.exp(curve.log_unit), plain(EIGENVALUES), rtol=1e-12)
    assert abs(values).max() <= 1


@each_curve
def test_no_divided_difference_is_steeper_than_that_from_the_edge(curve, plain):
    others = np.linspace(*SPECTRUM, 50)[:, None]
    rise = (plain(others) - plain(EIGENVALUES)) / np.exp(curve.log_unit)
    steepest = abs(rise / (others - EIGENVALUES)).max(axis=0)
    np.testing.assert_allclose(curve.slopes(EIGENVALUES), steepest, rtol=1e-9)


@each_curve
def test_a_change_of_the_matrix_moves_a_form_by_no_more_than_is_said(curve, plain):
    change = 1e-7
    values = curve.values(EIGENVALUES)
    moved = abs(curve.values(EIGENVALUES + change) - values)
    assert (moved <= [curve.moved_by(change, value) for value in values]).all()


def test_a_ritz_value_outside_the_spectrum_is_an_error_unless_it_is_rounding():
    curve, _ = CURVES["log"]
    assert curve.within_spectrum(np.array([1, 4.01 + 1e-14])).max() == 4.01
    with pytest.raises(OutsideSpectrum, match="4.02"):
        curve.within_spectrum(np.array([1, 4.02]))
