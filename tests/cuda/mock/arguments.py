"""CuPy passes a raw kernel whatever it is given. Here each argument is held to its parameter."""

import cupy
import numpy as np

from tests.cuda import building

DTYPES = {
    "bool": np.bool_,
    "unsigned char": np.uint8,
    "int": np.int32,
    "unsigned int": np.uint32,
    "long long": np.int64,
    "unsigned long long": np.uint64,
    "float": np.float32,
    "double": np.float64,
}
AS_PASSED = {int: np.int64, float: np.float64, bool: np.bool_}


def check(name, parameters, arguments):
    """`parameters` are C++ types, such as "double const*"."""
    if len(arguments) != len(parameters):
        raise TypeError(f"{name} takes {len(parameters)} arguments, not {len(arguments)}")
    for place, (parameter, given) in enumerate(zip(parameters, arguments, strict=True)):
        is_array = isinstance(given, cupy.ndarray)
        dtype = np.dtype(AS_PASSED.get(type(given)) or given.dtype)
        wanted = DTYPES[parameter.removesuffix("*").removesuffix(" const")]
        if isinstance(given, np.ndarray):
            raise TypeError(f"{name}: argument {place} is host data")
        if is_array != parameter.endswith("*") or dtype != wanted:
            raise TypeError(f"{name}: argument {place} must be {parameter}, not {dtype}")
        if is_array and not given.flags.c_contiguous:
            raise TypeError(f"{name}: argument {place} has strides, which a kernel ignores")


def parameters_of(symbol):
    listed = building.demangled(symbol).rpartition("(")[2].removesuffix(")")
    return listed.split(", ")


class CheckedModule(cupy.RawModule):
    def get_function(self, name):
        function = super().get_function(name)
        parameters = parameters_of(function.name)

        def launch(grid, block, arguments):
            check(name, parameters, arguments)
            function(grid, block, arguments)

        return launch
