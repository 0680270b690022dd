"""The laws of the shuffle and of the block model."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

import gpunet as gn
from tests.graphs import clique, dense, star


def edges_of(G):
    return tuple(zip(*(x.tolist() for x in G.adjacency.nonzero()), strict=True))


@pytest.mark.parametrize("directed", [False, True])
def test_a_shuffle_keeps_degrees_and_names_and_is_the_same_everywhere(backend, directed):
    A = gn.gnp(40, 0.2, directed=directed, seed=1) * 2.5 + np.eye(40)
    G = gn.Graph(A, labels=[f"n{i}" for i in range(40)]).with_node_data({"age": np.arange(40)})
    shuffled = gn.shuffle_edges(G, seed=3)
    for mode in ("in", "out"):
        assert np.array_equal(gn.degree(shuffled, mode=mode), gn.degree(G, mode=mode))
    assert (shuffled.directed, shuffled.n_loops, shuffled.has_weights) == (directed, 0, False)
    assert (shuffled.labels[7], shuffled.node_data["age"][7]) == ("n7", 7)
    assert len(set(edges_of(shuffled)) & set(edges_of(G))) < 0.4 * len(edges_of(G))
    with gn.use_backend("numpy"):
        assert edges_of(gn.shuffle_edges(G, seed=3)) == edges_of(shuffled)


@pytest.mark.filterwarnings("ignore:None of")
@pytest.mark.parametrize("name", ["numpy", "numba"])
@pytest.mark.parametrize(
    ("tails", "heads", "directed", "graphs"),
    [
        (
            [0, 1, 2, 3, 4, 5],
            [1, 2, 3, 4, 5, 0],
            False,
            70,
        ),  # 60 hexagons, and 10 pairs of triangles
        ([0, 1, 2, 3], [1, 2, 3, 0], True, 9),  # the derangements of four
        ([0, 1, 2], [1, 2, 0], True, 2),  # which no swap of two arcs joins
    ],
)
def test_every_graph_with_the_degrees_is_as_likely(name, tails, heads, directed, graphs):
    G = gn.Graph.from_edges(tails, heads, directed=directed)
    with gn.use_backend(name):
        counts = Counter(
            edges_of(gn.shuffle_edges(G, swaps_per_edge=20, seed=seed)) for seed in range(700)
        )
    assert len(counts) == graphs
    assert stats.chisquare(list(counts.values())).pvalue > 1e-3


@pytest.mark.parametrize("A", [star(300), clique(30)])
def test_nothing_to_swap(A):
    with pytest.warns(gn.GpunetWarning, match="None of .* swaps was possible"):
        assert np.array_equal(dense(gn.shuffle_edges(A).adjacency), dense(A))


@pytest.mark.parametrize("directed", [False, True])
def test_each_pair_of_a_block_model_has_its_chance(directed):
    sizes = [3, 0, 4, 2]
    p = np.array([[0.9, 1, 0.3, 0], [1, 1, 1, 1], [0.3, 1, 0.07, 0.5], [0, 1, 0.5, 1]])
    p[0, 2] += 0.3 * directed
    draws = 600
    counts = sum(
        dense(gn.stochastic_block(sizes, p, directed=directed, seed=x)) for x in range(draws)
    )
    block = np.repeat(range(4), sizes)
    chances = p[block][:, block] * (1 - np.eye(9))
    assert (np.abs(counts - draws * chances) <= 4 * np.sqrt(draws * chances * (1 - chances))).all()


def test_a_block_model_is_the_same_on_every_backend(backend):
    arguments = [30, 20], [[0.3, 0.01], [0.01, 0.2]]
    with gn.use_backend("numpy"):
        expected = dense(gn.stochastic_block(*arguments, seed=1))
    assert np.array_equal(dense(gn.stochastic_block(*arguments, seed=1)), expected)


def test_a_sparse_block_model_costs_its_edges_and_not_its_pairs():
    A = gn.stochastic_block([2000] * 500, 1e-8 + 1e-4 * np.eye(500), seed=1)
    expected = 500 * 2000 * 1999 / 2 * 1e-4 + 1e12 / 2 * 1e-8
    assert abs(A.nnz / 2 - expected) < 4 * expected**0.5


@pytest.mark.parametrize(
    ("sizes", "p", "message"),
    [
        ([2, 2], [[0.5]], "shape"),
        ([2], [[2]], "probability"),
        ([1, 1], [[0, 1], [0, 0]], "symmetric"),
        ([-1], [[0]], "sizes"),
    ],
)
def test_a_bad_block_model_is_named(sizes, p, message):
    with pytest.raises(gn.InputError, match=message):
        gn.stochastic_block(sizes, p)
