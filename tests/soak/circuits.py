"""Resistances and their measures on the awkward graphs, by factorisation and by iteration."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import gpunet as gn
from gpunet.algorithms.tuning import tuned
from tests.soak import awkward, oracle
from tests.soak.cases import assert_holds, assert_ranks

WAYS = {"core": {}, "rounds": {"largest_core": 3}, "iteration": {"factor_work": 0}}


class Case:
    without_squaring = False

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng([seed, 2])
        whole = awkward.graph(rng)
        _, ids = csgraph.connected_components(sparse.csr_array(whole > 0))
        largest = ids == np.bincount(ids).argmax()
        self.dense = whole[largest][:, largest] if largest.sum() > 1 else awkward.chain([1.0])
        self.A = sparse.csr_array(self.dense)
        self.n = len(self.dense)
        self.options = {"weighted": True, "rtol": rng.choice([1e-2, 1e-6, 1e-6, 1e-9])}
        self.way = rng.choice(["core", "rounds", "iteration"])
        self.measure = MEASURES[rng.integers(len(MEASURES))]
        self.R = resistances(self.dense)

    def job(self, _):
        with tuned(**WAYS[self.way]):
            has_succeeded = self.measure(self)
        decades = np.ptp(np.log10(self.A.data))
        is_easy = decades < (6 if self.way == "iteration" else 12) and self.options["rtol"] > 1e-8
        assert has_succeeded or not is_easy or self.measure is sampled, "it gave up"
        return has_succeeded

    def truth(self, values):
        with np.errstate(divide="ignore"):
            logs = np.log(values)
        margin = 64 * self.n**2 * oracle.EPSILON + 2000 * oracle.EPSILON
        return oracle.Truth(logs - margin, logs + margin)

    def electrical(self):
        return self.truth(1 / (self.R.mean(axis=1) - self.R.mean() / 2))


def resistances(A):
    """Column g is the diagonal of the inverse with g grounded. Nothing is subtracted."""
    n = len(A)
    R = np.zeros((n, n), oracle.LONG)
    for ground in range(n):
        order = np.roll(np.arange(n), -ground - 1)
        C = A[order][:, order].astype(oracle.LONG)
        currents = np.eye(n, dtype=oracle.LONG)
        for k in range(n - 1):
            pivot = C[k, k + 1 :].sum()
            shares = C[k, k + 1 :] / pivot
            R[order, ground] += currents[k] ** 2 / pivot
            C[k + 1 :, k + 1 :] += np.outer(shares, C[k, k + 1 :])
            currents[k + 1 :] += np.outer(shares, currents[k])
    return R


def bounded(bounds, truth):
    assert_holds(bounds, truth)
    return bounds.converged


def resistance(case):
    u, v = case.rng.integers(case.n, size=(2, case.rng.choice([1, 5, 70])))
    return bounded(gn.resistance(case.A, u, v, **case.options), case.truth(case.R[u, v]))


def electrical(case):
    return bounded(gn.electrical_centrality(case.A, **case.options), case.electrical())


def information(case):
    return bounded(gn.information_centrality(case.A, **case.options), case.truth(1 / case.R.sum(1)))


def kirchhoff(case, **sampling):
    bounds = gn.kirchhoff_index(case.A, **sampling, **case.options)
    return bounded(bounds, case.truth(case.R.sum() / 2))


def kemeny(case, **sampling):
    degrees = case.dense.astype(oracle.LONG).sum(axis=1)
    truth = case.truth(degrees @ case.R @ degrees / (2 * degrees.sum()))
    return bounded(gn.kemeny_constant(case.A, **sampling, **case.options), truth)


def sampled(case):
    if np.ptp(np.log10(case.A.data)) > 6:  # each of 256 solves would take the slow way
        return kemeny(case)
    return (kirchhoff if case.rng.random() < 0.5 else kemeny)(case, method="stochastic")


def top(case):
    k = case.rng.choice([1, 3, 10])
    measure = case.rng.choice(["electrical", "electrical", "information"])
    ranking = gn.top_nodes(case.A, k, measure=measure, **case.options)
    truth = case.electrical() if measure == "electrical" else case.truth(1 / case.R.sum(1))
    assert_ranks(ranking, truth)
    return ranking.certified and ranking.bounds.converged


MEASURES = [resistance, resistance, electrical, information, kirchhoff, kemeny, sampled, top]
