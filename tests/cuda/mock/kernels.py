"""PTX modules, built for the host and run by the scheduler."""

import ctypes
import hashlib
import math
import os
import re
import sys
import traceback
from functools import cache
from pathlib import Path

from tests.cuda import building
from tests.cuda.mock import ptx
from tests.cuda.mock.machine import Launch, machine

HERE = Path(__file__).parent
HEADER = (HERE / "thread.h").read_text()
FLAGS = ("-w", "-fpermissive", "-Wno-narrowing", "-fwrapv", "-fno-strict-aliasing", "-mfma")
CUPYS_OWN = re.compile("cupy|CArray|cub")  # these are many, and are neither optimised nor preempted
DEADLOCK = -1
# These round a double to single precision, or add floats in no fixed order.
FORBIDDEN = re.compile(r"\.entry cupy_(scatter_(max|min|add)|bincount\w*)\(.*\.f(32|64)", re.DOTALL)


@cache
def scheduler():
    library = building.build(HEADER + (HERE / "scheduler.cpp").read_text(), "-O2")
    # PyDLL keeps the GIL, so one kernel runs at a time.
    loaded = ctypes.PyDLL(library, mode=ctypes.RTLD_GLOBAL)
    loaded.run_grid.restype = ctypes.c_int64
    return loaded


class Module:
    def __init__(self, text):
        self.key = hashlib.sha256(text.encode()).hexdigest()
        self.is_forbidden = bool(FORBIDDEN.search(text))
        is_ours = not CUPYS_OWN.search(text)
        try:
            source = HEADER + ptx.translate(text, preemptible=is_ours)
            self.library = ctypes.PyDLL(building.build(source, "-O1" if is_ours else "-O0", *FLAGS))
        except Exception:  # inside a callback from C, it would be swallowed
            traceback.print_exc(file=sys.__stderr__)
            os._exit(1)
        self.wide_parameters = ptx.wide_parameters(text)
        self.kernel = cache(lambda symbol: Kernel(self, symbol))


class Kernel:
    def __init__(self, module, symbol):
        self.name = building.plain_name(symbol)
        self._is_forbidden = module.is_forbidden
        self._module = module.key
        self._code = module.library[f"run_{symbol}"]
        self._description = module.library[f"describe_{symbol}"]
        self._wide_parameters = module.wide_parameters[symbol]

    def addresses(self, arguments):
        """The first word of each argument that is wide enough to start with a pointer."""
        pointers = ctypes.cast(arguments, ctypes.POINTER(ctypes.POINTER(ctypes.c_uint64)))
        return [pointers[place][0] for place in self._wide_parameters]

    def run(self, shape, arguments):
        blocks = math.prod(shape[:3])
        threads = math.prod(shape[3:])
        if blocks == 0 or not 0 < threads <= 1024:
            machine.faults.append(
                f"{self.name}: {blocks} blocks of {threads} threads cannot launch"
            )
        if self._is_forbidden:
            machine.faults.append(f"{self.name} must not be used on floats")
        extents = (ctypes.c_uint * 6)(*shape)
        traffic = scheduler().run_grid(
            self._code, self._description, extents, ctypes.c_void_p(arguments)
        )
        if traffic == DEADLOCK:
            machine.faults.append(f"{self.name}: its threads wait for each other for ever")
        longest = scheduler().accesses_of_busiest_thread()
        machine.log(Launch(self.name, blocks, threads, traffic, longest), self._module)
