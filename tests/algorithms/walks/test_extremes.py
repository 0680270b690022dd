"""Bounds at the edge of a float. Values are natural logarithms."""

import networkx as nx
import numpy as np
import pytest

import gpunet as gn
from tests.graphs import apart, karate, matrix, network, path, walk_matrix, with_weights
from tests.soak import oracle
from tests.soak.awkward import chain
from tests.soak.cases import assert_holds

METHODS = ["auto", "gauss", "lowrank", "hybrid"]
FAINT_PATHS = [
    ([1000, 1e-200, 1], [999.3069, 999.3069, 64.4573, 50.6418]),
    ([1000, 1e-170, 1e-170, 1], [999.3069, 999.3069, 202.6124, 0.4338, 0.4338]),
    (
        [2000, 1e-160, 1e-160, 1e-160, 1],
        [1999.3069, 1999.3069, 1247.2778, 495.2488, 0.4338, 0.4338],
    ),
]


@pytest.fixture(params=["squaring", "series"])
def fallback(request, tune):
    """A large graph cannot be squared, and has only the series."""
    if request.param == "series":
        tune(most_squared=0)


@pytest.mark.parametrize(("weights", "logs"), FAINT_PATHS)
def test_a_faint_edge_is_no_breakdown(backend, weights, logs):
    bounds = gn.subgraph_centrality(chain(weights), weighted=True)
    assert bounds.converged
    np.testing.assert_allclose(bounds.log_value, logs, atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("weights", "logs"), FAINT_PATHS)
def test_a_faint_edge_gives_no_false_certificate(backend, method, weights, logs):
    ranking = gn.top_nodes(chain(weights), 3, weighted=True, method=method)
    assert ranking.certified
    assert ranking.nodes.tolist() == [0, 1, 2]
    np.testing.assert_allclose(ranking.bounds.log_value, logs[:3], atol=1e-4)


def test_a_term_that_underflows_and_then_grows(fast_backend, fallback):
    A = chain([1000, 1e-170, 1e-170, 1])
    logs = [195.7047, 195.7047, -202.6426, 0.1614, 0.4338]
    for target, log in enumerate(logs):
        found = gn.communicability(A, 4, target, weighted=True)
        assert found.log_value == pytest.approx(log, abs=1e-4)
    form = gn.bilinear_form(A, np.eye(5)[4], np.eye(5)[0], weighted=True)
    assert form.log_value == pytest.approx(logs[0], abs=1e-4)
    found = gn.subgraph_centrality(A, 2, weighted=True)
    assert found.log_value == pytest.approx(202.6124, abs=1e-4)


def test_the_wide_series_runs_on_every_backend(backend, tune):
    tune(most_squared=0)
    found = gn.communicability(chain([1e-200, 1e-200, 1]), 0, 2, weighted=True)
    # The walks 0-1-2 and then back and forth: 10⁻⁴⁰⁰·(1/2! + 1/4! + ...).
    assert found.log_value == pytest.approx(np.log(np.cosh(1) - 1) - 400 * np.log(10), abs=1e-6)
    assert (found.value, found.lower) == (0, 0)
    assert found.upper > 0


def test_a_far_tail(fast_backend, fallback):
    bounds = gn.subgraph_centrality(matrix(nx.lollipop_graph(30, 300)), 329, beta=100)
    assert bounds.converged
    assert bounds.log_value == pytest.approx(877.02713, abs=1e-5)


def test_every_node_of_a_far_tail(fast_backend):
    bounds = gn.subgraph_centrality(matrix(nx.lollipop_graph(30, 300)), beta=100)
    assert bounds.converged
    # Each step along the tail divides the Perron vector by the root of x + 1/x = ρ.
    np.testing.assert_allclose(
        np.diff(bounds.log_value[40:300]), -2 * np.arccosh(14.5006), atol=1e-4
    )


@pytest.mark.skipif(not oracle.IS_AVAILABLE, reason="longdouble is no wider than a float here")
def test_noise_in_a_core_that_a_run_barely_touches(fast_backend):
    """The run stays near +ρ, so its share of −ρ grows until its rounding drowns that of +ρ."""
    weights = np.r_[0.7, 0.71414, 1e-40, np.full(20, 0.01)]
    A = chain(weights) + np.diag(np.r_[0, 0, 0, np.full(21, 0.95)])
    steps = []
    gn.top_nodes(A, 24, beta=8000, weighted=True, method="gauss", callback=steps.append)
    truth = oracle.exponential(A, 8000).subgraph()
    for step in steps:
        assert_holds(step.bounds, truth.take(step.nodes))


@pytest.mark.parametrize("s", [1e-300, 1e-160, 1e-16, 1e16, 1e160, 1e300])
def test_only_the_product_of_beta_and_the_weights_matters(fast_backend, s):
    def results(A, beta):
        scaled = {"beta": beta, "weighted": True}
        for options in (scaled, {"function": "resolvent", "weighted": True}):
            for measure in ("subgraph", "starting_convenience", "communicability"):
                source = 3 if measure == "communicability" else None
                for method in METHODS:
                    yield gn.top_nodes(
                        A, 5, measure=measure, method=method, source=source, **options
                    )
        for measure in ("eigenvector", "katz", "pagerank"):
            yield gn.top_nodes(A, 5, measure=measure, weighted=True)

    for found, plain in zip(results(karate() * s, 1 / s), results(karate(), 1), strict=True):
        assert found.certified
        assert found.nodes.tolist() == plain.nodes.tolist()
        assert found.matvecs == pytest.approx(plain.matvecs, rel=0.05)
        np.testing.assert_allclose(found.values, plain.values, rtol=1e-6)


