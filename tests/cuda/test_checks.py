"""The kernels run clean under the sanitizers, and each check catches the fault it is there for."""

import glob
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from tests.cuda import device, emulator

ROOT = Path(__file__).parents[2]

# Without CuPy's pool, each array has an allocation of its own, whose ends the sanitizer guards.
START = """
from tests.cuda import emulator, mock
mock.install()
import cupy
cupy.cuda.set_allocator(None)
cupy.RawModule = emulator.Module
"""
EVERY_KERNEL = """
from gpunet.backends import contract, selection, verify
from gpunet.backends.cupy import launch, triangles
triangles.MAX_LAUNCH_WORK = 10_000
# The larger sample has a row that is cut into segments.
for contract.NARROW_OFFSETS, launch.MAX_BLOCKS, n in ((2**30, 2048, 503), (0, 2, 6700)):
    backend = selection.load("cupy")
    for found in verify.verify(backend, n, warm=False):
        assert found.agrees, found
print("never launched:", sorted(set(sum(launch.INSTANCES.values(), [])) - emulator.launched))
"""


def sanitized(code):
    found = subprocess.run(["g++", "-print-file-name=libasan.so"], capture_output=True, text=True)
    if not Path(library := found.stdout.strip()).is_absolute():
        device.missing("AddressSanitizer is missing")
    setting = {
        "LD_PRELOAD": f"{library} libstdc++.so.6",
        # Through the sanitizer's dlopen, NVRTC no longer finds the libraries beside it.
        "LD_LIBRARY_PATH": ":".join(glob.glob(f"{sysconfig.get_path('purelib')}/nvidia/*/lib")),
        "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0",
    }
    command = [sys.executable, "-c", START + code]
    return subprocess.run(
        command, env=os.environ | setting, cwd=ROOT, capture_output=True, text=True
    )


def test_every_kernel_runs_clean_under_the_sanitizers(mock):
    done = sanitized(EVERY_KERNEL)
    assert (done.stdout.strip(), done.returncode) == ("never launched: []", 0), done.stderr


def update(old="", new=""):
    """The update kernel, with a fault written in."""
    import cupy

    from gpunet.backends.cupy import launch

    source = launch.source("vectors.cu")
    assert old in source
    module = emulator.Module(code=source.replace(old, new), name_expressions=["update<1>"])
    X = np.random.default_rng(0).random(2000)
    squares = cupy.empty(1)
    vectors = cupy.asarray(X), cupy.zeros(2000), cupy.ones(1), cupy.empty(8)
    module.get_function("update<1>")((8,), (256,), [2000, *vectors, launch.ticket(), squares])
    return float(squares[0]), X @ X


def test_a_removed_barrier_is_caught(mock):
    assert np.isclose(*update())
    assert not np.isclose(*update("    __syncthreads();\n    x = of_warp", "    x = of_warp"))


def test_a_barrier_that_some_threads_skip_is_caught(mock):
    with pytest.raises(emulator.KernelFault, match="diverged"):
        update("__syncthreads();", "if (threadIdx.x < 40) __syncthreads();")


def test_a_write_out_of_bounds_is_caught(mock):
    code = 'from tests.cuda.test_checks import update; update("Y[at] = y;", "Y[at + 1] = y;")'
    assert "heap-buffer-overflow" in sanitized(code).stderr


def test_a_wrongly_typed_argument_is_caught(mock, cupy):
    from gpunet.backends.cupy import update

    X = cupy.ones((8, 4))
    with pytest.raises(TypeError, match="argument 3 must be double const"):
        update(X, X.copy(), cupy.ones(4, np.float32))
    with pytest.raises(TypeError, match="strides"):
        update(X[::2], X[:4].copy(), X[0])
    with pytest.raises(TypeError, match="host data"):
        update(X, X.copy(), np.ones(4))


@pytest.mark.parametrize(
    ("call", "fault"),
    [
        (lambda xp, x, places: xp.maximum.at(x, places, x), "must not be used on floats"),
        (lambda xp, x, places: xp.bincount(places, x), "must not be used on floats"),
        (lambda xp, x, places: xp.bincount(places), "use Backend.bincount"),
        (lambda xp, x, places: xp.cumsum(x), "no fixed order"),
        (lambda xp, x, places: xp.asarray(np.zeros(2**22)), "pinned"),
    ],
)
def test_what_rounds_or_wanders_or_wastes_on_a_card_is_caught(mock, cupy, call, fault):
    call(cupy, cupy.array([3.3]), cupy.zeros(1, int))
    assert fault in mock.machine.faults.pop()
