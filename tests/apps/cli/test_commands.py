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


def test_top_ranks_among_the_nodes_that_are_named(run, tmp_path):
    (tmp_path / "few.txt").write_text("2\r\n\r\n33\r\n5\r\n", encoding="utf-16")
    for among in ("2,33,5,", "'2, 33' --among 5", "few.txt"):
        result = json.loads(run(f"top karate.txt -k 2 --among {among} --json").stdout)
        assert [row["label"] for row in result["ranking"]] == [33, 2]
    assert "No nodes are called '99'" in run("top karate.txt --among 2,99", 1).stderr
    assert "cannot be read" in run("top karate.txt --among .", 1).stderr
    assert "no file none.txt" in run("top karate.txt --among none.txt", 1).stderr
    (tmp_path / "none.txt").write_text("\n")
    assert "names no node" in run("top karate.txt --among none.txt", 1).stderr
    (tmp_path / "names.csv").write_text('from,to\n"Ng, A",Ng\nNg,A\n')
    assert "among 1 chosen" in run("top names.csv --among 'Ng, A'").stdout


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
