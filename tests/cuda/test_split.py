"""Workers that each keep a share on a card. Each process has a mock runtime with two cards."""

import numpy as np
import pytest
from click.testing import CliRunner

import gpunet as gn
from gpunet.apps.cli import main, workers
from tests.cuda import device

CARD_BYTES = 2_400_000
OWN_BYTES = 100_000  # the backend's counter keeps one small block of the pool


def use_small_cards():
    device.prepare()
    import cupy

    gn.set_backend("cupy")
    for card in range(2):
        with cupy.cuda.Device(card):
            cupy.get_default_memory_pool().free_all_blocks()
            cupy.get_default_memory_pool().set_limit(CARD_BYTES)


def bytes_on_cards():
    import cupy

    assert not device.mock.machine.faults
    held = []
    for card in range(2):
        with cupy.cuda.Device(card):
            held.append(cupy.get_default_memory_pool().total_bytes())
    return held


def cards_in_use(client):
    return sorted(
        np.flatnonzero(np.array(x) > OWN_BYTES).tolist()
        for x in client.run(bytes_on_cards).values()
    )


def test_a_graph_that_fits_neither_card(mock):
    with gn.use_backend("numpy"):
        G = gn.Graph(gn.preferential_attachment(4000, 100, seed=1))
        local = gn.top_nodes(G, 3, measure="pagerank")
    assert 4 * 2 * G.n_edges > CARD_BYTES

    with workers.local_cluster(1, 1) as client:
        client.run(use_small_cards)
        with gn.cluster.use(client, split=True), pytest.raises(gn.TooLargeError, match="share"):
            gn.top_nodes(G, 3, measure="pagerank")
        client.cluster.scale(2)
        client.wait_for_workers(2)
        client.run(use_small_cards)

        with gn.cluster.use(client, split=True):
            rankings = []
            here = mock.counted(lambda: rankings.append(gn.top_nodes(G, 3, measure="pagerank")))
            assert cards_in_use(client) == [[0], [1]]
        assert cards_in_use(client) == [[], []]
        assert not here.uploaded
        assert rankings[0].certified
        assert rankings[0].nodes.tolist() == local.nodes.tolist()

        small = gn.Graph(gn.asnumpy(G.adjacency[:200, :200].toarray()))
        on_card = gn.Graph(gn.gnp(60, seed=1, device=True))
        with gn.cluster.use(client, split=True):
            found = gn.katz(on_card), gn.hits(small).hubs
        np.testing.assert_allclose(gn.asnumpy(found[0]), gn.asnumpy(gn.katz(on_card)), rtol=1e-8)
        np.testing.assert_allclose(found[1], gn.hits(small).hubs, rtol=1e-8)


def test_the_command_starts_a_worker_for_each_card(mock, monkeypatch, tmp_path):
    counts = []
    start = workers.local_cluster

    def counted(count, threads):
        counts.append(count)
        return start(count, threads)

    monkeypatch.setattr(workers, "local_cluster", counted)
    monkeypatch.setattr(workers.selection, "requested", lambda: "numpy" if counts else "auto")
    (tmp_path / "a.txt").write_text("0 1\n1 2\n")
    arguments = ["top", str(tmp_path / "a.txt"), "--workers", "cards", "--split"]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    assert counts == [2]
