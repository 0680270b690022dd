import io
import random
import tarfile
import unicodedata
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpunet as gn
from tests.graphs import dense
from tests.readers.test_formats import workbook

TRIANGLE = {("Ana", "Bix"), ("Bix", "Cob"), ("Ana", "Cob")}


def pairs(G):
    A = G.adjacency.tocoo()
    return {tuple(sorted(G.labels[[i, j]].tolist())) for i, j in zip(A.row, A.col, strict=True)}


@pytest.mark.parametrize(
    "content",
    [
        "trip,from_stop,to_stop\nt1,Ana,Bix\nt2,Bix,Cob\nt3,Cob,Ana\n",
        "# id,Gene A,Gene B\n7,Ana,Bix\n8,Bix,Cob\n9,Cob,Ana\n",
        "person1,person2,start,end\nAna,Bix,1990,1995\nBix,Cob,1991,1992\nCob,Ana,1980,1999\n",
        ",from,,to\n,Ana,,Bix\n,Bix,,Cob\n,Cob,,Ana\n",
        "from,to,weight\n(name),(name),(kg)\nAna,Bix,1\nBix,Cob,2\nCob,Ana,3\nTotal,,6\n",
        "from\tnote\tto\nAna\tx\tBix\nBix\t\tCob\nCob\ty\tAna\n",
        ",Ana,Bix,Cob,Total\nAna,-,1,2,3\nBix,1,-,1,2\nCob,2,1,-,3\nTotal,3,2,3,8\n",
        ",V1,V2,V3\nAna,0,1,1\nBix,1,0,1\nCob,1,1,0\n",
        "Ana Bix Cob\nBix Cob\nCob\n",
    ],
)
def test_one_reading_fits(read, content):
    G = read("a.csv", content)
    assert (pairs(G), G.n_nodes, G.directed) == (TRIANGLE, 3, False)


@pytest.mark.parametrize(
    ("content", "other"),
    [
        ("0.5 Ana Bix\n0.7 Bix Cob\n0.1 Cob Ana\n", r"columns=\(0, 1\)"),
        ("2020-01-02,Ana,Bix\n2020-01-03,Bix,Cob\n2020-01-04,Cob,Ana\n", "columns"),
        ("Ego,Alter\nAna,Bix\nBix,Cob\nCob,Ana\n", "header=False"),
        ("3 3\nAna Bix\nBix Cob\nCob Ana\n", "header=False"),
    ],
)
def test_a_likely_reading_warns_of_the_other(read, content, other):
    with pytest.warns(gn.GpunetWarning, match=other):
        assert pairs(read("a.txt", content)) == TRIANGLE


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("1 0 1\n0 1 1\n1 1 0\n0 0 1\n1 0 0\n", "biadjacency.*edgelist"),
        ("x,Ana,Bix,1,2\ny,Bix,Cob,1,3\nz,Cob,Ana,3,2\nw,Ana,Cob,2,1\n", r"\(1, 2\).*\(3, 4\)"),
        ("1 2 3 4 5\n1 3\n2 3 4\n1 5 2 3\n", "adjlist.*edgelist"),
    ],
)
def test_a_tie_shows_the_rows_and_the_options(read, content, options):
    with pytest.raises(gn.InputError, match=f"{options}.*first rows"):
        read("a.txt", content)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"id": [7, 8, 9], "u": [1, 2, 3], "v": [2, 3, 1], "freq": [2.5, 1, 4]}),
        pd.DataFrame({"who": ["a", "b", "c"], "x": [1, 0, 1], "y": [1, 1, 0], "z": [0, 0, 1]}),
        pd.DataFrame({"": ["a", "b", "c"], "c": [0, 4, 0], "b": [2, 0, 4], "a": [0, 2, 0]}),
    ],
)
def test_the_same_cells_give_the_same_graph(read, frame):
    graphs = [
        read("a.csv", frame.to_csv(index=False)),
        read("a.tsv", frame.to_csv(index=False, sep="\t")),
        read("a.xlsx", workbook(a=[list(frame), *frame.to_numpy(object).tolist()])),
        read("a.parquet", frame.to_parquet()),
        gn.Graph(frame),
        gn.Graph(pa.table(frame)),
    ]
    assert graphs[0].n_edges >= 2
    for G in graphs[1:]:
        assert G.labels.tolist() == graphs[0].labels.tolist()
        np.testing.assert_array_equal(dense(G), dense(graphs[0]))


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30), st.integers(1, 40)), min_size=9))
def test_a_plain_list_of_ids_is_never_read_otherwise_in_silence(rows):
    text = "".join(f"{i} {j} {weight}\n" for i, j, weight in rows)
    try:
        G = gn.read(io.StringIO(text), directed=True)
    except (gn.InputError, gn.GpunetWarning):
        return
    assert G.labels.tolist() == sorted({end for row in rows for end in row[:2]})
    assert G.adjacency.sum() == sum(row[2] for row in rows)


