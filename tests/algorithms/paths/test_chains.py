"""The examples and the table of the paper on chained graphs. Its nodes count from 1."""

import networkx as nx
import numpy as np
import pytest

import gpunet as gn
from tests.graphs import apart, dense, karate, matrix, network, path


def graph(*edges):
    return gn.Graph.from_edges(*(np.array(edges).T - 1))


def levels(found):
    return [(level + 1).tolist() for level in found.levels]


def checked(G, *sets):
    return gn.check_partition(G, [np.array(nodes) - 1 for nodes in sets])


TREE = graph((2, 3), (3, 4), (4, 1), (4, 5), (4, 8), (5, 6), (8, 7), (8, 9), (8, 10))
EXAMPLE_12 = graph((1, 2), (1, 3), (2, 3), (2, 5), (3, 4), (3, 5), (3, 6), (4, 5), (5, 6))


def test_example_13(backend):
    assert levels(gn.chain(TREE, 1)) == [[2], [3], [4], [1, 5, 8], [6, 7, 9, 10]]
    values = gn.position_centrality(TREE, [1, 5, 0.2], [1, 3])
    assert values.round(2).T.tolist() == [[28, 4828, 12.02], [14, 7274, 4.08]]
    assert gn.centers(TREE).tolist() == gn.centers(TREE, 0.2).tolist() == [3]
    assert (gn.centers(TREE, 5) + 1).tolist() == [7, 9, 10]


def test_examples_2_and_10(backend):
    assert [gn.chain(path(3), start).length for start in range(3)] == [3, 2, 3]
    tree = graph((1, 2), (2, 3), (3, 4), (2, 5))
    assert levels(gn.chain(tree, 0)) == [[1], [2], [3, 5], [4]]
    assert levels(gn.chain(tree, 1)) == [[2], [1, 3, 5], [4]]
    assert gn.chain(tree, 0).chained
    assert not gn.chain(tree, 0).strongly_chained
    assert not gn.chain(graph((1, 2), (2, 3), (3, 4), (2, 4), (2, 5)), 0).chained


def test_example_11():
    blocks = [[1, 1], [1, 0], [0, 1]], [[1, 0, 1], [0, 1, 1]], [[1, 0], [1, 1], [0, 1]]
    A = np.zeros((10, 10))
    A[:3, 3:5], A[3:5, 5:8], A[5:8, 8:] = blocks
    G = gn.Graph(A, directed=False)
    assert checked(G, [1, 2, 3], [4, 5], [6, 7, 8], [9, 10]).strongly_chained
    assert gn.longest_chain(G).length == gn.chain(G, 1).length == gn.chain(G, 5).length == 5
    assert (gn.centers(G) + 1).tolist() == [4, 5, 8]
    assert (gn.centers(G, 5) + 1).tolist() == [2, 3]
    assert all(gn.centers(G, exact=False, start=start)[0] + 1 in (4, 5, 8) for start in range(10))


def test_example_12(backend):
    found = gn.chain(EXAMPLE_12, 0)
    assert levels(found) == [[1], [2, 3], [4, 5, 6]]
    assert (found.chained, found.semi_chained, found.bipartition) == (False, True, None)
    np.testing.assert_allclose(found.scores, [0, 1, 2 / 3])
    assert (found.odd_even_order + 1).tolist() == [1, 4, 5, 6, 2, 3]
    assert (found.longest_branches() + 1).tolist() == [[1, 3, 4], [1, 2, 5], [1, 3, 6]]
    assert found.tree.n_edges == 5
    assert "3 levels on 6 nodes, semi-chained" in repr(found)


def test_closed_chains_of_examples_5_and_6(backend):
    for n in (6, 7):
        cycle = matrix(nx.cycle_graph(n))
        closed = checked(cycle, *[[node] for node in range(1, n + 1)])
        assert (closed.closed_chained, closed.chained, closed.semi_chained) == (True, False, False)
        assert (gn.chain(cycle, 0).length, gn.chain(cycle, 0).strongly_chained) == (4, n == 6)
    loose = checked(cycle, [1, 2], [3], [4, 5], [6, 7])
    assert (loose.closed_chained, loose.closed_semi_chained) == (False, True)
    assert not checked(cycle, [1], [3], [2], [4], [5, 6, 7]).closed_semi_chained


@pytest.mark.parametrize("n", range(1, 6))
def test_the_n_cube_has_n_plus_1_levels(n):
    A = matrix(nx.hypercube_graph(n))
    found = gn.longest_chain(A)
    assert (found.length, found.strongly_chained) == (n + 1, True)
    assert not any(dense(A)[side][:, side].any() for side in found.bipartition)


def test_a_chain_covers_its_own_component(backend):
    found = gn.chain(apart(karate(), path(3)), 35)
    assert (levels(found), found.strongly_chained) == ([[36], [35, 37]], True)
    assert gn.position_centrality(apart(karate(), path(3)), nodes=34) == 3


@pytest.mark.parametrize("n", [1, 2, 5, 8, 50_001])
def test_a_branch_may_be_deep(n):
    np.testing.assert_array_equal(gn.longest_branches(path(n), 0), [np.arange(n)])


@pytest.mark.parametrize(
    ("name", "centres", "least", "length", "between"),
    [("YeastS.net", [518, 258, 273], 6914, 12, 138), ("geom.net", [20, 655, 43], 11736, 15, 956)],
)
def test_table_1(data, name, centres, least, length, between):
    G = gn.largest_component(network(data, name))
    assert [gn.centers(G, p)[0] + 1 for p in (1, 5, 0.2)] == centres
    values = gn.position_centrality(G)
    assert values.min() == least
    assert (
        length - 1
        <= gn.longest_chain(G, exact=False).length
        <= gn.longest_chain(G).length
        == length
    )
    assert gn.betweenness(G).argmax() + 1 == between
    assert values[gn.centers(G, k=5, exact=False)].mean() <= 1.05 * np.sort(values)[:5].mean()


def test_k_centres_and_near_centres(backend):
    assert gn.centers(path(7), k=3).tolist() == gn.centers(path(7), rtol=0.1).tolist() == [3, 2, 4]
    assert sorted(gn.centers(TREE, k=99, exact=False).tolist()) == list(range(10))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gn.centers(apart(path(2), path(2))), "largest_component"),
        (lambda: gn.chain(np.eye(2, k=1), 0), "directed=False"),
        (lambda: gn.chain(path(2), 2), "out of range"),
        (lambda: gn.position_centrality(path(2), np.nan), "p=nan"),
        (lambda: gn.check_partition(path(3), [[0, 1], [1, 2]]), "Node 1 is in 2 sets"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(gn.InputError, match=message):
        call()
