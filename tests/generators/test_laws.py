"""Each pair's frequency over many seeds, against the paper's definition."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform

import gpunet as gn
from gpunet.generators import range_dependent
from tests.graphs import clique, dense, karate, path, star

DRAWS = 600
N = np.arange(9)
APART = np.abs(N[:, None] - N)
DEGREES = np.array([9, 7, 4, 3, 2.5, 2, 1, 0.3, 0])


def either(P):
    return 1 - (1 - P) * (1 - P.T)


def kleinberg_law(alpha, q=2):
    x, y = np.divmod(np.arange(16), 4)
    distance = sum(np.minimum(d, 4 - d) for d in (np.abs(v[:, None] - v) for v in (x, y)))
    weights = np.where(distance > 0, np.maximum(distance, 1.0) ** -alpha, 0)
    return np.where(distance == 1, 1, either(1 - (1 - weights / weights[0].sum()) ** q))


def rmat_law(a):
    quarters = np.array([[a, 0.19], [0.19, 0.62 - a]])
    return 1 - (1 - np.kron(np.kron(quarters, quarters), quarters)) ** 16


# The draw, and its law with a parameter that is right at 1 and slightly wrong at 1.1.
LAWS = {
    "gnp": (lambda s: gn.gnp(9, 0.3, seed=s), lambda x: np.full((9, 9), 0.3 * x)),
    "directed gnp": (
        lambda s: gn.gnp(9, 0.3, directed=True, seed=s),
        lambda x: np.full((9, 9), 0.3 * x),
    ),
    "gnm": (lambda s: gn.gnm(9, 12, seed=s), lambda x: np.full((9, 9), x / 3)),
    "directed gnm": (
        lambda s: gn.gnm(9, 60, directed=True, seed=s),
        lambda x: np.full((9, 9), 60 / 72 * x),
    ),
    "small_world": (
        lambda s: gn.small_world(9, 1, 0.9, seed=s),
        lambda x: np.where(np.isin(APART, (1, 8)), 1, either(np.full((9, 9), 0.1 * x))),
    ),
    "geometric": (
        lambda s: gn.geometric(9, 0.3, periodic=True, seed=s),
        lambda x: np.full((9, 9), np.pi * 0.09 * x),
    ),
    "range_dependent": (
        lambda s: gn.range_dependent(9, 0.8, 1.3, seed=s),
        lambda x: 1.3 * x * 0.8 ** (APART - 1.0),
    ),
    "kleinberg": (lambda s: gn.kleinberg(16, 1, 2, 2.0, seed=s), lambda x: kleinberg_law(2 * x)),
    "lock_and_key": (
        lambda s: gn.lock_and_key(9, 5, 0.2, seed=s),
        lambda x: np.full((9, 9), 1 - (1 - 0.04 * x * x) ** 10),
    ),
    "stickiness": (
        lambda s: gn.stickiness(DEGREES, seed=s),
        lambda x: x * np.outer(DEGREES, DEGREES) / DEGREES.sum(),
    ),
    "rmat": (lambda s: gn.rmat(3, 2, directed=True, seed=s), lambda x: rmat_law(0.57 / x)),
    "add_shortcuts": (
        lambda s: gn.add_shortcuts(np.zeros((9, 9)), 0.9, seed=s),
        lambda x: either(np.full((9, 9), 0.1 * x)),
    ),
}


def fits(samples, P):
    """No pair's count, nor their total, is further off than chance allows."""
    off, P = ~np.eye(len(P), dtype=bool), np.minimum(P, 1)
    counts, totals = samples.sum(axis=0)[off], samples.sum(axis=(1, 2))
    tails = np.minimum(
        stats.binom.cdf(counts, DRAWS, P[off]), stats.binom.sf(counts - 1, DRAWS, P[off])
    )
    return (
        tails.min() > 1e-5
        and abs(totals.mean() - P[off].sum()) <= 3.5 * totals.std() / DRAWS**0.5 + 1e-9
    )


@pytest.mark.parametrize("model", LAWS)
def test_pairs_have_their_chances(model):
    draw, law = LAWS[model]
    samples = np.array([draw(seed).toarray() for seed in range(DRAWS)])
    assert not samples.diagonal(axis1=1, axis2=2).any()
    assert fits(samples, law(1))
    assert not fits(samples, law(1.1))


@pytest.mark.long
def test_diagonals_drawn_alone_have_their_chances(monkeypatch):
    monkeypatch.setattr(range_dependent, "OWN_DRAW", 0)
    test_pairs_have_their_chances("range_dependent")


