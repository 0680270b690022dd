import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest
from scipy import io as scipy_io
from scipy import sparse

import gpunet as gn
from tests.graphs import dense, karate

PATH = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
WEIGHTED = [[0, 2.5, 0], [2.5, 0, 3], [0, 3, 0]]
ARCS = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
BANNER = "%%MatrixMarket matrix "


SAMPLES = [
    ("a.graph", "% c\n3 2\n2\n1 3\n2\n", PATH),
    ("a.graph", "3 2 011\n9 2 2.5\n9 1 2.5 3 3\n9 2 3\n", WEIGHTED),
    ("a.graph", "3 1\n\n3\n2\n\n", [[0, 0, 0], [0, 0, 1], [0, 1, 0]]),
    ("metis.txt", "3 2\n2\n1 3\n2\n", PATH),
    ("edges.graph", "1 2\n2 3\n", PATH),
    ("a.net", '*Vertices 3\n1 "a b"\n*Edges\n1 2 2.5 c Blue\n2 3 3\n', WEIGHTED),
    ("a.net", "*vertices 3\n*Arcslist\n1 2\n2 3\n*Edges\n", ARCS),
    (
        "pajek.txt",
        "*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n0 1 0\n*Partition p\n*Vertices 3\n1\n1\n2\n",
        PATH,
    ),
    ("a.net", "*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", [[0, 1, 0], [0, 0, 1], [0, 1, 0]]),
    ("a.mtx", BANNER + "coordinate real symmetric\n%\n3 3 2\n2 1 2.5\n3 2 3\n", WEIGHTED),
    ("a.txt", BANNER + "coordinate pattern general\n3 3 2\n1 2\n2 3\n", ARCS),
    ("a.mtx", BANNER + "array real general\n3 3\n0\n0\n0\n1\n0\n0\n0\n1\n0\n", ARCS),
    ("a.mtx", BANNER + "array real symmetric\n3 3\n0\n2.5\n0\n0\n3\n0\n", WEIGHTED),
    ("a.mtx", BANNER + "coordinate real skew-symmetric\n2 2 1\n2 1 4\n", [[0, -4], [4, 0]]),
    ("a.txt", "# Directed graph\n# Nodes: 3 Edges: 2\n10\t20\n20\t100\n", ARCS),
    ("a.txt", "2 1 1\n1 2 1.5\n2 3 3\n", WEIGHTED),
    ("a.txt", "1 2 2.5\n2 1 2.5\n2 3 3\n3 2 3\n", WEIGHTED),
    ("a.txt", "a b {'weight': 2.5}\nb c {'weight': 3, 'kind': 'x'}\n", WEIGHTED),
    ("out.a", "% asym unweighted\n% 2 3 3\n1 2\n2 3\n", ARCS),
    ("a.csv", "Source,Target,Type,Weight\na,b,Directed,1\nb,c,Directed,1\n", ARCS),
]


