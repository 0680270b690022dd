import copy
import gc
import inspect
import json
import os
import pickle
import pickletools
import random
import subprocess
import sys
import weakref
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gpunet.apps import nx_backend
from gpunet.apps.nx_backend.edges import edges_of, kept_edges
from gpunet_nx_info import FUNCTIONS
from tests.graphs import python

PUBLIC = {name: getattr(nx, name, None) or getattr(nx.community, name) for name in FUNCTIONS}
LEIDEN = {"metric": "modularity", "backend": "gpunet"}
KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]

THEIR_TESTS = {
    "assortativity": ["correlation"],
    "centrality": [
        "betweenness_centrality",
        "closeness_centrality",
        "current_flow_closeness",
        "eigenvector_centrality",
        "harmonic_centrality",
        "katz_centrality",
        "subgraph",
    ],
    "community": ["leiden", "quality"],
    "components": ["connected", "strongly_connected", "weakly_connected"],
    "link_analysis": ["hits", "pagerank"],
    "shortest_paths": ["generic", "unweighted", "weighted"],
    ".": ["cluster", "communicability", "core", "distance_measures", "reciprocity", "wiener"],
}
# These of Leiden expect the very partitions, or levels, that NetworkX's own code gives for a seed.
TIED_TO_THEIR_DRAWS = ["stable_across_code_changes_qmod", "(weights_matter and modularity)"]


@pytest.mark.long
def test_networkxs_own_tests_pass_on_the_backend(tmp_path):
    root = Path(nx.__file__).parent
    setting = {
        "NETWORKX_TEST_BACKEND": "gpunet",
        "NETWORKX_FALLBACK_TO_NX": "True",
        "PYTHONPATH": str(Path(__file__).parents[2]),
    }
    files = [
        str(root / "algorithms" / folder / "tests" / f"test_{name}.py")
        for folder, names in THEIR_TESTS.items()
        for name in names
    ]
    command = [sys.executable, "-m", "pytest", "-q", "-rs", "-c", os.devnull]
    command += ["-p", "tests.apps.nx_counter", "-p", "no:cacheprovider"]
    command += ["-k", " and ".join(f"not {name}" for name in TIED_TO_THEIR_DRAWS)]
    command += [f"--rootdir={root}", f"--confcutdir={root}", *files]
    done = subprocess.run(
        command, env=os.environ | setting, cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-6000:]
    assert "leiden.py" not in done.stdout.partition("short test summary")[2]
    answered = json.loads(done.stdout.partition("answered: ")[2].splitlines()[0])
    assert set(answered) == set(FUNCTIONS)
    assert sum(answered.values()) > 1000


