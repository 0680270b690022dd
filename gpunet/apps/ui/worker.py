"""The one thread that works behind the page."""

import contextvars
import threading
from collections.abc import Callable

import gpunet as gn
from gpunet._support import progress

Job = Callable[[], None]


class Stopped(BaseException):
    """Like KeyboardInterrupt, it passes every handler of errors."""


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
        self._stopping = threading.Event()
        self._is_job_done = True

    @property
    def is_running(self) -> bool:
        """Whether there is anything to stop."""
        return self._thread.is_alive()

    @property
    def is_busy(self) -> bool:
        """Whether a new job would be refused."""
        return self.is_running and not self._is_job_done

    def start(self, job: Job) -> bool:
        """Whether it was taken on."""
        if self.is_busy:
            self.problem = "Another job is running. Wait for it, or press Stop."
            return False
        self._stopping.set()
        self._stopping = threading.Event()
        self._is_job_done = False
        self.problem = ""
        arguments = (self._work, job, self._thread, self._stopping)
        self._thread = threading.Thread(
            target=self._context.copy().run, args=arguments, daemon=True
        )
        self._thread.start()
        return True

    def stop(self, wait_seconds: float = 0) -> None:
        """End all work."""
        self._stopping.set()
        if wait_seconds and self.is_running:
            self._thread.join(wait_seconds)

    def _work(self, job: Job, previous: threading.Thread, stopping: threading.Event) -> None:
        def on_progress(stage: str, done: float, total: float | None) -> None:
            if stopping.is_set():
                raise Stopped
            self.stage = stage
            self.share = done / total if total else 0.0

        if previous.is_alive():
            previous.join()
        try:
            with progress.listening(on_progress):
                progress.report("Starting")
                self._attempt(job)
                self._is_job_done = True
                self._attempt(self._afterwards)
            self.stage = ""
        except Stopped:
            if stopping is self._stopping:  # by the user, and not to make way
                self.stage = "Stopped."

    def _attempt(self, job: Job) -> None:
        try:
            job()
        except Exception as error:  # the page must outlive any job
            is_ours = isinstance(error, gn.GpunetError)
            self.problem = str(error) if is_ours else f"This failed: {error!r}"
