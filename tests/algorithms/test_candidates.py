import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gpunet.algorithms.candidates import ALL, Candidates
from gpunet.linalg.interval import Interval
from tests.operators import (
    new_ledger,
)


def candidates_with(lower, upper, k):
    kernels = new_ledger().backend
    candidates = Candidates(kernels, k, kernels.xp.arange(len(lower)))
    candidates.tighten(ALL, Interval(np.array(lower, float), np.array(upper, float)))
    return candidates


@given(st.lists(st.tuples(st.integers(-5, 5), st.integers(0, 3)), min_size=1), st.integers(1, 4))
def test_a_node_is_dropped_just_if_k_others_beat_it(intervals, k):
    lower, widths = np.array(intervals).T
    upper = lower + widths
    candidates = candidates_with(lower, upper, k)
    candidates.drop_beaten()
    is_kept = (lower > upper[:, None]).sum(axis=1) < k
    evidence = candidates.evidence()
    assert evidence.nodes.tolist() == np.flatnonzero(is_kept).tolist()
    assert evidence.dropped == (~is_kept).sum()
    assert (upper[~is_kept] <= evidence.dropped_below).all()


def test_bounds_only_tighten_and_crossed_ones_stay_to_be_seen(backend):
    candidates = candidates_with([5, 0, 0], [6, 1, 1], k=1)
    candidates.tighten(ALL, Interval(np.array([4, np.nan, 2]), np.array([9, np.nan, 9])))
    candidates.drop_beaten()
    assert candidates.nodes.tolist() == [0, 2]
    assert [end.tolist() for end in candidates.bounds] == [[5, 2], [6, 1]]
