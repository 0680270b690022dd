import csv
import io
import json
import os
import pty
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gpunet as gn
from gpunet.algorithms.measures import MEASURES
from gpunet.apps.cli import main
from gpunet.generators.catalogue import MODELS
from tests.graphs import NASTY

COMMAND = [sys.executable, "-m", "gpunet"]


@pytest.fixture
def nasty(run):
    Path("nasty.csv").write_text("".join(f"hub,{name}\n" for name in NASTY))


def test_info_is_the_profile(run):
    facts = json.loads(run("info karate.txt --json").stdout)
    assert [facts[name] for name in ("triangles", "degeneracy", "diameter", "lower_bounds")] == [
        45,
        4,
        5,
        [],
    ]
    assert facts["spectral_radius"] == pytest.approx(6.725697728)
    arcs = json.loads(run("info karate.txt --directed --json").stdout)
    assert (arcs["spectral_radius"], arcs["reciprocity"], arcs["triangles"]) == (0, 0, 45)


def test_a_directed_file_gets_an_answer_and_the_other_views(run):
    found = run("top - --directed -k 1", input="a b\nb a\nb c\nc b\nc d\n").stdout
    assert "directed, unweighted: certified" in found
    assert "--measure hub, --measure authority or --undirected" in found
    line = "top karate.txt --directed --measure katz --alpha 0.5 -k 1 --json --mode "
    best = [json.loads(run(line + mode).stdout)["ranking"][0]["label"] for mode in ("out", "in")]
    assert best == [1, 34]


def test_info_says_which_figures_are_bounds(run, monkeypatch):
    monkeypatch.setattr(gn.algorithms.profile, "EFFORT", 0)
    gn.write(gn.small_world(1500, 1, 0), "ring.mtx")
    assert re.search(r"diameter +at least 750 \(a lower bound\)", run("info ring.mtx").stdout)


@pytest.mark.parametrize("measure", MEASURES)
def test_centrality_of_every_node(run, measure):
    source = " --source 1" if MEASURES[measure].needs_source else ""
    rows = list(
        csv.DictReader(
            io.StringIO(run(f"centrality karate.txt --measure {measure}{source} -o -").stdout)
        )
    )
    assert [row["label"] for row in rows] == [str(label) for label in range(1, 35)]
    truth = MEASURES[measure].compute(gn.read("karate.txt"), **({"source": 0} if source else {}))
    np.testing.assert_allclose([float(row["value"]) for row in rows], truth)


def test_chain(run):
    assert "6 levels on 34 nodes, semi-chained" in run("chain karate.txt").stdout
    found = json.loads(run("chain karate.txt --start 12 --json").stdout)
    assert (found["levels"][:2], found["length"]) == ([[12], [1]], 5)


@pytest.mark.parametrize("model", MODELS)
def test_generate_matches_the_library(run, model):
    run(f"generate {model} 9 --seed 3 -o a.npz")
    assert (gn.read("a.npz").adjacency != MODELS[model](9, seed=3)).nnz == 0


def test_generate_and_convert_through_pipes(run):
    edges = run("generate gnm 20 --m 60 --directed --seed 1").stdout
    run("convert - a.graphml", input=edges)
    assert nx.read_graphml("a.graphml").number_of_edges() == 60
    assert "--to NAME" in run("convert karate.txt a.xyz", 1).stderr


def test_results_go_to_files(run, nasty):
    run("top nasty.csv -o top.json")
    assert [row["label"] for row in json.loads(Path("top.json").read_text())["ranking"]] == [
        "hub",
        *NASTY,
    ]
    for command in ("top", "centrality", "chain --start hub"):
        assert not run(f"{command} nasty.csv -o out.csv").stdout
        assert [
            row["label"] for row in csv.DictReader(Path("out.csv").read_text().splitlines())
        ] == ["hub", *NASTY[:3], "'=1+1"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("top karate.txt --measure communicability", "--source LABEL"),
        ("top karate.txt --measure communicability --source 99", "No nodes are called '99'"),
        ("centrality karate.txt --measure closeness --beta 2", "--beta does not apply"),
        ("top karate.txt -o top.txt", ".csv, .json or .xlsx"),
        ("top karate.txt -o absent/top.csv", "no folder"),
        ("generate gnp 10 --p 2", "at most 1"),
    ],
)
def test_mistakes_are_named(run, line, message):
    result = run(line, None)
    assert (message in result.stderr, result.stdout) == (True, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize(
    "line",
    [
        "top karate.txt >/dev/full",
        "centrality karate.txt --measure degree --json >/dev/full",
        "generate gnp 20000 --to mtx >/dev/full",
        "--help >/dev/full",
        "top karate.txt >&-",
    ],
)
def test_output_that_fails_gets_one_line(run, line):
    command = f"GPUNET_BACKEND=numpy {shlex.join(COMMAND)} {line}"  # a compiler would add a line
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.fullmatch("Error: The output cannot be written: [^\n]*\n", done.stderr)


def test_a_terminal_gets_a_bar_and_a_table_of_plain_labels(nasty):
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "top", "nasty.csv"],
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while piece := os.read(ours, 4096):
            shown += piece
    assert process.wait() == 0
    assert all(text in shown.decode() for text in [*NASTY, "━", "\x1b["])


