"""What holds for every model: seeds, extremes and refusals."""

import hashlib
import math

import numpy as np
import pytest

import gpunet as gn
from gpunet import contest
from gpunet.generators.catalogue import MODELS
from tests.graphs import dense, karate

DRAWS = {
    **{name: lambda seed, model=model: model(400, seed=seed) for name, model in MODELS.items()},
    "rmat": lambda seed: gn.rmat(9, 4, seed=seed),
    "geometric, norm 3": lambda seed: gn.geometric(
        400, 0.2, dim=3, norm=3, periodic=True, seed=seed
    ),
    "rewire": lambda seed: gn.rewire(karate(), 0.5, seed=seed),
    "add_shortcuts": lambda seed: gn.add_shortcuts(karate(), 0.5, seed=seed),
    "sample_nodes": lambda seed: gn.sample_nodes(karate(), seed=seed).adjacency,
    "sample_bait_prey": lambda seed: gn.sample_bait_prey(karate(), seed=seed).adjacency,
}
# Users publish seeds, so these must never change.
PINNED = {
    "gnp": "97d0976c0f79",
    "gnm": "a7befaeb3b67",
    "small_world": "251a563f8456",
    "geometric": "12a3164075e9",
    "preferential_attachment": "644f8fc702d7",
    "range_dependent": "af20d0b7063a",
    "kleinberg": "406ac888e511",
    "lock_and_key": "7f1a6eb8ca1f",
    "stickiness": "7fb535428216",
    "rmat": "2f13afe4bec1",
    "geometric, norm 3": "59e5cfd50e7d",
    "rewire": "b00e98775405",
    "add_shortcuts": "fec1d923f22c",
    "sample_nodes": "9443871f190f",
    "sample_bait_prey": "eff0a44f66af",
}
PINNED_LARGE = {
    "gnp": "a4980ae418df",
    "gnm": "a9cd8f104205",
    "small_world": "1e2f10e969a2",
    "geometric": "84610aacac93",
    "preferential_attachment": "57d3be2c2d6b",
    "range_dependent": "d68862cadee0",
    "kleinberg": "ecb13de7a1c4",
    "lock_and_key": "9e586397bfce",
    "stickiness": "98d59b3d239c",
    "rmat": "648d0c3dfe7d",
}


def digest(A):
    parts = (x.astype("<i8").tobytes() for x in (A.indptr, A.indices))
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]


def large(name):
    given = {"rmat": (15,), "stickiness": (150_000, 1.9)}
    return MODELS[name](*given.get(name, (60_000,)), seed=7)


@pytest.mark.parametrize("name", DRAWS)
def test_a_seed_fixes_the_graph(backend, name):
    A = DRAWS[name](7)
    assert (A.format, A.dtype, set(A.data)) == ("csr", np.float64, {1})
    assert digest(A) == PINNED[name] != digest(DRAWS[name](8))
    assert not gn.Graph(A).directed


@pytest.mark.parametrize("name", MODELS)
def test_large_graphs_are_the_same_on_any_threads(name, threads):
    for backend, count in (("numpy", 1), ("numba", 1), ("numba", 3)):
        threads(count)
        with gn.use_backend(backend):
            assert digest(large(name)) == PINNED_LARGE[name]


@pytest.mark.parametrize("name", MODELS)
def test_the_smallest_sizes(backend, name):
    for n in range(3):
        side = 2**n if name == "rmat" else min(n, 1) if name == "kleinberg" else n
        assert MODELS[name](n, seed=1).shape == (side, side)


def test_the_extremes_give_empty_and_complete_graphs(backend):
    empty = (
        gn.gnp(9, 0),
        gn.gnm(9, 0),
        gn.geometric(9, 0),
        gn.lock_and_key(9, p=0),
        gn.stickiness([0] * 9),
    )
    empty += gn.small_world(9, 0, 0), gn.kleinberg(9, 0, 0), gn.range_dependent(9, alpha=0)
    assert not any(A.nnz for A in empty)
    full = gn.gnp(9, 1), gn.gnm(9, 36), gn.gnm(9, 72, directed=True), gn.geometric(9, 1e300)
    full += gn.lock_and_key(9, 10**9, 1), gn.stickiness([99] * 9), gn.small_world(9, 99, 1)
    full += gn.kleinberg(9, 99), gn.range_dependent(9, alpha=99)
    assert all((dense(A) == 1 - np.eye(9)).all() for A in full)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.long
