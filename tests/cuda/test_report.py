"""The two commands that someone with a card runs, from end to end."""

import json
import os
import subprocess
import sys
from itertools import product
from pathlib import Path

from bench.card.__main__ import PROBE, SANITIZERS, STAGES
from bench.card.running import Runner, Step
from gpunet.backends.exercises import EXERCISES
from tests.cuda import device

ROOT = Path(__file__).parents[2]


def run(*command, **environment):
    command = [sys.executable, "-m", *command, "--nodes", "100"]
    return subprocess.run(
        command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )


def test_the_doctor_writes_a_file(cupy, tmp_path):
    file = tmp_path / "report.json"
    runner = [] if device.is_real() else ["tests.cuda.mock"]
    done = run(*runner, "gpunet", "doctor", "--verify", "-o", file)
    assert done.returncode == 0, done.stderr
    report = json.loads(file.read_text())
    verified = {(x["operation"], x["offsets"]) for x in report["checks"] if x["backend"] == "cupy"}
    assert verified == set(product(EXERCISES, (32, 64)))
    assert report["automatic"] == "cupy"
    assert "CuPy 1" in report["backends"]["cupy"]["detail"]


def test_a_rehearsal_of_every_stage_adds_to_one_report(mock, tmp_path):
    file = tmp_path / "report.json"
    for stage in STAGES:
        done = run("bench.card", stage, "--mock", "-o", file)
        assert done.returncode == 0, done.stdout + file.with_suffix(".log").read_text()
    steps = json.loads(file.read_text())["steps"]
    assert all(step["on_mock"] for step in steps.values())
    assert {title for title, step in steps.items() if not step["records"]} == {"ncu", *SANITIZERS}
    verified = [x for title in steps if "verify" in title for x in steps[title]["records"]]
    assert {(x["operation"], x["offsets"]) for x in verified} == set(product(EXERCISES, (32, 64)))
    assert [x["agrees"] for x in steps["jobs"]["records"]] == [True] * 30


def test_the_step_for_the_profiler_runs(mock):
    command = [sys.executable, "-m", "tests.cuda.mock", "bench.card.running", "checks:hot_kernels"]
    printed = subprocess.check_output([*command, "100"], cwd=ROOT, text=True)
    assert '"agrees": true' in printed


def test_without_a_card_the_command_stops_and_does_not_take_the_mock(cupy, tmp_path):
    file = tmp_path / "report.json"
    done = run("bench.card", "-o", file, CUDA_VISIBLE_DEVICES="", GPUNET_EMULATE="1")
    assert "does not run on a GPU" in done.stderr
    assert list(json.loads(file.read_text())["steps"]) == ["probe"]


def test_a_step_that_hangs_is_stopped_and_recorded(tmp_path):
    file = tmp_path / "report.json"
    sleeping = (sys.executable, "-c", "import time; time.sleep(600)")
    assert not Runner(file, 100, on_mock=False).run([Step("nap", 0, "", under=sleeping)])
    assert json.loads(file.read_text())["steps"]["nap"]["outcome"] == "out of time"


def test_every_stage_ends_within_ten_minutes():
    for groups in STAGES.values():
        assert PROBE.seconds + sum(max(step.seconds for step in group) for group in groups) < 600
