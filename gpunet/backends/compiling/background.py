"""Has variants compiled by another process, which never outlives this one.

A thread would not do: the compiler is mostly Python, and would hold the GIL against the job.
"""

import atexit
import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

from gpunet.backends import selection
from gpunet.backends.compiling import folder, process
from gpunet.backends.compiling.variants import Variant
from gpunet.backends.diagnosis import CompilerError

GATHERING_SECONDS = 0.1  # in which a job orders most of what it needs


def order(variant: Variant) -> bool:
    """Returns whether a process is at work, on this or on earlier orders."""
    return _orders.add(variant)


def is_busy() -> bool:
    """Whether anything that was ordered is still to come."""
    return _orders.is_busy


def can_start_python() -> bool:
    """Not in a frozen program, nor in a server that embeds Python."""
    return "python" in Path(sys.executable or "").name.lower() and not hasattr(sys, "frozen")


def start(variants: list[Variant], *, gives_way: bool) -> subprocess.Popen[bytes]:
    """A process that compiles them into the cache. It ends at once if its input is closed."""
    kept_in = folder.for_writing()
    assert kept_in is not None
    task = process.Task(variants, str(kept_in), gives_way, [os.path.abspath(x) for x in sys.path])
    settings = {"OPENBLAS_NUM_THREADS": "1", "NUMBA_CACHE_DIR": str(kept_in.parents[1])}
    return subprocess.Popen(
        [sys.executable, "-P", process.__file__, json.dumps(task)],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | settings,
        start_new_session=True,  # so that Ctrl-C in a notebook or a shell leaves it working
    )


class _Orders:
    """A thread starts one process after another, until all that was ordered is done."""

    def __init__(self) -> None:
        self.is_busy = False
        self.lock = threading.Lock()
        self._waiting: list[Variant] = []
        self._ever_ordered: set[Variant] = set()
        self._child: subprocess.Popen[bytes] | None = None
        self._has_stopped = False

    def add(self, variant: Variant) -> bool:
        with self.lock:
            if variant not in self._ever_ordered and not self._has_stopped:
                self._ever_ordered.add(variant)
                self._waiting.append(variant)
                self._begin()
            return self.is_busy

    def stop(self) -> None:
        """For good. A kernel is kept whole or not at all, so nothing is left half-written."""
        with self.lock:
            self._has_stopped = True
            if self._child is not None:
                self._child.kill()
                self._child.wait()

    def disown(self) -> None:
        """After a fork. While this copy of its input stayed open, the child could not end."""
        if self._child is not None and self._child.stdin is not None:
            self._child.stdin.close()
            self._child.returncode = 0

    def _begin(self) -> None:
        if self.is_busy or not can_start_python():
            return
        try:
            threading.Thread(target=self._supervise, name="gpunet compiler", daemon=True).start()
        except RuntimeError:  # at a limit on threads, or as Python shuts down
            return
        self.is_busy = True

    def _supervise(self) -> None:
        time.sleep(GATHERING_SECONDS)
        while child := self._start_next():
            with child:
                printed = child.stdout.read().decode(errors="replace")  # type: ignore[union-attr]
                child.wait()
            self._has_stopped |= child.returncode != 0
            if child.returncode == process.COMPILER_HAS_FAILED:
                selection.give_up_numba(CompilerError(printed.splitlines()[-1]), is_named=False)

    def _start_next(self) -> subprocess.Popen[bytes] | None:
        with self.lock:
            self._child = None
            if self._waiting and not self._has_stopped and folder.for_writing():
                try:
                    self._child = start(self._waiting, gives_way=True)
                except OSError:
                    self._has_stopped = True
            self._waiting = []
            self.is_busy = self._child is not None
            return self._child


def _start_afresh() -> None:
    global _orders
    _orders.disown()
    _orders = _Orders()


_orders = _Orders()
atexit.register(lambda: _orders.stop())
if hasattr(os, "register_at_fork"):
    # A fork in the midst of starting a process would get a pipe that it could not disown.
    os.register_at_fork(
        before=lambda: _orders.lock.acquire(),
        after_in_parent=lambda: _orders.lock.release(),
        after_in_child=_start_afresh,
    )
