"""With real worker processes on loopback."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import gpunet as gn
from gpunet._support import progress
from gpunet.cluster import copies

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture
def G(tune):
    tune(batch_work=1e7)
    return gn.Graph(gn.small_world(3000, seed=1))


def held(client):
    """The number of graphs on each worker."""
    names = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    return [sum(name.startswith("gpunet") for name in own) for own in names]


def test_results_equal_a_local_run_and_the_graph_is_sent_once(client, G, monkeypatch):
    jobs, sent = (gn.closeness, gn.eccentricity, gn.betweenness, gn.subgraph_centrality), []
    local = [job(G) for job in jobs]
    monkeypatch.setattr(
        client,
        "register_plugin",
        lambda *x, send=client.register_plugin, **y: sent.append(1) or send(*x, **y),
    )
    for operation in ("search", "dependencies"):  # the layout is cached by now
        monkeypatch.setattr(gn.backends.selection.load("numba"), operation, None)
    with gn.cluster.use(client):
        for job, truth in zip(jobs, local, strict=True):
            np.testing.assert_array_equal(job(G), truth)
        assert held(client) == [1, 1]
    assert held(client) == [0, 0]
    assert sent == [1]


def test_lengths_and_arcs_reach_the_workers_in_pieces(client, monkeypatch):
    monkeypatch.setattr(copies, "PIECE_BYTES", 2000)
    tails, heads = gn.small_world(600, seed=1).nonzero()
    kept = (tails + 2 * heads) % 7 > 0
    lengths = 1.0 + tails[kept] % 5
    G = gn.Graph.from_edges(tails[kept], heads[kept], lengths=lengths, directed=True)
    jobs = [
        lambda: gn.closeness(G, weighted=True),
        lambda: gn.edge_betweenness(G, weighted=True, cutoff=20).data,
        lambda: gn.subgraph_centrality(G).value,
        lambda: gn.hub_centrality(G).value,
    ]
    local = [job() for job in jobs]
    with gn.cluster.use(client):
        for job, truth in zip(jobs, local, strict=True):
            np.testing.assert_allclose(job(), truth, rtol=1e-12)


def test_a_worker_that_has_lost_its_copy_gets_it_again(client, G):
    def empty(dask_worker):
        for name, plugin in dask_worker.plugins.items():
            if name.startswith("gpunet"):
                plugin.turn = None

    with gn.cluster.use(client):
        expected = gn.closeness(G)
        client.run(empty)
        np.testing.assert_array_equal(gn.closeness(G), expected)


@pytest.mark.parametrize("victims", [1, 2])
@pytest.mark.long
def test_workers_killed_in_mid_run(client, G, victims):
    client.wait_for_workers(2)
    pids = list(client.run(os.getpid).values())[:victims]

    def kill(stage, done, total):
        while done > 500 and pids:
            os.kill(pids.pop(), signal.SIGKILL)

    with gn.cluster.use(client), progress.listening(kill):
        found = gn.betweenness(G)
    assert not pids
    np.testing.assert_array_equal(found, gn.betweenness(G))


@pytest.mark.long
def test_an_interrupt_frees_the_workers(client, G):
    """The batches of this job would keep them for minutes."""
    large, pulses = gn.Graph(gn.small_world(400_000, 1, 0)), []

    def interrupt(stage, done, total):
        pulses.append(total)
        if pulses.count(400_000) > 10:
            raise KeyboardInterrupt

    with gn.cluster.use(client):
        with pytest.raises(KeyboardInterrupt), progress.listening(interrupt):
            gn.closeness(large)
        assert client.submit(abs, -1).result(timeout=60) == 1
        assert gn.eccentricity(G).max() == gn.diameter(G)


@pytest.mark.parametrize("way", ["--scheduler", "--workers"])
@pytest.mark.long
def test_the_command(client, G, tmp_path, way):
    gn.write(G, tmp_path / "a.npz")
    command = [
        sys.executable,
        "-m",
        "gpunet",
        "centrality",
        "a.npz",
        "--measure",
        "harmonic",
        "--json",
    ]
    command += [
        way,
        client.scheduler.address if way == "--scheduler" else "1",
        "--checkpoint",
        "state",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [row["value"] for row in json.loads(done.stdout)["nodes"]] == gn.harmonic(G).tolist()
    assert (tmp_path / "state" / "checkpoint.npz").exists()
