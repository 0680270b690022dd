import json
import re

import pytest

from gpunet.backends import diagnosis, selection
from tests.cuda import device
from tests.graphs import python

NEW = {"cupy-cuda13x": "14.2.0"}


@pytest.mark.parametrize(
    ("driver", "wheels", "error", "advice"),
    [
        (None, NEW, "", "no NVIDIA driver.*nvidia-smi"),
        (11080, NEW, "", "up to 11.8, which is too old.*525"),
        (12040, {}, "", r"not installed.*pip install.*cupy-cuda12x\[ctk\]"),
        (13000, {}, "", r"not installed.*pip install.*cupy-cuda13x\[ctk\]"),
        (12040, NEW, "", "wrong wheel.*uninstall -y cupy-cuda13x.*install.*cupy-cuda12x"),
        (13000, {"cupy-cuda12x": "14.2.0", **NEW}, "", "over each other"),
        (13000, {"cupy-cuda13x": "13.6.0"}, "", "older than 14.2"),
        (13000, NEW, "cudaErrorNoDevice: none", "CUDA_VISIBLE_DEVICES"),
        (13000, NEW, "invalid value for --gpu-architecture", "dropped this GPU.*cupy-cuda12x"),
        (13000, NEW, "libnvrtc.so.13 not found", r"libnvrtc.*\[ctk\]"),
    ],
)
def test_each_cause_has_its_remedy(monkeypatch, driver, wheels, error, advice):
    monkeypatch.setattr(diagnosis, "driver_version", lambda: driver)
    monkeypatch.setattr(diagnosis, "cupy_wheels", lambda: wheels)
    assert re.search(advice, diagnosis.explain_cupy(RuntimeError(error)))


def test_without_cupy_the_doctor_says_why():
    code = (
        "import sys; sys.modules['cupy'] = None; from gpunet.apps.cli import main; main(['doctor'])"
    )
    said = python(code)
    assert "cupy   cannot run" in said
    assert "large jobs on numba" in said


@pytest.mark.cuda
def test_verify_agrees_and_can_disagree(run, monkeypatch):
    device.prepare()
    checks = json.loads(run("doctor --verify --nodes 60 --json").stdout)["checks"]
    assert {(row["backend"], row["agrees"]) for row in checks} == {("cupy", True), ("numba", True)}
    monkeypatch.setattr(selection.load("numba"), "deflate", lambda Q, Y: None)
    monkeypatch.setattr(selection.load("numba"), "peel", lambda A: 1 / 0)
    said = run("doctor --verify --nodes 60", 1).stdout
    assert "deflate      NO" in said
    assert "numba peel: ZeroDivisionError" in said
