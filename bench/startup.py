"""The time to import gpunet."""

import subprocess
import sys

from bench import harness
from bench.harness import compare


def python(*arguments):
    return lambda: (
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True).stdout
    )


def rows():
    peers = {"import scipy.sparse.linalg": python("-c", "import scipy.sparse.linalg")}
    silent = lambda ours, theirs, _: ours == theirs
    yield compare("import", "-", python("-c", "import gpunet"), peers, silent, 1 / 1.5)


if __name__ == "__main__":
    harness.main(rows, __doc__)