def test_the_list_that_networkx_reads_is_whole():
    assert set(dir(nx_backend)) & set(nx.utils.backends._registered_algorithms) == set(FUNCTIONS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_option_of_networkxs_is_known(name):
    """A new one is declined, so this fails as a reminder to take it."""
    theirs = inspect.signature(PUBLIC[name]).parameters.keys() - {"backend", "backend_kwargs"}
    assert theirs <= inspect.signature(getattr(nx_backend, name)).parameters.keys()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_option_of_a_later_networkx_is_declined(name):
    function = getattr(nx_backend, name)
    G = nx_backend.convert_from_nx(nx.path_graph(3))
    with pytest.raises(NotImplementedError, match="option novelty"):
        function(G, novelty=None)
    with pytest.raises(NotImplementedError, match="so many"):
        function(G, *[None] * 12)


@pytest.mark.parametrize("options", [{"metric": "cpm"}, {"metric": "modularity", "theta": 1}])
def test_leiden_declines_another_objective(options):
    with pytest.raises(NotImplementedError):
        nx.community.leiden_communities(nx.path_graph(5), backend="gpunet", **options)


def flat(result, path=()):
    """Each number of a nested result, under the keys that lead to it."""
    if isinstance(result, Iterator):
        result = list(result)
        result = dict(result) if result and isinstance(result[0], tuple) else result
    if isinstance(result, set):
        return {(*path, frozenset(result)): 0}
    if isinstance(result, list | tuple):
        result = dict(enumerate(result))
    if not isinstance(result, dict):
        return {path: result}
    return {k: x for key, part in result.items() for k, x in flat(part, (*path, key)).items()}


def calls(G):
    """Each function with no options, and with each of those that it takes."""
    first, *_, last = list(G) * 2
    required = {
        "source": first,
        "target": last,
        "sources": {first, last},
        "communities": [set(list(G)[::2]), set(list(G)[1::2])],
        "attribute": "size",
    }
    choices = [
        {},
        {"weight": "w"},
        {"weight": None},
        {"distance": "w"},
        {"weight": "w", "cutoff": 4},
        {"cutoff": 1.5},
        {"weight": "w", "normalized": False},
        {"weight": "w", "invert_weight": False},
        {"weight": "w", "nodeA": last},
        {"weight": "w", "target": last},
        {"weight": "w", "x": "in", "y": "in"},
        {"weight": "w", "resolution": 0.5},
        {"weight": lambda u, v, edge: len(edge) + 0.5},
        {"wf_improved": False},
        {"method": "svd"},
        {"method": "power_iteration", "normalized": False},
    ]
    for name in FUNCTIONS:
        taken = inspect.signature(PUBLIC[name]).parameters
        always = {x: required[x] for x in taken if x in required and taken[x].default is not None}
        always |= {"alpha": 0.005} if "katz" in name else {}
        always |= {"tol": 1e-13, "max_iter": 9999} if "tol" in taken else {}
        for choice in choices:
            if (
                set(choice) <= set(taken)
                and "leiden" not in name
                and ("method" not in choice or name == "hits")
            ):
                yield name, always | choice


def compare_all(G, skip=()):
    """The names of the functions that answered."""
    answered = set()
    for name, options in calls(G):
        if name in skip:
            continue
        function = PUBLIC[name]
        try:
            ours = flat(function(G, backend="gpunet", **options))
        except (NotImplementedError, nx.NetworkXNotImplemented):
            continue
        except nx.NetworkXException as error:
            with pytest.raises(type(error)):
                flat(function(G, **options))
            continue
        theirs = flat(function(G, **options))
        assert ours == pytest.approx(theirs, rel=1e-6, abs=1e-9, nan_ok=True), (name, options)
        answered.add(name)
    return answered


def named(kind):
    G = kind(nx.florentine_families_graph())
    if G.is_directed():
        G.remove_edges_from([("Medici", "Ridolfi"), ("Strozzi", "Peruzzi")])
    for place, (*_, edge) in enumerate(G.edges(data=True)):
        edge.update(w=1 + place % 4, weight=0.5 + place % 3)
    for node, data in G.nodes(data=True):
        data["size"] = len(node)
    return G


def test_every_function_answers_and_agrees():
    answered = compare_all(named(nx.Graph)) | compare_all(named(nx.DiGraph))
    assert set(FUNCTIONS) - answered == {"leiden_communities", "leiden_partitions"}


@pytest.mark.long
def test_every_backend_answers(backend):
    G = nx.Graph([(0, 1, {"w": 2}), (1, 2, {"w": 3}), (0, 2, {"w": 1}), (2, 3, {"w": 5})])
    nx.set_node_attributes(G, {0: 1, 1: 1, 2: 4, 3: 2}, "size")
    assert len(compare_all(G)) >= 40


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("least", [0, 1])
def test_with_loops_parallel_edges_and_zeros_it_agrees_or_declines(kind, least):
    G = named(kind)
    G.add_edge("Medici", "Medici", w=9, weight=7)
    G.add_edge("Medici", "Albizzi", w=2)
    G.add_edge("Pazzi", "Ginori", w=least, weight=least)
    assert len(compare_all(G)) >= 20


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:An input array is constant")
@settings(max_examples=60, phases=[Phase.generate])
@given(
    st.sampled_from(KINDS),
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(0, 3)), max_size=12),
)
def test_on_small_graphs_it_agrees_or_declines(kind, edges):
    G = kind()
    G.add_nodes_from([(0, {"size": 1}), (1, {"size": 3})])
    # NetworkX counts a loop of length 0 as a shortest path.
    G.add_weighted_edges_from([(u, v, w + (u == v)) for u, v, w in edges], "w")
    # NetworkX's own fail on tiny graphs, or pick one of several vectors at random.
    unreliable = ["hits", "eigenvector_centrality_numpy", "degree_pearson_correlation_coefficient"]
    assert "pagerank" in compare_all(G, skip=[*unreliable, "degree_assortativity_coefficient"])


def test_lengths_come_nearest_first_and_integers_stay_so():
    G = nx.Graph([("c", "b", {"weight": 5}), ("a", "b", {"weight": 2})])
    found = nx.single_source_dijkstra_path_length(G, "a", backend="gpunet")
    assert repr(found) == "{'a': 0, 'b': 2, 'c': 7}"
    G["a"]["b"]["weight"] = Fraction(1, 2)
    assert nx.dijkstra_path_length(G, "a", "c", backend="gpunet") == 5.5