@pytest.mark.parametrize("odd", ["", " Zoë ", '"a,b"', "#x", "from", "x" * 40, "e\u0308"])
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_the_fast_way_agrees_with_the_slow_one(read, backend, monkeypatch, odd, delimiter):
    rng = random.Random(1)
    names = ["é" * rng.randrange(12) + str(k) + "n" for k in range(300)]
    rows = [[*rng.sample(names, 2), str(rng.random())] for _ in range(900)]
    rows[700][0] = odd
    text = "".join(delimiter.join(row) + "\n" for row in [["from", "to", "weight"], *rows])

    def outcome():
        try:
            G = read("a.txt", text)
        except gn.InputError as error:
            return str(error)
        return G.labels.tolist(), dense(G).tolist(), G.notes

    slow = outcome()
    monkeypatch.setattr(gn.readers.tables.arrow, "WORTH_LOADING", 0)
    monkeypatch.setattr(gn.readers.tables.arrow, "ROWS_PER_PIECE", 64)
    assert outcome() == slow


def test_names_that_are_equal_merge_and_those_that_are_alike_do_not(read):
    decomposed = unicodedata.normalize("NFD", "Zoë")
    G = read("a.csv", f"from,to\nZoë,St Paul\n{decomposed},St. Paul\nSt\u00a0Paul,zoë\n")
    assert G.labels.tolist() == ["Zoë", "St Paul", "St. Paul", "zoë"]
    assert any("differ only by case" in note and "1 more" in note for note in G.notes)


@pytest.mark.parametrize(
    ("cells", "total"),
    [(["1,250.5", "2"], 1252.5), (["1.250,5", "2"], 1252.5), (["1 250,5", "1'000"], 2250.5)],
)
def test_grouped_thousands(read, cells, total):
    G = read("a.csv", f"from;to;weight\na;b;{cells[0]}\nb;c;{cells[1]}\n", directed=True)
    assert G.adjacency.sum() == total


def test_a_doubtful_code_page_warns(read):
    assert read("a.csv", "from,to\nJosé,Jürgen\n".encode("cp1252")).n_nodes == 2
    with pytest.warns(gn.GpunetWarning, match="encoding"):
        read("a.csv", "from,to\nDvořák,Čapek\n".encode("cp1250"))


def test_flights_may_be_directed(read):
    flights = "from,to\nA,B\nB,A\nB,C\nC,B\nC,D\n"
    assert any("may be directed" in note for note in read("a.csv", flights).notes)
    assert not any("directed" in note for note in read("a.csv", flights + "D,C\n").notes)


