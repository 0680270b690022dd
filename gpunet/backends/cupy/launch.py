"""Loads the kernels, and launches them. A file is compiled when it is first needed."""

import itertools
import math
import os
from functools import cache
from pathlib import Path

import cupy
import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Csr, Floats

# As in warp.cuh.
THREADS = 256
WARP = 32

# Kernels stride over their work. The grid is the same on every card, and so is the order of sums.
MAX_BLOCKS = 2048

# The values that template parameters take.
OFFSETS = ("int", "long long")
FLAGS = (False, True)
TemplateArguments = tuple[str | int, ...]

UNFUSED = {"random.cu", "pairs.cu"}  # these must give the bits that a CPU gives

_PACKAGE = Path(__file__).parents[2]
FOLDER = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"
INSTANCES: dict[str, list[str]] = {}  # for each file, every kernel with its template arguments

# CuPy fails where it cannot make its cache under the home folder.
if "CUPY_CACHE_DIR" not in os.environ and not os.access(os.path.expanduser("~"), os.W_OK):
    os.environ.setdefault("CUPY_CACHE_IN_MEMORY", "1")


class Kernel:
    """A kernel, with the values that each of its template parameters can take."""

    def __init__(self, file: str, name: str, *choices: TemplateArguments) -> None:
        self.file = file
        self.name = name
        instances = [self._instance(template) for template in itertools.product(*choices)]
        INSTANCES.setdefault(file, []).extend(instances)

    def __call__(self, *arguments: object, threads: int, template: TemplateArguments = ()) -> None:
        """Launch for about so many threads. Python's int and float arrive as i64 and double."""
        if threads == 0:
            return
        function = _module(self.file).get_function(self._instance(template))
        function((blocks_for(threads),), (THREADS,), arguments)

    def _instance(self, template: TemplateArguments) -> str:
        if not template:
            return self.name
        return f"{self.name}<{', '.join(str(value).lower() for value in template)}>"


def blocks_for(threads: int) -> int:
    return min(math.ceil(threads / THREADS), MAX_BLOCKS)


def offsets_of(A: Csr) -> str:
    """The C++ type of A's `indptr`."""
    return "long long" if A.indptr.dtype == np.int64 else "int"


def is_weighted(A: Csr) -> bool:
    return A.data is not None


def weights_of(A: Csr) -> Floats:
    """A kernel's argument for the weights, which a pattern's kernel never reads."""
    return cupy.empty(0) if A.data is None else A.data


def source(file: str) -> str:
    """With the header written in, so that CuPy's cache sees a change to it."""
    header = (FOLDER / "warp.cuh").read_text(encoding="utf-8")
    return (FOLDER / file).read_text(encoding="utf-8").replace('#include "warp.cuh"', header)


def options(file: str) -> tuple[str, ...]:
    return ("--std=c++17", "--fmad=false") if file in UNFUSED else ("--std=c++17",)


@cache
def _module(file: str) -> cupy.RawModule:
    progress.report(f"Loading {file}")
    return cupy.RawModule(
        code=source(file), options=options(file), name_expressions=INSTANCES[file]
    )
