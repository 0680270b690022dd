"""Runs CUDA source itself, compiled by g++, so that the sanitizers can see into it.

It also stops at a barrier that only some threads reach, which PTX on the mock runtime does not.
"""

import ctypes
import os
from pathlib import Path

import numpy as np

from tests.cuda import building

HERE = Path(__file__).parent
SANITIZERS = ("-O1", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
OPTIONS = SANITIZERS if "libasan" in os.environ.get("LD_PRELOAD", "") else ("-O1",)

launched = set()


class KernelFault(Exception):
    pass


class Module:
    """Takes the place of `cupy.RawModule`. The mock runtime's device memory is the host's."""

    def __init__(self, *, code, name_expressions, options=()):
        self._names = list(name_expressions)
        exports = "".join(f"\nEXPORT({number}, {name})" for number, name in enumerate(self._names))
        fibers = building.build((HERE / "fibers.cpp").read_text(), *OPTIONS)
        source = (HERE / "host.h").read_text() + code + exports
        # PyDLL keeps the GIL, so one kernel runs at a time.
        self._library = ctypes.PyDLL(building.build(source, *OPTIONS, libraries=(fibers,)))

    def get_function(self, name):
        run = self._library[f"launch_{self._names.index(name)}"]
        run.restype = ctypes.c_char_p

        def launch(grid, block, arguments):
            launched.add(name)
            words = np.array([_as_word(argument) for argument in arguments], np.uint64)
            addresses = words.ctypes.data + words.itemsize * np.arange(len(words))
            if fault := run(ctypes.c_void_p(addresses.ctypes.data), *grid, *block):
                raise KernelFault(f"{name}: {fault.decode()}")

        return launch


def _as_word(argument):
    if hasattr(argument, "device") and not isinstance(argument, np.generic):
        return argument.data.ptr
    return int.from_bytes(np.asarray(argument).tobytes(), "little")
