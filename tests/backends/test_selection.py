import os

import numpy as np
import pytest

import gpunet as gn
from tests.graphs import python


def test_a_small_job_loads_no_compiler():
    code = """
import sys, gpunet as gn
gn.top_nodes(gn.gnp(34, 0.2, seed=1))
heavy = {"numba", "cupy", "rich", "matplotlib", "networkx"}
print(sorted(heavy & set(sys.modules)))"""
    assert python(code) == "[]"


def test_small_jobs_add_up_until_they_repay_the_compiler():
    code = """
from gpunet.backends import selection
print(*(selection.host_backend(work).name for work in [4e6, 4e6, 4e6, 2e5, 10]))"""
    assert python(code) == "numpy numpy numba numba numpy"


def test_the_command_loads_no_compiler_for_one_ranking_of_a_middling_graph(tmp_path):
    file = tmp_path / "graph.npz"
    gn.write(gn.preferential_attachment(40_000, 8, seed=1), file)
    code = f"""
import sys
from gpunet.apps.cli import main
main(["top", {str(file)!r}], standalone_mode=False)
print("numba" in sys.modules)"""
    lines = python(code).splitlines()
    assert lines[1].endswith(": certified")
    assert lines[-1] == "False"


def test_only_automatic_selection_falls_back():
    code = """
import sys, gpunet as gn
sys.modules["numba"] = sys.modules["cupy"] = None
print(gn.get_backend())
try:
    gn.set_backend("numba")
except gn.BackendError as error:
    print(error)"""
    automatic, error = python(code).splitlines()
    assert automatic == "numpy"
    assert "pip install" in error


def test_the_innermost_choice_wins(monkeypatch):
    monkeypatch.setitem(os.environ, "GPUNET_BACKEND", "numpy")
    with gn.use_backend("numba"):
        assert gn.get_backend() == "numba"
    assert gn.get_backend() == "numpy"
    monkeypatch.setitem(os.environ, "GPUNET_BACKEND", "fortran")
    with pytest.raises(gn.InputError, match="GPUNET_BACKEND='fortran'"):
        gn.get_backend()


def test_results_do_not_depend_on_the_threads(threads):
    results = []
    for count in (1, 3):
        threads(count)
        with gn.use_backend("numba"):
            results.append(gn.top_nodes(gn.preferential_attachment(60_000, 8, seed=1)).bounds.upper)
    np.testing.assert_array_equal(*results)


def test_the_import_leaves_scipys_slow_modules_until_they_are_used():
    code = "import sys, {}; print('scipy.linalg' in sys.modules)"
    if python(code.format("scipy.sparse")) == "True":
        pytest.skip("this SciPy loads them itself")
    assert python(code.format("gpunet")) == "False"
