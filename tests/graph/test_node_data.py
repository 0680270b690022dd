import io
import math
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpunet as gn
from tests.readers.test_formats import workbook

PATH = gn.Graph.from_table({"from": ["a", "b", "c"], "to": ["b", "c", "d"]})
NUMBERED = gn.Graph.from_table({"from": [0, 1, 2], "to": [1, 2, 3]})
FROM_ONE = gn.Graph.from_table({"from": [1, 2, 3], "to": [2, 3, 4]})
AGES = [20.5, 21.5, 1041.0, math.nan]
PLAIN = "name,team,age\nd,y,\nb,x,21.5\na,x,20.5\nc,y,1041\n"
FRAME = pd.read_csv(io.StringIO(PLAIN))


def joined(G, content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return G.with_node_data(io.BytesIO(data), **options).node_data


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        "sep=;\nname;team;age\na;x;20,5\nb;x;21,5\nc;y;1.041,0\nd;y;#N/A\n",
        '"","name","team","age"\n"1","d","y",NA\n"2","b","x",21.5\n"3","a","x",20.5\n"4","c","y",1041\n',
        '"team" "age"\n"a" "x" 20.5\n"b" "x" 21.5\n"c" "y" 1041\n"d" "y" NA\n',
        "Our staff\nPerson,Person,Figures\n" + PLAIN + ",,\nTotal,,see above\n",
        "# name,team,age\n" + PLAIN.partition("\n")[2],
        'name , team , age,\nzed,q,3,\n a , x ,20.5,\nb,x,21.5,\nc,y,"1,041.0",\nd,y,-,\n',
        workbook(
            notes=[["x"]],
            staff=[["Staff"], list(FRAME), *FRAME.replace(np.nan, None).to_numpy().tolist()],
        ),
        FRAME.set_index("name").to_parquet(),
    ],
    ids=range(11),
)
def test_a_table_of_nodes_however_it_is_saved(content):
    data = joined(PATH, content)
    assert (data.keys() - {"column 1"}, data["team"].tolist()) == ({"age", "team"}, list("xxyy"))
    np.testing.assert_array_equal(data["age"], AGES)


