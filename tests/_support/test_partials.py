"""A write that is stopped leaves the earlier file or graph whole, and no litter."""

import os
import signal
import subprocess
import sys

import pytest

import gpunet as gn
from tests.graphs import karate

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs signals and locks")

NAMES = ["g.gpunet", "g.mtx"]

# It waits inside the write, at the moment when the bytes go to the disk.
WAITING = """
import os, sys, time, gpunet as gn
os.fsync = lambda _: (print("writing", flush=True), [time.sleep(0.05) for _ in range(1200)])
gn.write(gn.gnp(100, seed=1), sys.argv[1])
"""
FULL_DISK = """
import resource, signal, sys, gpunet as gn
gn.set_backend("numpy")
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
try:
    {}
except gn.GpunetError as error:
    print(error)
"""


@pytest.fixture(params=NAMES)
def writer(request, tmp_path):
    path = tmp_path / request.param
    gn.write(karate(), path)
    command = [sys.executable, "-c", WAITING, path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdout.readline() == b"writing\n"
        yield child, path
        child.kill()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_leaves_no_litter(writer, number):
    child, path = writer
    child.send_signal(number)
    assert child.wait(30) == -number
    assert os.listdir(path.parent) == [path.name]
    assert gn.read(path).n_edges == 78


def test_the_next_write_removes_what_a_killed_one_left_but_not_that_of_a_live_one(writer):
    child, path = writer
    gn.write(karate(), path.with_name("other.mtx"))
    assert len(os.listdir(path.parent)) == 3
    child.kill()
    child.wait()
    assert gn.read(path).n_edges == 78
    gn.write(karate(), path.with_name("other.mtx"))
    assert sorted(os.listdir(path.parent)) == [path.name, "other.mtx"]


@pytest.mark.parametrize(
    "build", ["gn.write(gn.rmat(12), sys.argv[1])", "gn.rmat(12, store=sys.argv[1])"]
)
def test_a_full_disk_leaves_the_earlier_graph(tmp_path, build):
    path = tmp_path / "g.gpunet"
    gn.write(karate(), path)
    done = subprocess.run(
        [sys.executable, "-c", FULL_DISK.format(build), path], capture_output=True
    )
    assert b"space" in done.stdout, done.stderr
    assert os.listdir(tmp_path) == [path.name]
    assert gn.read(path).n_edges == 78


def test_the_programs_own_handler_is_left_alone(tmp_path):
    before = signal.signal(signal.SIGTERM, print)
    try:
        gn.write(karate(), tmp_path / "g.gpunet")
        assert signal.getsignal(signal.SIGTERM) is print
    finally:
        signal.signal(signal.SIGTERM, before)
