"""NVRTC compiles every kernel as the product asks for it. This needs no driver."""

import re
from functools import cache
from pathlib import Path

import pytest

from tests.cuda import building, device

FILES = sorted(path.name for path in (Path(__file__).parents[2] / "kernels").glob("*.cu"))

# In bytes a thread, where a card has shown the kernels to be quicker so: see BLOCKS in product.cu.
INTENDED_SPILLS = {("product.cu", 90): 256}

# What a multiprocessor holds, by architecture. It gives each thread its registers eight at a time.
REGISTERS = 2**16
MAX_THREADS = {75: 1024, 80: 2048, 90: 2048, 120: 1536}
SHARED_BYTES = {75: 2**16, 80: 164 * 2**10, 90: 228 * 2**10, 120: 100 * 2**10}
RESERVED_BYTES = 2**10  # of those, for each block
THREADS = 256
USAGE = r"(?s)Compiling entry function '(\w+)'.*?Used (\d+) registers([^\n]*)"

# For each hot kernel, the blocks that must fit a multiprocessor of each of those architectures.
# A name with more to it stands for the instances that match.
LEAST_BLOCKS = {
    "product": (4, 4, 6, 4),
    "sum_segments": (4, 5, 6, 4),
    "update": (4, 6, 6, 5),
    r"orthogonalise<\d+, false": (4, 6, 6, 6),
    r"orthogonalise<\d+, true": (3, 3, 4, 3),
    "deflate_step": (4, 4, 4, 4),
    "local_lanczos": (3, 3, 3, 2),
    "search": (3, 3, 3, 2),
    "dependencies": (4, 4, 4, 2),
    "relax": (4, 4, 4, 3),
    "tight_dependencies": (3, 3, 3, 2),
    "peel": (4, 5, 5, 4),
    "masked_product": (4, 8, 8, 6),
    "unite": (4, 8, 8, 6),
    "choose_moves": (4, 4, 4, 4),
}


@cache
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


@pytest.mark.parametrize("architecture", MAX_THREADS)
@pytest.mark.parametrize("file", FILES)
def test_kernels_compile_without_unintended_spills(cupy, file, architecture):
    log, _, instances = compiled(file, f"-arch=sm_{architecture}", "--ptxas-options=-v")
    spills = re.findall(r"(\d+) bytes spill stores, (\d+) bytes spill loads", log)
    assert len(spills) >= len(instances)
    most = max(int(size) for sizes in spills for size in sizes)
    assert most <= INTENDED_SPILLS.get((file, architecture), 0)
    assert "warning" not in log


def resident_blocks(registers, shared_bytes, architecture):
    """The occupancy of a kernel, as CUDA's calculator has it."""
    return min(
        MAX_THREADS[architecture] // THREADS,
        REGISTERS // (THREADS * 8 * -(-registers // 8)),
        SHARED_BYTES[architecture] // (shared_bytes + RESERVED_BYTES),
    )


@pytest.mark.parametrize("architecture", MAX_THREADS)
def test_hot_kernels_keep_their_registers_and_occupancy(cupy, architecture):
    options = f"-arch=sm_{architecture}", "--ptxas-options=-v"
    log = "".join(compiled(file, *options)[0] for file in FILES)
    blocks = {}
    for symbol, registers, rest in re.findall(USAGE, log):
        shared_bytes = sum(map(int, re.findall(r"(\d+) bytes smem", rest)))
        name = building.demangled(symbol).removeprefix("void ")
        blocks[name] = resident_blocks(int(registers), shared_bytes, architecture)
    for kernel, by_architecture in LEAST_BLOCKS.items():
        least = dict(zip(MAX_THREADS, by_architecture, strict=True))[architecture]
        found = {name: count for name, count in blocks.items() if re.match(rf"{kernel}\b", name)}
        assert min(found.values()) >= least, found


def test_kernels_that_decide_edges_do_not_fuse(cupy):
    from gpunet.backends.cupy import launch

    for file in launch.UNFUSED:
        assert b"fma." not in compiled(file, "-arch=compute_75")[1]
    assert b"fma." in compiled("product.cu", "-arch=compute_75")[1]
