"""Where compiled kernels are kept, and the marks which say that a variant has all of its own.

A folder is named for the text of the kernels and for what compiles them, never for a path or a time
of change. So it serves a fresh install of the same versions, as in CI.
"""

import hashlib
import os
import platform
import shutil
import sys
import time
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from gpunet._support import IMPORTED_AT
from gpunet.backends.compiling.variants import Variant

PACKAGE = Path(__file__).parents[2]
BESIDE_THE_CODE = PACKAGE / "__pycache__"
PREFIX = "gpunet-kernels-"

# All that may be compiled into a kernel, with its constants.
SOURCES = (
    "backends/contract.py",
    "backends/numba/*.py",
    "backends/numpy/arrays.py",
    "backends/numpy/random.py",
    "linalg/rounding.py",
    "linalg/tridiagonal.py",
)
COMPILER_SETTINGS = (
    "NUMBA_CPU_NAME",
    "NUMBA_CPU_FEATURES",
    "NUMBA_ENABLE_AVX",
    "NUMBA_OPT",
    "NUMBA_BOUNDSCHECK",
)
CPU_FIELDS = ("model name", "flags", "CPU part", "Features")  # for x86, and for Arm

_has_lost_a_kernel = False


@cache
def for_reading() -> list[Path]:
    """The folders that may hold kernels. An image's is often read-only to its user."""
    sources = _sources()
    if not sources or has_changed_since_import():  # in an archive, a change could not be seen
        return []
    of_sources = PREFIX + digest(*(file.read_bytes() for file in sources))
    of_compiler = digest(*map(_version_of, ("numba", "llvmlite")), *map(str.encode, _target()))
    return [root / of_sources / of_compiler for root in _roots()]


@cache
def for_writing() -> Path | None:
    """The first of those that takes files, if any does."""
    for folder in for_reading():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                _remove_outdated(folder.parent)
                return folder
    return None


def has_changed_since_import() -> bool:
    """After an upgrade under a running program, its code is not what the files say."""
    try:
        return any(IMPORTED_AT < file.stat().st_ctime <= time.time() for file in _sources())
    except OSError:
        return True


def note_lost_kernel() -> None:
    """One could not be kept, so this process marks nothing more."""
    global _has_lost_a_kernel
    _has_lost_a_kernel = True


def is_marked(variant: Variant) -> bool:
    """Whether its kernels have been kept."""
    return any(os.path.exists(folder / _mark_of(variant)) for folder in for_reading())


def mark(variant: Variant) -> None:
    """Say so, unless the disk is full. A wrong mark costs no more than compiling."""
    if not (_has_lost_a_kernel or is_marked(variant)) and (folder := for_writing()):
        with suppress(OSError):
            (folder / _mark_of(variant)).touch()


def digest(*parts: bytes) -> str:
    """A short name for these bytes."""
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _sources() -> list[Path]:
    return sorted(file for pattern in SOURCES for file in PACKAGE.glob(pattern))


def _mark_of(variant: Variant) -> str:
    return "-".join(map(str, variant)) + ".ready"


def _roots() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen).absolute()]
    of_user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [BESIDE_THE_CODE, *([Path(of_user, "gpunet")] if os.path.isabs(of_user) else [])]


def _remove_outdated(current: Path) -> None:
    """Only beside the code. Another install may use what lies in a shared folder."""
    if current.parent == BESIDE_THE_CODE:
        for other in set(BESIDE_THE_CODE.glob(PREFIX + "*")) - {current}:
            shutil.rmtree(other, ignore_errors=True)


def _version_of(package: str) -> bytes:
    """The file that states it. An import, or a look at its metadata, would take too long."""
    try:
        return Path(find_spec(package).origin).with_name("_version.py").read_bytes()  # type: ignore[union-attr, arg-type]
    except (AttributeError, OSError, TypeError, ValueError):
        return b""


def _target() -> list[str]:
    settings = [os.environ.get(name, "unset") for name in COMPILER_SETTINGS]
    name, features, *_ = settings
    is_fixed = name == "generic" or "unset" not in (name, features)
    return [sys.implementation.cache_tag, platform.machine(), *settings, "" if is_fixed else _cpu()]


def _cpu() -> str:
    found = []
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        for line in lines:
            if not line.strip():  # the other cores are alike
                break
            if line.startswith(CPU_FIELDS):
                found.append(line)
    return "".join(found)
