"""The kernels run clean under the sanitizers, and each check catches the fault it is there for."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.cuda import device, emulator

ROOT = Path(__file__).parents[2]


def sanitized(*arguments):
    found = subprocess.run(["g++", "-print-file-name=libasan.so"], capture_output=True, text=True)
    if not Path(library := found.stdout.strip()).is_absolute():
        device.missing("AddressSanitizer is missing")
    options = "detect_leaks=0:detect_stack_use_after_return=0"
    setting = {
        "LD_PRELOAD": f"{library} libstdc++.so.6",
        "ASAN_OPTIONS": options,
        "GPUNET_EMULATE": "1",
    }
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, env=os.environ | setting, cwd=ROOT, capture_output=True, text=True
    )


def test_every_kernel_runs_clean_under_the_sanitizers(cupy):
    code = """
from tests.cuda import device
device.prepare()
from gpunet.backends import contract
from gpunet.backends import selection
from gpunet.backends import verify
from gpunet.backends.cupy import launch
from tests.cuda.standin import launched
for contract.NARROW_OFFSETS, launch.MAX_BLOCKS in ((2**30, 2048), (0, 2)):
    for found in verify.verify(selection.load("cupy"), 203):
        assert found.agrees, found
print("never launched:", sorted(set(sum(launch.INSTANCES.values(), [])) - launched))"""
    done = sanitized("-c", code)
    assert (done.stdout.strip(), done.returncode) == ("never launched: []", 0), done.stderr


def update(old="", new="", scale=None):
    """The update kernel, with a fault written in."""
    from gpunet.backends.cupy import launch

    source = launch.source("product.cu")
    assert old in source
    run = emulator.Module(source.replace(old, new), ["update<1>"]).function("update<1>")
    X, squares = np.random.default_rng(0).random(2000), np.empty(8)
    run((8,), (256,), [np.int64(2000), X, np.zeros(2000), np.ones(1, scale), squares])
    return squares.sum(), X @ X


def test_a_removed_barrier_is_caught(cupy):
    assert np.isclose(*update())
    assert not np.isclose(*update("__syncthreads();", ""))


def test_a_barrier_that_some_threads_skip_is_caught(cupy):
    with pytest.raises(emulator.KernelFault, match="diverged"):
        update("__syncthreads();", "if (threadIdx.x < 40) __syncthreads();")


def test_a_write_out_of_bounds_is_caught(cupy):
    code = """
from tests.cuda import device, test_checks
device.prepare()
test_checks.update("Y[at] = y;", "Y[at + 1] = y;")"""
    assert "heap-buffer-overflow" in sanitized("-c", code).stderr


def test_a_wrongly_typed_argument_is_caught(standin, cupy):
    from gpunet.backends.cupy import update

    X = cupy.ones((8, 4))
    with pytest.raises(TypeError, match="argument 3 must be float64"):
        update(X, X.copy(), cupy.ones(4, np.float32))
    with pytest.raises(TypeError, match="strides"):
        update(X[::2], X[:4].copy(), X[0])
    with pytest.raises(TypeError, match="host data"):
        update(X, X.copy(), np.ones(4))


@pytest.mark.parametrize(
    "call",
    [
        lambda xp, x: np.sqrt(x),
        lambda xp, x: np.asarray(x),
        lambda xp, x: np.concatenate([x, x]),
        lambda xp, x: x + np.ones(3),
        lambda xp, x: np.ones(3) * x,
        lambda xp, x: xp.sum(np.ones(3)),
        lambda xp, x: x.max(initial=0),
        lambda xp, x: xp.sqrt(x, where=x > 0),
        lambda xp, x: xp.add.reduceat(x, x),
        lambda xp, x: xp.busday_count,
    ],
)
def test_a_call_that_only_numpy_allows_is_caught(standin, cupy, call):
    with pytest.raises((TypeError, AttributeError)):
        call(cupy, cupy.ones(3))
