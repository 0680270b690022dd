"""One seed gives one awkward graph and one call on it, whose claims are held against the oracle."""

import warnings
from contextlib import nullcontext

import numpy as np
from scipy import sparse

import gpunet as gn
from gpunet.algorithms.tuning import tuned
from tests.soak import awkward, oracle

METHODS = ["auto", "gauss", "lowrank", "hybrid"]
SHORT_SERIES = 200  # up to this beta·ρ, a case may be made to do without squaring


class Case:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.dense = awkward.graph(rng)
        self.A = sparse.csr_array(self.dense)
        self.n = len(self.dense)
        largest = self.dense.max()
        with np.errstate(under="ignore"):
            self.radius = np.linalg.eigvalsh(self.dense / largest)[-1] * largest
        self.options = awkward.walk_options(rng, self.radius)
        self.source = int(rng.integers(self.n))
        self.k = int(rng.choice([1, 3, 10, self.n]))
        self.job = JOBS[rng.integers(len(JOBS))]
        self.without_squaring = rng.random() < 0.3 and self.series_length() < SHORT_SERIES

    def damping(self):
        return self.options.get("damping") or self.options.get("alpha", 0) * self.radius

    def series_length(self):
        return self.options.get("beta", 0) * self.radius or 10 / (1 - self.damping())

    def is_easy(self):
        """Whether rounding leaves room for rtol, so that giving up would be a fault too."""
        return self.series_length() * 1e-12 < self.options["rtol"]

    def walks(self, alpha=None):
        if "beta" in self.options:
            return oracle.exponential(self.dense, self.options["beta"])
        alpha = alpha or self.options.get("alpha")
        if alpha is None:
            radius = gn.spectral_radius(self.A, weighted=True)
            assert abs(radius / self.radius - 1) < 1e-10
            alpha = oracle.LONG(self.options["damping"]) / radius
        return oracle.resolvent(self.dense, alpha)

    def some_nodes(self):
        if self.rng.random() < 0.5:
            return np.arange(self.n)
        return self.rng.integers(self.n, size=self.rng.integers(1, 4))


def check(seed, kind=Case):
    """Raises if a claim is false. Returns whether the call reached its tolerance."""
    case = kind(seed)
    small = tuned(most_squared=0) if case.without_squaring else nullcontext()
    with small, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        has_succeeded = case.job(case)
    caught = [warning for warning in caught if "has no cycles" not in str(warning.message)]
    for warning in caught:
        assert warning.category is gn.ConvergenceWarning, (
            f"{warning.filename}:{warning.lineno}: {warning.message}"
        )
        assert "fault" not in str(warning.message), warning.message
    assert has_succeeded or caught, "it fell short in silence"
    return has_succeeded


def assert_holds(bounds, truth):
    lower, value, upper = map(gn.asnumpy, (bounds.log_lower, bounds.log_value, bounds.log_upper))
    assert np.all(lower <= truth.upper), "a lower bound is false"
    assert np.all(truth.lower <= upper), "an upper bound is false"
    assert np.all((lower <= value) & (value <= upper)), "a value is outside its interval"
    with np.errstate(all="ignore"):
        assert np.all(gn.asnumpy(bounds.lower) <= np.exp(truth.upper))
        assert np.all(np.exp(truth.lower) <= gn.asnumpy(bounds.upper))


def assert_ranks(ranking, truth, source=None):
    nodes = gn.asnumpy(ranking.nodes)
    assert_holds(ranking.bounds, truth.take(nodes))
    rest = truth.lower.copy()
    if source is not None:
        rest[source] = -np.inf
    for node in nodes if ranking.certified else ():
        limit = truth.upper[node] + np.log1p(ranking.parameters["rtol"])
        assert rest.max() <= limit, "the certificate is false"
        rest[node] = -np.inf


def bounded(case, bounds, truth):
    assert_holds(bounds, truth)
    assert bounds.converged or not case.is_easy(), "it gave up"
    return bounds.converged


def subgraph_centrality(case):
    nodes = case.some_nodes()
    bounds = gn.subgraph_centrality(case.A, nodes, **case.options)
    return bounded(case, bounds, case.walks().subgraph().take(nodes))


def communicability(case):
    nodes = case.some_nodes()
    bounds = gn.communicability(case.A, case.source, nodes, **case.options)
    return bounded(case, bounds, case.walks().communicability(case.source).take(nodes))


