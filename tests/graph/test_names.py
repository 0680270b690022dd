import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpunet as gn
from tests.graphs import dense

TABLE = {"from": ["a", "b", "b"], "to": ["b", "c", "d"], "n": [1, 2, 3], "km": [5.0, 0.0, 7.0]}


def test_a_string_names_a_node_and_an_integer_is_a_position(backend):
    G = gn.Graph.from_edges([0, 1, 1], [1, 2, 3], labels=[3, 2, 1, 0])
    with pytest.warns(gn.GpunetWarning, match="0-based position"):
        assert gn.closeness(G, "2") == gn.closeness(G, 1) == 1
    assert gn.path_lengths(G, np.array(["3", "0"]))[:, 0].tolist() == [0, 2]
    assert gn.top_nodes(G, 1, measure="communicability", source="3").labels.tolist() == [2]
    assert (G.index(3), G.index([0, "1"]).tolist()) == (0, [3, 2])
    assert gn.subgraph_centrality(G, ["0", np.int64(1)]).to_pandas()["label"].tolist() == [0, 2]


def test_an_unknown_name_offers_the_nearest():
    with pytest.raises(gn.InputError, match="nearest: Valjean"):
        gn.closeness(nx.les_miserables_graph(), "valjaen")


def test_a_series_is_joined_by_label(backend):
    G = gn.Graph.from_table(TABLE, directed=True)
    jumps = pd.Series({"b": 1, "a": 0, "d": 0, "c": 0})
    for given in (jumps, {"b": 1}):
        found = gn.pagerank(G, personalization=given)
        np.testing.assert_allclose(found, [0, 0.5405, 0.2297, 0.2297], atol=1e-4)
    with pytest.raises(gn.InputError, match="joined by label"):
        gn.pagerank(G, personalization=jumps.reset_index(drop=True))
    H = gn.Graph(G, directed=False)
    assert float(gn.bilinear_form(H, jumps)) == pytest.approx(np.cosh(3**0.5))


def test_a_subgraph_keeps_its_order_and_all_data(backend):
    G = gn.Graph.from_table(TABLE, weight="n", length="km", directed=True)
    G = G.with_node_data(pd.DataFrame({"id": ["d", "b", "x"], "age": [4, 2, 9]}))
    H = pickle.loads(pickle.dumps(G.subgraph(["d", "c", "b"])))
    assert dense(H).tolist() == [[0, 0, 0], [0, 0, 0], [3, 2, 0]]
    assert (H.lengths.data.tolist(), H.directed) == ([7, 0], True)
    np.testing.assert_array_equal(H.node_data["age"], [4, np.nan, 2])
    assert [G.neighbors("b", mode=x).tolist() for x in ("out", "in", "all")] == [
        [2, 3],
        [0],
        [0, 2, 3],
    ]
    with pytest.raises(ValueError, match="read-only"):
        H.node_data["age"][0] = 1


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
def test_results_are_written_on_the_nodes(tmp_path, suffix):
    G = gn.Graph(nx.karate_club_graph()).with_node_data({"name": [f"<{k}>" for k in range(34)]})
    table = gn.centrality_table(G, ["pagerank", "core"])
    gn.write(G, tmp_path / f"a.{suffix}", node_data=table.iloc[::-1])
    theirs = getattr(nx, f"read_{suffix}")(tmp_path / f"a.{suffix}").nodes["33"]
    assert (theirs["club"], theirs["core"], theirs["name"]) == ("Officer", 4, "<33>")
    ours = gn.read(tmp_path / f"a.{suffix}")
    assert ours.labels.tolist() == list(range(34))
    np.testing.assert_array_equal(ours.node_data["pagerank"], table["pagerank"])
    assert ours.to_networkx().nodes[0]["club"] == ours.to_igraph().vs[0]["club"] == "Mr. Hi"


@pytest.mark.parametrize("suffix", ["csv", "txt", "parquet", "graphml", "gexf"])
@pytest.mark.parametrize("weight", ["n", None])
def test_lengths_survive_a_file(tmp_path, suffix, weight):
    G = gn.Graph.from_table(TABLE, weight=weight, length="km")
    gn.write(G, tmp_path / f"a.{suffix}")
    for H in (
        gn.read(tmp_path / f"a.{suffix}", length="length"),
        gn.Graph(G.to_networkx(), length="length"),
    ):
        assert H.lengths.data.tolist() == G.lengths.data.tolist()
        np.testing.assert_array_equal(dense(H), dense(G))


def test_a_table_agrees_with_networkx(backend):
    H = nx.les_miserables_graph()
    table = gn.centrality_table(
        H, ["closeness", "harmonic", "eccentricity", "pagerank"], damping=0.5
    )
    assert table["harmonic"].to_dict() == pytest.approx(nx.harmonic_centrality(H))
    assert table["eccentricity"].to_dict() == nx.eccentricity(H)
    assert table["pagerank"].to_dict() == pytest.approx(nx.pagerank(H, 0.5, weight=None, tol=1e-12))
    with pytest.raises(gn.InputError, match="beta does not apply"):
        gn.centrality_table(H, "degree", beta=2)
