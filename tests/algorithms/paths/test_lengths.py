"""Distances along lengths, against NetworkX's Dijkstra and answers from SciPy and igraph."""

import itertools
import json
import math
import pickle
from functools import cache

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse import csgraph

import gpunet as gn
from gpunet.algorithms.paths.lengths import DistanceRule, metric_of
from tests.cuda import device
from tests.graphs import dense, path


@pytest.fixture(params=["numpy", "numba", "sweeps", pytest.param("cupy", marks=pytest.mark.cuda)])
def method(request, monkeypatch):
    """Each backend, and the hierarchy that Numba keeps for larger jobs."""
    if request.param == "cupy":
        device.prepare()
    if request.param == "sweeps":
        monkeypatch.setattr("gpunet.backends.numba.lengths.MIN_SEARCHES", 0)
        monkeypatch.setattr("gpunet.backends.numba.lengths.MIN_SHARE_REACHED", 0)
    with gn.use_backend("numba" if request.param == "sweeps" else request.param):
        yield request.param


@st.composite
def cases(draw, least=1):
    """Small whole lengths, where ties abound, with repeats and loops."""
    n = draw(st.integers(1, 12))
    node = st.integers(0, n - 1)
    edges = draw(st.lists(st.tuples(node, node, st.integers(least, 4)), max_size=4 * n))
    return n, edges, draw(st.booleans())


def both(case, unit=1.0):
    n, edges, directed = case
    theirs = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
    for tail, head, length in sorted(edges, key=lambda edge: -edge[2]):
        theirs.add_edge(tail, head, weight=length)
    tails, heads, lengths = np.array(edges, int).reshape(-1, 3).T
    return gn.Graph.from_edges(tails, heads, lengths=lengths * unit, n=n, directed=directed), theirs


def table_of(H, cutoff=None, weight="weight"):
    D = nx.floyd_warshall_numpy(H, weight=weight)
    return np.where((np.inf if cutoff is None else cutoff) >= D, D, np.inf)


def shares_by_listing(H, cutoff, weight):
    """Betweenness of nodes and of arcs, over ordered pairs, from a list of every shortest path."""
    n = len(H)
    of_nodes = np.zeros(n)
    of_arcs = np.zeros((n, n))
    for source, target in zip(*np.nonzero(np.isfinite(table_of(H, cutoff, weight))), strict=True):
        paths = list(nx.all_shortest_paths(H, source, target, weight=weight))
        for nodes in paths:
            of_nodes[nodes[1:-1]] += 1 / len(paths)
            of_arcs[nodes[:-1], nodes[1:]] += 1 / len(paths)
    return of_nodes, of_arcs


def close(ours, theirs):
    np.testing.assert_allclose(
        dense(ours) if sparse.issparse(ours) else ours, theirs, rtol=1e-12, atol=1e-300
    )


units = st.sampled_from([1.0, 0.1, 1e-120, 7e90])


@given(cases(least=0), st.sampled_from([None, 0, 3]), units)
@settings(max_examples=30)
def test_distances_and_their_measures(method, case, cutoff, unit):
    G, H = both(case, unit)
    D = table_of(H, cutoff) * unit
    options = {"weighted": True, "cutoff": None if cutoff is None else cutoff * unit}
    found = gn.path_lengths(G, **options)
    assert found.dtype == np.float64
    close(found, D)

    finite = np.where(np.isfinite(D), D, 0)
    reached = np.isfinite(D).sum(axis=0) - 1
    totals = np.where(finite.sum(axis=0) > 0, finite.sum(axis=0), np.inf)
    close(gn.closeness(G, **options), reached**2 / totals / max(len(D) - 1, 1))
    close(gn.harmonic(G, **options), (1 / np.where(D > 0, D, np.inf)).sum(axis=0))
    if cutoff is None:
        close(gn.eccentricity(G, weighted=True), finite.max(axis=1))
        close(gn.diameter(G, weighted=True), finite.max())
        assert gn.diameter(G, weighted=True, exact=False) <= finite.max() * (1 + 1e-12)
        close(gn.mean_path_length(G, weighted=True), finite.sum() / max(reached.sum(), 1))


