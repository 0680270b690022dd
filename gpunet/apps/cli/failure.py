"""How the command ends when something is wrong: one message, a status, no traceback."""

import io
import os
import re
import sys
import warnings
from typing import Any

import click

from gpunet._support.text import printable
from gpunet.backends import threads
from gpunet.errors import GpunetError, GpunetWarning

# The library's messages name Python's keywords. These give the flags in their place.
FLAGS = (
    (r"directed=False to Graph or read", "--undirected"),
    (r"source must be one node's 0-based position, not None", "give --source LABEL"),
    (r"pass format=NAME", "pass --to NAME"),
    (r"with directed=True", "with --directed"),
    (r'set_backend\("numba"\)', "--backend numba"),
    (
        r"option='checkpoint' is unknown.*",
        "--checkpoint needs --measure betweenness, or gpunet centrality.",
    ),
    (r"header=False", "--no-header"),
    (r"weighted=True", "--weighted"),
    (r"use weighted=False", "drop --weighted"),
    (r"columns=\(0, 1\)", "--columns 1,2"),
    (r"\b(?<=[Pp]ass )(damping|format|decimal|comments)=", r"--\1 "),
    (r"or (decimal|format)=", r"or --\1 "),
    (r"\b(with|pass|choose|[Rr]aise) (variable|encoding|columns|rtol)\b", r"\1 --\2"),
    (r"\bmax_(bytes|matvecs|eigenpairs)\b", r"--max-\1"),
)


def in_flags(message: object) -> str:
    text = str(message)
    for keyword, flag in FLAGS:
        text = re.sub(keyword, flag, text)
    return printable(text)


class Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        def show(message: Warning | str, *_: Any) -> None:
            click.echo(f"Warning: {in_flags(message)}", err=True)

        if isinstance(sys.stdout, io.TextIOWrapper):  # for labels that its encoding lacks
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", GpunetWarning)
                warnings.showwarning = show  # type: ignore[assignment]
                result = super().invoke(ctx)
            sys.stdout.flush()  # a closed pipe then shows here, where Click keeps it quiet
            return result
        except GpunetError as error:
            raise click.ClickException(in_flags(error)) from error
        except MemoryError as error:
            raise click.ClickException("Out of memory. Use a machine with more.") from error
        except KeyboardInterrupt:
            click.echo("Stopped.", err=True)
            if threads.still_working():
                os._exit(130)
            raise click.exceptions.Exit(130) from None
