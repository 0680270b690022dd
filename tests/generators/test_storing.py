"""A model that is drawn straight into a stored graph is the one that is drawn in memory."""

import os
from functools import partial

import pytest

import gpunet as gn
from tests.graphs import assert_same_graph, peak_of

MODELS = {
    "rmat": partial(gn.rmat, 12, 30),
    "gnp": partial(gn.gnp, 2000, 0.04),
    "gnm": partial(gn.gnm, 2000, 90_000),
    "complete": partial(gn.gnp, 300, 1.0),
    "nearly complete": partial(gn.gnm, 300, 44_849),
    "empty": partial(gn.gnp, 5, 0.0),
    "no nodes": partial(gn.gnm, 0),
    "one node": partial(gn.rmat, 0),
}


@pytest.mark.parametrize("size", [None, "100kB"])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_graph_is_the_same(backend, limit, tmp_path, model, directed, size):
    with gn.use_backend("numpy"):
        expected = gn.Graph(model(seed=3, directed=directed))
    limit(size)
    G = model(seed=3, directed=directed, store=tmp_path / "g.gpunet")
    limit(None)
    assert_same_graph(G, expected)
    assert os.listdir(tmp_path) == ["g.gpunet"]


@pytest.mark.parametrize(
    "model",
    [partial(gn.rmat, 14, 120), partial(gn.gnp, 10**4, 0.03), partial(gn.gnm, 10**4, 1_500_000)],
)
def test_it_keeps_within_a_limit_that_refuses_it_in_memory(host, limit, tmp_path, model):
    limit(8e6)
    with pytest.raises(gn.TooLargeError):
        model(seed=1)
    model(seed=1, store=tmp_path / "warm.gpunet")
    G, peak = peak_of(lambda: model(seed=1, store=tmp_path / "g.gpunet"))
    assert peak < 8e6 < 8 * G.n_edges


def test_a_disk_that_is_too_small_is_found_before_the_work(tmp_path):
    with pytest.raises(gn.TooLargeError, match="of disk"):
        gn.rmat(20, 10**9, store=tmp_path / "g.gpunet")
    assert not os.listdir(tmp_path)
