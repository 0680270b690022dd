"""A stored graph keeps everything, is mapped, and is never used once it is damaged."""

import datetime
import json
import multiprocessing
import os
import pickle
import shutil
import time
import zlib
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gpunet as gn
from gpunet.backends import popular
from gpunet.graph import labels
from gpunet.graph.stored import checking, manifest
from gpunet.graph.stored.arrays import MappedArray
from tests.cuda.families import FAMILIES, assert_same
from tests.graphs import assert_same_graph, karate, peak_of

ODD_VALUES = [
    (1, ("a", None)),
    2**80,
    -0.5,
    b"\xff",
    frozenset({3}),
    datetime.date(2020, 2, 29),
    Decimal("0.10"),
    "1",
    1,
    np.float32(0.25),
    pd.Timestamp("2020-01-01 00:00:00.000000001"),
]


def rich():
    """Arcs with loops, weights, lengths, names, sides and node data."""
    table = {"from": ["Ann", "Bo", "Bo", "Zoë\n"], "to": ["x", "x", "y", "y"]}
    table |= {"weight": [1, 2.5, -3, 4], "km": [0, 1, 2, 3], "year": [1, 2, 3, 4]}
    G = gn.Graph.from_table(table, length="km", directed=True, two_mode=True)
    days = np.array([1, 2, "NaT", 4, 5], "M8[D]")
    return G.with_node_data(
        {"age": [1, 2, 3, 4, 5], "../a b": ["", "é", None, "\ud800", "x"], "born": days}
    )


