import networkx as nx
import numpy as np
from hypothesis import given

import gpunet as gn
from tests.graphs import UNDIRECTED, dense, edge_lists, expected, network, path


@given(edge_lists(20))
def test_components_match_networkx(backend, edges):
    n, sources, targets = edges
    G = gn.Graph.from_edges(sources, targets, n=n, directed=True)
    H = nx.DiGraph(dense(G))
    for strong, parts in (
        (False, nx.weakly_connected_components),
        (True, nx.strongly_connected_components),
    ):
        truth = np.empty(n, int)
        for number, part in enumerate(sorted(parts(H), key=min)):
            truth[list(part)] = number
        np.testing.assert_array_equal(gn.connected_components(G, strong=strong), truth)


def test_a_shuffled_path_is_one_component(backend):
    order = np.random.default_rng(0).permutation(3000)
    assert not gn.connected_components(path(3000)[order][:, order]).any()


def test_the_largest_component_keeps_order_labels_and_weights(backend):
    G = gn.Graph.from_edges([0, 4, 3, 3], [2, 1, 4, 3], weights=[1, 2, 3, 4], labels="abcde")
    H = gn.largest_component(G)
    assert H.labels.tolist() == ["b", "d", "e"]
    np.testing.assert_array_equal(dense(H), [[0, 0, 2], [0, 4, 3], [2, 3, 0]])
    assert gn.largest_component(np.zeros((0, 0))).n_nodes == 0


def test_real_networks(fast_backend, data):
    for name in UNDIRECTED:
        G, facts = network(data, name), expected(data)[name]
        assert (G.n_nodes, G.n_edges, G.directed) == (facts["nodes"], facts["edges"], False)
        assert gn.largest_component(G).n_nodes == facts["largest_component"]
        assert abs(gn.spectral_radius(G) - facts["spectral_radius"]) < 1e-9