@given(cases(), st.sampled_from([None, 0, 2, 3]), units, st.booleans())
@settings(max_examples=30)
def test_betweenness_in_any_unit(method, case, cutoff, unit, weighted):
    G, H = both(case, unit)
    of_nodes, of_arcs = shares_by_listing(H, cutoff, "weight" if weighted else None)
    if not H.is_directed():
        of_nodes, of_arcs = of_nodes / 2, (of_arcs + of_arcs.T) / 2
    limit = None if cutoff is None else cutoff * (unit if weighted else 1)
    options = {"weighted": weighted, "cutoff": limit, "normalized": False}
    close(gn.betweenness(G, **options), of_nodes)
    found = gn.edge_betweenness(G, **options)
    close(found, of_arcs)
    assert found.indices.tolist() == G.adjacency.indices.tolist()


@given(cases(), st.sampled_from([0, 1, 2.5]))
@settings(max_examples=20)
def test_a_cutoff_without_lengths(backend, case, cutoff):
    G, H = both(case)
    D = table_of(H, cutoff, weight=None)
    assert gn.path_lengths(G, cutoff=cutoff).dtype == np.float32
    close(gn.path_lengths(G, cutoff=cutoff), D)
    close(gn.path_lengths(G, 0, cutoff=cutoff), D[0])
    close(gn.harmonic(G, cutoff=cutoff), (1 / np.where(D > 0, D, np.inf)).sum(axis=0))


@given(cases(least=0), units, st.booleans())
@settings(max_examples=20)
def test_a_route_is_shortest_and_has_the_fewest_edges_of_those(backend, case, unit, weighted):
    G, H = both(case, unit)
    weight = "weight" if weighted else None
    last = len(H) - 1
    route = gn.shortest_path(G, 0, last, weighted=weighted)
    if not nx.has_path(H, 0, last):
        assert (len(route.nodes), len(route.labels), route.length) == (0, 0, math.inf)
        return
    best = list(nx.all_shortest_paths(H, 0, last, weight=weight))
    assert route.nodes.tolist() in best
    assert len(route.nodes) == min(map(len, best))
    close(route.length, table_of(H, weight=weight)[0, last] * (unit if weighted else 1))


@pytest.mark.parametrize("directed", [False, True])
def test_edge_betweenness_is_normalised_as_in_networkx(directed):
    H = nx.gnm_random_graph(20, 50, seed=1, directed=directed)
    found = gn.edge_betweenness(H)
    for (tail, head), value in nx.edge_betweenness_centrality(H).items():
        assert found[tail, head] == pytest.approx(value)
    means = np.mean([gn.edge_betweenness(H, samples=5, seed=x).data for x in range(200)], axis=0)
    assert means.sum() == pytest.approx(found.sum(), rel=0.03)


@pytest.mark.parametrize("cutoff", [None, 0.3])
def test_lengths_that_tie_but_for_rounding(method, cutoff):
    lengths = [0.1, 0.2, 0.15, 0.15]
    G = gn.Graph.from_edges([0, 1, 0, 2], [1, 3, 2, 3], lengths=lengths, directed=True)
    found = gn.betweenness(G, weighted=True, normalized=False, cutoff=cutoff)
    assert found.tolist() == [0, 0.5, 0.5, 0]


def test_parallel_streets_and_inverse_weights(backend):
    G = gn.Graph.from_table({"from": ["a", "a"], "to": ["b", "b"], "weight": [7, 4]})
    assert gn.shortest_path(G, "a", "b", weighted=True).length == 4
    assert gn.shortest_path(G, "a", "b", weighted="inverse").length == 1 / 11
    assert gn.shortest_path(G, "a", "b").length == 1
    assert gn.top_nodes(G, 1, measure="harmonic", weighted="inverse").weights == "1/weight"


def test_the_two_directions_may_have_different_lengths(method):
    arcs = {"from": [0, 1, 1, 2], "to": [1, 0, 2, 1], "km": [1, 5, 2, 7]}
    G = gn.Graph.from_table(arcs, length="km", directed=True)
    close(gn.path_lengths(G, weighted=True), [[0, 1, 3], [5, 0, 2], [12, 7, 0]])
    close(gn.closeness(G, weighted=True), [2 / 17, 2 / 8, 2 / 5])
    assert gn.diameter(G, weighted=True) == 12


def mixed_graph(seed, directed):
    """A random part, which fills in, joined to a mesh and a tail, which do not."""
    rng = np.random.default_rng(seed)
    parts = [gn.gnm(300, 2400, seed=seed), gn.geometric(500, 0.07, seed=seed), path(40)]
    A = sparse.lil_array(sparse.block_diag(parts))
    A[0, 300] = A[300, 0] = A[301, 800] = A[800, 301] = 1
    upper = sparse.triu(A, format="coo") if not directed else A.tocoo()
    kept = rng.random(upper.nnz) < (0.8 if directed else 1)
    lengths = rng.integers(1, 6, kept.sum()) / 10
    ends = upper.row[kept], upper.col[kept]
    return gn.Graph.from_edges(*ends, lengths=lengths, n=A.shape[0], directed=directed)


