"""NVRTC compiles every kernel as the product asks for it. This needs no driver."""

import re
from pathlib import Path

import pytest

from tests.cuda import device

FILES = sorted(path.name for path in (Path(__file__).parents[2] / "kernels").glob("*.cu"))

# In bytes a thread, where a card has shown the kernels to be quicker so: see BLOCKS in product.cu.
INTENDED_SPILLS = {("product.cu", 90): 256}


def compiled(file, *options):
    from cupy_backends.cuda.libs import nvrtc

    from gpunet.backends.cupy import launch

    try:
        program = nvrtc.createProgram(launch.source(file), file, (), ())
    except RuntimeError as error:
        device.missing(f"NVRTC is missing: {error}")
    for name in launch.INSTANCES[file]:
        nvrtc.addNameExpression(program, name)
    try:
        nvrtc.compileProgram(program, (*launch.options(file), "-ftz=true", *options))
    except nvrtc.NVRTCError:
        pytest.fail(nvrtc.getProgramLog(program))
    return nvrtc.getProgramLog(program), nvrtc.getPTX(program), launch.INSTANCES[file]


@pytest.mark.parametrize("architecture", [75, 80, 90, 120])
@pytest.mark.parametrize("file", FILES)
def test_kernels_compile_without_unintended_spills(cupy, file, architecture):
    log, _, instances = compiled(file, f"-arch=sm_{architecture}", "--ptxas-options=-v")
    spills = re.findall(r"(\d+) bytes spill stores, (\d+) bytes spill loads", log)
    assert len(spills) >= len(instances)
    most = max(int(size) for sizes in spills for size in sizes)
    assert most <= INTENDED_SPILLS.get((file, architecture), 0)
    assert "warning" not in log


def test_kernels_that_decide_edges_do_not_fuse(cupy):
    from gpunet.backends.cupy import launch

    for file in launch.UNFUSED:
        assert b"fma." not in compiled(file, "-arch=compute_75")[1]
    assert b"fma." in compiled("product.cu", "-arch=compute_75")[1]
