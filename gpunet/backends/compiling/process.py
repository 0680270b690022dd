"""The process that compiles variants. As a script, it can give way before it imports gpunet."""

import gc
import json
import os
import signal
import sys
import threading
import time
from typing import Any, NamedTuple

# Exit codes.
COMPILER_HAS_FAILED = 3  # and it has printed how
TOO_LITTLE_MEMORY = 4

NEEDED_BYTES = 2**29  # which is twice what it takes
NICENESS = 10  # at 19, a busy machine would be slow even to end it
SHARE_OF_QUOTA = 0.2  # that it takes, where the job has no CPU to spare
RESTS_PER_SECOND = 50


class Task(NamedTuple):
    """What the process is told, as JSON."""

    variants: list[Any]
    folder: str
    gives_way: bool  # to a job that is running
    path: list[str]  # for imports


def main() -> None:
    """Prints a line for each variant that is done."""
    task = Task(*json.loads(sys.argv[1]))
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    if task.gives_way and sys.platform != "win32":
        os.nice(NICENESS)
        _wait_for_other_compilers(task.folder)
    sys.path[:] = task.path

    from gpunet._support import cgroups, memory
    from gpunet.backends.compiling import ahead, folder
    from gpunet.backends.diagnosis import CompilerError

    if task.gives_way and memory.free_host_memory() < NEEDED_BYTES:
        sys.exit(TOO_LITTLE_MEMORY)
    if task.gives_way and cgroups.cpu_quota() < 2:
        _take_at_most(SHARE_OF_QUOTA * cgroups.cpu_quota())
    try:
        for variant in map(tuple, task.variants):
            if not (task.gives_way and folder.is_marked(variant)):
                ahead.compile_here(variant)
                gc.freeze()  # what is left lives on, and need not be scanned again
            print(*variant, flush=True)
    except CompilerError as error:
        print(error, flush=True)
        os._exit(COMPILER_HAS_FAILED)
    os._exit(0)  # freeing it all would take a second


def _end_with_the_parent() -> None:
    """However that ends, the system closes the pipe."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _wait_for_other_compilers(folder: str) -> None:
    """The workers of one program all want the same kernels. The lock ends with this process."""
    import fcntl

    try:
        fcntl.flock(os.open(folder, os.O_RDONLY), fcntl.LOCK_EX)
    except OSError:  # this file system has no locks
        return


def _take_at_most(cpus: float) -> None:
    """A quota counts every process alike, however nice it is."""
    used = time.process_time()

    def rest(*_: object) -> None:
        nonlocal used
        time.sleep((time.process_time() - used) * (1 / cpus - 1))
        used = time.process_time()

    signal.signal(signal.SIGPROF, rest)
    signal.setitimer(signal.ITIMER_PROF, 1 / RESTS_PER_SECOND, 1 / RESTS_PER_SECOND)


if __name__ == "__main__":
    main()
