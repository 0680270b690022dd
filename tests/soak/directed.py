"""The same claims on directed graphs: awkward ones with arcs dropped, added and made unequal."""

import warnings
from functools import cached_property

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import gpunet as gn
from tests.soak import awkward, cases, oracle
from tests.soak.cases import assert_ranks, bounded

SETTLED = 1e-15  # the oracle's own Collatz bounds must agree so well


class Case(cases.Case):
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng([seed, 1])
        symmetric = awkward.graph(rng)
        self.n = len(symmetric)
        self.dense = with_directions(rng, symmetric)
        self.A = sparse.csr_array(self.dense)
        self.radius, self.is_simple = perron(self.dense)
        self.mode = str(rng.choice(["in", "out"]))
        self.source = int(rng.integers(self.n))
        self.k = int(rng.choice([1, 3, 10, self.n]))
        self.job = JOBS[rng.integers(len(JOBS))]

        # The oracle's exponential needs β times the norm to be modest, and its resolvent a radius.
        norm = self.dense.max() * np.linalg.norm(self.dense / self.dense.max(), 2)
        self.options = awkward.walk_options(rng, norm)
        self.has_usable_radius = self.radius is not None and self.radius > max(norm * 1e-30, 1e-300)
        if "beta" not in self.options and self.has_usable_radius:
            self.scale = self.radius
            if "alpha" in self.options:
                self.options["alpha"] = float(self.options["alpha"] * norm / self.radius)
        else:
            self.scale = norm
            if "damping" in self.options:
                self.options["alpha"] = self.options.pop("damping") / norm
        self.without_squaring = rng.random() < 0.3 and self.series_length() < cases.SHORT_SERIES

    def damping(self):
        return self.options.get("damping") or float(self.options.get("alpha", 0) * self.scale)

    def series_length(self):
        return self.options.get("beta", 0) * self.scale or 10 / (1 - self.damping())

    def is_easy(self):
        return self.series_length() * 1e-11 < self.options["rtol"]

    def walks(self, alpha=None, *, reverse=False):
        walks = super().walks(alpha)
        return walks._replace(matrix=walks.matrix.T, joined=walks.joined.T) if reverse else walks

    @cached_property
    def doubled(self):
        zeros = np.zeros_like(self.dense)
        return np.block([[zeros, self.dense], [self.dense.T, zeros]])


def with_directions(rng, A):
    """Never symmetric, and seldom strongly connected."""
    n = len(A)
    kept = rng.random(A.shape) < rng.choice([0.5, 0.8, 1.0])
    if rng.random() < 0.1:
        kept = np.triu(np.ones(A.shape), 1)
    B = A * kept * (rng.uniform(0.2, 1, A.shape) if rng.random() < 0.6 else 1)
    if rng.random() < 0.3:
        cycle = rng.permutation(n)[: rng.integers(2, n + 1)]
        with np.errstate(under="ignore"):
            B[cycle, np.roll(cycle, 1)] = A.max() * 10.0 ** rng.uniform(-8, 0, len(cycle))
    tail, head = np.unravel_index(np.argmax(A - np.diag(A.diagonal()) - np.eye(n)), A.shape)
    B[tail, head] = A.max()
    B[head, tail] = min(B[head, tail], A.max() / 2)
    return B


def perron(A):
    """The radius, by high powers of each strong component; None unless Collatz's bounds agree."""
    _, ids = csgraph.connected_components(sparse.csr_array(A > 0), connection="strong")
    radii = []
    for component in np.unique(ids):
        B = A[np.ix_(ids == component, ids == component)].astype(oracle.LONG)
        if B.any():
            radii.append(collatz(B))
    if None in radii:
        return None, None
    radii.sort()
    is_simple = len(radii) == 1 or (len(radii) > 1 and radii[-2] < radii[-1] * (1 - 1e-9))
    return (radii[-1] if radii else 0.0), is_simple


def high_power(B):
    """The row sums of B to the power 2⁶⁴, and about the logarithm of its radius."""
    log_radius = oracle.LONG(0)
    with np.errstate(all="ignore"):
        for squarings in range(64):
            log_radius += np.log(B.max()) / 2**squarings
            B = B / B.max()
            B = B @ B
    return B.sum(axis=1), log_radius


def collatz(B):
    _, log_radius = high_power(B)
    with np.errstate(all="ignore"):
        x, _ = high_power(B + np.exp(log_radius) * np.eye(len(B)))
        ratios = B @ x / x
    return ratios.max() if ratios.max() <= ratios.min() * (1 + SETTLED) else None


def subgraph_centrality(case):
    nodes = case.some_nodes()
    bounds = gn.subgraph_centrality(case.A, nodes, **case.options)
    return bounded(case, bounds, case.walks().subgraph().take(nodes))


