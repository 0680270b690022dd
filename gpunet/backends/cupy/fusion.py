"""A function of vectors as one kernel: one pass over memory, and one launch with all its sums."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import cupy
import numpy as np

from gpunet.backends.cupy import launch, tracing
from gpunet.backends.cupy.tracing import Reduction, Value

CPP_TYPES = {
    "bool": "bool",
    "uint8": "unsigned char",
    "int32": "int",
    "int64": "long long",
    "float32": "float",
    "float64": "double",
}

SOURCE = """#include "warp.cuh"
KERNEL {name}({parameters}) {{
    {before}
    for (i64 at = thread_id(); at < n; at += thread_count()) {{
        {loop}
    }}
    {after}
}}
"""


class Kind(NamedTuple):
    """What a kernel must know of an argument. `shape` leaves out the length of vectors."""

    role: str  # "number", "table" of host numbers, "scalar" on the device, or "vectors"
    dtype: str = "float64"
    shape: tuple[int, ...] = ()


class Program(NamedTuple):
    """A function's kernel for one list of kinds."""

    kernel: Callable[..., None]
    written: set[int]  # the places of the arguments that it changes
    new_vectors: list[type]
    sums: int
    layout: Any  # of the result: a new vector's number, a place or a slice among the sums, a tuple


def fused(function: Callable[..., Any], *arguments: Any) -> Any:
    kinds = tuple(map(_kind_of, arguments))
    [n] = {x.shape[-1] for x, kind in zip(arguments, kinds, strict=True) if kind.role == "vectors"}
    program = _program(function, kinds)
    if not all(arguments[place].flags.c_contiguous for place in program.written):
        raise ValueError(f"{function.__name__} would write to an array with strides.")

    threads = max(n, 1)
    vectors = [cupy.empty(n, dtype) for dtype in program.new_vectors]
    sums = cupy.empty(program.sums)
    partials = cupy.empty((program.sums, launch.blocks_for(threads)))
    passed = (n, *map(_as_passed, arguments), *vectors, partials, launch.ticket(), sums)
    program.kernel((launch.blocks_for(threads),), (launch.THREADS,), passed)
    return _filled(program.layout, vectors, sums)


def _kind_of(x: Any) -> Kind:
    if isinstance(x, cupy.ndarray):
        return Kind("vectors" if x.ndim else "scalar", x.dtype.name, x.shape[:-1])
    return Kind("table", shape=x.shape) if np.ndim(x) else Kind("number")


def _as_passed(x: Any) -> Any:
    if isinstance(x, cupy.ndarray):
        return x if x.flags.c_contiguous else x.copy()
    return cupy.asarray(np.ascontiguousarray(x, np.float64)) if np.ndim(x) else float(x)


def _filled(layout: Any, vectors: list[cupy.ndarray], sums: cupy.ndarray) -> Any:
    match layout:
        case ("vector", number):
            return vectors[number]
        case ("sums", places):
            return sums[places]
        case ("tuple", *parts):
            return tuple(_filled(part, vectors, sums) for part in parts)
    return None


@cache
def _program(function: Callable[..., Any], kinds: tuple[Kind, ...]) -> Program:
    writer = _KernelWriter()
    stand_ins = [writer.take(place, kind) for place, kind in enumerate(kinds)]
    layout = writer.give(function(tracing, *stand_ins))
    written = writer.store_changes()
    name = f"fused_{function.__name__.strip('_<>')}"
    kernel = launch.compiled(writer.source(name), (name,)).get_function(name)
    return Program(kernel, written, writer.new_vectors, len(writer.reductions), layout)


class _KernelWriter:
    def __init__(self) -> None:
        self.parameters = ["i64 n"]
        self.lines: list[str] = []
        self.new_vectors: list[type] = []
        self.reductions: list[Reduction] = []
        self._loaded: list[tuple[int, str, Value, str]] = []  # argument, element, value, its name

    def take(self, place: int, kind: Kind) -> Any:
        """The stand-in for an argument: a value, or nested lists of them."""
        name = f"argument{place}"
        if kind.role == "number":
            self.parameters.append(f"double {name}")
            return Value(self.lines, name)
        self.parameters.append(f"{CPP_TYPES[kind.dtype]}* {name}")
        values = np.empty(kind.shape, object)
        for row, index in enumerate(np.ndindex(kind.shape)):
            element = f"{name}[{row} * n + at]" if kind.role == "vectors" else f"{name}[{row}]"
            values[index] = value = Value(self.lines, element, is_test=kind.dtype == "bool")
            if kind.role == "vectors":
                self._loaded.append((place, element, value, value.name))
        return values.tolist()

    def give(self, result: Any) -> Any:
        """Store a result. Returns its layout."""
        if isinstance(result, Value):
            number = len(self.new_vectors)
            self.new_vectors.append(bool if result.is_test else float)
            self.parameters.append(f"{result.cpp_type}* result{number}")
            self.lines.append(f"result{number}[at] = {result.name};")
            return "vector", number
        first = len(self.reductions)
        if isinstance(result, Reduction):
            self.reductions.append(result)
            return "sums", first
        if isinstance(result, list):
            self.reductions += result
            return "sums", slice(first, len(self.reductions))
        return None if result is None else ("tuple", *map(self.give, result))

    def store_changes(self) -> set[int]:
        """Store what was assigned to. Returns the places of those arguments."""
        written = set()
        for place, element, value, name in self._loaded:
            if value.name != name:
                self.lines.append(f"{element} = {value.name};")
                written.add(place)
        return written

    def source(self, name: str) -> str:
        before = []
        loop = list(self.lines)
        partial = []
        final = []
        for k, (combine, identity, term) in enumerate(self.reductions):
            row = f"partials + {k} * gridDim.x, {combine}()"
            before.append(f"double sum{k} = {identity};")
            loop.append(f"sum{k} = {combine}()(sum{k}, (double){term.name});")
            partial.append(f"leave_partial(sum{k}, {row});")
            final.append(f"sum{k} = combine_partials({identity}, {row});")
            final.append(f"if (threadIdx.x == 0) sums[{k}] = sum{k};")
        after = [*partial, "if (!is_last_block(ticket)) return;", *final] if final else []
        return SOURCE.format(
            name=name,
            parameters=", ".join([*self.parameters, "double* partials, int* ticket, double* sums"]),
            before="\n    ".join(before),
            loop="\n        ".join(loop),
            after="\n    ".join(after),
        )