GRAPHS = {
    "rich": rich,
    "plain": lambda: gn.Graph(karate()),
    "no nodes": lambda: gn.Graph(np.zeros((0, 0))),
    "no edges": lambda: gn.Graph(np.zeros((3, 3)), labels=["", "a\0", "\udc80"]),
    "loops": lambda: gn.Graph([[1, 2, 0], [0, 0, 1], [1, 0, 3]], labels=[7, -1, 7]),
    "symmetric arcs": lambda: gn.Graph(karate(), directed=True),
    "repeats": lambda: gn.Graph.from_edges([0, 1, 1], [1, 0, 2], weights=[1, 2, 3]),
    "odd labels": lambda: gn.Graph(np.eye(len(ODD_VALUES), k=1), labels=ODD_VALUES),
}


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def write(G, name="g.gpunet"):
        gn.write(G, tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture(params=["small", "large"])
def size(request, monkeypatch):
    """A large graph is trusted by its stamps."""
    if request.param == "large":
        monkeypatch.setattr(checking, "ALWAYS_READ_BYTES", 0)


@pytest.mark.parametrize("make", GRAPHS.values(), ids=GRAPHS)
def test_everything_is_kept(store, make, size):
    G = make()
    stored = gn.read(store(G))
    for H in (stored, gn.read(store(stored)), pickle.loads(pickle.dumps(stored))):
        assert_same_graph(H, G)
        assert (H.notes, H._repr_html_()) == (G.notes, G._repr_html_())


def test_a_value_that_cannot_be_stored_is_refused(store, tmp_path):
    with pytest.raises(gn.InputError, match="type object is among the labels"):
        store(gn.Graph([[0]], labels=[object()]))
    assert not list(tmp_path.iterdir())


def test_numpy_alone_reads_it(store):
    folder = store(rich())
    n = json.loads((folder / "manifest.json").read_text())["nodes"]
    arrays = {file.stem: np.load(file, allow_pickle=False) for file in folder.glob("*.npy")}
    A = sparse.csr_array((arrays["weights"], arrays["indices"], arrays["indptr"]), (n, n))
    assert (rich().adjacency != A).nnz == 0
    assert bytes(arrays["labels.utf8"][: arrays["labels.offsets"][1]]) == b"Ann"


@pytest.mark.parametrize("call", FAMILIES.values(), ids=FAMILIES)
def test_every_function_takes_it(store, backend, call):
    assert_same(call(gn.read(store(karate()))), call(gn.Graph(karate())))


def test_opening_copies_and_reads_nothing(store, monkeypatch):
    n = 100_000
    G = gn.Graph(gn.gnm(n, 600_000, seed=1), labels=[f"node {i}" for i in range(n)])
    folder = store(G.with_node_data({"name": G.labels}))
    gn.read(folder)
    monkeypatch.setattr(MappedArray, "verify", None)
    stored, peak = peak_of(lambda: gn.read(folder))
    assert peak < n
    assert n >= labels.LEAST_SCANNED
    found, peak = peak_of(lambda: stored.neighbors("node 77"))
    np.testing.assert_array_equal(found, G.neighbors(77))
    assert peak < 20 * n
    assert (
        gn.top_nodes(stored, measure="degree").labels.tolist()
        == gn.top_nodes(G, measure="degree").labels.tolist()
    )


def test_a_copy_is_read_through_only_once(store, tmp_path, monkeypatch):
    monkeypatch.setattr(checking, "ALWAYS_READ_BYTES", 0)
    copy = shutil.copytree(store(rich()), tmp_path / "copy.gpunet")
    time.sleep(0.05)
    gn.read(copy)
    monkeypatch.setattr(MappedArray, "verify", None)
    assert_same_graph(gn.read(copy), rich())


def flip_last_byte(file):
    before = file.stat()
    with file.open("r+b") as stream:
        stream.seek(-2, os.SEEK_END)
        byte = stream.read(1)[0]
        stream.seek(-2, os.SEEK_END)
        stream.write(bytes([byte ^ 1]))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


DAMAGE = {
    "changed": flip_last_byte,
    "cut": lambda file: os.truncate(file, file.stat().st_size - 1),
    "emptied": lambda file: file.write_bytes(b""),
    "longer": lambda file: file.write_bytes(file.read_bytes() + b"\0"),
    "header": lambda file: file.write_bytes(file.read_bytes().replace(b"{", b"[", 1)),
    "missing": lambda file: file.unlink(),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_damage_to_any_file_is_an_error(store, size, damage):
    for name in sorted(os.listdir(store(rich()))):
        folder = store(rich())
        damage(folder / name)
        with pytest.raises(gn.InputError, match=f"damaged: {name}"):
            gn.read(folder)


@pytest.mark.parametrize("damage", ["changed", "cut", "emptied"])
def test_damage_after_opening_gives_no_answer(store, size, damage):
    folder = store(karate())
    G = gn.read(folder)
    DAMAGE[damage](folder / "indices.npy")
    for H in (G, G):
        with pytest.raises(gn.InputError, match="damaged: indices.npy"):
            gn.top_nodes(H)


def test_damage_during_a_job_gives_no_certificate(store):
    folder = store(gn.Graph(2 * karate()))
    steps = []

    def damage(step):
        steps.append(step)
        if len(steps) == 1:
            flip_last_byte(folder / "weights.npy")

    with pytest.raises(gn.InputError, match="damaged: weights.npy"):
        gn.top_nodes(gn.Graph(gn.read(folder)), callback=damage)


def edit_manifest(folder, change, *, forge=False):
    content = json.loads((folder / manifest.NAME).read_text())
    change(content)
    if forge:
        content["crc32"] = manifest._checksum(content)
    (folder / manifest.NAME).write_text(json.dumps(content))


def test_a_newer_version_or_an_edited_manifest_is_refused(store):
    edit_manifest(folder := store(karate()), lambda content: content.update(version=2))
    with pytest.raises(gn.InputError, match="version 2.*Upgrade"):
        gn.read(folder)
    edit_manifest(folder := store(karate()), lambda content: content.update(directed=True))
    with pytest.raises(gn.InputError, match="manifest.json has changed"):
        gn.read(folder)


@pytest.mark.parametrize(
    ("name", "value"),
    [("indices", 34), ("indices", -1), ("indices", 30), ("indptr", 10**6), ("weights", np.nan)],
)
def test_right_checksums_do_not_get_a_bad_matrix_to_a_kernel(store, size, name, value):
    folder = store(2 * karate())
    array = np.load(folder / f"{name}.npy")
    array[5] = value
    np.save(folder / f"{name}.npy", array)
    checksum = zlib.crc32(array.tobytes())
    edit_manifest(
        folder, lambda content: content["arrays"][name].update(crc32=checksum), forge=True
    )
    with pytest.raises(gn.InputError, match="damaged"):
        gn.read(folder)


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_graph_outlives_the_folder_that_replaces_it(store, tmp_path, monkeypatch, can_exchange):
    if not can_exchange:
        monkeypatch.setattr("gpunet._support.files.RENAME_EXCHANGE", 2**20)
    old = gn.read(store(karate()))
    assert_same_graph(gn.read(store(rich())), rich())
    assert gn.top_nodes(old, 1).nodes.tolist() == [33]
    assert os.listdir(tmp_path) == ["g.gpunet"]


def test_a_folder_that_holds_anything_else_is_not_replaced(store, tmp_path):
    (store(karate()) / "notes.txt").write_text("mine")
    with pytest.raises(gn.InputError, match="holds notes.txt"):
        store(rich())
    (tmp_path / "file.gpunet").write_text("mine")
    with pytest.raises(gn.InputError, match="is a file"):
        store(rich(), "file.gpunet")
    assert gn.read(tmp_path / "g.gpunet").n_nodes == 34


def test_options_are_honoured_or_refused(store):
    folder = store(rich())
    assert_same_graph(gn.read(folder, directed=False), gn.Graph(rich(), directed=False))
    assert_same_graph(gn.read(folder, weight=False), gn.Graph(rich(), weight=False))
    assert_same_graph(gn.read(folder, weight="weight", length="km", format="gpunet"), rich())
    for options in (
        {"weight": "year"},
        {"delimiter": ","},
        {"encoding": "ascii"},
        {"format": "csv"},
    ):
        with pytest.raises(gn.InputError, match="stored"):
            gn.read(folder, **options)


def mapped_files(G):
    with open("/proc/self/maps") as maps:
        return G.n_edges, "g.gpunet/indices.npy" in maps.read()


@pytest.mark.skipif(not os.path.exists("/proc/self/maps"), reason="only Linux lists its mappings")
def test_another_process_maps_the_same_files(store):
    G = gn.read(store(karate()))
    sent = multiprocessing.reduction.ForkingPickler.dumps(G)
    assert len(sent) < 400
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(mapped_files, G).result() == (78, True)
    store(rich())
    with pytest.raises(gn.InputError, match="has been replaced"):
        pickle.loads(sent)


@pytest.mark.parametrize("directed", [False, True])
def test_the_layout_is_stored_and_not_made_again(store, host, monkeypatch, directed):
    monkeypatch.setattr(popular, "LEAST_NODES", 1)
    shuffle = np.random.default_rng(0).permutation(2**13)
    A = gn.rmat(13, 8, seed=1, directed=directed)[shuffle][:, shuffle] + sparse.eye_array(2**13)
    folder = store(A)
    assert len(list(folder.glob("*.popular.order.npy"))) == 1 + directed
    expected = gn.pagerank(A)
    monkeypatch.setattr(popular, "_laid_out", None)
    np.testing.assert_array_equal(gn.pagerank(gn.read(folder)), expected)


def test_a_graph_in_format_1_opens_whole():
    """The sample is never written again."""
    G = gn.read(Path(__file__).with_name("samples") / "format1.gpunet")
    assert G.directed
    assert G.labels.tolist() == ["Ann", "Bo", "Cy"]
    assert G.adjacency.toarray().tolist() == [[0, 3, 0], [0, 0, 1], [2, 0, 5]]
    assert G.lengths.data.tolist() == [1.5, 0, 4, 2]
    assert G.node_data["age"].tolist() == [30, 40, 50]
    assert G.node_data["born"].tolist() == [datetime.date(1990, 1, 31), None, (1, "a")]
    np.testing.assert_allclose(gn.pagerank(G), 1 / 3)