@pytest.mark.parametrize(("name", "content", "truth"), SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_text_formats(read, name, content, truth, encoding):
    for end in ("\n", "\r\n", "\r"):
        np.testing.assert_array_equal(
            dense(read(name, content.replace("\n", end).encode(encoding))), truth
        )


def zipped(content, *names):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names or ["edges.txt", "README"]:
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_archives_open_whole_or_not_at_all(read, pack):
    packed = pack(b"1 2\n2 3\n" * 1000)
    np.testing.assert_array_equal(dense(read("a", packed)), PATH)
    with pytest.raises(gn.InputError, match="truncated or damaged"):
        read("a", packed[:-9])
    with pytest.raises(gn.InputError, match="limit of 5 kB"):
        read("a", packed, max_bytes=5000)
    with pytest.raises(gn.InputError, match="nested"):
        read("a", pack(pack(pack(packed))))


def saved(**variables):
    buffer = io.BytesIO()
    scipy_io.savemat(buffer, variables)
    return buffer.getvalue()


def test_matlab_files(read):
    G = read("a.mat", saved(Problem={"A": sparse.csc_array(ARCS), "id": 7}, xy=np.ones((3, 2))))
    np.testing.assert_array_equal(dense(G), ARCS)
    assert G.labels.tolist() == [1, 2, 3]
    two = saved(B=np.array(PATH), C=np.array(ARCS))
    with pytest.raises(gn.InputError, match="several matrices.*variable"):
        read("a.mat", two)
    assert read("a.mat", two, variable="C").directed


def test_a_compressed_matlab_file_is_read_whole_or_not_at_all(read):
    buffer = io.BytesIO()
    variables = {"id": 7, "A": sparse.csc_array(ARCS), "labels": ["x", "y", "z"]}
    scipy_io.savemat(buffer, variables, do_compression=True)
    content = buffer.getvalue()
    G = read("a.mat", content, variable="A")
    np.testing.assert_array_equal(dense(G), ARCS)
    assert G.labels.tolist() == ["x", "y", "z"]
    for damaged in (content[:-20], content[:-1] + bytes([content[-1] ^ 1])):
        with pytest.raises(gn.InputError, match="truncated or damaged"):
            read("a.mat", damaged, variable="A")


@pytest.mark.parametrize("count", [1, 700])  # the second is long enough for the fast path
def test_ids_keep_their_names(read, count):
    long = read("a.txt", "9007199254740993 9007199254740992\n" * count)
    assert long.labels.tolist() == [9007199254740992, 9007199254740993]
    assert read("a.txt", "1 7\n" * count + "007 1\n").labels.tolist() == ["1", "7", "007"]
    assert read("a.csv", "zed,NA\n" * count + "NA,007\n").labels.tolist() == ["zed", "NA", "007"]
    assert read("a.txt", "1 2\n" * count + f"1 {10**30}\n").labels.tolist() == [1, 2, 10**30]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", "", "empty"),
        (
            "a.txt",
            "1 2\n" * 900 + "4711\n2 3\n",
            r'line 901: expected two node names, found one \("4711"\)',
        ),
        ("a.txt", "1 2 1\n2 3 nan\n", 'line 2: the weight "nan"'),
        ("a.txt", "1 2 1\n2 3 2\n3 4", "line 3.*truncated"),
        ("a.txt", "# Nodes: 3 Edges: 3\n1 2\n2 3\n", "line 1: the header promises 3 edges"),
        ("a.graph", "4 3\n2\n1 3\n", "promises 4 nodes"),
        ("a.graph", "3 3\n2\n1 3\n2\n", "promises 6 edge ends"),
        ("a.graph", "3 2\n2\n0 3\n2\n", 'line 3: expected a node number from 1 to 3, found "0"'),
        ("a.graph", "3 1\n2\n3\n\n", "line 2: node 1 lists 2, but"),
        ("a.net", "*Vertices 2\n*Edges\n0 1\n", "line 3"),
        ("a.net", '*Vertices 2\n1 "a"\n', "truncated"),
        ("a.net", f"*Vertices {10**12}\n*Edges\n", "too many"),
        ("a.mtx", BANNER + "coordinate pattern general\n2 3 1\n1 2\n", "square"),
        ("a.mtx", BANNER + "coordinate pattern general\n2 2 2\n1 2\n", "promises 2 entries"),
        ("a.mtx", BANNER + "coordinate pattern general\n2 2 1\n0 2\n", "line 3"),
        ("a.mtx", BANNER + "coordinate real general\n2 2 1\n1 2 NaN\n", "line 3"),
        ("a.mtx", "2 2 1\n1 2\n", "banner"),
        ("a.mat", saved(A=karate())[:400], "truncated"),
        ("a.mat", saved(A=np.ones((2, 3))), r"square.*2 × 3"),
        ("a.mat", saved(A=np.array([[0, np.nan], [1, 0]])), "NaN"),
        ("a.zip", zipped("1 2\n", "a.txt", "b.txt"), "2 files"),
        ("a.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_file_is_one_clear_error(read, name, content, message):
    with pytest.raises(gn.InputError, match=f"{name}.*{message}"):
        read(name, content)


def test_a_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="no such file"):
        gn.read(tmp_path / "absent.txt")
    with pytest.raises(gn.InputError, match="directory"):
        gn.read(tmp_path)
