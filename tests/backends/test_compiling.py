"""An empty cache: NumPy stands in, another process compiles, and nothing is left behind."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import gpunet as gn
from gpunet._support import progress
from gpunet.backends import exercises, selection
from gpunet.backends import numpy as reference
from gpunet.backends.compiling import backend, background, folder, variants
from gpunet.backends.contract import LOOPS
from gpunet.linalg.lanczos import Lanczos
from tests.graphs import python
from tests.operators import operator_of

START = """
import os, sys, time, psutil, numpy as np, gpunet as gn
from gpunet.backends import selection
from gpunet.backends.compiling import background
def job():
    return selection.host_backend(1e9).kth_largest(np.arange(9.0), 2)
def wait_for_compiler():
    while background.is_busy():
        time.sleep(0.05)
"""
LONG_ORDER = """
gn.top_nodes(gn.gnp(3000, 0.01, seed=1))
while not (children := psutil.Process().children()):
    time.sleep(0.01)
print(children[0].pid, flush=True)
"""


@pytest.fixture
def empty_cache(tmp_path):
    return os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "GPUNET_BACKEND": ""}


def test_a_first_job_loads_no_compiler_and_later_ones_take_its_kernels(empty_cache):
    code = """
print(job(), "numba" in sys.modules)
wait_for_compiler()
print(job(), "numba" in sys.modules, psutil.Process().children())
from gpunet.backends.numba.largest import _kth_largest
print(len(_kth_largest.stats.cache_hits), len(_kth_largest.stats.cache_misses))"""
    assert python(START + code, env=empty_cache).splitlines() == ["7.0 False", "7.0 True []", "1 0"]
    assert python(START + 'print(job(), "numba" in sys.modules)', env=empty_cache) == "7.0 True"


def test_the_exit_ends_the_compiler(empty_cache):
    assert not psutil.pid_exists(int(python(START + LONG_ORDER, env=empty_cache)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
def test_the_compiler_ends_with_a_killed_program_though_a_fork_of_that_lives(empty_cache):
    code = START + LONG_ORDER + "os.fork()\nsys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code], env=empty_cache, **pipes) as program:
        compiler = psutil.Process(int(program.stdout.readline()))
        while len(psutil.Process(program.pid).children()) < 2:
            pass
        program.send_signal(signal.SIGKILL)
        while compiler.is_running() and not is_zombie(compiler):
            pass
    assert not list(Path(empty_cache["NUMBA_CACHE_DIR"]).rglob("lanczos*.ready"))


def is_zombie(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_damaged_kernel_is_compiled_again(empty_cache, tmp_path):
    code = """
gn.set_backend("numba")
from gpunet.backends.numba.largest import _kth_largest
print(job(), len(_kth_largest.stats.cache_hits))"""
    assert python(START + code, env=empty_cache) == "7.0 0"
    [file] = tmp_path.rglob("*largest*.nbc")
    content = bytearray(file.read_bytes())
    content[len(content) // 3] ^= 1
    file.write_bytes(content)
    assert python(START + code, env=empty_cache) == "7.0 0"
    assert python(START + code, env=empty_cache) == "7.0 1"


@pytest.mark.long
@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.codegen.JITCodeLibrary",
        "numba.core.compiler.Compiler.define_pipelines = None",
        "del numba.core.compiler.CompileResult._reduce",
        "numba.config.DISABLE_JIT = True",
    ],
)
def test_a_change_in_numba_gives_one_message_and_the_numpy_backend(empty_cache, change):
    code = f"""
import logging, numba
{change}
logging.basicConfig(stream=sys.stdout, format="%(message)s")
print(gn.get_backend(), job(), job())
try:
    gn.set_backend("numba")
except gn.BackendError as error:
    print(error)"""
    said, answers, error = python(START + code, env=empty_cache).splitlines()
    assert answers == "numpy 7.0 7.0"
    assert "numpy backend" in said
    assert "Unset it" in error if "DISABLE" in change else "internals" in error
    assert error.partition(": ")[2] in said


@pytest.mark.long
def test_a_compiler_that_fails_in_its_own_process_is_reported_once(empty_cache):
    code = """
