"""Written XML against the published schemas, as Debian's libjgrapht-java holds them."""

import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xmlschema

import gpunet as gn

JAR = Path("/usr/share/java/jgrapht-io.jar")
TOKENS = ["JFK", "007", "a.b-c"]
FREE_TEXT = ["New York", "<Zoë>", "a/b"]


@pytest.fixture(scope="module")
def schemas(tmp_path_factory):
    if not JAR.exists():
        pytest.skip("the schemas come with the package libjgrapht-java")
    folder = tmp_path_factory.mktemp("schemas")
    with zipfile.ZipFile(JAR) as jar:
        jar.extractall(folder, [name for name in jar.namelist() if name.endswith(".xsd")])
    return {x: xmlschema.XMLSchema(folder / f"{x}.xsd", allow="local") for x in ("graphml", "gexf")}


def graph(names):
    G = gn.Graph.from_edges(
        [0, 1], [0, 0], weights=[2, 1e-300], lengths=[0, 3], labels=names, two_mode=True
    )
    columns = [
        [1.5, np.inf, np.nan],
        [True, None, False],
        pd.to_datetime(["2020", None, "2021"]).to_numpy(),
    ]
    return G.with_node_data(dict(zip(names, columns, strict=True)) | {"name": ["x", "y", "z"]})


@pytest.mark.parametrize(
    ("format", "names"),
    [
        ("gexf", FREE_TEXT),
        ("graphml", TOKENS),
        ("graphml-strict", TOKENS),
        ("graphml-strict", FREE_TEXT),
    ],
)
def test_written_files_pass_their_schemas(tmp_path, schemas, format, names):
    G = graph(names)
    gn.write(G, tmp_path / "a", format=format)
    schemas[format.removesuffix("-strict")].validate(tmp_path / "a")
    back = gn.read(tmp_path / "a", length="length")
    assert (back.labels.tolist(), (back.lengths != G.lengths).nnz) == (names, 0)
    np.testing.assert_array_equal(back.node_data[names[0]], G.node_data[names[0]])
    assert ["x", "y", "z"] in [column.tolist() for column in back.node_data.values()]


def test_each_edge_of_gexf_has_its_own_id(tmp_path, monkeypatch):
    monkeypatch.setattr("gpunet.writers.formats.EDGES_PER_PIECE", 2)
    gn.write(np.ones((3, 3)), tmp_path / "a.gexf")
    edges = ElementTree.parse(tmp_path / "a.gexf").findall(".//{*}edge")
    assert [edge.get("id") for edge in edges] == list("012345")
