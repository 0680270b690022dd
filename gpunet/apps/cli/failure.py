"""How the command ends when something is wrong: one message, a status, no traceback."""

import atexit
import gc
import io
import os
import sys
import warnings

import click

from gpunet._support.messages import for_command, message_of
from gpunet._support.text import printable
from gpunet.backends import threads
from gpunet.errors import GpunetError, GpunetWarning

INTERRUPTED = 130  # the status that shells give to Ctrl-C


class GuardedGroup(click.Group):
    """Turns the library's errors and warnings into messages that name flags."""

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


def _text_of(problem: Exception) -> str:
    return printable(for_command(message_of(problem)))


def _show_warning(warning: Warning, *_: object) -> None:
    click.echo(f"Warning: {_text_of(warning)}", err=True)
