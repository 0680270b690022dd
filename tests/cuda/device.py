"""The GPU that the tests run on: a real one if there is one, and otherwise the emulator."""

import importlib.util
import os
import shutil
from functools import cache

import pytest

from gpunet.backends import diagnosis, selection


def missing(what):
    """A skip, except in CI, which must run everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)


@cache
def is_real():
    forced = os.environ.get("GPUNET_EMULATE")
    return not forced and bool(diagnosis.driver_version()) and _works_elsewhere()


def _works_elsewhere():
    """In another process, as this one may yet need the stand-in."""
    from tests.graphs import python

    return python("import gpunet; print(gpunet.get_backend())") == "cupy"


def prepare():
    """Make the cupy backend usable."""
    if is_real():
        return
    if shutil.which("g++") is None:
        missing("g++ is missing, so CUDA kernels cannot be emulated")
    _install()
    selection.load("cupy")


@cache
def _install():
    if importlib.util.find_spec("cupy") is None:
        missing("CuPy is missing: install the emulate extra")
    from tests.cuda import standin

    standin.install()
