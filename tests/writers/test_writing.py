import errno
import gzip
import io
import os
import sys
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import gpunet as gn
from tests.graphs import dense, edge_lists, karate

SUFFIXES = ["txt", "csv", "mtx", "mat", "npz", "net", "graphml", "gexf", "parquet"]
AWKWARD = [
    "NA",
    "007",
    "a b",
    'say "x"',
    "a,b;c",
    "#1",
    "%",
    "<&#65;>",
    "Zoë",
    "source",
    "target",
    "*Edges",
    "1.5",
    "{x}",
    "pp",
    "p",
]
NAMES = st.lists(
    st.sampled_from(AWKWARD) | st.text(max_size=3), min_size=12, max_size=12, unique=True
)


def arcs(G, by_label=True):
    A, names = G.adjacency.tocoo(), [str(x) for x in (G.labels if by_label else range(G.n_nodes))]
    return {(names[i], names[j]): weight for i, j, weight in zip(A.row, A.col, A.data, strict=True)}


@pytest.mark.parametrize("suffix", SUFFIXES)
@given(edges=edge_lists(), names=NAMES, kind=st.integers(0, 7))
def test_a_round_trip_keeps_everything_or_warns(tmp_path, suffix, edges, names, kind):
    n, sources, targets = edges
    weights = np.random.default_rng(n).normal(size=len(sources)) * 1e3 if kind & 1 else None
    labels = (AWKWARD[n % 5 :] if kind & 4 else names)[:n]
    G = gn.Graph.from_edges(
        sources, targets, weights=weights, directed=bool(kind & 2), labels=labels
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        gn.write(G, tmp_path / f"a.{suffix}")
    said, H = (
        " ".join(str(warning.message) for warning in caught),
        gn.read(tmp_path / f"a.{suffix}"),
    )
    assert H.directed == G.directed or "is directed" in said
    assert H.n_nodes == n or "isolated" in said
    assert arcs(H) == arcs(gn.Graph(G, labels=range(1, n + 1)) if "numbered" in said else G)
    if suffix in ("mat", "net", "graphml", "gexf") and "numbered" not in said:
        assert [*map(str, H.labels)] == labels
    if kind & 4 and suffix not in ("mtx", "npz"):
        assert "numbered" not in said


def test_other_libraries_read_what_is_written(tmp_path):
    G = gn.Graph(H := nx.les_miserables_graph())
    for suffix, read in (
        ("graphml", nx.read_graphml),
        ("net", nx.read_pajek),
        ("txt", nx.read_weighted_edgelist),
    ):
        gn.write(G, tmp_path / f"a.{suffix}")
        assert arcs(gn.Graph(read(tmp_path / f"a.{suffix}"))) == arcs(gn.Graph(H))
    gn.write(G.adjacency, tmp_path / "a.mtx.gz")
    assert (
        scipy.io.mmread(io.BytesIO(gzip.decompress((tmp_path / "a.mtx.gz").read_bytes())))
        != G.adjacency
    ).nnz == 0


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch, suffix):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (file := tmp_path / f"a.{suffix}").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(gn.GpunetError, match="No space.*unchanged"):
        gn.write(karate(), file)
    assert [(found, found.read_text()) for found in tmp_path.iterdir()] == [(file, "old")]


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(gn.GpunetError, match="pip install pyarrow"):
        gn.write(karate(), tmp_path / "a.parquet")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("way", ["to_networkx", "to_igraph", "to_pandas", "to_arrow"])
def test_other_libraries_objects(way, directed):
    G = gn.Graph.from_edges(
        [0, 1, 2], [1, 2, 2], weights=[0.5, 2, 3], directed=directed, labels=["NA", "007", "x"]
    )
    H = gn.Graph(getattr(G, way)())
    assert (arcs(H), H.directed, H.labels.tolist()) == (arcs(G), directed, G.labels.tolist())


def test_edge_tables():
    table = pd.DataFrame({"when": [1, 2], "To": [10, 2], "From": [2, 7], "km": [1.5, 4]})
    assert gn.Graph(table).labels.tolist() == [2, 7, 10]
    G = gn.Graph.from_table(pa.table(table), columns=["From", "To", "km"], directed=True)
    assert arcs(G) == {("2", "10"): 1.5, ("7", "2"): 4}
    assert gn.top_nodes(table, 1).labels.tolist() == [2]
    square = pd.DataFrame([[0, 1], [0, 0]], index=["a", "b"], columns=["a", "b"])
    assert (arcs(gn.Graph(square)), dense(gn.Graph(square)).sum()) == ({("a", "b"): 1}, 1)
    assert gn.Graph(pd.DataFrame(np.eye(5, k=1), columns=list("abcde"))).n_edges == 4
    assert arcs(gn.Graph(square[::-1])) == {("a", "b"): 1}
    with pytest.raises(gn.InputError, match="'u' has no value in row 1"):
        gn.Graph(pd.DataFrame({"u": ["a", None], "v": ["b", "c"]}))


def test_results_as_data_frames():
    G = gn.Graph(karate(), labels=range(1, 35))
    assert gn.top_nodes(G, 2).to_pandas()["label"].tolist() == [34, 1]
    assert gn.subgraph_centrality(G).to_pandas()["value"].idxmax() == 33
    assert gn.bilinear_form(G, np.eye(34)[:, :2]).to_pandas().loc[(0, 0), "lower"] > 128
    assert gn.chain(G, 0).to_pandas()["level"].max() == 3
    assert gn.degree_distribution(G).to_pandas()["count"].sum() == 34