@pytest.mark.parametrize("weight", ["3", None, -1, 1j, 2**60])
def test_lengths_that_a_float_cannot_stand_for_are_declined(weight):
    G = nx.Graph([(0, 1, {"weight": weight})])
    with pytest.raises(NotImplementedError):
        nx.all_pairs_dijkstra_path_length(G, backend="gpunet")


@pytest.mark.parametrize("generator", [random.Random, np.random.RandomState, np.random.default_rng])
def test_leiden_takes_every_kind_of_seed(generator):
    G = nx.ring_of_cliques(6, 5)
    assert len(nx.community.leiden_communities(G, seed=generator(1), **LEIDEN)) == 6


def test_leiden_finds_the_cliques_and_its_levels_end_there():
    G = nx.ring_of_cliques(6, 5)
    found = nx.community.leiden_communities(G, seed=1, **LEIDEN)
    assert found == [set(range(first, first + 5)) for first in range(0, 30, 5)]
    assert list(nx.community.leiden_partitions(G, seed=1, **LEIDEN))[-1] == found


def test_the_graph_carries_nothing_of_gpunet():
    G = named(nx.Graph)
    nx.pagerank(G, backend="gpunet")
    nx.betweenness_centrality(G, weight="w", backend="gpunet")
    stored = pickle.dumps(G)
    assert not any("gpunet" in str(argument) for _, argument, _ in pickletools.genops(stored))
    assert nx.utils.graphs_equal(pickle.loads(stored), G)


def test_the_edges_are_read_once_and_freed_with_the_graph():
    G = nx.path_graph(4)
    nx.pagerank(G, backend="gpunet")
    edges = weakref.ref(kept_edges(G))
    assert edges_of(G) is edges()
    del G
    gc.collect()
    assert edges() is None


def assert_fresh(G):
    for name, options in [("pagerank", {"tol": 1e-13, "max_iter": 999}), ("wiener_index", {})]:
        function = PUBLIC[name]
        ours = function(G, weight="w", backend="gpunet", **options)
        assert ours == pytest.approx(function(G, weight="w", **options))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "seen_as",
    [
        lambda G: G,
        copy.copy,
        lambda G: G.subgraph(set(G) - {"Pazzi"}),
        lambda G: G.to_directed(as_view=True),
        lambda G: nx.restricted_view(G.subgraph(G), ["Pazzi"], []),
    ],
)
def test_answers_follow_every_change(kind, seen_as):
    G = named(kind)
    seen = seen_as(G)
    assert_fresh(seen)
    for *_, edge in G.edges("Medici", data=True):
        edge["w"] = 40
    assert_fresh(seen)
    G.add_edge("Ginori", "Strozzi", w=1)
    assert_fresh(seen)
    G.remove_node("Bischeri")
    assert_fresh(seen)


def test_an_undirected_view_of_two_arcs_with_different_weights_is_declined():
    G = nx.DiGraph([(0, 1, {"weight": 1}), (1, 0, {"weight": 2})])
    with pytest.raises(NotImplementedError):
        nx.pagerank(G.to_undirected(as_view=True), backend="gpunet")


@pytest.mark.parametrize("kind", KINDS)
def test_a_view_of_some_edges_has_only_those(kind):
    G = named(kind)
    forest = G.edge_subgraph(list(G.edges)[::2])
    answered = compare_all(forest, skip=["hits"])  # NetworkX's is arbitrary there
    assert {"pagerank", "edge_betweenness_centrality", "modularity"} <= answered


def test_a_copy_does_not_share_the_answers_of_its_original():
    G = named(nx.Graph)
    assert_fresh(G)
    other = copy.deepcopy(G)
    other["Medici"]["Albizzi"]["w"] = 40
    assert_fresh(other)
    assert_fresh(G)


def test_by_priority_a_single_search_waits_for_a_large_converted_graph():
    G = nx.grid_2d_graph(40, 40)
    call = "single_source_dijkstra_path_length", (G, (0, 0))
    assert "costs more" in nx_backend.should_run(*call, {})
    nx.core_number(G, backend="gpunet")
    assert nx_backend.should_run(*call, {}) is True
    assert "cutoff" in nx_backend.should_run(*call, {"cutoff": 2})


def test_priority_routes_old_scripts_and_import_stays_light():
    code = """
import sys, networkx as nx
print(sorted({"gpunet", "numpy", "scipy"} & set(sys.modules)))
print(round(nx.subgraph_centrality(nx.path_graph(3))[1], 7), "gpunet" in sys.modules)
print(nx.closeness_centrality(nx.path_graph(3), 1, distance="length"))"""
    assert python(code, env=os.environ | {"NETWORKX_BACKEND_PRIORITY": "gpunet"}).split() == [
        "[]",
        "2.1781836",
        "True",
        "1.0",
    ]
