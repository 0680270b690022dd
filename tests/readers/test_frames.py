"""The same cells mean the same, whatever holds them."""

import datetime
import decimal
import math

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import gpunet as gn
from gpunet.readers import cells
from gpunet.readers.tables import frames
from tests.graphs import dense


class Stream:
    def __init__(self, table):
        self.table = table

    def __arrow_c_stream__(self, requested_schema=None):
        return self.table.__arrow_c_stream__(requested_schema)


HOLDERS = {
    "arrow": lambda table: table,
    "chunks": lambda table: pa.Table.from_batches(table.to_batches(2)),
    "reader": lambda table: table.to_reader(2),
    "stream": Stream,
    "polars": pl.from_arrow,
    "lazy": lambda table: pl.from_arrow(table).lazy(),
    "categories": lambda table: pl.from_arrow(table).with_columns(
        pl.col(pl.String).cast(pl.Categorical)
    ),
    "duckdb": duckdb.from_arrow,
    "pandas": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
    "lists": lambda table: table.to_pydict(),
}
BIG = 2**63


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize(
    "names",
    [
        pa.array(["Zoë", "NA", "007"]),
        pa.array([2**53 + 1, 2**53, 7]),
        pa.array([BIG + 5, BIG + 6, 7], pa.uint64()),
    ],
    ids=["text", "long", "unsigned"],
)
def test_any_frame_gives_the_graph_of_the_file(read, backend, holder, names):
    table = pa.table(
        {
            "tags": [["x"], None, ["y", "z"]],
            "from": names,
            "to": names.take([1, 2, 0]),
            "weight": [decimal.Decimal("1.5"), None, decimal.Decimal("4.0")],
            "type": ["Directed", "Directed", "Undirected"],
        }
    )
    a, b, c = names.to_pylist()
    truth = read(
        "a.csv", f"from,to,weight,type\n{a},{b},1.5,Directed\n{b},{c},NA,Directed\n{c},{a},4,\n"
    )
    G = gn.Graph.from_table(HOLDERS[holder](table))
    assert (G.labels.tolist(), G.reading) == (truth.labels.tolist(), truth.reading)
    np.testing.assert_array_equal(dense(G), dense(truth))
    assert G.adjacency.sum() == 10.5
    assert any("without a weight" in note for note in G.notes)
    if holder != "lists":
        assert gn.degree(HOLDERS[holder](table)).shape == (3,)


@pytest.mark.parametrize("holder", sorted(set(HOLDERS) - {"lists"}))
def test_no_cell_beyond_the_first_rows_becomes_an_object(holder, monkeypatch):
    rows = 20_000
    ends = np.random.default_rng(0).integers(300, size=(2, rows))
    names = pa.array([f"n{k}" for k in range(300)])
    table = pa.table(
        {"from": names.take(ends[0]), "to": names.take(ends[1]), "weight": np.ones(rows)}
    )
    seen = []
    monkeypatch.setattr(frames, "as_text", lambda x: seen.append(x) or cells.as_text(x))
    monkeypatch.setattr(frames, "number_in_order", None)
    monkeypatch.setattr(frames, "MANY_NAMES", rows)
    G = gn.Graph.from_table(HOLDERS[holder](table), directed=True)
    assert (G.n_nodes, G.adjacency.sum()) == (300, rows)
    assert len(seen) < rows / 4


@pytest.mark.parametrize("gap", [None, math.nan, pd.NA, pd.NaT])
def test_a_gap_is_no_node_and_no_group(gap):
    with pytest.raises(gn.InputError, match="no value in row 1"):
        gn.Graph.from_table({"from": ["a", "b", "c"], "to": ["b", gap, "a"]})
    with pytest.raises(gn.InputError, match="gap"):
        gn.modularity(nx.path_graph(3), pd.Series(["x", gap, "y"], dtype=object))


def test_ids_of_several_types():
    G = gn.Graph(pd.DataFrame({"source": ["1", "2", "3"], "target": [2.0, 3.0, 4.0]}))
    assert (G.labels.tolist(), G.n_edges) == ([1, 2, 3, 4], 3)
    G = gn.Graph.from_table({"source": [BIG + 5, -1], "target": [BIG + 6, BIG + 5]})
    assert G.labels.tolist() == [-1, BIG + 5, BIG + 6]
    days = [datetime.date(2020, 1, day) for day in (1, 2, 3)]
    assert gn.Graph.from_table({"from": days[:2], "to": days[1:]}).labels.tolist() == days
    for floats in (np.array([1.5e18, 2e18]), np.array([2e7, 3e7], np.float32)):
        with pytest.warns(gn.GpunetWarning, match="rounded"):
            gn.Graph.from_table({"from": [1, 2], "to": floats})