def test_frames_and_other_libraries(read):
    cross = pd.crosstab(pd.Series(list("aabc")), pd.Series(list("xyyz")))
    assert pairs(gn.Graph(cross)) == {("a", "x"), ("a", "y"), ("b", "y"), ("c", "z")}
    star = nx.to_pandas_adjacency(nx.star_graph(4))
    assert pairs(gn.Graph(star[star.columns[::-1]])) == {(0, k) for k in range(1, 5)}

    nx.write_edgelist(nx.grid_2d_graph(3, 3), out := io.BytesIO())
    grid = read("a.txt", out.getvalue())
    reading = 'ends from "source" and "target", no weights'
    assert repr(grid) == f"<Graph: 9 nodes, 12 edges, undirected; {reading}>"
    arcs = nx.path_graph(4).to_directed()
    assert gn.betweenness(arcs, normalized=False).tolist() == [0, 4, 4, 0]
    G = gn.Graph(abs(np.corrcoef(np.random.default_rng(0).normal(size=(30, 9)))))
    assert not G.to_networkx().is_directed()

    zero = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 0})])
    assert "weight=False" in gn.Graph(zero).notes[0]
    assert gn.Graph(zero, weight=False).n_edges == gn.Graph(zero, length="weight").n_edges == 2
    assert "2 repeated edges are merged" in gn.Graph(nx.MultiGraph([("a", "b")] * 3)).notes
    H = nx.les_miserables_graph()
    igraph = pytest.importorskip("igraph")
    assert gn.Graph(igraph.Graph.from_networkx(H)).labels.tolist() == list(H)
    with pytest.raises(gn.InputError, match="written alike"):
        gn.write(gn.Graph.from_edges([0], [1], labels=[1, "1"]), io.BytesIO(), format="pajek")


FORMATS = {
    "json": '{"nodes": [{"name": "Ana"}, {"name": "Bix"}, {"name": "Cob"}], "links": ['
    '{"source": 0, "target": 1}, {"source": 1, "target": 2}, {"source": 2, "target": 0}]}',
    "cyjs": '{"elements": {"nodes": [{"data": {"id": "1", "name": "Ana"}}, {"data": {"id": "2",'
    '"name": "Bix"}}, {"data": {"id": "3", "name": "Cob"}}], "edges": [{"data": {"source": "1",'
    '"target": "2"}}, {"data": {"source": "2", "target": "3"}}, {"data": {"source": "1",'
    '"target": "3"}}]}}',
    "dot": '// three\ngraph { node [a=b]; Ana -- {Bix "Cob"}; subgraph s { Bix:n -- Cob } }',
    "gdf": "nodedef>name VARCHAR,label VARCHAR\na,'Ana'\nb,Bix\nc,Cob\n"
    "edgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE\na,b,1\nb,c,2\nc,a,3\n",
    "dl": "dl n=3 format=lowerhalf diagonal=absent\nlabels:\nAna,Bix,Cob\ndata:\n1\n1 1\n",
    "dl of lists": "DL n = 3, format = nodelist1\nlabels embedded\ndata:\nAna Bix Cob\nBix Cob\n",
}


@pytest.mark.parametrize("kind", FORMATS)
def test_further_formats(read, kind):
    assert pairs(read("a.txt", FORMATS[kind])) == TRIANGLE
    with pytest.raises(gn.InputError, match="delimiter does not apply"):
        read("a.txt", FORMATS[kind], delimiter=";")
    with pytest.raises(gn.InputError, match="names no attribute"):
        read("a.txt", FORMATS[kind], weight="km")


def test_one_network_among_notes_opens(read):
    members = {"about.txt": b"Made by hand\nin 1999, for a class.\n", "g.csv": b"from,to\na,b\n"}
    with zipfile.ZipFile(zipped := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    with tarfile.open(fileobj=(tarred := io.BytesIO()), mode="w:gz") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    book = workbook(about=[["made by", "hand"]], g=[["from", "to"], ["a", "b"]])
    for content in (zipped.getvalue(), tarred.getvalue(), book):
        assert pairs(read("a", content)) == {("a", "b")}
