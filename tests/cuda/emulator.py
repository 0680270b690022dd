"""Compiles CUDA source with g++, and launches it with its arguments checked."""

import ctypes
import hashlib
import os
import subprocess
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
BUILT = HERE.parents[1] / ".kernel_cache"
FLAGS = ["-std=c++17", "-shared", "-fPIC", "-ffp-contract=off", "-fcf-protection=none"]
SANITIZERS = ["-O1", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
FLAGS += SANITIZERS if "libasan" in os.environ.get("LD_PRELOAD", "") else ["-O2"]


class KernelFault(Exception):
    pass


def build(source, *libraries):
    name = hashlib.sha256(repr((source, FLAGS, libraries)).encode()).hexdigest()[:24]
    library = BUILT / f"{name}.so"
    if not library.exists():
        BUILT.mkdir(exist_ok=True)
        partial = library.with_suffix(f".{os.getpid()}")
        command = ["g++", *FLAGS, "-x", "c++", "-", "-x", "none", *libraries, "-o", partial]
        clean = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
        done = subprocess.run(command, input=source, text=True, capture_output=True, env=clean)
        if done.returncode:
            raise KernelFault(done.stderr)
        partial.replace(library)
    return library


class Module:
    def __init__(self, code, names):
        exports = "".join(f"\nEXPORT({number}, {name})" for number, name in enumerate(names))
        fibers = build((HERE / "fibers.cpp").read_text())
        # PyDLL keeps the GIL, so one kernel runs at a time.
        self.library = ctypes.PyDLL(build((HERE / "host.h").read_text() + code + exports, fibers))
        self.names = list(names)

    def function(self, name):
        number = self.names.index(name)
        spell, launch = self.library[f"signature_{number}"], self.library[f"launch_{number}"]
        spell.restype = launch.restype = ctypes.c_char_p
        text = spell().decode()
        half = len(text) // 2
        signature = list(zip(text[:half], map(np.dtype, text[half:]), strict=True))

        def run(grid, block, arguments):
            """Device arrays come as NumPy arrays, and scalars with their types."""
            (blocks,), (threads,) = grid, block
            if not (0 < blocks < 2**31 and 0 < threads <= 1024 and threads % 32 == 0):
                raise KernelFault(f"{name}: {blocks} blocks of {threads} threads cannot launch")
            if len(arguments) != len(signature):
                raise TypeError(f"{name} takes {len(signature)} arguments, not {len(arguments)}")
            words = np.zeros(len(signature), np.uint64)
            for at, (given, (kind, dtype)) in enumerate(zip(arguments, signature, strict=True)):
                is_array = isinstance(given, np.ndarray)
                if is_array != (kind == "*") or given.dtype != dtype:
                    raise TypeError(f"{name}: argument {at} must be {dtype}{kind}, not {given!r}")
                if is_array and not given.flags.c_contiguous:
                    raise TypeError(f"{name}: argument {at} has strides, which a kernel ignores")
                words[at] = (
                    given.ctypes.data if is_array else int.from_bytes(given.tobytes(), "little")
                )
            addresses = words.ctypes.data + 8 * np.arange(len(words))
            if fault := launch(ctypes.c_void_p(addresses.ctypes.data), blocks, threads):
                raise KernelFault(f"{name}: {fault.decode()}")

        return run
