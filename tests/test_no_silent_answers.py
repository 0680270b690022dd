"""A call that could be taken two ways gets the answer that was meant, a warning or an error."""

import copy
import inspect
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, sparse

import gpunet as gn
from gpunet.algorithms.measures import MEASURES, RANKED_MEASURES

FLIGHTS = "from,to,routes,km\na,b,2,100\nb,c,3,50\nc,a,1,70\nc,d,4,10\n"
ARGUMENTS = {
    "bilinear_form": ([1, 0, 0, 0],),
    "communicability": ("a",),
    "diffuse": ([1, 0, 0, 0], 1.0),
    "hitting_time_matrix": ("a",),
    "hitting_times": ("a",),
    "modularity": ([0, 0, 1, 1],),
    "resistance": ("a", "b"),
    "shortest_path": ("a", "b"),
}
TAKE_WEIGHTED = [
    name
    for name in gn.__all__
    if inspect.isfunction(getattr(gn, name))
    and "weighted" in inspect.signature(getattr(gn, name)).parameters
]


def flights():
    return gn.read(io.StringIO(FLIGHTS), weight="routes", length="km")


def path_from_one(n=5):
    return gn.Graph.from_edges(np.arange(n - 1), np.arange(1, n), labels=range(1, n + 1))


@pytest.mark.parametrize("M", [[[2, -1], [-1, 2]], [[2, 1], [1, 0]], [[0, 3], [3, 0]]])
@pytest.mark.parametrize("form", [list, np.array, sparse.csr_array, pd.DataFrame])
def test_softnet_takes_a_bare_matrix_as_it_is_given(form, M):
    u, v = np.array([[1, 0], [2, 1]])
    alpha = 0.95 / np.abs(np.linalg.eigvalsh(M)).max()
    exact = {"gausstolq": 1e-8}
    assert gn.softnet.gaussexp(form(M), u, v, exact) == pytest.approx(u @ linalg.expm(M) @ v)
    for opts in (exact, exact | {"alpha": alpha / 2}):
        R = np.linalg.inv(np.eye(2) - opts.get("alpha", alpha) * np.array(M))
        assert gn.softnet.gaussres(form(M), u, v, opts) == pytest.approx(u @ R @ v)
    with pytest.raises(gn.InputError, match="alpha=2 is too large"):
        gn.softnet.gaussres(form(M), u, opts={"alpha": 2})
    assert gn.softnet.gaussexp(gn.Graph(M), u, opts=exact) == pytest.approx(np.cosh(1))


def test_a_bilinear_form_says_when_it_takes_a_matrix_for_its_pattern():
    with pytest.warns(gn.GpunetWarning, match="pattern.*quadrature"):
        found = gn.bilinear_form([[2, -1], [-1, 2]], [1, 0])
    assert found.value == pytest.approx(np.cosh(1))


@pytest.mark.parametrize("name", TAKE_WEIGHTED)
def test_weighted_chooses_no_column(name):
    with pytest.raises(gn.InputError, match="read the graph with (weight|length)='km'"):
        getattr(gn, name)(flights(), *ARGUMENTS.get(name, ()), weighted="km")


@pytest.mark.parametrize("name", [x for x in RANKED_MEASURES if MEASURES[x].uses_weights])
def test_nor_does_it_in_a_ranking(name):
    source = "a" if MEASURES[name].needs_source else None
    with pytest.raises(gn.InputError, match="read the graph with (weight|length)='km'"):
        gn.top_nodes(flights(), 1, measure=name, source=source, weighted="km")


def test_the_name_of_the_weights_stands_for_true():
    assert gn.degree(flights(), weighted="routes").tolist() == [3, 5, 8, 4]
    assert gn.degree([[0, 2], [2, 0]], weighted="weight").tolist() == [2, 2]
    table = gn.centrality_table(flights(), ["degree", "closeness"], weighted="inverse")
    assert table["degree"].tolist() == [3, 5, 8, 4]
    with pytest.raises(gn.InputError, match="belongs to the distances"):
        gn.degree(flights(), weighted="inverse")


@pytest.mark.parametrize(
    "passed",
    [
        lambda x: x,
        lambda x: x[:1],
        lambda x: x[x > 0],
        lambda x: x.astype(int).ravel().take([0]),
        lambda x: np.unique(np.concatenate([x, x])),
        np.sort,
        copy.deepcopy,
        lambda x: pickle.loads(pickle.dumps(x)),
    ],
)
def test_labels_that_are_passed_back_stay_labels(passed):
    G = path_from_one()
    ranking = gn.top_nodes(G, 1, measure="betweenness")
    assert G.subgraph(passed(ranking.labels)).labels.tolist() == [3]
    assert G.subgraph(passed(ranking.bounds.labels)).labels.tolist() == [3]
    assert gn.subgraph_centrality(G)[passed(ranking.labels)].labels.tolist() == [3]