def starting_convenience(case):
    nodes = case.some_nodes()
    bounds = gn.starting_convenience(case.A, nodes, **case.options)
    return bounded(case, bounds, case.walks().starting_convenience().take(nodes))


def estrada_index(case):
    if case.rng.random() < 0.5:
        return bounded(case, gn.estrada_index(case.A, **case.options), case.walks().estrada())
    sampling = {"method": "stochastic", "probes": 16, "confidence": 1 - 1e-9}
    bounds = gn.estrada_index(case.A, **sampling, **case.options)
    assert_holds(bounds, case.walks().estrada())
    return bounds.converged


def bilinear_form(case):
    rng = case.rng
    axes = np.eye(case.n)
    U = axes[:, rng.integers(case.n, size=rng.integers(1, 4))]
    V = axes[:, rng.integers(case.n, size=rng.choice([1, 2, 18]))]
    is_signed = rng.random() < 0.4
    if is_signed:
        U = U + rng.normal(size=U.shape) * 10.0 ** rng.uniform(-300, 0, U.shape)
        V = V * rng.normal(size=V.shape[1]) * 10.0 ** rng.uniform(-100, 100)
    V = U if rng.random() < 0.3 else V
    bounds = gn.bilinear_form(case.A, U, None if V is U else V, **case.options)
    walks = case.walks()
    if not is_signed:
        return bounded(
            case, bounds, walks.truth(U.T @ walks.matrix @ V, U.T @ walks.joined @ V > 0)
        )
    value = U.T @ walks.matrix @ V
    error = 2 * walks.error * (np.abs(U).T @ walks.matrix @ np.abs(V))
    assert np.all(bounds.lower <= value + error), "a lower bound is false"
    assert np.all(value - error <= bounds.upper), "an upper bound is false"
    return bounds.converged


def top_by_walks(case):
    rng = case.rng
    measure = rng.choice(["subgraph", "subgraph", "communicability", "starting_convenience"])
    source = case.source if measure == "communicability" else None
    method = METHODS[rng.choice(4, p=[0.5, 0.2, 0.15, 0.15])]
    limits = {}
    if rng.random() < 0.2:
        limits["max_matvecs"] = int(10 ** rng.uniform(0, 2.7))
    elif rng.random() < 0.05:
        limits["max_steps"] = int(rng.integers(1, 30))
    steps = []
    ranking = gn.top_nodes(
        case.A,
        case.k,
        measure=measure,
        method=method,
        source=source,
        callback=steps.append if rng.random() < 0.6 else None,  # a watcher turns a shortcut off
        **limits,
        **case.options,
    )
    assert ranking.matvecs <= limits.get("max_matvecs", np.inf), "it passed its limit"
    walks = case.walks(None if limits else ranking.parameters.get("alpha"))
    truth = walks.communicability(source) if source is not None else getattr(walks, measure)()
    assert_ranks(ranking, truth, source)
    for step in steps:
        assert_holds(step.bounds, truth.take(step.nodes))
    assert ranking.certified or limits or not case.is_easy(), "it gave up"
    return ranking.certified and ranking.bounds.converged


def top_by_scores(case):
    rng = case.rng
    measure = rng.choice(["degree", "eigenvector", "katz", "pagerank"])
    damping = case.damping() or 0.85
    options = {"damping": damping} if measure in ("katz", "pagerank") else {}
    jumps = np.ones(case.n)
    if measure == "pagerank":
        options["damping"] = damping = min(damping, 0.999)
        if rng.random() < 0.3:
            options["personalization"] = jumps = np.eye(case.n)[case.source]
    ranking = gn.top_nodes(case.A, case.k, measure=measure, weighted=True, **options)
    if measure == "katz":
        truth = oracle.resolvent(case.dense, ranking.parameters["alpha"]).katz()
    elif measure == "pagerank":
        truth = oracle.pagerank(case.dense, damping, jumps)
        assert ranking.certified or "personalization" in options, "it gave up"
    else:
        truth = getattr(oracle, measure)(case.dense)
    if truth is None:
        assert not ranking.bounds.converged, "an eigenvector without a gap has narrow bounds"
    else:
        assert_ranks(ranking, truth)
    return ranking.certified and ranking.bounds.converged


JOBS = [
    subgraph_centrality,
    subgraph_centrality,
    communicability,
    starting_convenience,
    estrada_index,
    bilinear_form,
    *[top_by_walks] * 5,
    top_by_scores,
]
