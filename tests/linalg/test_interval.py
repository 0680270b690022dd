import numpy as np

from gpunet.linalg.interval import Interval


def test_an_end_that_is_not_a_number_says_nothing():
    known = Interval(np.array([1.0, 1, 1]), np.array([9.0, 9, 9]))
    known.tighten(np.array([0, 2]), Interval(np.array([np.nan, 3]), np.array([5, np.nan])))
    assert (known.lower.tolist(), known.upper.tolist()) == ([1, 1, 3], [5, 9, 9])


def test_the_default_holds_everything():
    assert Interval.full(np, 2).intersected(Interval(-1.0, 2.0)).upper.tolist() == [2, 2]
    assert Interval.full(np, 2, lower=0.0).is_wider(1e300).all()


def test_widths_are_absolute_or_relative():
    known = Interval(np.array([10.0]), np.array([11.0]))
    assert known.widened(1) == (9, 12)
    assert known.stretched(0.5) == (5, 16.5)
    assert (known.is_wider(0.9), known.is_wider(1)) == (True, False)
    assert (known.is_within(0.11), known.is_within(0.09)) == (True, False)
