"""The GPU that the tests run on: a real one if there is one, and otherwise the mock runtime."""

import importlib.util
import os
import platform
import shutil
from functools import cache

import pytest

from gpunet.backends import diagnosis, selection
from tests.cuda import mock


def missing(what):
    """A skip, except in CI, which must run everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)


@cache
def is_real():
    """Where there is a driver, the mock is taken only on request, so no card passes in its name."""
    if os.environ.get("GPUNET_EMULATE") or not diagnosis.driver_version():
        return False
    if importlib.util.find_spec("cupy") is None:
        return False
    if isinstance(outcome := selection.attempt("cupy"), str):
        raise pytest.UsageError(
            f"The GPU does not work: {outcome} For the mock runtime, set GPUNET_EMULATE=1."
        )
    return True


@cache
def why_no_mock():
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        return "the mock CUDA runtime needs x86-64 Linux"
    if shutil.which("g++") is None:
        return "g++ is missing, so CUDA kernels cannot be emulated"
    if importlib.util.find_spec("cupy") is None:
        return "CuPy is missing: install the emulate extra"
    return None


def prepare():
    """Make the cupy backend usable."""
    if is_real():
        return
    if reason := why_no_mock():
        missing(reason)
    _install()
    selection.load("cupy")


def _install():
    mock.install()
