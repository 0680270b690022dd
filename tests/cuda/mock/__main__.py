"""Runs a module on the mock runtime, and fails if the mock has seen a fault."""

import runpy
import sys

from gpunet.backends import diagnosis
from tests.cuda import mock
from tests.cuda.mock.runtime import CUDA_VERSION

if __name__ == "__main__":
    mock.install()
    diagnosis.driver_version = lambda: CUDA_VERSION
    del sys.argv[0]
    try:
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
    finally:
        assert not mock.machine.faults, mock.machine.faults
