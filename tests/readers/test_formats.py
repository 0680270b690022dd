import io
import pickle

import h5py
import igraph
import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import gpunet as gn
from tests.graphs import dense, expected, karate

GRAPHML = """<?xml version="1.0"?>
<!DOCTYPE graphml SYSTEM "graphml.dtd">
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="weight"><default>2.5</default></key>
<graph edgedefault="undirected"><node id="Zoë"/><node id="NA"/><node id="007"/>
<edge source="Zoë" target="NA"/><edge source="NA" target="007"><data key="d0">4</data></edge>
</graph></graphml>"""
GEXF = """<gexf><graph><nodes count="3"><node id="c" label="Zoë"/><node id="b" label="NA"/>
<node id="a" label="007"/></nodes><edges><edge source="c" target="b" weight="2.5"/>
<edge source="a" target="b" weight="4"/></edges></graph></gexf>"""
GML = """Creator "x [y]" # a comment
graph [ node [ id 9 label "Zo&#235;" graphics [ x 1 ] ] node [ id 3 label "NA" ]
node [ id 5 label "007" ]
edge [ source 9 target 3 value 2.5 ] edge [ source 5 target 3 weight 4 ] ]"""
SAMPLES = {
    "graphml": GRAPHML,
    "gexf": GEXF,
    "gml": GML,
    "matrix": "Friends\n;Zoë;NA;007\nZoë;;2,5;0\nNA;2,5;0;4\n007;0;4;0\n",
    "matrix without a corner": '"Zoë" "007" "NA"\n"Zoë" 0 0 2.5\n"NA" 2.5 4 0\n"007" 0 0 4\n',
    "matrix under names": "Zoë,NA,007\n0,2.5,0\n2.5,0,4\n0,4,0\n",
    "csv": "Weight,SOURCE,Target\n2.5,Zoë,NA\n4,NA,007\n",
    "pajek": '*Vertices 3\n1 "Zoë"\n2 "NA"\n3 "007"\n*Edges\n1 2 2.5\n2 3 4\n',
    "dimacs": "c roads\np sp 3 4\na 1 2 2.5\na 2 1 2.5\na 2 3 4\na 3 2 4\n",
    "metis": "3 2 1\n2 2.5\n1 2.5 3 4\n2 4\n",
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2.5\n3 2 4\n",
    "sif": "Zoë pp NA\nNA pd 007\n",
}
PATH = np.array([[0, 2.5, 0], [2.5, 0, 4], [0, 4, 0]])


@pytest.mark.filterwarnings("ignore:.*not UTF-8")  # one is in cp1250
def test_real_files(data, tmp_path):
    for name, facts in expected(data, "formats").items():
        (tmp_path / "misnamed.txt").write_bytes((data / "formats" / name).read_bytes())
        for G in (gn.read(data / "formats" / name), gn.read(tmp_path / "misnamed.txt")):
            both = gn.Graph(G, directed=False)
            found = G.n_nodes, both.n_edges, G.n_edges if G.directed else None, G.n_loops
            assert found == (facts["nodes"], facts["pairs"], facts["arcs"], facts["loops"]), name
            hub = str(gn.top_nodes(both, 1, measure="degree").labels[0])
            assert facts["hub"] in (
                None,
                "MNWELLS" if (name, hub) == ("minnesota.mat", "2418") else hub,
            ), name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("kind", SAMPLES)
def test_the_content_tells_the_format(read, kind, encoding):
    G = read("network.dat", SAMPLES[kind].replace("\n", "\r\n").encode(encoding))
    np.testing.assert_array_equal(dense(G), PATH != 0 if kind == "sif" else PATH)
    assert G.labels.tolist() == (
        [1, 2, 3] if kind in ("dimacs", "metis", "mtx") else ["Zoë", "NA", "007"]
    )
    assert not G.directed