def test_a_closed_pipe_is_quiet():
    with subprocess.Popen(
        [*COMMAND, "generate", "kleinberg", "9000"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


def test_help_has_examples_and_the_shell_completes(run):
    for name in main.commands:
        assert f"gpunet {name}" in run(f"{name} --help").stdout.partition("Examples:")[2]
    assert "_GPUNET_COMPLETE" in run("completion zsh").stdout
    asked = {
        "_GPUNET_COMPLETE": "bash_complete",
        "COMP_WORDS": "gpunet top a --measure clo",
        "COMP_CWORD": "4",
    }
    assert run("", env=asked, prog_name="gpunet").stdout == "plain,closeness\n"


def test_several_measures_make_a_workbook_for_people(run, tmp_path):
    (tmp_path / "a.csv").write_text("from,to,n\n=1+1,Bo,2\nBo,Cy,3\n")
    (tmp_path / "b.csv").write_text("age,who\n30,Cy\n41,Bo\n")
    run("centrality a.csv --weight n --node-data b.csv --measure degree,core -o a.xlsx")
    sheet = pytest.importorskip("openpyxl").load_workbook(tmp_path / "a.xlsx").active
    title, *rows = sheet.values
    assert "Degree (weighted by n), core number (unweighted)" in title[0]
    assert rows[0] == ("label", "degree", "core", "age")
    assert rows[1:] == [("=1+1", 2, 1, None), ("Bo", 5, 1, 41), ("Cy", 3, 1, 30)]
    assert sheet["A3"].data_type == "s"


def test_communities_for_people_as_json_and_as_a_node_attribute(run):
    assert "4 communities with modularity 0.41" in run("communities karate.txt").stdout
    found = json.loads(run("communities karate.txt --resolution 0.5 --json").stdout)
    assert (len(found["sizes"]), sum(found["sizes"])) == (2, 34)
    assert found["modularity"] > 0.6
    run("communities karate.txt --resolution 0.5 -o groups.graphml")
    written = gn.read("groups.graphml").node_data["community"].tolist()
    assert written == [row["community"] for row in found["nodes"]]


@pytest.mark.parametrize("words", ["top", "info", "centrality", "communities", "chain", "route"])
def test_every_result_says_how_its_file_was_read(run, words):
    Path("a.csv").write_text("n,from,to,score\n1,a,b,2\n2,b,c,3\n")
    command = f"{words} a.csv" + (" a c" if words == "route" else "")
    reading = 'ends from "from" and "to", weights from "score"'
    assert run(command).stdout.splitlines()[0] == f"Read with {reading}."
    assert json.loads(run(command + " --json").stdout)["reading"] == reading
    as_csv = run(command + " -o -")
    assert (reading in as_csv.stderr, reading in as_csv.stdout) == (True, False)


def test_two_modes_counts_and_node_data_in_the_command(run):
    Path("a.csv").write_text("user_id,film_id\n1,1\n1,1\n1,2\n2,1\n")
    Path("n.csv").write_text("id;label;pay\n1;Heat;1,250\n2;Up;2,500\n")
    assert "--two-mode" in run("info a.csv").stderr
    command = (
        "centrality a.csv --two-mode --count-repeats --measure degree --node-data n.csv --json"
    )
    said = run(command).stderr
    assert ("--node-side 1" in said, "--node-decimal" in said) == (True, True)
    nodes = json.loads(run(command + " --node-side 1 --node-decimal .").stdout)["nodes"]
    assert [(x["value"], x["label (data)"], x["pay"]) for x in nodes] == [
        (3, None, None),
        (1, None, None),
        (3, "Heat", 1250),
        (1, "Up", 2500),
    ]
