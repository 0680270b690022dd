"""Loads the kernels, and launches them. A file is compiled when it is first needed."""

import itertools
import os
from functools import cache
from pathlib import Path
from typing import Any

import cupy
import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Array, Csr

THREADS, WARP = 256, 32  # as in warp.cuh
# Kernels stride over their work. The grid does not depend on the card, so no order of summation does.
MAX_BLOCKS = 2048
OFFSETS, FLAGS = ("int", "long long"), (False, True)
UNFUSED = {"random.cu", "pairs.cu"}  # these must give the bits that a CPU gives

_PACKAGE = Path(__file__).parents[2]
FOLDER = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"
INSTANCES: dict[str, list[str]] = {}  # for each file, every kernel with its template arguments

# CuPy fails where it cannot make its cache under the home folder.
if "CUPY_CACHE_DIR" not in os.environ and not os.access(os.path.expanduser("~"), os.W_OK):
    os.environ.setdefault("CUPY_CACHE_IN_MEMORY", "1")


class Kernel:
    """A kernel, with the values that each of its template parameters can take."""

    def __init__(self, file: str, name: str, *choices: tuple[Any, ...]) -> None:
        self.file, self.name = file, name
        INSTANCES.setdefault(file, []).extend(map(self._instance, itertools.product(*choices)))

    def __call__(self, threads: int, *arguments: Any, of: tuple[Any, ...] = ()) -> None:
        """Launch for about so many threads. Python's int and float arrive as i64 and double."""
        if threads:
            function = _module(self.file).get_function(self._instance(of))
            function((blocks(threads),), (THREADS,), arguments)

    def _instance(self, values: tuple[Any, ...]) -> str:
        return f"{self.name}<{', '.join(map(str, values)).lower()}>" if values else self.name


def blocks(threads: int) -> int:
    return min(-(-threads // THREADS), MAX_BLOCKS)


def offsets_of(A: Csr) -> str:
    return OFFSETS[A.indptr.dtype == np.int64]


def weights_of(A: Csr) -> Array:
    return cupy.empty(0) if A.data is None else A.data


def source(file: str) -> str:
    """With the header written in, so that CuPy's cache sees a change to it."""
    header = (FOLDER / "warp.cuh").read_text(encoding="utf-8")
    return (FOLDER / file).read_text(encoding="utf-8").replace('#include "warp.cuh"', header)


def options(file: str) -> tuple[str, ...]:
    return ("--std=c++17", *["--fmad=false"] * (file in UNFUSED))


@cache
def _module(file: str) -> Any:
    progress.report(f"Loading {file}")
    return cupy.RawModule(
        code=source(file), options=options(file), name_expressions=INSTANCES[file]
    )
