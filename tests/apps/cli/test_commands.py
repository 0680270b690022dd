import json

import pytest

from tests.graphs import python


def test_top_names_nodes_by_label(run):
    result = json.loads(run("top karate.txt -k 5 --json").stdout)
    assert result["certified"]
    assert [row["label"] for row in result["ranking"]] == [34, 1, 33, 3, 2]
    table = run("top karate.txt -k 1").stdout
    assert "certified" in table
    assert "136.7223" in table
    assert "\x1b" not in table


def test_table_5_of_softnet(run, data):
    ranking = json.loads(run(["top", str(data / "networks/facebook.mat"), "--json"]).stdout)[
        "ranking"
    ]
    assert [row["label"] for row in ranking] == [
        9904,
        2322,
        5170,
        5157,
        2362,
        3943,
        7765,
        133,
        2332,
        1902,
    ]


def test_overflow_is_null_in_json(run):
    best = json.loads(run("top karate.txt --beta 200 --json").stdout)["ranking"][0]
    assert (best["value"], best["upper"]) == (None, None)
    assert best["log_value"] > 1300


def test_info_gives_the_notes(run):
    facts = json.loads(run("info - --json", input="a b 2\nb b 1\n").stdout)
    assert (facts["nodes"], facts["edges"], facts["directed"], facts["loops"]) == (2, 1, False, 1)
    assert facts["notes"] == ["1 self-loop is ignored", "the file's weights are ignored"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("top absent.txt", "no such file"),
        ("top karate.txt --directed --method gauss", "Pass --undirected"),
        ("top karate.txt --function resolvent --alpha 1", "pass --damping 0.95"),
    ],
)
def test_bad_input_gives_one_line_on_stderr(run, line, message):
    result = run(line, status=1)
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)
    assert message in result.stderr


def test_a_small_file_compiles_nothing(run):
    code = """
import sys
from gpunet.apps.cli import main
main(["top", "karate.txt"], standalone_mode=False)
print("numba" in sys.modules)"""
    assert python(code).endswith("False")
