"""Files and folders that are still being written, and how none is left behind.

A partial has a hidden name beside its target, and its writer holds a lock on it. It is removed when
its block ends, and on SIGTERM. After SIGKILL the lock is gone, and the next write there removes it.
"""

import os
import re
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

LONGEST_STEM = 100  # bytes of a partial's name, which must stay within the system's limit
NAME = re.compile(r"\..+\.[0-9a-f]{8}\.partial", re.DOTALL)

# A folder that takes long to list is swept so rarely that this share of the time goes to it.
SLOW_SWEEP_SECONDS = 0.005
MANY_FILES = 1000
SWEEP_SHARE = 0.01

_open: dict[Path, int] = {}  # each with the process that writes it
_next_sweep: dict[Path, float] = {}


@contextmanager
def partial_for(target: Path, *, is_folder: bool = False) -> Iterator[Path]:
    """A new, empty file or folder. Whatever has its name when the block ends is removed."""
    _sweep(target.parent)
    with _removed_on_sigterm():
        while True:
            partial = name_for(target)
            with ExitStack() as stack:
                _open[partial] = os.getpid()
                stack.callback(_open.pop, partial)
                (partial.mkdir if is_folder else partial.touch)(exist_ok=False)
                stack.callback(_remove, partial)
                with suppress(FileNotFoundError):
                    _lock(partial, stack, waits=True)
                if partial.exists():  # or another's sweep came before the lock
                    yield partial
                    return


def name_for(target: Path) -> Path:
    """That of a new partial."""
    stem = os.fsencode(target.name)[:LONGEST_STEM].decode(errors="ignore") or "_"
    return target.with_name(f".{stem}.{secrets.token_hex(4)}.partial")


def _lock(path: Path, stack: ExitStack, *, waits: bool) -> bool:
    """Until the stack closes. Returns False if another holds it, or if the system has no locks."""
    if sys.platform == "win32":
        return False
    import fcntl

    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    stack.callback(os.close, descriptor)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))
    except OSError:
        return False
    return True


def _sweep(folder: Path) -> None:
    began = time.monotonic()
    if began < _next_sweep.get(folder, 0):
        return
    names = []
    with suppress(OSError):
        names = os.listdir(folder)
    seconds = time.monotonic() - began
    if seconds > SLOW_SWEEP_SECONDS and len(names) > MANY_FILES:
        _next_sweep[folder] = began + seconds / SWEEP_SHARE
    for name in filter(NAME.fullmatch, names):
        with suppress(OSError), ExitStack() as stack:
            if folder / name not in _open and _lock(folder / name, stack, waits=False):
                _remove(folder / name)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def _removed_on_sigterm() -> Iterator[None]:
    """Only the main thread can set a handler, and one of the program's own is left alone."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _remove_all_and_end)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _remove_all_and_end(number: int, _frame: object) -> None:
    for partial, writer in list(_open.items()):
        if writer == os.getpid():
            with suppress(OSError):
                _remove(partial)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