@pytest.mark.parametrize("kind", ["graphml", "gexf", "gml"])
def test_what_other_libraries_write(tmp_path, kind):
    H = nx.DiGraph(nx.les_miserables_graph().edges(data=True))
    getattr(nx, f"write_{kind}")(H, tmp_path / "a")
    if kind != "gexf":
        theirs = igraph.Graph.from_networkx(H, vertex_attr_hashable="name")
        theirs.write(str(tmp_path / "b"), kind)
    for file in tmp_path.iterdir():
        G = gn.read(file)
        assert G.labels.tolist() == list(H)
        np.testing.assert_array_equal(dense(G), nx.to_numpy_array(H))


def test_matrices_without_names(read):
    np.savetxt(text := io.StringIO(), dense(karate()), delimiter=",")
    np.testing.assert_array_equal(dense(read("a.csv", text.getvalue())), dense(karate()))
    assert read("a.txt", "0 1 0\n1 0 1\n0 1 0\n").n_edges == 2
    assert read("a.txt", "0 1 2\n1 2 3\n2 3 4\n").n_edges == 3
    with pytest.raises(gn.InputError, match='format="adjacency"'):
        read("a.txt", "0 1 2\n3 0 4\n5 6 0\n")
    assert read("a.txt", "0 1 2\n3 0 4\n5 6 0\n", format="adjacency").has_weights
    with pytest.raises(gn.InputError, match="truncated"):
        read("a.csv", "\n".join(text.getvalue().split("\n")[:20]))


def test_a_matrix_is_matched_by_its_names(read):
    G = read("a.csv", "CY,BO,ANN,note,name\n0,2.5,0,x,Ann\n4,0,2.5,y,Bo\n0,4,0,z,Cy\n")
    assert (G.labels.tolist(), dense(G).tolist()) == (["Ann", "Bo", "Cy"], PATH.tolist())
    with pytest.raises(gn.InputError, match='line 2: the weight "n/a"'):
        read("a.csv", ",a,b,c\na,0,n/a,0\nb,1,0,1\nc,0,1,0\n")


def test_one_odd_character_changes_nothing_else(read):
    assert read("a.csv", "from,to\nAn\tn,Bo\nBo,Cy\n").labels.tolist() == ["An\tn", "Bo", "Cy"]
    with pytest.raises(gn.InputError, match="line 2 has a byte that is not UTF-8"):
        read("a.csv", "Zoë,Léa\nÅsa,".encode() + b"Ren\xe9\n")


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        for row in [[], *rows]:
            (book[title] if title in book else book.create_sheet(title)).append([None, *row])
    book.save(out := io.BytesIO())
    return out.getvalue()


def test_workbooks(read):
    edges = [["Our friends"], ["From", "To", "Weight"], ["Zoë", "NA", 2.5], [], ["NA", "007", 4.0]]
    for content in (workbook(a=edges), workbook(nodes=[["id"], [1]], edges=edges)):
        G = read("a.bin", content)
        assert (G.labels.tolist(), dense(G).tolist()) == (["Zoë", "NA", "007"], PATH.tolist())
    both = workbook(a=edges, b=[[None, "x", "y"], ["x", 0, 1], ["y", 0, 0]])
    with pytest.raises(gn.InputError, match="a, b.*variable"):
        read("a.xlsx", both)
    assert dense(read("a.xlsx", both, variable="b")).tolist() == [[0, 1], [0, 0]]


def test_matlab_7_3(read, tmp_path):
    A = sparse.csc_array(np.triu(PATH))
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        matrix = file.create_group("Problem/A")
        matrix.update(data=A.data, ir=A.indices.astype("u8"), jc=A.indptr.astype("u8"))
        matrix.attrs["MATLAB_sparse"] = 3
        file["Problem/labels"] = np.array([[*b"ab"], [*b"c "], [*b"de"]], "u2").T
        file["Problem/labels"].attrs["MATLAB_class"] = np.bytes_("char")
        file["full"], file["elsewhere"] = A.toarray().T, h5py.ExternalLink("absent.h5", "A")
    content = b"MATLAB 7.3 MAT-file".ljust(512) + (tmp_path / "new.mat").read_bytes()[512:]
    assert read("a.mat", content).labels.tolist() == ["ab", "c", "de"]
    for variable in (None, "full"):
        np.testing.assert_array_equal(dense(read("a.mat", content, variable=variable)), A.toarray())
    with pytest.raises(gn.InputError, match="truncated"):
        read("a.mat", content[:-900])