def test_pairs_beyond_32_bits(directed):
    n = 10**7
    A = gn.gnm(n, 20_000, directed=directed, seed=1).tocoo()
    assert A.nnz == (20_000 if directed else 40_000)
    for ends in (A.row, A.col):
        assert np.histogram(ends, 4, (0, n))[0] == pytest.approx(A.nnz / 4, rel=0.06)


@pytest.mark.parametrize(
    "call",
    [
        lambda: gn.gnp(-1),
        lambda: gn.gnp(5, 1.1),
        lambda: gn.gnm(5, 11),
        lambda: gn.gnp(2.5),
        lambda: gn.small_world(5, -1),
        lambda: gn.geometric(5, -1),
        lambda: gn.geometric(5, norm=0.5),
        lambda: gn.geometric(5, dim=0),
        lambda: gn.preferential_attachment(5, 0),
        lambda: gn.range_dependent(5, 1),
        lambda: gn.kleinberg(9, 0.5),
        lambda: gn.rmat(3, a=0.9),
        lambda: gn.stickiness([1, -1]),
        lambda: gn.stickiness([1, math.nan]),
        lambda: gn.gnp(5, seed=-1),
        lambda: gn.rewire([[0, 1], [0, 0]]),
        lambda: gn.sample_nodes(karate(), 2),
        lambda: gn.directed_from(karate(), [[0]]),
    ],
)
def test_a_parameter_out_of_range(call):
    with pytest.raises(gn.InputError):
        call()


@pytest.mark.parametrize(
    ("name", "given"),
    {
        "gnp": (0.5,),
        "gnm": (10**12,),
        "small_world": (10**6,),
        "geometric": (0.5,),
        "preferential_attachment": (10**6,),
        "range_dependent": (1 - 1e-7,),
        "kleinberg": (1, 10**6),
        "lock_and_key": (10, 0.1),
    }.items(),
)
def test_what_cannot_fit_is_refused_with_its_size(name, given):
    with pytest.raises(gn.TooLargeError, match=r"needs about [\d.]+ [TP]B"):
        MODELS[name](10**7, *given)


def test_contest_keeps_its_names_and_order():
    same = [
        (contest.gilbert(30, 0.2, seed=1), gn.gnp(30, 0.2, seed=1)),
        (contest.erdrey(30, seed=1), gn.gnm(30, 52, seed=1)),
        (contest.smallw(30, 3, 0.5, seed=1), gn.small_world(30, k=3, p=0.5, seed=1)),
        (
            contest.geo(30, 0.4, 3, 1, 1, seed=1),
            gn.geometric(30, 0.4, dim=3, periodic=True, norm=1, seed=1),
        ),
        (contest.pref(30, 3, seed=1), gn.preferential_attachment(30, 3, seed=1)),
        (contest.renga(30, 0.5, 0.8, seed=1), gn.range_dependent(30, decay=0.5, alpha=0.8, seed=1)),
        (contest.kleinberg(30, 2, 3, 1, seed=1), gn.kleinberg(30, p=2, q=3, alpha=1, seed=1)),
        (contest.lockandkey(30, seed=1), gn.lock_and_key(30, 103, 1 / 30, seed=1)),
        (contest.sticky(30, 2, seed=1), gn.stickiness(30, 2, seed=1)),
        (contest.rewire(karate(), seed=1), gn.rewire(karate(), math.log(34) / 34, seed=1)),
        (contest.short(karate(), 0.5, seed=1), gn.add_shortcuts(karate(), 0.5, seed=1)),
        (contest.unisample(karate(), seed=1), gn.sample_nodes(karate(), seed=1)),
        (
            contest.baitsample(karate(), 0.2, 0.7, seed=1),
            gn.sample_bait_prey(karate(), 0.2, 0.7, seed=1),
        ),
        (contest.lap(karate()), gn.laplacian(karate(), normalized=True)),
        (contest.pagerank(karate()), gn.pagerank_matrix(karate())),
        (contest.mht(karate()), gn.hitting_time_matrix(karate(), 0)),
    ]
    for theirs, ours in same:
        np.testing.assert_array_equal(dense(theirs), dense(ours))
