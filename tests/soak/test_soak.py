"""The first few hundred cases of `make soak`, and the oracle itself."""

import sys

import numpy as np
import pytest
from scipy import linalg

import gpunet as gn
from gpunet.linalg import curve_rules
from gpunet.linalg.interval import Interval
from tests.graphs import dense, karate
from tests.soak import (
    awkward,
    cases,
    circuits,
    directed,
    large,
    matrices,
    oracle,
    rankings,
    stored,
    structure,
)

pytestmark = pytest.mark.skipif(
    not oracle.IS_AVAILABLE, reason="longdouble is no wider than a float here"
)

# Seeds that once showed a fault.
REGRESSIONS = [295, 661, 845, 1690, 1759, 1842]


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_every_claim_holds(fast_backend, first):
    reached = [cases.check(seed) for seed in range(first, first + 100)]
    assert sum(reached) > 75


@pytest.mark.parametrize("seed", range(1000, 1024))
def test_every_claim_holds_on_every_backend(backend, seed):
    cases.check(seed)


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_every_claim_holds_with_directions(fast_backend, first):
    reached = [cases.check(seed, directed.Case) for seed in range(first, first + 100)]
    assert sum(reached) > 75


@pytest.mark.parametrize("seed", range(1000, 1008))
def test_every_claim_holds_with_directions_on_every_backend(backend, seed):
    cases.check(seed, directed.Case)


def test_every_ranking_of_a_larger_graph_holds(fast_backend):
    assert all(map(rankings.check, range(120)))


@pytest.mark.parametrize("seed", range(1000, 1004))
def test_such_rankings_hold_on_every_backend(backend, seed):
    assert rankings.check(seed)


def test_every_ranking_of_a_stored_graph_holds(fast_backend):
    assert sum(map(stored.check, range(40))) > 30


def test_the_soak_notices_a_pagerank_bound_that_forgets_the_residual(monkeypatch):
    pagerank = sys.modules["gpunet.algorithms.spectral.pagerank"]
    monkeypatch.setattr(pagerank, "_scaled_square", lambda *_: 0.0)
    with gn.use_backend("numpy"), pytest.raises(AssertionError, match="is false"):
        list(map(stored.check, range(40)))


def test_every_claim_holds_where_sums_have_many_equal_terms(fast_backend):
    reached = [large.check(seed, largest=200_000) for seed in (21, 82, 128, *range(24))]
    assert sum(reached) > 20


def test_every_claim_on_a_function_of_any_matrix_holds(fast_backend):
    assert sum(map(matrices.check, range(150))) > 80


@pytest.mark.parametrize("seed", range(1000, 1007))
def test_such_claims_hold_on_every_backend(backend, seed):
    matrices.check(seed)


def test_the_soak_notices_a_rule_that_forgets_rounding(monkeypatch):
    rule = curve_rules._rule
    monkeypatch.setattr(curve_rules, "_rule", lambda *given: (rule(*given)[0], 0.0))
    with pytest.raises((AssertionError, gn.ConvergenceWarning), match="is false|Nothing is proved"):
        list(map(matrices.check, range(300)))


@pytest.mark.long
def test_every_claim_on_a_circuit_holds(fast_backend):
    assert sum(cases.check(seed, circuits.Case) for seed in range(100)) > 50


def test_every_ranking_by_triangles_holds(fast_backend):
    assert sum(cases.check(seed, structure.Case) for seed in range(100)) > 75


def test_a_ranking_of_subnormal_values_keeps_them_in_their_intervals():
    assert cases.check(450, circuits.Case)


@pytest.mark.parametrize("seed", REGRESSIONS)
def test_an_old_fault_stays_mended(fast_backend, seed):
    cases.check(seed)


def test_the_oracle_agrees_with_scipy_and_with_known_values():
    A = dense(karate())
    np.testing.assert_allclose(oracle.exponential(A, 2).matrix, linalg.expm(2 * A), rtol=1e-11)
    np.testing.assert_allclose(oracle.resolvent(A, 0.1).matrix, linalg.inv(np.eye(34) - 0.1 * A))
    truth = oracle.exponential(awkward.chain([1000, 1e-170, 1e-170, 1]), 1).communicability(4)
    for logs in truth:
        np.testing.assert_allclose(logs, [195.7047, 195.7047, -202.6426, 0.1614, 0.4338], atol=1e-4)


def test_the_soak_notices_a_bound_that_forgets_rounding(monkeypatch):
    def as_they_are(backend, beta, rules, width):
        return Interval(*rules.logs), False

    monkeypatch.setattr("gpunet.linalg.amplification.widened", as_they_are)
    monkeypatch.setattr(cases.Case, "is_easy", lambda _: False)
    with pytest.raises(AssertionError, match="is false|Nothing is proved"):
        list(map(cases.check, range(600)))