@pytest.mark.parametrize("digits", [1, 8, 9, 16, 18])
def test_long_lists_of_integers(read, digits, monkeypatch):
    monkeypatch.setattr(gn.readers.tables.bulk, "SMALL_PIECE", 1000)
    ends = (
        np.random.default_rng(digits).integers(10**digits, size=(900, 3))
        // 10 ** (np.arange(900) % digits)[:, None]
    )
    text = "".join(f"{i},{j},{w % 9 + 1}\n" for i, j, w in ends)
    labels, places = np.unique(ends[:, :2], return_inverse=True)
    truth = gn.Graph.from_edges(*places.reshape(-1, 2).T, weights=ends[:, 2] % 9 + 1, directed=True)
    G = read("a.csv", text, directed=True)
    assert (G.labels.tolist(), (G.adjacency != truth.adjacency).nnz) == (labels.tolist(), 0)
    assert "07" in read("a.csv", text + "07,7,1\n").labels
    with pytest.raises(gn.InputError, match="line 901"):
        read("a.csv", text + "7\n1,2,3\n")


@pytest.mark.parametrize("kind", ["graphml", "gexf", "gml", "dimacs", "metis", "mtx", "matrix"])
def test_a_truncated_file_is_never_a_smaller_graph(read, kind):
    text, name = SAMPLES[kind].rstrip(), {"dimacs": "a.gr", "metis": "a.graph"}.get(kind, "a.txt")
    for end in range(len(text) // 2, len(text) - 1):
        with pytest.raises(gn.InputError, match=name):
            read(name, text[:end], **{"format": "adjacency"} if kind == "matrix" else {})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            '<!DOCTYPE graphml [<!ENTITY a "aaaa">]>'
            '<graphml><graph><node id="&a;"/></graph></graphml>',
            "entities",
        ),
        ('<!DOCTYPE gexf [<!ENTITY a SYSTEM "beside.txt">]><gexf>&a;</gexf>', "entities"),
        ("<graphml>" + "<a>" * 10**5, "nested"),
        ("graph [" + " a [" * 10**5, "nested"),
        ("p sp 1000000000000 0\n", "too many"),
        ("*Vertices 2000000000\n1 a\n*Edges\n", "memory"),
        (GRAPHML.replace('target="NA"', 'target="X"'), 'line 6: no node has the id "X"'),
        (GEXF.replace('count="3"', 'count="4"'), "promises 4 nodes"),
        (GML.replace("id 3", "id 9"), "line 2.*twice"),
        ("p edge 2 1\ne 0 1\n", "line 2.*from 1 to 2"),
        ("<!DOCTYPE html>\n<title>Not found</title>", "web page"),
        (pickle.dumps([1]), "pickle"),
    ],
    ids=range(12),
)
def test_what_is_refused(read, content, message):
    with pytest.raises(gn.InputError, match=message):
        read("a.txt", content)


def test_an_npz_of_objects_is_not_unpickled(read):
    np.savez(out := io.BytesIO(), format=np.array([{}]))
    with pytest.raises(gn.InputError, match="allow_pickle|save_npz"):
        read("a.npz", out.getvalue())


PIECES = st.text(' \t\n,;"*#%[]<>/&=-.019aep', max_size=4) | st.text(max_size=2)


@pytest.mark.filterwarnings("ignore::gpunet.GpunetWarning")
@settings(max_examples=120)
@given(
    edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), PIECES), min_size=1, max_size=3)
)
@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_text_gives_a_graph_or_our_error(kind, edits):
    text = SAMPLES[kind]
    for where, length, piece in edits:
        at = int(where * len(text))
        text = text[:at] + piece + text[at + length :]
    for format in (
        None,
        {"csv": "edgelist"}.get(kind, kind.split()[0].replace("matrix", "adjacency")),
    ):
        try:
            assert isinstance(gn.read(io.StringIO(text), format=format), gn.Graph)
        except gn.InputError:
            continue