@pytest.mark.parametrize("s", [1e-300, 1e300])
def test_every_function_takes_any_scale(backend, s):
    def results(A, s):
        scaled = {"beta": 1 / s, "weighted": True}
        yield gn.subgraph_centrality(A, **scaled)
        yield gn.starting_convenience(A, **scaled)
        yield gn.estrada_index(A, **scaled)
        yield gn.bilinear_form(A, np.eye(34)[:, :2], **scaled)
        yield gn.bilinear_form(A, np.ones(34), function=lambda x: (x / s) ** 2, weighted=True)
        yield gn.katz(A, 0.05 / s, weighted=True)
        yield gn.spectral_radius(A, weighted=True) / s
        yield gn.hitting_times(A, 0, weighted=True)
        yield gn.fiedler_vector(A, weighted=True)
        yield gn.pagerank(A, weighted=True)

    A = with_weights(karate(), 1)
    for found, plain in zip(results(A * s, s), results(A, 1), strict=True):
        np.testing.assert_allclose(found, plain, rtol=1e-6)


def test_weights_whose_sums_overflow(backend):
    A = karate() * 1e308
    degrees = gn.top_nodes(A, 3, measure="degree", weighted=True)
    assert degrees.certified
    assert degrees.nodes.tolist() == [33, 0, 32]
    assert degrees.bounds.log_value[0] == pytest.approx(np.log(17) + np.log(1e308))
    np.testing.assert_allclose(gn.pagerank(A, weighted=True), gn.pagerank(karate()))
    assert gn.top_nodes(A, 1, function="resolvent", weighted=True).nodes.tolist() == [33]


def test_a_product_too_small_for_a_float(fast_backend):
    found = gn.communicability(path(2) * 1e-300, 0, 1, beta=1e-300, weighted=True)
    assert found.log_value == pytest.approx(-600 * np.log(10))


@pytest.mark.parametrize("s", [1e20, 1e300])
def test_a_product_too_large_to_resolve_has_honest_bounds(backend, s):
    A = apart(karate() * s, path(2))
    log_hub = 6.725697727631737 * s
    with pytest.warns(gn.ConvergenceWarning, match="Lower beta"):
        bounds = gn.subgraph_centrality(A, [33, 35], weighted=True)
    assert log_hub * (1 - 1e-4) < bounds.log_lower[0] < log_hub < bounds.log_upper[0]
    assert bounds.value[1] == pytest.approx(np.cosh(1))
    for measure in ("subgraph", "starting_convenience"):
        with pytest.warns(gn.ConvergenceWarning, match="Lower beta"):
            ranking = gn.top_nodes(A, 2, measure=measure, weighted=True)
        assert (ranking.nodes.tolist(), ranking.certified) == ([33, 0], False)
    with pytest.warns(gn.ConvergenceWarning, match="Lower beta"):
        index = gn.estrada_index(A, weighted=True, method="stochastic")
    assert index.log_lower < log_hub < index.log_upper
    with pytest.warns(gn.ConvergenceWarning, match="Lower beta"):
        assert gn.bilinear_form(A, np.ones(36), weighted=True).upper == np.inf
    assert gn.communicability(A, 34, 35, weighted=True).value == pytest.approx(np.sinh(1))


def test_a_limit_on_work_is_kept_on_a_real_network(fast_backend, data):
    G = network(data, "power.graph")
    options = {"measure": "communicability", "source": 0, "beta": 30}
    with pytest.warns(gn.ConvergenceWarning, match="max_matvecs"):
        ranking = gn.top_nodes(G, max_matvecs=20, **options)
    assert ranking.matvecs <= 20
    assert not ranking.certified
    truth = gn.communicability(G, 0, ranking.nodes, beta=30)
    assert (ranking.bounds.log_lower <= truth.log_upper).all()
    assert (truth.log_lower <= ranking.bounds.log_upper).all()


@pytest.mark.filterwarnings("ignore::gpunet.ConvergenceWarning")
@pytest.mark.parametrize("limit", [1, 20, 75])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("function", ["exp", "resolvent"])
def test_no_method_does_more_products_than_its_limit(monkeypatch, limit, method, function):
    """The products are counted where they are done, and not where they are reported."""
    from gpunet.backends import numpy as reference

    A = matrix(nx.barabasi_albert_graph(300, 3, 1))
    F = walk_matrix(A, function)
    truths = {"subgraph": F.diagonal(), "starting_convenience": F.sum(axis=1) / F.sum()}
    widths = []
    product = reference.product

    def counted(A, X, *others):
        widths.append(X.shape[1])
        return product(A, X, *others)

    monkeypatch.setattr(reference, "product", counted)
    for measure, truth in truths.items():
        widths.clear()
        with gn.use_backend("numpy"):
            ranking = gn.top_nodes(
                A, measure=measure, method=method, function=function, max_matvecs=limit
            )
        assert sum(widths) <= ranking.matvecs <= limit
        assert (ranking.bounds.lower <= truth[ranking.nodes]).all()
        assert (truth[ranking.nodes] <= ranking.bounds.upper).all()


def test_a_checkpoint_that_underflow_has_spoilt_is_not_believed(tmp_path):
    A = chain([1000, 1e-170, 1e-170, 1])
    gn.subgraph_centrality(A, weighted=True, checkpoint=tmp_path)
    with np.load(tmp_path / "checkpoint.npz") as archive:
        stored = dict(archive)
    stored["result"][:2, 2] = 0, 7e-12
    np.savez(tmp_path / "checkpoint.npz", **stored)
    found = gn.subgraph_centrality(A, weighted=True, checkpoint=tmp_path)
    assert found.log_value[2] == pytest.approx(202.6124, abs=1e-4)