def communicability(case):
    nodes = case.some_nodes()
    bounds = gn.communicability(case.A, case.source, nodes, mode=case.mode, **case.options)
    truth = case.walks(reverse=case.mode == "in").communicability(case.source)
    return bounded(case, bounds, truth.take(nodes))


def starting_convenience(case):
    nodes = case.some_nodes()
    bounds = gn.starting_convenience(case.A, nodes, mode=case.mode, **case.options)
    truth = case.walks(reverse=case.mode == "in").starting_convenience()
    return bounded(case, bounds, truth.take(nodes))


def estrada_index(case):
    return bounded(case, gn.estrada_index(case.A, **case.options), case.walks().estrada())


def hubs_and_authorities(case):
    if "beta" not in case.options:
        case.options = {**case.options, "alpha": None, "damping": min(case.damping(), 0.999)}
    measure = "hub" if case.mode == "out" else "authority"
    ranking = gn.top_nodes(case.A, case.k, measure=measure, **case.options)
    if "beta" in case.options:
        walks = oracle.exponential(case.doubled, case.options["beta"])
    else:
        walks = oracle.resolvent(case.doubled, ranking.parameters["alpha"])
    half = slice(case.n) if measure == "hub" else slice(case.n, None)
    assert_ranks(ranking, walks.subgraph().take(half))
    assert ranking.certified or not case.is_easy(), "it gave up"
    return ranking.certified and ranking.bounds.converged


def top_by_walks(case):
    rng = case.rng
    measure = rng.choice(["subgraph", "subgraph", "communicability", "starting_convenience"])
    source = case.source if measure == "communicability" else None
    options = case.options | ({} if measure == "subgraph" else {"mode": case.mode})
    limits = {"max_matvecs": int(10 ** rng.uniform(0, 3.5))} if rng.random() < 0.25 else {}
    steps = []
    ranking = gn.top_nodes(
        case.A, case.k, measure=measure, source=source, callback=steps.append, **limits, **options
    )
    assert ranking.matvecs <= limits.get("max_matvecs", np.inf), "it passed its limit"
    walks = case.walks(reverse=case.mode == "in")
    truth = walks.communicability(source) if source is not None else getattr(walks, measure)()
    assert_ranks(ranking, truth, source)
    for step in steps:
        cases.assert_holds(step.bounds, truth.take(step.nodes))
    assert ranking.certified or limits or not case.is_easy(), "it gave up"
    return ranking.certified and ranking.bounds.converged


def katz(case):
    if "beta" in case.options:
        case.options = {"alpha": min(case.options["beta"], 0.9 / case.scale), "rtol": 1e-6}
    scale = {name: case.options[name] for name in ("alpha", "damping") if name in case.options}
    truth = case.walks(reverse=case.mode == "in").katz()
    try:
        ranking = gn.top_nodes(
            case.A, case.k, measure="katz", weighted=True, mode=case.mode, **scale
        )
    except gn.InputError:
        assert truth.upper.max() > 700, "it refused values that a float holds"
        return True
    assert_ranks(ranking, truth)
    assert ranking.certified or case.damping() > 0.999, "it gave up"
    return ranking.certified and ranking.bounds.converged


def eigenvector(case):
    def rank():
        return gn.top_nodes(case.A, case.k, measure="eigenvector", weighted=True, mode=case.mode)

    if case.radius == 0:
        with pytest.raises(gn.InputError, match="no cycles"):
            rank()
        return True
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "[0-9]+ strong components")
        ranking = rank()
    if case.radius is not None and case.is_simple:
        A = (case.dense.T if case.mode == "in" else case.dense).astype(oracle.LONG) / case.radius
        x, _ = high_power(A + np.eye(case.n))
        x /= x.max()
        x /= np.sqrt(x @ x)
        if np.all(np.abs(A @ x - x) <= 1e-17 * x):
            with np.errstate(divide="ignore"):
                logs = np.log(x)
            assert_ranks(ranking, oracle.Truth(logs - 1e-13, np.logaddexp(logs + 1e-13, -9000)))
    return ranking.certified and ranking.bounds.converged


def spectral_radius(case):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        radius = gn.spectral_radius(case.A, weighted=True)
    assert not caught, "it gave up"
    if case.radius is not None:
        assert abs(radius - case.radius) <= 1e-13 * case.radius + 1e-323
    return True


JOBS = [
    subgraph_centrality,
    subgraph_centrality,
    communicability,
    starting_convenience,
    estrada_index,
    hubs_and_authorities,
    *[top_by_walks] * 3,
    katz,
    eigenvector,
    spectral_radius,
]
