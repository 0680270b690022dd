import io
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import gpunet as gn
from tests.graphs import dense

RATINGS = pd.DataFrame({"userId": [1, 1, 2, 3], "movieId": [1, 2, 1, 1], "stars": [5, 4, 3, 2]})
B = np.array([[5, 4], [3, 0], [2, 0]])


def block(G):
    left, right = G.sides
    A = dense(G)
    assert not A[np.ix_(left, left)].any()
    assert not A[np.ix_(right, right)].any()
    return A[np.ix_(left, right)].tolist()


def saved(save, *arguments):
    save(out := io.BytesIO(), *arguments)
    return out.getvalue()


def test_every_form_gives_the_same_sides(read, backend):
    graphs = [
        gn.Graph.from_table(RATINGS, weight="stars", two_mode=True),
        gn.Graph.from_edges([0, 0, 1, 2], [0, 1, 0, 0], weights=[5, 4, 3, 2], two_mode=True),
        gn.Graph(B, two_mode=True),
        gn.Graph(sparse.csr_array(B), two_mode=True),
        read("a.csv", RATINGS.to_csv(index=False), weight="stars", two_mode=True),
        read("a.csv", ",x,y\na,5,4\nb,3,0\nc,2,0\n", two_mode=True),
        read("a.txt", "5 4\n3 0\n2 0\n", format="biadjacency"),
        read("out.a", "% bip posweighted\n1 1 5\n1 2 4\n2 1 3\n3 1 2\n"),
        read("a.net", "*Vertices 5 3\n*Matrix\n5 4\n3 0\n2 0\n"),
        read("a.dl", "dl nr=3 nc=2\ndata:\n5 4\n3 0\n2 0\n"),
        read("a.mtx", saved(scipy.io.mmwrite, sparse.coo_array(B)), two_mode=True),
        read("a.mtx", saved(scipy.io.mmwrite, B), two_mode=True),
        read("a.mat", saved(scipy.io.savemat, {"B": B}), two_mode=True),
        read("a.npy", saved(np.save, B), two_mode=True),
    ]
    for G in graphs:
        assert ([side.tolist() for side in G.sides], block(G)) == ([[0, 1, 2], [3, 4]], B.tolist())
        assert not G.directed


@given(st.lists(st.tuples(st.integers(1, 6), st.integers(1, 6)), min_size=1, max_size=30))
def test_equal_ids_stay_apart(rows):
    table = pd.DataFrame(rows, columns=["person", "club"])
    G = gn.Graph.from_table(table, two_mode=True, count_repeats=True)
    assert block(G) == pd.crosstab(table["person"], table["club"]).to_numpy().tolist()
    assert len(set(G.labels.tolist())) == G.n_nodes


def test_two_kinds_of_id_get_a_warning_that_names_the_option():
    for options in ({}, {"columns": ("userId", "movieId")}):
        with pytest.warns(gn.GpunetWarning, match="two_mode=True"):
            assert gn.Graph.from_table(RATINGS, **options).sides is None
    assert gn.Graph.from_table(RATINGS, two_mode=False).n_nodes == 3
    for names in (["user_id", "friend_id"], ["paper", "cited_paper"], ["user_a", "user_b"]):
        assert gn.Graph(RATINGS.iloc[:, :2].set_axis(names, axis=1)).n_nodes == 3

    rng = np.random.default_rng(0)
    bare = "".join(f"{rng.integers(1, 31)} {rng.integers(1, 81)}\n" for _ in range(900))
    for header in ("", "uid iid\n", "drug_id target_id\n"):
        with pytest.warns(gn.GpunetWarning, match="two_mode=True"):
            gn.read(io.StringIO(header + bare))
    loans = pd.DataFrame([rng.choice(50, 2, replace=False) for _ in range(900)])
    assert gn.Graph(loans.set_axis(["lender_id", "borrower_id"], axis=1)).n_nodes == 50


def test_sides_stay_with_their_nodes(tmp_path, backend):
    G = gn.Graph.from_table(RATINGS, weight="stars", two_mode=True)
    part = pickle.loads(pickle.dumps(G.subgraph(["1 (right)", "3", "1"])))
    assert block(part) == [[2], [5]]
    assert nx.bipartite.is_bipartite_node_set(G.to_networkx(), ["1", "2", "3"])
    for way in (G.to_networkx, G.to_igraph):
        assert block(gn.Graph(way())) == B.tolist()
    for suffix in ("graphml", "gexf", "net"):
        gn.write(G, tmp_path / f"a.{suffix}")
        assert block(gn.read(tmp_path / f"a.{suffix}")) == B.tolist()
    with pytest.warns(gn.GpunetWarning, match="which side"):
        gn.write(G, tmp_path / "a.csv")
    assert gn.top_nodes(G, 1, measure="degree", among=G.sides[0]).labels.tolist() == ["1"]


def test_node_data_land_on_their_own_side():
    G = gn.Graph.from_table(RATINGS, two_mode=True)
    G = G.with_node_data(pd.DataFrame({"movieId": [2, 1], "called": ["Up", "Heat"]}))
    G = G.with_node_data(pd.DataFrame({"id": [1, 2, 3], "called": ["Ann", "Bo", "Cy"]}), side=0)
    assert G.node_data["called"].tolist() == ["Ann", "Bo", "Cy", "Heat", "Up"]
    with pytest.warns(gn.GpunetWarning, match="side=1"):
        G.with_node_data(pd.DataFrame({"id": [1, 2], "age": [30, 40]}))
    table = gn.centrality_table(G, ["degree"])
    assert G.with_node_data(table[::-1]).node_data["degree"].tolist() == [2, 1, 1, 3, 1]


def test_what_has_no_two_sides_is_refused(read):
    with pytest.raises(gn.InputError, match="two_mode=True needs"):
        gn.Graph(nx.path_graph(3), two_mode=True)
    with pytest.raises(gn.InputError, match="contradicts"):
        read("a.txt", "0 1\n1 0\n", format="adjacency", two_mode=True)
    with pytest.raises(gn.InputError, match="out of range"):
        gn.Graph.from_edges([0, 1], [0, -1], two_mode=True)
    assert read("a.net", "*Vertices 3 2\n*Edges\n1 2\n2 3\n").sides is None


def test_the_ratings_of_films(data):
    folder = data / "networks" / "movielens"
    ratings = pd.read_csv(folder / "ratings.csv.gz")
    films = pd.read_csv(folder / "movies.csv.gz", index_col="movieId")
    G = gn.read(folder / "ratings.csv.gz", two_mode=True).with_node_data(folder / "movies.csv.gz")
    assert [len(side) for side in G.sides] == ratings[["userId", "movieId"]].nunique().tolist()
    [top] = gn.top_nodes(G, 1, measure="degree", among=G.sides[1]).nodes
    assert G.node_data["title"][top] == films["title"][ratings["movieId"].mode()[0]]