@pytest.mark.parametrize("directed", [False, True])
def test_a_hierarchy_with_a_core(directed, threads):
    G = mixed_graph(1, directed)
    with gn.use_backend("numpy"):
        expected = gn.betweenness(G, weighted=True)
    with gn.use_backend("numba"):
        D = csgraph.dijkstra(G.lengths)
        close(gn.path_lengths(G, weighted=True), D)
        close(gn.diameter(G, weighted=True), D[np.isfinite(D)].max())
        found = gn.betweenness(G, weighted=True)
        close(found, expected)
        threads(1)
        assert np.array_equal(gn.betweenness(G, weighted=True), found)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("measure", "cutoff"), [("closeness", None), ("closeness", 0.5), ("harmonic", None)]
)
def test_the_top_nodes(directed, measure, cutoff):
    G = mixed_graph(2, directed)
    with gn.use_backend("numpy"):
        truth = getattr(gn, measure)(G, weighted=True, cutoff=cutoff)
    ranking = gn.top_nodes(G, 5, measure=measure, weighted=True, cutoff=cutoff)
    assert ranking.certified
    close(ranking.values, np.sort(truth)[:-6:-1])
    assert (ranking.bounds.lower <= truth[ranking.nodes]).all()
    assert (truth[ranking.nodes] <= ranking.bounds.upper).all()


@given(cases(least=0), st.integers(1, 3), units)
def test_pruning_never_drops_a_top_node(monkeypatch, case, k, unit):
    monkeypatch.setattr("gpunet.algorithms.paths.top_by_lengths.FIRST_BATCH", 1)
    G, _ = both((*case[:2], False), unit)
    ranking = gn.top_nodes(G, k, measure="closeness", weighted=True)
    assert ranking.certified
    close(ranking.values, np.sort(gn.closeness(G, weighted=True))[::-1][:k])


def test_a_search_with_a_large_front():
    upper = sparse.triu(gn.gnm(60_000, 600_000, seed=1), format="csr")
    upper.data = 10 ** np.random.default_rng(1).uniform(-3, 1, upper.nnz)
    A = upper + upper.T
    with gn.use_backend("numba"):
        assert np.array_equal(
            gn.path_lengths(A, [0, 1], weighted=True), csgraph.dijkstra(A, indices=[0, 1])
        )


def test_more_paths_than_a_float_can_count(method):
    # Layers of 4 nodes, each joined to all of the next: 4⁵⁵⁰ paths. Node 0 also skips them.
    layers = 550
    tails = np.arange(4 * layers).repeat(4)
    heads = tails // 4 * 4 + 4 + np.tile(np.arange(4), 4 * layers)
    last = heads[-1]
    lengths = np.append(np.ones(len(tails)), layers)
    G = gn.Graph.from_edges([*tails, 0], [*heads, last], lengths=lengths, directed=True)
    graph = gn.graph.on_backend(G, 0)
    metric = metric_of(graph, DistanceRule(weighted=True), searches=1, both_ways=True)
    found = graph.backend.tight_dependencies(metric, graph.xp.arange(1), by_entry=False)
    close(gn.asnumpy(found)[4:], np.arange(layers - 1, -1, -1).repeat(4))


