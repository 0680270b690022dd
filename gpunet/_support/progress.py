"""Long work reports here; whoever listens may draw a bar, or raise to stop the work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# A report is the name of a stage, how much of it is done, and out of how much if that is known.
Report = tuple[str, float, float | None]
Listener = Callable[[str, float, float | None], None]

NO_REPORT: Report = ("Working", 0, None)

_listener: ContextVar[Listener | None] = ContextVar("gpunet_progress", default=None)
_last_report: ContextVar[Report] = ContextVar("gpunet_stage", default=NO_REPORT)


def report(stage: str, done: float = 0, total: float | None = None) -> None:
    """Tell any listener how far the work has come."""
    listener = _listener.get()
    if listener is not None:
        _last_report.set((stage, done, total))
        listener(stage, done, total)


def pulse() -> None:
    """Repeat the last report from inside a long step, so that the listener can stop it."""
    if _listener.get() is not None:
        report(*_last_report.get())


@contextmanager
def aside() -> Iterator[None]:
    """After the block, a pulse repeats the report from before it."""
    before = _last_report.get()
    try:
        yield
    finally:
        _last_report.set(before)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the block's reports to this listener."""
    token = _listener.set(listener)
    _last_report.set(NO_REPORT)  # or a pulse would repeat that of an earlier job
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def also_calling(check: Callable[[], None]) -> Iterator[None]:
    """Call this at each of the block's reports, after any listener."""
    listener = _listener.get()

    def both(stage: str, done: float, total: float | None) -> None:
        if listener is not None:
            listener(stage, done, total)
        check()

    token = _listener.set(both)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def show_progress() -> Iterator[None]:
    """Draw a progress bar for the calls inside the block, on a terminal or in Jupyter.

    Elsewhere it does nothing. The bar goes to standard error, and is removed at the end.

    Examples:
        >>> with gn.show_progress():
        ...     ranking = gn.top_nodes(gn.gnp(100, seed=1))
    """
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield
        return
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)

        def draw(stage: str, done: float, total: float | None) -> None:
            bar.tasks[0].total = total  # update() cannot go back to an unknown total
            bar.tasks[0].finished_time = None
            bar.update(task, description=stage, completed=done)

        with listening(draw):
            yield
