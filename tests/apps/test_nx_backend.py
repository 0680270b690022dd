import inspect
import json
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from gpunet.apps import nx_backend
from gpunet_nx_info import FUNCTIONS
from tests.graphs import python

THEIR_TESTS = [
    *(
        f"centrality/tests/test_{name}.py"
        for name in ("subgraph", "katz_centrality", "eigenvector_centrality")
    ),
    *(
        f"centrality/tests/test_{name}_centrality.py"
        for name in ("closeness", "harmonic", "betweenness")
    ),
    *(f"components/tests/test_{name}connected.py" for name in ("", "weakly_", "strongly_")),
    *(f"tests/test_{name}.py" for name in ("cluster", "core", "distance_measures")),
    "link_analysis/tests/test_pagerank.py",
    "shortest_paths/tests/test_generic.py",
]


@pytest.mark.long
def test_networkxs_own_tests_pass_on_the_backend(tmp_path):
    folder = Path(nx.__file__).parent / "algorithms"
    setting = {
        "NETWORKX_TEST_BACKEND": "gpunet",
        "NETWORKX_FALLBACK_TO_NX": "True",
        "PYTHONPATH": str(Path(__file__).parents[2]),
    }
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-c",
        os.devnull,
        "-p",
        "tests.apps.nx_counter",
        "-p",
        "no:cacheprovider",
    ]
    command += [
        f"--rootdir={folder.parent}",
        f"--confcutdir={folder.parent}",
        *(str(folder / name) for name in THEIR_TESTS),
    ]
    done = subprocess.run(
        command, env=os.environ | setting, cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-4000:]
    answered = json.loads(done.stdout.partition("answered: ")[2].splitlines()[0])
    assert set(answered) == set(FUNCTIONS)
    assert sum(answered.values()) > 300


@pytest.mark.parametrize("name", FUNCTIONS)
def test_signatures_are_networkxs(name):
    def parameters(function):
        found = inspect.signature(function).parameters.values()
        return [(x.name, x.default) for x in found if not x.name.startswith("backend")]

    theirs = parameters(getattr(nx, name))
    assert parameters(getattr(nx_backend, name))[: len(theirs)] == theirs


@pytest.mark.filterwarnings("ignore:Note. conversions")
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_it_agrees_or_declines(kind):
    G = kind(nx.les_miserables_graph())
    G.add_edges_from(
        [("Myriel", "Myriel"), ("Cosette", "Napoleon", {"weight": 0}), ("Myriel", "Napoleon")]
    )
    answered = 0
    for name in FUNCTIONS:
        function = getattr(nx, name)
        options = {"alpha": 0.02} if "katz" in name else {}
        options |= (
            {"tol": 1e-12, "max_iter": 9999}
            if "tol" in inspect.signature(function).parameters
            else {}
        )
        try:
            ours = function(G, backend="gpunet", **options)
        except (NotImplementedError, nx.NetworkXNotImplemented):
            continue
        theirs, answered = function(G, **options), answered + 1
        assert (
            list(ours) == list(theirs)
            if inspect.isgenerator(ours)
            else ours == pytest.approx(theirs, rel=1e-7)
        )
    assert answered >= 9


def test_priority_routes_old_scripts_and_import_stays_light():
    code = """
import sys, networkx as nx
print(sorted({"gpunet", "numpy", "scipy"} & set(sys.modules)))
print(round(nx.subgraph_centrality(nx.path_graph(3))[1], 7), "gpunet" in sys.modules)
print(nx.closeness_centrality(nx.path_graph(3), 1, distance="length"))"""
    assert python(code, env=os.environ | {"NETWORKX_BACKEND_PRIORITY": "gpunet"}).split() == [
        "[]",
        "2.1781836",
        "True",
        "1.0",
    ]
