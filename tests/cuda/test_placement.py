"""Automatic selection takes the card only for a job that repays it and fits, and says when not."""

import numpy as np
import pytest

import gpunet as gn
from gpunet.backends import diagnosis, placement, selection
from tests.cuda.test_memory import own_pool


@pytest.fixture
def A(mock, monkeypatch):
    """A graph that is large enough, on a machine that seems to have a driver."""
    monkeypatch.setattr(diagnosis, "driver_version", lambda: 13000)
    monkeypatch.setattr(placement, "_has_said", set())
    monkeypatch.setattr(placement, "LEAST_ENTRIES", 50_000)
    with gn.use_backend("numpy"):
        graph = gn.gnp(1000, 0.1, seed=1)
    with gn.use_backend("auto"):
        yield graph


def launches(mock, call):
    return len(mock.counted(call).launches)


def test_a_large_graph_goes_to_the_card_in_silence(mock, A, caplog):
    assert gn.get_backend() == "cupy"
    assert launches(mock, lambda: gn.pagerank(A))
    assert not caplog.messages


def test_a_small_graph_stays_on_the_cpu_however_many_passes_it_takes(mock, A, caplog):
    small = A[:300, :300]
    assert not launches(mock, lambda: [gn.communities(small), gn.communities(small)])
    [message] = caplog.messages
    assert "on the CPU" in message
    assert "too small" in message


def test_a_small_graph_that_is_on_the_card_is_worked_on_there(mock, A):
    G = gn.Graph(gn.gnp(50, seed=1, device=True))
    assert launches(mock, lambda: gn.pagerank(G))


def test_a_graph_that_outgrows_the_card_is_not_uploaded(mock, A, monkeypatch, caplog):
    monkeypatch.setattr(selection.gpu(), "free_memory", lambda: 100_000)
    monkeypatch.setattr("gpunet.backends.budget.UNCHECKED_BYTES", 0)
    assert mock.counted(lambda: gn.pagerank(A)).uploaded == 0
    assert "does not fit the GPU. It needs at least" in caplog.text


def test_a_stored_graph_that_outgrows_the_limit_is_streamed_by_the_cpu(mock, A, tmp_path, limit):
    G = gn.gnp(4000, 0.1, seed=1, store=tmp_path / "large.gpunet")
    limit("2MB")
    assert not launches(mock, lambda: gn.pagerank(G))


def test_a_job_that_runs_out_on_the_card_is_done_by_the_cpu(cupy, A, caplog):
    with gn.use_backend("numpy"):
        expected = gn.pagerank(A)
    with own_pool(cupy, 2048):
        np.testing.assert_allclose(gn.pagerank(A), expected)
        assert "does not fit the GPU. pagerank ran out" in caplog.text
        with gn.use_backend("cupy"), pytest.raises(gn.TooLargeError):
            gn.pagerank(A)
