import json
from pathlib import Path

import pytest

ROADS = "from,to,km,lanes\na,b,1,4\nb,c,2,4\na,c,5,1\nx,y,1,1\n"


@pytest.fixture(autouse=True)
def _roads(run):
    Path("roads.csv").write_text(ROADS)


@pytest.mark.parametrize(
    ("arguments", "labels", "length"),
    [
        ("a c --length km", ["a", "b", "c"], 3),
        ("a c --weight none", ["a", "c"], 1),
        ("a c --weight lanes --inverse", ["a", "b", "c"], 0.5),
        ("a a --length km", ["a"], 0),
        ("a x --length km", [], None),
        ("c a --length km --directed", [], None),
    ],
)
def test_a_route(run, arguments, labels, length):
    found = json.loads(run(f"route roads.csv {arguments} --json").stdout)
    assert (found["labels"], found["length"]) == (labels, length)


def test_a_route_for_people_and_as_a_table(run):
    assert "(undirected, by km): 2 edges, length 3" in run("route roads.csv a c --length km").stdout
    assert "no path" in run("route roads.csv a x --length km").stdout
    assert run("route roads.csv a c --length km -o -").stdout.split() == [
        "label,distance",
        '"a",0.0',
        '"b",1.0',
        '"c",3.0',
    ]
    assert "called 'q'" in run("route roads.csv a q --length km", status=None).stderr


def test_a_length_implies_weighted_for_a_distance(run):
    found = run("top roads.csv -k 1 --measure betweenness --length km --cutoff 3").stdout
    assert "km" in found
    assert "cutoff" in found
    line = "centrality roads.csv --measure harmonic,degree --length km --cutoff 2 --json"
    assert json.loads(run(line).stdout)["nodes"][1] == {"label": "b", "harmonic": 1.5, "degree": 2}


@pytest.mark.parametrize(
    "line",
    [
        "top roads.csv --inverse",
        "top roads.csv --cutoff 2",
        "centrality roads.csv --measure degree --cutoff 2",
        "centrality roads.csv --measure closeness --length km --inverse",
        "route roads.csv a c --length km --inverse",
    ],
)
def test_an_option_that_does_not_apply_is_refused(run, line):
    assert "inverse" in (error := run(line, status=None).stderr) or "cutoff" in error


def test_a_circuit_in_pieces_names_the_flag_that_takes_the_largest(run):
    line = "top roads.csv -k 1 --measure electrical --weight lanes --json"
    assert "Pass --largest-component" in run(line, status=1).stderr
    assert json.loads(run(line + " --largest-component").stdout)["ranking"][0]["label"] == "b"


def test_no_weighted_overrules_a_named_column(run):
    Path("detour.csv").write_text("from,to,km\na,b,1\nb,c,1\na,c,5\n")
    route = run("route detour.csv a c --length km --no-weighted --json")
    assert json.loads(route.stdout)["labels"] == ["a", "c"]
    for command in ("top", "communities", "centrality --measure degree -o -"):
        assert "unweighted" in run(f"{command} detour.csv --weight km --no-weighted").output
    assert "Keep one" in run("route detour.csv a c --inverse --no-weighted", status=2).output
