"""The time to import gpunet, and of the whole command from a cold start."""

import os
import subprocess
import sys
import tempfile

from bench import harness, inputs
from bench.harness import compare

PEER = """
import sys, scipy.io, scipy.sparse as s
from scipy.sparse.linalg import eigsh
A = next(x for x in scipy.io.loadmat(sys.argv[1]).values() if s.issparse(x))
print(eigsh(A.astype(float), 1)[0])
"""


def python(*arguments, **setting):
    setting["PYTHONDONTWRITEBYTECODE"] = ""  # an installed package has its bytecode
    command = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.check_output(
        command, env=os.environ | setting, stderr=subprocess.DEVNULL
    )


def rows():
    peers = {"import scipy.sparse.linalg": python("-c", "import scipy.sparse.linalg")}
    silent = lambda ours, theirs, _: ours == theirs
    yield compare("import", "-", python("-c", "import gpunet"), peers, silent, 1 / 1.5)
    for name in inputs.present("facebook.mat"):
        file = inputs.DATA / "networks" / name
        peers = {"SciPy: load, eigsh(A, 1)": python("-c", PEER, file)}
        right = lambda ours, theirs, _: b"9904" in ours and b"132.579" in theirs
        with tempfile.TemporaryDirectory() as empty:  # so that the first run compiles
            ours = python("-m", "gpunet", "top", file, NUMBA_CACHE_DIR=empty)
            yield compare(
                "gpunet top, whole command",
                name,
                harness.measure(ours, at_least=6),
                peers,
                right,
                0.5,
            )


if __name__ == "__main__":
    harness.main(rows, __doc__)