import logging
logging.basicConfig(stream=sys.stdout, format="%(message)s")
job()
wait_for_compiler()
print(job(), selection.host_backend(1e9).name, "numba" in sys.modules)"""
    said, answer = python(START + code, env=empty_cache | {"NUMBA_DISABLE_JIT": "1"}).splitlines()
    assert "NUMBA_DISABLE_JIT" in said
    assert answer == "7.0 numpy False"


EVERY_FAMILY = """
import warnings
from tests.cuda.families import FAMILIES, with_lengths
from gpunet.backends.numba import pipeline
pipeline._say_why_we_wait = lambda: print("compiling for", name)
warnings.simplefilter("ignore")
gn.set_backend("numba")
name = "the graph"
A = with_lengths(gn.Graph(gn.preferential_attachment(600, 4, seed=1))).adjacency
A = A + A.T
for array in (A.data, A.indices, A.indptr):
    array.flags.writeable = False
G = gn.Graph(A)
for name, call in FAMILIES.items():
    call(G)
for name in ("subgraph", "pagerank", "hub", "closeness", "betweenness", "electrical"):
    gn.top_nodes(G, measure=name, weighted=True)
name = "large"
G = gn.Graph(gn.preferential_attachment(40_000, 4, seed=1))
for call in (gn.top_nodes, gn.communities, gn.triangles, gn.core_number, gn.laplacian):
    call(G)
print("done")"""


@pytest.mark.long
def test_after_the_command_a_fresh_install_compiles_nothing(empty_cache, tmp_path):
    command = [sys.executable, "-m", "gpunet", "compile"]
    assert str(tmp_path) in subprocess.check_output(command, env=empty_cache, text=True)
    elsewhere = tmp_path / "elsewhere"
    without_cache = shutil.ignore_patterns("__pycache__")
    shutil.copytree(
        folder.PACKAGE, elsewhere / "gpunet", ignore=without_cache, copy_function=shutil.copy
    )
    with_tests = empty_cache | {"PYTHONPATH": str(Path(__file__).parents[2])}
    assert python(START + EVERY_FAMILY, cwd=elsewhere, env=with_tests) == "done"


def test_the_cache_watches_every_file_that_a_kernel_takes_anything_from():
    watched = {file for pattern in folder.SOURCES for file in folder.PACKAGE.glob(pattern)}
    assert {Path(function.__code__.co_filename) for function in LOOPS} <= watched


def test_every_operation_with_kernels_has_variants_and_an_exercise():
    kernels = vars(selection.kernels())
    own = {name for name, x in kernels.items() if ".numba." in getattr(x, "__module__", "")}
    assert own - {"run_test_kernel"} == set(variants.OPERATIONS)
    assert set(variants.OPERATIONS) <= set(exercises.exercises_for(selection.kernels()))


@pytest.fixture
def ready(monkeypatch):
    """A list, to which a test adds anything once the kernels are to be ready."""
    flags = []
    selection.load("numba")
    monkeypatch.setattr(backend, "_has_run", set())
    monkeypatch.setattr(folder, "is_marked", lambda _: bool(flags))
    monkeypatch.setattr(folder, "mark", lambda _: None)
    monkeypatch.setattr(background, "order", lambda _: True)
    monkeypatch.setattr(selection, "SMALL_JOB", 0)
    monkeypatch.setattr(selection, "TINY_JOB", 0)
    with gn.use_backend("auto"):
        yield flags


@pytest.mark.parametrize("reports", [0, 1, 3, 10, 30])
@pytest.mark.parametrize(
    "call",
    [
        lambda A: gn.top_nodes(A).values,
        lambda A: gn.communities(A).membership,
        lambda A: gn.shuffle_edges(A, seed=1).adjacency.indices,
        gn.betweenness,
        gn.core_number,
        gn.fiedler_vector,
    ],
)
def test_kernels_may_become_ready_at_any_moment(ready, monkeypatch, call, reports):
    monkeypatch.setattr("gpunet.generators.shuffling.TRIES_AT_A_TIME", 1000)
    with gn.use_backend("numpy"):
        A = gn.preferential_attachment(300, 3, seed=1)
        expected = call(A)
    left = iter(range(reports))
    with progress.listening(lambda *_: next(left, None) is None and ready.append(True)):
        np.testing.assert_allclose(call(A), expected, rtol=1e-6, atol=1e-7)


def test_a_long_operation_is_taken_over(ready, monkeypatch):
    def endless(A):
        while True:
            ready.append(True)
            progress.pulse()

    monkeypatch.setattr(reference, "peel", endless)
    assert gn.core_number([[0, 1], [1, 0]]).tolist() == [1, 1]


def test_a_lanczos_run_makes_the_same_vectors_again_though_kernels_have_come(ready):
    A = operator_of(gn.preferential_attachment(300, 3, seed=1))
    run = Lanczos(A, np.ones((300, 1)), most_stored=2)
    run.advance(80)
    last = run.vector.copy()
    ready.append(True)
    *_, again = run.unstored_vectors(81)
    np.testing.assert_array_equal(again, last)


def test_a_large_job_waits_for_its_own_kernels_only(ready, monkeypatch):
    monkeypatch.setattr(backend, "WORTH_A_WAIT", 2)
    with gn.use_backend("numpy"):
        G = gn.Graph([[0, 1], [1, 0]])
    gn.core_number(G)
    assert backend._has_run == {("peel",)}


def test_without_a_second_process_an_operation_is_compiled_once_it_has_cost_enough(
    ready, monkeypatch
):
    monkeypatch.setattr(background, "order", lambda _: False)
    monkeypatch.setattr(backend, "PATIENCE_SECONDS", 0.0)
    backend._seconds_on_numpy.clear()
    for has_run in (set(), {("kth_largest",)}):
        selection.host_backend().kth_largest(np.arange(9.0), 2)
        assert backend._has_run == has_run


def test_a_kernel_that_cannot_be_kept_is_not_marked(empty_cache, tmp_path):
    code = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1))
sys.dont_write_bytecode = True
gn.set_backend("numba")
print(job())"""
    assert python(START + code, env=empty_cache | {"PYTHONDONTWRITEBYTECODE": "1"}) == "7.0"
    assert not [*tmp_path.rglob("*.ready"), *tmp_path.rglob("*.nbc")]


