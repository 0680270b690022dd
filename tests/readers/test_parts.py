"""`convert` reads in parts what `read` reads whole, and the graph is the same."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

import gpunet as gn
from gpunet.readers.parts import joining
from tests.graphs import assert_same_graph, peak_of

ROWS = 40_000
RNG = np.random.default_rng(0)
U, V = (3000 * RNG.random((2, ROWS)) ** 2).astype(int).tolist()
W = RNG.integers(0, 9, ROWS).tolist()
LATE = ROWS - 100


def text(row, top="", end="\n"):
    return top + "".join(row(i, *cells) + end for i, cells in enumerate(zip(U, V, W, strict=True)))


def both_ways():
    edges = {(min(u, v), max(u, v)): w + 1 for u, v, w in zip(U, V, W, strict=True) if u != v}
    rows = [f"{u} {v} {w}\n" for (u, v), w in edges.items()]
    return "".join(rows + [f"{v} {u} {w}\n" for (u, v), w in edges.items()])


def plain(_, u, v, w):
    return f"{u} {v}"


def weighted(_, u, v, w):
    return f"{u},{v},{w / 4}"


NODES = len({*U, *V})
HEADER = "source,target,weight\n"
MTX = f"%%MatrixMarket matrix coordinate {{}}\n% a comment\n3000 3000 {ROWS}\n"
TEXTS = {
    "ids": (text(plain), {}),
    "header again": (2 * text(weighted, HEADER), {}),
    "sum as total": (text(weighted, HEADER) + f"Total,2020,{sum(W) / 4}\n", {}),
    "arcs": (text(plain), {"directed": True}),
    "counted": (text(plain), {"count_repeats": True}),
    "two modes": (text(plain), {"two_mode": True}),
    "sparse ids": (text(lambda i, u, v, w: f"{u * 10**13 - 5}\t{v * 10**13 - 5}"), {}),
    "a wide id, late": (text(lambda i, u, v, w: f"{u} {2**40 if i == LATE else v}"), {}),
    "a huge id, late": (text(lambda i, u, v, w: f"{u} {2**70 if i == LATE else v}"), {}),
    "a name, late": (text(lambda i, u, v, w: f"{u} {'007' if i == LATE else v}"), {}),
    "a word, late": (text(lambda i, u, v, w: f"{u} {'x' if i == LATE else v}"), {}),
    "a float, late": (text(lambda i, u, v, w: f"{u} {v}{'.0' * (i == LATE)}"), {}),
    "a comment, late": (text(lambda i, u, v, w: f"{u} {v}" if i != LATE else "# late"), {}),
    "names": (text(lambda i, u, v, w: f"é{u},é{v}", "from,to\n"), {}),
    "quoted lines": (
        text(lambda i, u, v, w: f'"a\n{u}","a\n{v}"', "from,to\n"),
        {"delimiter": ","},
    ),
    "weights": (text(weighted, HEADER), {}),
    "weighted arcs": (text(weighted, HEADER), {"directed": True}),
    "lengths": (text(weighted, HEADER), {"length": "weight"}),
    "cancelling": (text(lambda i, u, v, w: f"{u},{v},{w - 4}", HEADER), {}),
    "weights, late": (text(lambda i, u, v, w: f"{u} {v}" + " 2" * (i > ROWS // 2)), {}),
    "a gap, late": (text(lambda i, u, v, w: f"{u},{v},{'' if i == LATE else w}", HEADER), {}),
    "commas": (text(lambda i, u, v, w: f"{u};{v};{w},5", "source;target;weight\n"), {}),
    "columns": (text(lambda i, u, v, w: f"{i},{v},x,{u}", "a,b,c,d\n"), {"columns": ["d", "b"]}),
    "both ways": (both_ways(), {}),
    "mixed": (
        text(lambda i, u, v, w: f"{u},{v},{'Un' * (w > 2)}directed", "Source,Target,Type\n"),
        {},
    ),
    "windows": (text(weighted, "\ufeff" + HEADER, "\r\n"), {}),
    "old mac": (text(plain, end="\r"), {}),
    "no last end": (text(plain)[:-1], {}),
    "counts": (text(plain, f"{NODES} {ROWS}\n"), {}),
    "snap": (text(plain, f"# Directed graph\n# Nodes: {NODES} Edges: {ROWS}\n"), {}),
    "snap undirected": (text(weighted, "# Directed graph\n"), {"directed": False}),
    "mtx": (text(lambda i, u, v, w: f"{u + 1} {v + 1} {w}", MTX.format("real general")), {}),
    "mtx pattern": (
        text(lambda i, u, v, w: f"{u + 1} {v + 1}", MTX.format("pattern symmetric")),
        {},
    ),
    "adjlist": (text(lambda i, u, v, w: f"{u} {v}" + " 1" * w), {"format": "adjlist"}),
}


@pytest.fixture
def convert(tmp_path, limit):
    """Under a limit that cuts every table of this file into parts."""

    def run(source, **options):
        limit("400kB")
        try:
            return gn.convert(source, tmp_path / "out.gpunet", **options)
        finally:
            limit(None)

    return run


@pytest.fixture
def parts(monkeypatch):
    seen = []
    add = joining.JoinedColumns.add
    monkeypatch.setattr(joining.JoinedColumns, "add", lambda *x: (seen.append(1), add(*x)))
    return seen


@pytest.mark.filterwarnings("ignore:.*as the numbers of nodes and edges")
@pytest.mark.parametrize("name", TEXTS)
def test_a_long_text_gives_the_graph_that_read_gives(tmp_path, convert, parts, name):
    content, options = TEXTS[name]
    file = tmp_path / "edges.txt"
    file.write_bytes(content.encode())
    expected = gn.read(file, **options)
    found = convert(file, **options)
    assert_same_graph(found, expected)
    assert found.notes == expected.notes
    assert len(parts) > 2 or name.startswith(("mtx", "adjlist"))


def zipped(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README", "about")
        archive.writestr("edges.csv", data)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_packed_and_encoded_text(tmp_path, convert, parts, pack, encoding):
    content = text(lambda i, u, v, w: f"n{u},{'René' if i == LATE else f'n{v}'}", "from,to\n")
    data = pack(content.encode(encoding))
    assert_same_graph(convert(io.BytesIO(data)), gn.read(io.StringIO(content)))
    assert len(parts) > 2
    with pytest.raises(gn.InputError, match="truncated or damaged"):
        convert(io.BytesIO(data[:-100]))


FRAMES = {
    "ids": {"src": U, "dst": V},
    "weights": {"year": W, "source": U, "target": V, "weight": W},
    "names": {"from": [f"n{u}" for u in U], "to": pd.Categorical([f"n{v}" for v in V])},
    "unsigned": {"src": np.array(U, np.uint64) << 52, "dst": np.array(V, np.uint64) << 52},
}


@pytest.mark.parametrize("columns", FRAMES.values(), ids=FRAMES)
def test_parquet_in_a_file_or_a_folder(tmp_path, convert, parts, columns):
    frame = pd.DataFrame(columns)
    frame.to_parquet(tmp_path / "all.parquet")
    expected = gn.read(tmp_path / "all.parquet")
    (folder := tmp_path / "parts").mkdir()
    (folder / "_SUCCESS").touch()
    for part, start in enumerate(range(0, ROWS + 3000, 3000)):
        some = frame[start : start + 3000]
        some[list(frame)[:: -1 if part % 2 else 1]].to_parquet(folder / f"part-{part}.parquet")
    for source in (tmp_path / "all.parquet", folder):
        assert_same_graph(convert(source), expected)
    assert len(parts) > 14


@pytest.mark.parametrize("later_header", [HEADER, ""])
def test_parts_in_text(tmp_path, convert, later_header):
    lines = text(weighted).splitlines(keepends=True)
    (folder := tmp_path / "parts").mkdir()
    (folder / "README.txt").write_text("about")
    files = [folder / f"part-{part}.csv.gz" for part in range(12)]
    cuts = [0, 3, 3, *range(4000, ROWS + 1, 4000)]
    for part, file in enumerate(files):
        rows = "".join(lines[cuts[part] : cuts[part + 1]])
        file.write_bytes(gzip.compress(((later_header if part else HEADER) + rows).encode()))
    expected = gn.read(io.StringIO(HEADER + "".join(lines)))
    assert_same_graph(convert(files), expected)
    assert_same_graph(convert(folder), expected)
    assert "README.txt" in " ".join(convert(folder).notes)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"1.csv": "source,target\n1,2\n", "2.csv": "target,source\n3,4\n"},
            "2.csv.*other columns",
        ),
        ({"1.csv": "1,2\n2,3\n", "2.csv": "id,age\n1,30\n2,40\n"}, "2.csv.*other columns"),
        ({"edges.csv": "a,b\nb,c\n", "nodes.csv": "a,Ann\n"}, "not named as the parts"),
        ({"1.gml": "graph [\n node [ id 1 ]\n]\n", "2.gml": "graph [ ]"}, "only lists of edges"),
        ({}, "no parts"),
    ],
)
def test_what_is_not_one_table_is_refused(tmp_path, convert, files, message):
    (folder := tmp_path / "parts").mkdir()
    for name, content in files.items():
        (folder / name).write_text(content)
    with pytest.raises(gn.InputError, match=message):
        convert(folder)


@pytest.mark.parametrize(
    ("late", "message"),
    [
        ("7", f"line {LATE + 2}: expected two node names"),
        ("7;8;many", f'line {LATE + 2}: the weight "many"'),
        ("7;8;inf", f"line {LATE + 2}: .*not a finite"),
        ("7;8;1,5", "decimal commas"),
        ("7;\0;1", "binary"),
    ],
)
def test_a_late_fault_is_named_and_leaves_no_graph(tmp_path, convert, late, message):
    content = text(
        lambda i, u, v, w: late if i == LATE else f"{u};{v};{w}", "source;target;weight\n"
    )
    with pytest.raises(gn.InputError, match=message):
        convert(io.BytesIO(content.encode()))
    assert not list(tmp_path.iterdir())


def test_other_targets_and_options(tmp_path):
    file = tmp_path / "edges.csv"
    file.write_text("from,to\nAnn,Bo\n")
    gn.convert(file, tmp_path / "a.gpunet", node_data={"age": [3, 4]})
    gn.convert(tmp_path / "a.gpunet", tmp_path / "a.graphml")
    assert gn.read(tmp_path / "a.graphml").node_data["age"].tolist() == [3, 4]
    with pytest.raises(gn.InputError, match="wieght"):
        gn.convert(file, tmp_path / "a.gpunet", wieght="x")
    with pytest.raises(gn.InputError, match="no such file"):
        gn.convert([file, tmp_path / "absent.csv"], tmp_path / "a.gpunet")


@pytest.mark.long
@pytest.mark.parametrize(
    "row", ["{0} {1}", "{0},{1},{2}", "n{0} n{1}", "{0}000000000 {1}000000000"]
)
def test_a_build_keeps_within_the_limit(tmp_path, limit, host, row):
    cells = np.random.default_rng(0).integers(1, 20_000, (1_500_000, 3)).tolist()
    (file := tmp_path / "edges.txt").write_text("".join(row.format(*x) + "\n" for x in cells))
    limit(12e6)
    gn.convert(file, tmp_path / "warm.gpunet")
    G, peak = peak_of(lambda: gn.convert(file, tmp_path / "out.gpunet"))
    assert peak < 12e6 < 8.1 * G.n_edges


@pytest.mark.parametrize(
    ("first", "later", "remedy"),
    [
        ("% sym unweighted", "% asym unweighted", {"directed": True}),
        ("", "# Directed graph", {"directed": True}),
        ("# Directed graph", "# Undirected graph", {"directed": True}),
        ("% sym unweighted", "% bip unweighted", {"two_mode": True}),
    ],
)
def test_parts_that_declare_different_kinds_are_refused(tmp_path, first, later, remedy):
    (tmp_path / "p0.txt").write_text(f"{first}\n1 2\n")
    (tmp_path / "p1.txt").write_text(f"{later}\n3 4\n")
    with pytest.raises(gn.InputError, match=f"p1.txt.*its comments say.*{next(iter(remedy))}=True"):
        gn.convert(tmp_path, tmp_path / "all.gpunet")
    for _ in range(2):  # the second time, the graph lies among its parts
        assert gn.convert(tmp_path, tmp_path / "all.gpunet", **remedy).n_edges == 2