def test_attachment_follows_the_list_of_edge_ends():
    def naive(rng):
        ends = []
        for node in N.repeat(2):
            ends.append(node)
            ends.append(ends[rng.integers(len(ends))])
        A = np.zeros((9, 9))
        A[ends[::2], ends[1::2]] = A[ends[1::2], ends[::2]] = 1
        return A

    rng = np.random.default_rng(0)
    P = np.mean([naive(rng) for _ in range(20 * DRAWS)], axis=0)
    samples = np.array(
        [gn.preferential_attachment(9, seed=seed).toarray() for seed in range(DRAWS)]
    )
    assert fits(samples, P)
    assert not fits(samples, 1.1 * P)


def test_every_graph_of_gnm_is_equally_likely():
    seen = Counter(gn.gnm(4, 3, seed=seed).toarray().tobytes() for seed in range(DRAWS))
    assert len(seen) == 20
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


def test_stickiness_draws_its_degrees_by_the_power_law():
    # With degree k, a node is isolated with a chance near e^−k.
    k = np.arange(1.0, 200_001)
    isolated = (np.diff(gn.stickiness(len(k), 3, seed=1).indptr) == 0).mean()
    assert isolated == pytest.approx(np.average(np.exp(-k), weights=k**-3), rel=0.01)
    assert isolated != pytest.approx(np.average(np.exp(-k), weights=k**-2.9), rel=0.01)


@pytest.mark.parametrize(("dim", "radius"), [(1, 0.01), (2, 0.1), (2, 0.6), (3, 0.2), (7, 0.7)])
def test_geometric_edges_are_exactly_the_close_pairs(backend, dim, radius):
    for norm, periodic in itertools.product((1, 1.5, 2, 3, np.inf), (False, True)):
        options = {"dim": dim, "norm": norm, "periodic": periodic}
        A, points = gn.geometric(150, radius, **options, return_positions=True, seed=dim)
        gaps = np.array([pdist(points[:, [axis]]) for axis in range(dim)])
        gaps = np.minimum(gaps, 1 - gaps) if periodic else gaps
        np.testing.assert_array_equal(
            dense(A), squareform(np.linalg.norm(gaps, norm, axis=0) <= radius)
        )


def test_a_rewired_edge_goes_to_any_free_node():
    G = gn.Graph.from_edges([4], [1], n=6)
    seen = Counter(int(gn.rewire(G, 1, seed=seed)[[4]].indices[0]) for seed in range(300))
    assert sorted(seen) == [0, 1, 2, 3, 5]
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.parametrize("A", [karate(), clique(9), gn.gnm(12, 60, seed=1), star(9), path(1)])
def test_rewiring_keeps_the_number_of_edges(backend, A):
    for p in (0, 0.4, 1):
        B = dense(gn.rewire(A, p, seed=1))
        assert (B.sum(), B.trace(), (B != B.T).sum()) == (A.nnz, 0, 0)
        assert p or (dense(A) == B).all()


def test_samples_trace_back(backend):
    A = dense(karate())
    kept = gn.sample_nodes(karate(), 0.6, seed=1)
    np.testing.assert_array_equal(dense(kept), A[kept.labels][:, kept.labels])
    seen = gn.sample_bait_prey(karate(), 0.3, 0.4, seed=1)
    assert (dense(seen) <= A[seen.labels][:, seen.labels]).all()
    assert dense(seen).sum(axis=1).min() > 0
    assert gn.sample_bait_prey(clique(31), 0.01, 0.1, seed=1).n_edges == 3
    assert gn.sample_bait_prey(karate(), 1, 1).n_edges == 78


def test_samples_are_uniform():
    for sample, chance in (
        (gn.sample_nodes, 0.5),
        (lambda A, seed: gn.sample_bait_prey(A, 0.1, 0.3, seed=seed), 4 / 9),
    ):
        counts = np.bincount(
            np.concatenate([sample(clique(9), seed=seed).labels for seed in range(300)])
        )
        assert np.abs(counts / 300 - chance).max() < 0.1


def test_directed_from_takes_one_triangle_of_each(backend):
    A, B = gn.gnp(20, 0.4, seed=1), gn.gnp(20, 0.4, seed=2)
    np.testing.assert_array_equal(
        dense(gn.directed_from(A, B)), np.triu(dense(A)) + np.tril(dense(B))
    )