@pytest.mark.parametrize("before", ["", "folder.for_reading()"])
def test_an_upgrade_under_a_running_program_is_not_cached(empty_cache, tmp_path, before):
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(folder.PACKAGE, tmp_path / "site" / "gpunet", ignore=skipped)
    code = f"""
from gpunet.backends.compiling import folder
assert folder.PACKAGE.parent.name == "site"
{before}
(folder.PACKAGE / "linalg" / "rounding.py").touch()
gn.set_backend("numba")
print(job())"""
    first = f"import sys; sys.path.insert(0, {str(tmp_path / 'site')!r})"
    assert python(first + START + code, env=empty_cache) == "7.0"
    assert not [*tmp_path.rglob("*.ready"), *tmp_path.rglob("*.nbc")]


def test_a_numba_that_cannot_load_its_kernels_is_given_up(empty_cache):
    python(START + 'gn.set_backend("numba"); job()', env=empty_cache)
    code = """
from numba.core.compiler import CompileResult
del CompileResult._rebuild
print(job(), gn.get_backend())"""
    assert python(START + code, env=empty_cache) == "7.0 numpy"


def test_a_job_waits_if_numpy_would_exceed_the_limit(empty_cache):
    code = """
from gpunet.backends.compiling import backend
with gn.use_backend("numpy"):
    G = gn.Graph(gn.gnm(50_000, 2_000_000, seed=1))
gn.set_memory_limit("30MB")
gn.core_number(G)
print(backend._has_run)"""
    assert "peel" in python(START + code, env=empty_cache)


def test_a_repeatable_step_survives_the_loss_of_numba(empty_cache):
    code = """
from gpunet.backends.diagnosis import CompilerError
from gpunet.backends.numba import quads
def fail(*_):
    raise CompilerError("changed")
quads._lay_out = fail
from gpunet.backends.compiling import backend
backend.WORTH_A_WAIT = 0
print(gn.top_nodes(gn.gnp(9000, 0.01, seed=1), measure="katz").certified, gn.get_backend())"""
    assert python(START + code, env=empty_cache) == "True numpy"
