"""A measure that ranks by plain values cannot certify by mistake."""

import numpy as np
import pytest

import gpunet as gn
from gpunet.algorithms.scores import ByScores, Scores
from gpunet.algorithms.searches import Request
from gpunet.graph.certificates import issue_certificate
from tests.graphs import (
    path,
)


def top_two(values, *error):
    ranker = ByScores(
        lambda graph: Scores(graph.backend.asarray(np.array(values)), *error), passes=1
    )
    found = ranker.search(Request(gn.Graph(path(4)), 2, "own", "own", None, "auto", None, {}))
    return issue_certificate(found.evidence, found.tolerance)


@pytest.mark.parametrize("error", [(), (np.nan,)], ids=["forgotten", "NaN"])
def test_values_without_an_error_are_not_certified(backend, error):
    with pytest.warns(gn.ConvergenceWarning, match="not certified"):
        found = top_two([1.0, 4, 3, 2], *error)
    assert (found.certified, found.nodes.tolist()) == (False, [1, 2])


def test_negative_values_are_ranked_like_any_others(backend):
    found = top_two([-5.0, -1, -3, -2], 1e-12)
    assert (found.certified, found.nodes.tolist(), found.ties) == (True, [1, 3], [])
    assert found.bounds.value.tolist() == [-1, -2]


def test_negative_values_tie_only_within_their_errors():
    assert top_two([-5.0, -1, -1 - 1e-10, -2], 1e-9).ties == [[1, 2]]
    with pytest.warns(gn.ConvergenceWarning, match="not certified"):
        top_two([-5.0, -1, -3, -2], 0.6)


def test_a_value_that_is_not_a_number_is_never_beaten():
    with pytest.warns(gn.ConvergenceWarning):
        assert not top_two([np.nan, 4, 3, 2], 0.0).certified
