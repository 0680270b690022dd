"""The two commands that someone with a card runs, from end to end."""

import json
import subprocess
import sys
from pathlib import Path

from gpunet.backends.verify import CHECKS
from tests.cuda import device

ROOT = Path(__file__).parents[2]


def report_of(tmp_path, *command):
    file = tmp_path / "report.json"
    runner = [] if device.is_real() else ["tests.cuda.mock"]
    command = [sys.executable, "-m", *runner, *command, "--nodes", "100", "-o", file]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    report = json.loads(file.read_text())
    verified = {x["operation"] for x in report["checks"] if x["backend"] == "cupy" and x["agrees"]}
    assert verified == set(CHECKS)
    assert report["automatic"] == "cupy"
    return report


def test_the_doctor_writes_a_file(cupy, tmp_path):
    report = report_of(tmp_path, "gpunet", "doctor", "--verify")
    assert "CuPy 1" in report["backends"]["cupy"]["detail"]


def test_the_benchmark_writes_a_file(cupy, tmp_path):
    timings = report_of(tmp_path, "bench.card")["timings"]
    assert [x.get("agrees") for x in timings if x["by"] == "cupy"] == [True] * 18
    timed = {x["by"] for x in timings if "seconds" in x}
    assert {"numba", "20 cupyx products"} <= timed
