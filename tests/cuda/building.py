"""Builds C++ into libraries that are kept between runs, and reads the names in them."""

import ctypes
import hashlib
import os
import re
import subprocess
from functools import cache
from pathlib import Path

BUILT = Path(__file__).parents[2] / ".kernel_cache"
FLAGS = ("-std=c++17", "-shared", "-fPIC", "-ffp-contract=off", "-fcf-protection=none")


def build(source, *options, libraries=()):
    name = hashlib.sha256(repr((source, FLAGS, options, libraries)).encode()).hexdigest()[:24]
    library = BUILT / f"{name}.so"
    if not library.exists():
        BUILT.mkdir(exist_ok=True)
        partial = library.with_suffix(f".{os.getpid()}")
        inputs = ["-x", "c++", "-", "-x", "none", *libraries]
        command = ["g++", *FLAGS, *options, *inputs, "-o", partial]
        clean = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
        done = subprocess.run(command, input=source, text=True, capture_output=True, env=clean)
        if done.returncode:
            raise RuntimeError(done.stderr)
        partial.replace(library)
    return library


@cache
def demangled(symbol):
    """As in "void update<1>(long long, double const*)"."""
    demangle = ctypes.CDLL("libstdc++.so.6")["__cxa_demangle"]
    demangle.restype = ctypes.c_char_p
    text = demangle(symbol.encode(), None, None, ctypes.byref(ctypes.c_int()))
    return text.decode() if text else symbol


def plain_name(symbol):
    return re.match(r"(?:void )?(\w+)", demangled(symbol))[1]
