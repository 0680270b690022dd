"""How the command ends when something is wrong: one message, a status, no traceback."""

import atexit
import errno
import gc
import io
import os
import sys
import warnings
from contextlib import suppress
from typing import Any, NoReturn

import click

from gpunet._support.messages import for_command, message_of
from gpunet._support.text import printable
from gpunet.backends import threads
from gpunet.errors import GpunetError, GpunetWarning

INTERRUPTED = 130  # the status that shells give to Ctrl-C
WRITE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


class GuardedGroup(click.Group):
    """Turns the library's errors and warnings into messages that name flags."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        """Output may fail anywhere, in --help too. Click itself keeps a closed pipe quiet."""
        _replace_closed_streams()
        try:
            return super().main(*arguments, **options)
        except OSError as error:
            if not options.get("standalone_mode", True):
                raise
            _end_with(error)

    def invoke(self, ctx: click.Context) -> object:
        """Run the chosen command."""
        if isinstance(sys.stdout, io.TextIOWrapper):  # for labels that its encoding lacks
            sys.stdout.reconfigure(errors="backslashreplace")
        atexit.register(gc.freeze)  # which spares the exit a last search for cycles
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", GpunetWarning)
                warnings.showwarning = _show_warning  # type: ignore[assignment]
                result = super().invoke(ctx)
            sys.stdout.flush()  # a closed pipe then shows here, where Click keeps it quiet
            return result
        except GpunetError as error:
            raise click.ClickException(_text_of(error)) from error
        except MemoryError as error:
            raise click.ClickException("Out of memory. Use a machine with more.") from error
        except KeyboardInterrupt:
            click.echo("Stopped.", err=True)
            if threads.still_working():
                os._exit(INTERRUPTED)
            raise click.exceptions.Exit(INTERRUPTED) from None


def _replace_closed_streams() -> None:
    """Python has `None` for these. Input is then empty, output fails, and messages are lost."""
    if sys.stdin is None:
        sys.stdin = os.fdopen(os.open(os.devnull, os.O_RDONLY))
    if sys.stdout is None:
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")


def _end_with(error: OSError) -> NoReturn:
    """The library words the errors of its own files, so a failed write here is a stream's."""
    message = printable(error)
    if error.filename is None and error.errno in WRITE_ERRORS:
        message = f"The output cannot be written: {error.strerror}. Send it somewhere else."
    with suppress(OSError):
        click.ClickException(message).show()
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again at its exit, and report that too
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(1)


def _text_of(problem: Exception) -> str:
    return printable(for_command(message_of(problem)))


def _show_warning(warning: Warning, *_: object) -> None:
    click.echo(f"Warning: {_text_of(warning)}", err=True)
