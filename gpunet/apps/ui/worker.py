"""The work behind the page, which one thread at a time does."""

import contextvars
import threading
from collections.abc import Callable
from dataclasses import dataclass

import gpunet as gn
from gpunet._support import progress

Job = Callable[[], None]


class Stopped(BaseException):
    """Like KeyboardInterrupt, it passes every handler of errors."""


@dataclass
class _Signals:
    """Between the page and one thread."""

    is_stopping: bool = False
    is_job_done: bool = False


class Worker:
    """Runs a job, and then the work that can wait, which the next job may interrupt.

    Attributes:
        stage: What it is doing.
        share: How much of that it has done.
        problem: What went wrong last.
    """

    def __init__(self, afterwards: Job) -> None:
        self.stage = ""
        self.share = 0.0
        self.problem = ""
        self._afterwards = afterwards
        self._context = contextvars.copy_context()  # keeps a `use_backend` in force
        self._thread = threading.Thread()
        self._signals = _Signals()

    @property
    def is_running(self) -> bool:
        """Whether there is anything to stop."""
        return self._thread.is_alive()

    @property
    def is_busy(self) -> bool:
        """Whether a new job would be refused."""
        return self.is_running and not self._signals.is_job_done

    def start(self, job: Job) -> bool:
        """Whether it was taken on."""
        if self.is_busy:
            self.problem = "Another job is running. Wait for it, or press Stop."
            return False
        self.replace_with(job)
        return True

    def replace_with(self, job: Job) -> None:
        """Run it as soon as any other work has stopped."""
        self.stop()
        self.problem = ""
        self._signals = _Signals()
        arguments = (self._work, job, self._thread, self._signals)
        self._thread = threading.Thread(
            target=self._context.copy().run, args=arguments, daemon=True
        )
        self._thread.start()

    def stop(self, wait_seconds: float = 0) -> None:
        """End all work."""
        self._signals.is_stopping = True
        if wait_seconds and self.is_running:
            self._thread.join(wait_seconds)

    def _work(self, job: Job, previous: threading.Thread, signals: _Signals) -> None:
        def on_progress(stage: str, done: float, total: float | None) -> None:
            if signals.is_stopping:
                raise Stopped
            self.stage = stage
            self.share = done / total if total else 0.0

        if previous.is_alive():
            previous.join()
        try:
            with progress.listening(on_progress):
                progress.report("Starting")
                self._attempt(job)
                signals.is_job_done = True
                self._attempt(self._afterwards)
            self.stage = ""
        except Stopped:
            if signals is self._signals:  # by the user, and not to make way
                self.stage = "Stopped."

    def _attempt(self, job: Job) -> None:
        try:
            job()
        except Exception as error:  # the page must outlive any job
            is_ours = isinstance(error, gn.GpunetError)
            self.problem = str(error) if is_ours else f"This failed: {error!r}"
