"""Seeded rankings on graphs of some hundreds of nodes, where a search has tools to choose among.

The other kinds are so small that a first look at the spectrum finds all of it. Here eigenpairs stay
rough, and half the cases price a product as on a huge graph, which brings in every tool. Half have
the search's tuning drawn at random, on which no bound may rest.
"""

import dataclasses
from unittest import mock

import numpy as np
from scipy import sparse

import gpunet as gn
from gpunet.algorithms.tuning import SearchTuning, tuned
from gpunet.backends import costs

ORACLE_ERROR = 1e-11  # in the logarithm


def graph(rng):
    """A model, with some cliques, twins or a near copy of a part, and perhaps weights and loops."""
    n = int(rng.integers(80, 320))
    seed = int(rng.integers(2**31))
    A = [
        lambda: gn.preferential_attachment(n, int(rng.integers(1, 6)), seed=seed),
        lambda: gn.gnp(n, rng.uniform(1.5, 12) / n, seed=seed),
        lambda: gn.geometric(n, np.sqrt(rng.uniform(1, 5) / n), seed=seed),
        lambda: gn.small_world(n, int(rng.integers(1, 4)), rng.uniform(0, 0.3), seed=seed),
    ][rng.integers(4)]().toarray()
    for _ in range(rng.integers(3)):
        members = rng.choice(n, rng.integers(3, 24), replace=False)
        A[np.ix_(members, members)] = 1 - np.eye(len(members))
    if rng.random() < 0.3:
        order = np.append(np.arange(n), np.full(rng.integers(1, 30), A.sum(axis=0).argmax()))
        A = A[np.ix_(order, order)]
    if rng.random() < 0.3:
        weights = np.triu(rng.uniform(0.3, 1, A.shape), 1)
        A = A * (weights + weights.T)
    if rng.random() < 0.15:
        A = A + np.diag(rng.random(len(A)) < 0.1)
    if rng.random() < 0.15:
        A = sparse.block_diag([sparse.csr_array(A), A[:100, :100] * rng.uniform(0.9, 2)]).toarray()
    return A


def log_diagonal(A, parameters):
    """By squaring matrices without a negative entry, which keeps each entry's digits."""
    identity = np.eye(len(A))
    if parameters["function"] == "resolvent":
        total = identity
        power = parameters["alpha"] * A
        while power.max() > 1e-20:
            total = total + total @ power
            power = power @ power
        return np.log(total.diagonal())
    squarings = int(np.log2(1 + parameters["beta"] * A.sum(axis=0).max())) + 1
    B = parameters["beta"] * A / 2**squarings
    E = identity
    for degree in range(20, 0, -1):
        E = identity + B @ E / degree
    return np.log(np.linalg.matrix_power(E, 2**squarings).diagonal())


def random_tuning(rng):
    """Each number between a tenth of its own and ten times that."""
    changes = {}
    for field in dataclasses.fields(SearchTuning):
        value = field.default * 10.0 ** rng.uniform(-1, 1)
        changes[field.name] = max(round(value), 1) if field.type is int else value
    return changes


def check(seed):
    """Raise unless every interval holds and the ranking is certified and right."""
    rng = np.random.default_rng([seed, 22])
    A = graph(rng)
    options = {"weighted": True, "rtol": rng.choice([1e-3, 1e-6, 1e-6, 1e-8])}
    if rng.random() < 0.75:
        options["beta"] = 10.0 ** rng.uniform(0, 2.2) / np.linalg.eigvalsh(A)[-1]
    else:
        options |= {"function": "resolvent", "damping": rng.uniform(0.5, 0.99)}
    steps = []
    callback = steps.append if rng.random() < 0.5 else None
    method = rng.choice(["auto", "gauss", "hybrid"], p=[0.8, 0.1, 0.1])
    prices = costs.ON_CPU._replace(entry=rng.choice([1, 1e4]))
    k = rng.choice([1, 5, 10, 40])
    among = rng.random(len(A)) < rng.choice([0.05, 0.5, 1, 1])
    tuning = random_tuning(rng) if rng.random() < 0.5 else {}
    with mock.patch.object(costs, "ON_CPU", prices), tuned(**tuning):
        G = gn.Graph(sparse.csr_array(A))
        ranking = gn.top_nodes(G, k, method=method, among=among, callback=callback, **options)

    truth = log_diagonal(A, ranking.parameters)
    for nodes, bounds in [(ranking.nodes, ranking.bounds), *((x.nodes, x.bounds) for x in steps)]:
        assert (bounds.log_lower <= truth[nodes] + ORACLE_ERROR).all(), "a lower bound is false"
        assert (bounds.log_upper >= truth[nodes] - ORACLE_ERROR).all(), "an upper bound is false"
    assert ranking.certified, "it gave up"
    best = np.sort(truth[among])[::-1][:k]
    assert among[ranking.nodes].all(), "a node was not asked for"
    assert np.abs(truth[ranking.nodes] - best).max(initial=0) <= options["rtol"], (
        "the ranking is false"
    )
    return ranking.bounds.converged