def test_grouped_counts_masks_and_missing_weights():
    counts = pd.DataFrame({"from": list("aabc"), "to": list("bbcd")}).groupby(["from", "to"]).size()
    assert gn.Graph.from_table(counts).adjacency.sum() == gn.Graph(counts).adjacency.sum() == 8
    with pytest.raises(gn.InputError, match="two columns"):
        gn.Graph.from_table(pd.Series([1, 2]))
    G = gn.Graph(np.ma.masked_equal([[0, 999, 1], [999, 0, 1], [1, 1, 0]], 999))
    assert (G.n_edges, G.notes) == (2, ["masked entries are read as no edge"])
    G = gn.Graph(nx.Graph([(0, 1, {"secs": 30}), (1, 2, {"road": "A1"})]), weight="secs")
    assert [word in " ".join(G.notes) for word in ("without a weight", "road")] == [True, True]


def test_a_folder_of_parts(tmp_path, backend):
    frame = pd.DataFrame(
        {"from": list("abcdef"), "to": list("bcdefa"), "year": [1, 1, 2, 2, 10, 10]}
    )
    frame["tags"] = [["x", "y"]] * 6
    frame.to_parquet(tmp_path / "edges", partition_cols=["year"])
    (tmp_path / "edges" / "_SUCCESS").touch()
    (tmp_path / "edges" / "README.md").write_text("Edges by year")
    G = gn.read(tmp_path / "edges", weight="year")
    assert G.labels.tolist() == list("abcdef")
    np.testing.assert_array_equal(dense(G), dense(gn.Graph(frame, weight="year")))
    assert any("README.md" in note for note in G.notes)

    pq.write_table(pa.table({"id": ["a"], "age": [3]}), tmp_path / "edges" / "zz.parquet")
    with pytest.raises(gn.InputError, match="zz.parquet has other columns"):
        gn.read(tmp_path / "edges")
    (tmp_path / "edges" / "zz.parquet").write_bytes(b"PAR1")
    with pytest.raises(gn.InputError, match="zz.parquet is truncated"):
        gn.read(tmp_path / "edges")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        (
            "a.gml",
            "graph [ node [ id 1 graphics [ x 1 ] ] edge [ source 1 target 1 km 2 ] ]",
            ["graphics", "km"],
        ),
        (
            "a.gexf",
            '<gexf><graph><nodes><node id="a" start="1"><viz:position x="1"/>'
            "</node></nodes></graph></gexf>",
            ["times", "position"],
        ),
        (
            "a.graphml",
            '<graphml><key id="t" for="graph" attr.name="title"/>'
            '<graph><data key="t">x</data></graph></graphml>',
            ["title"],
        ),
        ("a.net", '*Vertices 2\n1 "a" 0.1 0.2\n*Edges\n1 2 1 c Blue\n', ["coordinates", "colours"]),
        (
            "a.json",
            '{"nodes": [{"id": 1, "tags": ["x"]}], "links": [], "title": "x"}',
            ["tags", "title"],
        ),
        ("a.gr", "p max 2 1\nn 1 s\na 1 2 3\n", ["nodes"]),
    ],
)
def test_nothing_is_dropped_without_a_note(read, name, content, words):
    notes = " ".join(read(name, content).notes)
    assert [word for word in words if word not in notes] == []


def test_ends_in_the_index_and_odd_columns_beside_them():
    frame = pd.DataFrame({"source": list("aabc"), "target": list("bbcd"), "km": [1, 2, 3, 4]})
    grouped = frame.set_axis(["u", "v", "km"], axis=1).groupby(["u", "v"])["km"]
    far = pa.array([16 * 10**14] * 4).cast(pa.timestamp("ms"))
    tables = [
        frame.set_index("source"),
        grouped.agg(["count", "sum"]),
        grouped.min(),
        pa.table(frame).append_column("until", far),
        pl.from_pandas(frame).with_columns(pl.col("km").cast(pl.Int128)),
    ]
    for table in tables:
        assert gn.Graph.from_table(table).labels.tolist() == list("abcd")
    for table in (frame.to_dict(), pl.DataFrame({"source": ["a"], "target": [["b", "c"]]})):
        with pytest.raises(gn.InputError):
            gn.Graph.from_table(table)
