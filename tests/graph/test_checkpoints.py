import hashlib
import json
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import gpunet as gn
from gpunet._support import progress
from gpunet.graph import checkpoints
from tests.graphs import karate, path, with_weights

JOBS = [
    "closeness",
    "harmonic",
    "eccentricity",
    "mean_path_length",
    "position_centrality",
    "centers",
    "betweenness",
    "subgraph_centrality",
]


@pytest.mark.parametrize(
    ("job", "options"),
    [(job, {}) for job in JOBS]
    + [(job, {"weighted": True}) for job in ("closeness", "betweenness")],
)
def test_a_stopped_job_resumes_where_it_was(job, options, tmp_path, monkeypatch, threads, tune):
    threads(1)
    tune(batch_work=1e6)
    monkeypatch.setattr(checkpoints, "WORK_PER_SAVE", 0)
    G = gn.Graph(with_weights(gn.small_world(1600, seed=1), seed=1))
    run = partial(getattr(gn, job), **options)
    starts = []

    def stop(stage, done, total):
        if total == 1600 and done > 600:
            raise KeyboardInterrupt

    with gn.use_backend("numba"):
        with pytest.raises(KeyboardInterrupt), progress.listening(stop):
            run(G, checkpoint=tmp_path)
        with progress.listening(lambda stage, done, total: total == 1600 and starts.append(done)):
            resumed = run(G, checkpoint=tmp_path)
        assert 600 < min(starts) < 1600
        np.testing.assert_array_equal(resumed, run(G))


def test_a_run_killed_outright_resumes(tmp_path):
    code = f"""
import os, signal, gpunet as gn
from gpunet.graph import checkpoints
from gpunet._support import progress
checkpoints.WORK_PER_SAVE = 0
def die_midway(stage, done, total):
    if done > 2000:
        os.kill(os.getpid(), signal.SIGKILL)
with progress.listening(die_midway):
    gn.betweenness(gn.Graph(gn.small_world(3000, seed=1)), checkpoint={str(tmp_path)!r})"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -9
    with np.load(tmp_path / "checkpoint.npz") as state:
        assert 2000 < state["done"].sum() < 3000
    (tmp_path / ".checkpoint.npz.0a.partial").write_text("half")
    A = gn.small_world(3000, seed=1)
    np.testing.assert_array_equal(gn.betweenness(A, checkpoint=tmp_path), gn.betweenness(A))
    assert [file.name for file in tmp_path.iterdir()] == ["checkpoint.npz"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda **x: gn.subgraph_centrality(path(34), **x), "another graph"),
        (lambda **x: gn.subgraph_centrality(karate(), beta=2, **x), "beta=1"),
        (lambda **x: gn.subgraph_centrality(karate(), [1], **x), "other nodes"),
        (lambda **x: gn.closeness(karate(), **x), "subgraph_centrality"),
    ],
)
def test_another_job_is_refused(backend, tmp_path, call, message):
    gn.subgraph_centrality(karate(), checkpoint=tmp_path)
    with pytest.raises(gn.InputError, match=message):
        call(checkpoint=tmp_path)


@pytest.mark.parametrize(
    "damage", [lambda x: x[: len(x) // 2], lambda x: b"", lambda x: x[:-400] + b"\1" + x[-399:]]
)
def test_a_damaged_checkpoint_is_not_taken_for_whole(tmp_path, damage):
    truth, file = gn.harmonic(karate(), checkpoint=tmp_path), tmp_path / "checkpoint.npz"
    file.write_bytes(damage(file.read_bytes()))
    with pytest.warns(gn.GpunetWarning, match="damaged"):
        np.testing.assert_array_equal(gn.harmonic(karate(), checkpoint=tmp_path), truth)


def test_format_1_is_read_and_a_later_one_refused(tmp_path):
    """Written out here, not by the library: it is what users have on their disks."""

    def sha(*parts):
        return hashlib.sha256(
            b"".join(np.array(x, kind).tobytes() for x, kind in parts)
        ).hexdigest()

    graph, nodes = sha(([0, 1, 3, 4], "<i8"), ([1, 0, 2, 1], "<i4")), sha(([0, 1, 2], "<i8"))
    manifest = {"format": 1, "graph": graph, "function": "harmonic", "nodes": nodes}
    state = {
        "done": [True, False, False],
        "result": [[2.0, 0, 0], [3, 0, 0], [2, 0, 0], [77, 0, 0]],
    }
    np.savez(tmp_path / "checkpoint.npz", manifest=json.dumps(manifest), **state)
    assert gn.harmonic(path(3), checkpoint=tmp_path).tolist() == [77, 2, 1.5]
    np.savez(tmp_path / "checkpoint.npz", manifest=json.dumps(manifest | {"format": 2}), **state)
    with pytest.raises(gn.InputError, match="format 2.*Upgrade"):
        gn.harmonic(path(3), checkpoint=tmp_path)


def test_bounds_from_before_sums_in_pieces_are_widened_once(tmp_path):
    file = tmp_path / "checkpoint.npz"
    run = partial(gn.subgraph_centrality, karate(), checkpoint=tmp_path)
    stored = run()
    with np.load(file) as archive:
        state = dict(archive)
    manifest = json.loads(state.pop("manifest").item())
    del manifest["sums_in_pieces"]
    np.savez(file, manifest=json.dumps(manifest), **state)
    widened = run()
    assert (widened.lower < stored.lower).all()
    assert (widened.upper > stored.upper).all()
    np.testing.assert_array_equal(run().upper, widened.upper)