@pytest.mark.parametrize("holder", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_cells_mean_the_same_in_a_file_and_in_a_frame(holder):
    columns = {
        "id": ["a", "b", "c"],
        "tweet": [2**60 + 1, None, 5],
        "zip": ["007", "12", "13"],
        "country": ["NA", "DE", None],
        "height": ["1,5", "NA", "2"],
        "is_in": [True, False, None],
        "since": ["2020-01-02", None, "2021-03-04"],
    }
    content = "id;tweet;zip;country;height;is_in;since\n"
    content += (
        f"a;{2**60 + 1};007;NA;1,5;TRUE;2020-01-02\nb;;12;DE;NA;FALSE;\nc;5;13;;2;;2021-03-04\n"
    )
    frame = pd.DataFrame(columns, dtype=object) if holder is pd.DataFrame else holder(columns)
    for data in (joined(PATH, content), PATH.with_node_data(frame).node_data):
        for name in ("tweet", "zip", "country", "is_in", "since"):
            assert data[name].tolist() == [*columns[name], None]
        np.testing.assert_array_equal(data["height"], [1.5, np.nan, 2, np.nan])


@given(
    order=st.permutations(range(4)),
    key=st.sampled_from(["id", "stop_id", "person", "Station", "NodeID"]),
    form=st.sampled_from(["frame", "sorted", "csv", "R"]),
)
def test_node_data_never_land_on_other_nodes(order, key, form):
    frame = pd.DataFrame({key: order, "zone": [1, 1, 2, 2], "twice": 2 * np.array(order) + 50})
    table = {
        "frame": frame,
        "sorted": frame.sort_values(key).rename(index=str).reset_index(drop=True),
        "csv": io.StringIO(frame.astype({key: float}).to_csv()),
        "R": io.StringIO(frame.set_axis(range(1, 5)).to_csv()),
    }[form]
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert NUMBERED.with_node_data(table).node_data["twice"].tolist() == [50, 52, 54, 56]
    assert key == "Station" or not caught


def test_row_numbers_and_rival_keys_are_told():
    G = NUMBERED.with_node_data(pd.DataFrame({"age": [30, 40, 50, 60]}))
    assert any("numbers of its rows" in note for note in G.notes)
    for table in (pd.DataFrame({"age": [30, 40, 50, 60]}), pd.Series([30, 40, 50, 60])):
        with pytest.warns(gn.GpunetWarning, match='numbers of its rows.*key="index"'):
            FROM_ONE.with_node_data(table)
    couples = pd.DataFrame(
        {"staff_id": [0, 1, 2, 3], "desk_id": [1, 0, 3, 2], "age": [1.5, 2, 3, 4]}
    )
    with pytest.warns(gn.GpunetWarning, match='key="desk_id"'):
        assert NUMBERED.with_node_data(couples).node_data["age"].tolist() == [1.5, 2, 3, 4]
    assert NUMBERED.with_node_data(couples, key="desk_id").node_data["age"].tolist() == [
        2,
        1.5,
        4,
        3,
    ]
    with pytest.raises(gn.InputError, match="names no attribute of the nodes"):
        NUMBERED.with_node_data(couples, key="who")


def test_a_comma_that_may_be_either_is_told():
    content = "name;pay\na;1,250\nb;2,500\n"
    with pytest.warns(gn.GpunetWarning, match='"pay" stays text.*decimal=","'):
        assert joined(PATH, content)["pay"][0] == "1,250"
    assert joined(PATH, content, decimal=".")["pay"][0] == 1250


def test_numbers_are_never_categories_in_silence(backend):
    values = [20.5, 21.5, 41.0, 60.5]
    truth = np.corrcoef(values[:-1] + values[1:], values[1:] + values[:-1])[0, 1]
    assert gn.assortativity(PATH, pd.Series(values, list("abcd"), object)) == pytest.approx(truth)
    for texts in (["20", "21", "41", "unknown"], ["20%", "21%", "41%", "60%"]):
        with pytest.warns(gn.GpunetWarning, match="categories"):
            gn.assortativity(PATH, texts)


def test_declared_numbers_stay_numbers(tmp_path):
    H = nx.path_graph(3)
    nx.set_node_attributes(H, {0: 1e16, 1: math.nan, 2: -math.inf}, "level")
    nx.set_node_attributes(H, {0: 2**62, 1: -1, 2: 0}, "serial")
    nx.write_graphml(H, tmp_path / "a.graphml")
    data = gn.read(tmp_path / "a.graphml").node_data
    np.testing.assert_array_equal(data["level"], [1e16, math.nan, -math.inf])
    assert data["serial"].tolist() == [2**62, -1, 0]


def test_dates_stay_dates_and_a_missing_one_is_left_out(tmp_path):
    dates = pd.to_datetime(["2020-01-01", None, "2022-03-04"]).as_unit("ns")
    G = PATH.with_node_data(pd.Series(dates, list("abc"), name="since"))
    gn.write(G, tmp_path / "a.graphml")
    for H in (nx.read_graphml(tmp_path / "a.graphml"), G.to_networkx()):
        found = {node: str(x)[:10] for node, x in nx.get_node_attributes(H, "since").items()}
        assert found == {"a": "2020-01-01", "c": "2022-03-04"}


def test_communities_go_by_their_labels(backend):
    G = gn.Graph.from_table({"from": list("abccdef"), "to": list("bcadefd")})
    found = gn.communities(G)
    other_order = G.subgraph(list("adbecf"))
    assert gn.modularity(other_order, found) == pytest.approx(5 / 14)
    assert gn.assortativity(other_order, found) == pytest.approx(gn.assortativity(G, found))
    assert gn.modularity(G.adjacency, found) == pytest.approx(5 / 14)


@pytest.mark.parametrize(
    "header", ["emp_no,manager_id", "respondent,partner", "id,label", "Id,Label", "stop_id,rank"]
)
def test_a_column_of_other_nodes_is_not_the_key(header):
    content = f"{header},age\n1,2,30\n2,3,40\n3,4,50\n4,1,60\n"
    with warnings.catch_warnings(action="ignore"):
        assert joined(FROM_ONE, content)["age"].tolist() == [30, 40, 50, 60]


@pytest.mark.parametrize(
    "table",
    [
        "nr,survey_id\n1,2\n2,3\n3,4\n4,1\n",
        "grade,id\n4,101\n3,102\n2,103\n1,104\n",
        "id,rank\nP1,4\nP2,3\nP3,2\nP4,1\n",
        pd.DataFrame({"a": [1.5, 2.5, 3.5, 4.5], "b": 0.5}).query("a > 2"),
    ],
    ids=range(4),
)
def test_a_key_that_may_be_something_else_is_told(table):
    with pytest.warns(gn.GpunetWarning, match="key="):
        FROM_ONE.with_node_data(io.StringIO(table) if isinstance(table, str) else table)


@pytest.mark.parametrize("ids", [[1, 2, 3, 4], [1, 2, 4, 3]])
def test_an_index_in_parquet_is_the_key_and_lists_are_kept(ids):
    frame = pd.DataFrame({"nr": ids, "rank": [4, 3, 2, 1], "tags": [[x, x] for x in ids]})
    content = frame.set_index("nr").to_parquet()
    from_frame = FROM_ONE.with_node_data(pd.read_parquet(io.BytesIO(content))).node_data
    from_polars = FROM_ONE.with_node_data(
        pl.from_pandas(frame).with_columns(x=["a"]), key="nr"
    ).node_data
    for data in (joined(FROM_ONE, content), from_frame, from_polars):
        assert [cell[0] for cell in data["tags"]] == [1, 2, 3, 4]


def test_one_column_does_not_change_the_numbers_of_another():
    content = "id;score;height;lat\n-;(points);(m);(deg)\na;1.250;1,5;59.91\nb;3.125;#DIV/0!;60.4\n"
    with pytest.warns(gn.GpunetWarning, match='points in the column "score"'):
        data = joined(PATH, content)
    assert [data[name][0] for name in ("score", "height", "lat")] == [1.25, 1.5, 59.91]
    data = joined(PATH, content, decimal=",")
    assert [data[name][0] for name in ("score", "height", "lat")] == [1250, 1.5, 59.91]
