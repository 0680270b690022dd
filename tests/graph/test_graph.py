import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import gpunet as gn
from tests.graphs import dense, edge_lists, karate, star

pytestmark = pytest.mark.usefixtures("backend")


@given(edge_lists())
def test_edges_give_the_matrix_that_a_loop_would(edges):
    n, sources, targets = edges
    weights = np.arange(1.0, len(sources) + 1)
    arcs = np.zeros((n, n))
    np.add.at(arcs, (sources, targets), weights)
    both = arcs + arcs.T - np.diag(arcs.diagonal())
    for directed, truth in ((True, arcs), (False, both)):
        G = gn.Graph.from_edges(sources, targets, n=n, weights=weights, directed=directed)
        np.testing.assert_array_equal(dense(G), truth)
        G = gn.Graph.from_edges(sources, targets, n=n, directed=directed)
        np.testing.assert_array_equal(dense(G), truth > 0)
        assert G.n_loops == np.count_nonzero(truth.diagonal())
        assert G.n_edges == (np.count_nonzero(truth) - G.n_loops) // (2 - directed)
    for form in (sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_array, np.array):
        G = gn.Graph(form(arcs))
        np.testing.assert_array_equal(dense(G), arcs)
        assert G.directed == (not np.array_equal(arcs > 0, arcs.T > 0))
    np.testing.assert_array_equal(dense(gn.Graph(arcs, directed=False)), np.maximum(arcs, arcs.T))


@pytest.mark.parametrize("index", [np.int32, np.int64])
def test_an_untidy_matrix_is_tidied_and_left_unchanged(index):
    values, indices, indptr = (
        np.array([0.0, 1, 1, 1, 2, 1]),
        np.array([2, 1, 1, 2, 0, 1], index),
        np.array([0, 3, 5, 6], index),
    )
    A = sparse.csr_array((3, 3))
    A.data, A.indices, A.indptr = values.copy(), indices.copy(), indptr.copy()
    np.testing.assert_array_equal(dense(gn.Graph(A)), [[0, 2, 0], [2, 0, 1], [0, 1, 0]])
    assert gn.top_nodes(A, 1).nodes.tolist() == [1]
    for now, before in ((A.data, values), (A.indices, indices), (A.indptr, indptr)):
        np.testing.assert_array_equal(now, before)


@pytest.mark.parametrize("kind", [np.int8, bool, np.float32])
def test_narrow_types_do_not_wrap(kind):
    assert gn.spectral_radius(star(200).astype(kind)) == pytest.approx(200**0.5, rel=1e-13)


def test_a_graph_shares_nothing_with_its_caller():
    A = karate()
    G = gn.Graph(A)
    A.indices[:] = 0
    G.adjacency.indices[:] = 0
    np.testing.assert_array_equal(dense(G), dense(karate()))


def test_dropping_directions_keeps_a_negative_arc():
    np.testing.assert_array_equal(
        dense(gn.Graph([[0, -2], [0, 0]], directed=False)), [[0, -2], [-2, 0]]
    )


def test_networkx_labels_weights_and_loops_carry_over_and_pickle():
    H = nx.MultiGraph([("a", (1, 2), {"weight": 2}), ((1, 2), "a", {"weight": 3}), ("a", "a")])
    G = pickle.loads(pickle.dumps(gn.Graph(H)))
    assert G.labels.tolist() == ["a", (1, 2)]
    assert G.notes == [
        "edges without a weight get the weight 1 (1 of them)",
        "1 repeated edge is merged, adding their weights",
        "1 self-loop is ignored",
    ]
    np.testing.assert_array_equal(dense(G), [[1, 5], [5, 0]])


def corrupt():
    A = karate()
    A.indices[5] = 99
    return A


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gn.Graph(np.ones((2, 3))), r"square.*\(2, 3\)"),
        (lambda: gn.Graph([[0, np.nan], [1, 0]]), r"\(0, 1\) is NaN"),
        (lambda: gn.Graph(sparse.csc_array([[0, 1], [np.inf, 0]])), r"\(1, 0\) is inf"),
        (lambda: gn.Graph([[0, 1j], [1j, 0]]), "real numbers"),
        (lambda: gn.Graph("edges.txt"), "gpunet.read"),
        (lambda: gn.Graph([[0, 1], [1]]), "rectangular"),
        (lambda: gn.Graph(corrupt()), "99 is out of range"),
        (lambda: gn.Graph(np.eye(2), labels="abc"), "3 labels"),
        (lambda: gn.Graph.from_edges([0], [-1]), "out of range"),
        (lambda: gn.Graph.from_edges([0], [2**40]), "too large"),
        (lambda: gn.Graph.from_edges([0.5], [1]), "whole numbers"),
        (lambda: gn.Graph.from_edges([0, 1], [1]), "one length"),
        (lambda: gn.spectral_radius([[0, -1], [-1, 0]], weighted=True), r"\(0, 1\) is negative"),
        (lambda: gn.laplacian([[0, 1], [2, 0]], weighted=True), "directed=False"),
    ],
)
def test_what_is_not_a_graph_is_refused_by_name(make, message):
    with pytest.raises(gn.GpunetError, match=message) as caught:
        make()
    assert isinstance(caught.value, ValueError)


@given(edges=edge_lists(), directed=st.booleans())
def test_repeats_add_their_weights_and_keep_the_least_as_their_length(backend, edges, directed):
    n, sources, targets = edges
    weights = np.random.default_rng(n).integers(1, 9, len(sources)).astype(float)
    sums = np.zeros((n, n))
    least = np.full((n, n), np.inf)
    for i, j, weight in zip(sources, targets, weights, strict=True):
        for entry in {(i, j)} if directed else {(i, j), (j, i)}:
            sums[entry] += weight
            least[entry] = min(least[entry], weight)
    ends = sources.astype(np.int32), targets.astype(np.int32)
    G = gn.Graph.from_edges(*ends, n=n, weights=weights, directed=directed)
    for array in (*ends, weights):
        array[:] = 0  # lengths that are put off must not depend on the caller's arrays
    np.testing.assert_array_equal(dense(G), sums)
    np.testing.assert_array_equal(G.lengths.toarray(), np.where(sums > 0, least, 0))
