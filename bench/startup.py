"""The time to import gpunet, and of the whole command from a cold start."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from operator import eq

from bench import harness, inputs
from bench.harness import Call, Row, compare, in_turns, measure

SCIPY_SCRIPT = """
import sys, scipy.io, scipy.sparse as s
from scipy.sparse.linalg import eigsh
A = next(x for x in scipy.io.loadmat(sys.argv[1]).values() if s.issparse(x))
print(eigsh(A.astype(float), 1)[0])
"""
FACEBOOK_TOP_NODE = b"9904"
FACEBOOK_RADIUS = b"132.579"


def python(*arguments: object, **variables: str) -> Call:
    """A call that runs Python with these arguments and variables, and gives its output."""
    variables["PYTHONDONTWRITEBYTECODE"] = ""  # an installed package has its bytecode
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | variables
    return partial(subprocess.check_output, command, env=environment, stderr=subprocess.DEVNULL)


def with_empty_cache(*arguments: object) -> bytes:
    """Run Python as on the first day, when no kernel has been compiled."""
    with tempfile.TemporaryDirectory() as empty:
        return python(*arguments, NUMBA_CACHE_DIR=empty)()


def are_right(ours: bytes, theirs: bytes) -> bool:
    """Whether each printed its own answer."""
    return FACEBOOK_TOP_NODE in ours and FACEBOOK_RADIUS in theirs


def rows() -> Iterator[Row]:
    """The import, then the command."""
    theirs = {"import scipy.sparse.linalg": python("-c", "import scipy.sparse.linalg")}
    yield compare("import", "-", python("-c", "import gpunet"), theirs, eq, target=1 / 1.5)

    for name in inputs.present("facebook.mat"):
        command = "-m", "gpunet", "top", inputs.path_of(name)
        script = "-c", SCIPY_SCRIPT, inputs.path_of(name)
        calls = [
            python(*command),
            partial(with_empty_cache, *command),
            python(*script),
            python(*script, OPENBLAS_NUM_THREADS="1"),
        ]
        warm, cold, *by_scipy = in_turns(*(partial(measure, call) for call in calls))
        theirs = {"SciPy: load, eigsh(A, 1)": min(by_scipy, key=lambda timing: timing.best)}
        yield compare("gpunet top, whole command", name, warm, theirs, are_right, target=0.8)
        yield compare("gpunet top, empty compiler cache", name, cold, theirs, are_right, target=0.5)


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