def test_lengths_that_cannot_be_used_are_named(method):
    def of(*lengths):
        return gn.Graph.from_edges([0, 1], [1, 2], lengths=lengths, labels=["a", "b", "c"])

    with pytest.raises(gn.InputError, match="'b' to 'c' has the length zero.*merge"):
        gn.betweenness(of(1, 0), weighted=True)
    for call in (gn.betweenness, gn.edge_betweenness):
        with pytest.raises(gn.InputError, match="'b' to 'c' has the length 1e-20.*rounding"):
            call(of(1, 1e-20), weighted=True)
    assert gn.betweenness(of(1, 1e-13), weighted=True).tolist() == [0, 1, 0]
    with pytest.raises(gn.InputError, match="'a' to 'b'.*overflow"):
        gn.closeness(of(1e308, 1e308), weighted=True)
    for weighted in (True, "inverse"):
        with pytest.raises(gn.InputError, match="from 0 to 1 has the weight -2"):
            gn.closeness([[0, -2], [-2, 0]], weighted=weighted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weighted": "km"}, "length='km'"),
        ({"cutoff": -1}, "cutoff"),
        ({"cutoff": np.nan}, "cutoff"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(gn.InputError, match=message):
        gn.closeness(path(3), **options)


def test_lengths_that_are_not_there_warn_once():
    with pytest.warns(gn.GpunetWarning, match="every edge counts 1") as caught:
        found = gn.closeness(gn.Graph.from_edges([0, 1], [1, 2]), weighted=True)
    assert len(caught) == 1
    close(found, [2 / 3, 1, 2 / 3])


@pytest.mark.parametrize("n", [0, 1, 3])
def test_graphs_without_edges(method, n):
    A = sparse.csr_array((n, n))
    for call in (gn.closeness, gn.harmonic, gn.betweenness, gn.eccentricity):
        assert call(A, weighted=True).tolist() == [0] * n
    assert gn.edge_betweenness(A, weighted=True).shape == (n, n)
    assert gn.diameter(A, weighted=True) == gn.mean_path_length(A, weighted=True) == 0
    assert len(gn.top_nodes(A, 2, measure="closeness", weighted=True)) == min(n, 2)


def test_a_route_shows_its_ends_and_pickles():
    route = pickle.loads(pickle.dumps(gn.shortest_path(path(20), 0, 19)))
    assert repr(route) == "<Route: 0 → 1 → 2 → 3 → ... → 16 → 17 → 18 → 19; 19 edges, length 19>"


def test_a_checkpoint_knows_its_lengths_and_its_cutoff(tmp_path):
    def run(lengths=(1, 2), **options):
        G = gn.Graph.from_edges([0, 1], [1, 2], lengths=lengths)
        return gn.edge_betweenness(G, **options, checkpoint=tmp_path).toarray()

    close(run(weighted=True), run(weighted=True))
    for options, owner in [
        ({}, "weighted=True"),
        ({"weighted": True, "cutoff": 2}, "cutoff=None"),
        ({"weighted": True, "lengths": (1, 3)}, "another graph"),
    ]:
        with pytest.raises(gn.InputError, match=owner):
            run(**options)


@cache
def real(data, name, length):
    answers = json.loads((data / "networks" / "measures.json").read_text())[name][length]
    return gn.read(data / "networks" / name, length=length, directed=True), answers


def assert_top(labels, values, answer):
    best = np.argsort(-values)[: len(answer["values"]) + 1]
    np.testing.assert_allclose(values[best], [*answer["values"], answer["next"]], rtol=1e-9)
    by_label = dict(zip(map(str, labels), values, strict=True))
    np.testing.assert_allclose([by_label[x] for x in answer["labels"]], answer["values"], rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "length"),
    [("chicago-roads.csv", "length"), ("chicago-roads.csv", "minutes"), ("openflights.csv", "km")],
)
def test_real_distances(data, name, length):
    G, answers = real(data, name, length)
    assert gn.diameter(G, weighted=True) == pytest.approx(answers["diameter"], rel=1e-12)
    for measure in answers.keys() & {"closeness", "harmonic"}:
        assert_top(G.labels, getattr(gn, measure)(G, weighted=True), answers[measure])


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "length"), [("chicago-roads.csv", "length"), ("openflights.csv", "km")]
)
def test_real_betweenness(data, name, length):
    G, answers = real(data, name, length)
    for key, cutoff in (("betweenness", None), ("betweenness, cutoff 5", 5)):
        if key in answers:
            assert_top(G.labels, gn.betweenness(G, weighted=True, cutoff=cutoff), answers[key])
    found = gn.edge_betweenness(G, weighted=True).tocoo()
    ends = zip(G.labels[found.row], G.labels[found.col], strict=True)
    assert_top(itertools.starmap("{} {}".format, ends), found.data, answers["edge betweenness"])


def test_proteins_by_inverse_confidence(data):
    name = "krogan2006_extended.txt"
    answers = json.loads((data / "networks" / "measures.json").read_text())[name]
    answer = answers["largest component, weighted"]["closeness, inverse"]
    G = gn.largest_component(gn.read(data / "networks" / name))
    ranking = gn.top_nodes(G, len(answer["labels"]), measure="closeness", weighted="inverse")
    assert ranking.certified
    assert ranking.labels.tolist() == answer["labels"]
    np.testing.assert_allclose(ranking.values, answer["values"], rtol=1e-9)
