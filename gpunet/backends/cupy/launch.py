"""Loads the kernels, and launches them. A file is compiled when it is first needed."""

import itertools
import math
import os
import re
import threading
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import cupy
import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Csr, Floats, Integers

# As in warp.cuh.
THREADS = 256
WARP = 32
SEGMENT = 1024

# Kernels stride over their work. The grid is the same on every card, and so is the order of sums.
# With a power of two, one warp would meet all the hubs of an R-MAT graph.
MAX_BLOCKS = 4093

# In entries visited. A slow card takes well under the two seconds of a display's watchdog for so
# many. One pass over a matrix is never cut, as a card that holds a larger one is faster too.
MAX_LAUNCH_WORK = 2**30

# The values that template parameters take.
OFFSETS = ("int", "long long")
FLAGS = (False, True)
TemplateArguments = tuple[str | int, ...]

OPTIONS = ("--std=c++17",)
UNFUSED = {"random.cu", "pairs.cu", "moves.cu"}  # these must give the bits that a CPU gives

_PACKAGE = Path(__file__).parents[2]
FOLDER = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"
INSTANCES: dict[str, list[str]] = {}  # for each file, every kernel with its template arguments

_ticket = threading.local()

# CuPy fails where it cannot make its cache under the home folder.
if "CUPY_CACHE_DIR" not in os.environ and not os.access(os.path.expanduser("~"), os.W_OK):
    os.environ.setdefault("CUPY_CACHE_IN_MEMORY", "1")


class Kernel:
    """A kernel, with the values that each of its template parameters can take."""

    def __init__(self, file: str, name: str, *choices: TemplateArguments) -> None:
        self.file = file
        self.name = name
        self._functions: dict[TemplateArguments, cupy.RawKernel] = {}
        instances = [self._instance(template) for template in itertools.product(*choices)]
        INSTANCES.setdefault(file, []).extend(instances)

    def __call__(self, *arguments: object, threads: int, template: TemplateArguments = ()) -> None:
        """Launch for about so many threads. Python's int and float arrive as i64 and double."""
        if threads == 0:
            return
        if template not in self._functions:
            self._functions[template] = _module(self.file).get_function(self._instance(template))
        self._functions[template]((blocks_for(threads),), (THREADS,), arguments)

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


def ticket() -> Integers:
    """The counter of `is_last_block`. Launches on one stream follow each other, and share one."""
    stream = cupy.cuda.get_current_stream()
    place = cupy.cuda.runtime.getDevice(), stream.ptr
    if getattr(_ticket, "place", None) != place:
        _ticket.counter = cupy.zeros(1, np.int32)
        _ticket.place = place
        _ticket.stream = stream  # so that no new stream gets its handle
    return _ticket.counter


def source(file: str) -> str:
    """With the headers written in, so that CuPy's cache sees a change to them."""
    return _with_headers((FOLDER / file).read_text(encoding="utf-8"))


def compiled(code: str, names: Sequence[str], flags: tuple[str, ...] = OPTIONS) -> cupy.RawModule:
    """A module, which CuPy loads on each card as it is used there."""
    return cupy.RawModule(code=_with_headers(code), options=flags, name_expressions=names)


def options(file: str) -> tuple[str, ...]:
    return (*OPTIONS, "--fmad=false") if file in UNFUSED else OPTIONS


def _with_headers(code: str) -> str:
    return re.sub(r'#include "(.*)"', lambda include: source(include[1]), code)


@cache
def _module(file: str) -> cupy.RawModule:
    progress.report(f"Loading {file}")
    return compiled(source(file), INSTANCES[file], options(file))