def test_so_do_those_of_a_graph_a_route_and_a_part():
    G = path_from_one()
    route = gn.shortest_path(G, "1", "3")
    assert route.labels.tolist() == [1, 2, 3]
    assert G.subgraph(route.labels).labels.tolist() == [1, 2, 3]
    part = gn.largest_component(gn.Graph.from_edges([0, 2, 3], [1, 3, 4]))
    assert gn.path_lengths(part, part.labels[:1]).tolist() == [[0, 1, 2]]


def test_what_is_computed_from_labels_is_positions():
    G = path_from_one()
    labels = gn.top_nodes(G, 1, measure="betweenness").labels
    assert G.subgraph(labels - 1).labels.tolist() == [3]
    assert G.subgraph(G.labels.argsort()[:2]).labels.tolist() == [1, 2]
    changed = labels.copy()
    changed -= 1
    assert G.subgraph(changed).labels.tolist() == [3]
    changed = labels.copy()
    changed[:] = G.index(labels)
    assert G.subgraph(changed).labels.tolist() == [3]
    assert G.subgraph(gn.top_nodes(G.adjacency, 1).labels).labels.tolist() == [3]
    assert np.ones(5).sum(where=G.labels.astype(bool)) == 5
    assert (type(labels[0]), type(G.index(3))) == (np.int64, int)
    assert repr(labels) == "array([3])"
    assert json.dumps([labels.tolist(), G.index(3)]) == "[[3], 2]"


def test_a_typed_integer_that_is_also_a_name_is_a_position_with_a_warning():
    G = path_from_one()
    with pytest.warns(gn.GpunetWarning) as caught:
        route = gn.shortest_path(G, 1, 3)
    assert route.labels.tolist() == [2, 3, 4]
    assert "1 stands for the node called 2" in str(caught[0].message)
    assert "3 stands for the node called 4" in str(caught[1].message)
    with pytest.warns(gn.GpunetWarning, match="1, 2, 3, ... stand for the nodes called 2, 3, 4"):
        gn.modularity(G, [{0, 1}, {2, 3, 4}])
    with pytest.warns(gn.GpunetWarning, match="the node called b"):
        gn.Graph(1 - np.eye(2), labels=["1", "b"]).neighbors(1)


def test_positions_that_cannot_be_mistaken_bring_no_warning():
    G = path_from_one()
    for nodes in (np.array([1, 2]), range(1, 3), [G.index(2), np.int64(2)], ["2", "3"]):
        assert G.subgraph(nodes).labels.tolist() == [2, 3]
    assert G.neighbors(0).tolist() == [1]
    assert G.neighbors(G.index(3)).tolist() == [1, 3]
    for nodes in (np.arange(5), G.labels):
        assert not gn.resistance(G, nodes[:, None], nodes).value.diagonal().any()


def test_a_step_that_no_ritz_value_has_met_is_not_taken_for_zero():
    n = 400
    path = gn.Graph.from_edges(np.arange(n - 1), np.arange(1, n))
    values, vectors = np.linalg.eigh(path.adjacency.toarray())
    u = np.eye(n)[n // 2]
    with pytest.warns(gn.ConvergenceWarning):
        found = gn.bilinear_form(path, u, function=lambda x: x > 1.99, max_steps=12)
    assert not found.converged
    assert found.upper >= (u @ vectors)[values > 1.99] @ (u @ vectors)[values > 1.99]


def test_damping_is_never_ignored_in_silence():
    G = path_from_one()
    with pytest.warns(gn.GpunetWarning, match="damping=0.5 is ignored with function=.exp."):
        gn.top_nodes(G, 1, damping=0.5)
    with pytest.warns(gn.GpunetWarning, match="damping=0.5 is ignored with alpha"):
        gn.katz(G, 0.1, damping=0.5)
    with pytest.warns(gn.GpunetWarning, match="ignored"):
        gn.centrality_table(G, ["degree", "subgraph"], damping=0.5)
    table = gn.centrality_table(G, ["pagerank", "subgraph"], damping=0.5)
    np.testing.assert_array_equal(table["pagerank"], gn.pagerank(G, damping=0.5))


def test_a_list_of_named_pairs_is_not_a_matrix():
    with pytest.raises(gn.InputError, match="from_table.*from_edges"):
        gn.Graph([("a", "b"), ("b", "c")])


def test_numba_compiles_the_functions_of_others_that_have_no_module():
    numba = pytest.importorskip("numba")
    with gn.use_backend("numba"):
        names = {}
        exec("def f(x): return 2 * x", names)
        assert numba.njit(names["f"])(1.0) == 2.0


def test_metis_lists_an_edge_with_one_weight(tmp_path):
    file = tmp_path / "pair.graph"
    file.write_text("2 1 1\n2 5\n1 7\n")
    with pytest.raises(gn.InputError, match="line 3: node 2 lists 1 with the weight 7, but .* 5"):
        gn.read(file)
    file.write_text("2 1 1\n2 0.5\n1 0.7\n")
    G = gn.read(file)
    assert G.adjacency.data.tolist() == [0.5, 0.5]
    assert "the first is used" in " ".join(G.notes)
