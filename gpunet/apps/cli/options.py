"""The options that commands share."""

import functools
import sys
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Any

import click

import gpunet as gn
from gpunet.apps.cli.output import Output
from gpunet.backends.selection import NAMES
from gpunet.graph.reading import FORMATS
from gpunet.readers.naming import position_of

Command = Callable[..., Any]


def _all(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(
        lambda f, apply: apply(f), reversed(decorators), command
    )


def working() -> Any:
    """A progress bar, on a terminal only."""
    return gn.show_progress() if sys.stderr.isatty() else nullcontext()


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set, so that the library's own defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def node_named(graph: gn.Graph, label: str | None) -> int | None:
    return None if label is None else position_of(graph.labels, label)


def _columns(_context: Any, _option: Any, text: str | None) -> list[str | int] | None:
    return None if text is None else [int(c) - 1 if c.isdecimal() else c for c in text.split(",")]


READING: dict[str, tuple[str, str | None, str]] = {
    "format": ("--format", "NAME", f"Override the detected format: {', '.join(FORMATS)}."),
    "directed": ("--directed/--undirected", None, "Read edges as arcs, or drop directions."),
    "variable": ("--variable", "NAME", "The matrix in a MATLAB file, or the sheet in a workbook."),
    "encoding": ("--encoding", "NAME", "Of a text file, such as cp1250."),
    "delimiter": ("--delimiter", "CHAR", "Of a table."),
    "header": ("--header/--no-header", None, "Whether a table's first row names its columns."),
    "columns": ("--columns", "A,B[,W]", "Source, target and weight, by name or counted from 1."),
    "comments": ("--comments", "CHARS", "What starts a comment.  [default: #%]"),
    "decimal": ("--decimal", "CHAR", "The decimal mark of a table."),
    "max_bytes": ("--max-bytes", "N", "The most that an archive may unpack to."),
}
CONVERSIONS: dict[str, Any] = {"columns": {"callback": _columns}, "max_bytes": {"type": float}}


reading_flags = _all(
    *(
        click.option(
            flag, name, default=None, metavar=value, help=text, **CONVERSIONS.get(name, {})
        )
        for name, (flag, value, text) in READING.items()
    )
)


def read_file(file: str, options: dict[str, Any]) -> gn.Graph:
    with working():
        return gn.read(sys.stdin.buffer if file == "-" else file, **given(**options))


def reads_graph(command: Command) -> Command:
    """Adds FILE, where - is standard input, and the options of `read`. The command gets a `Graph`."""

    @click.argument("file", type=click.Path(allow_dash=True, readable=False))
    @reading_flags
    @functools.wraps(command)
    def reading(file: str, **options: Any) -> Any:
        chosen = {name: options.pop(name) for name in READING}
        return command(read_file(file, chosen), **options)

    return reading


def computes(command: Command) -> Command:
    """Adds the options that say where the work runs."""

    @click.option("--backend", type=click.Choice(["auto", *NAMES]), help="Where the work runs.")
    @click.option(
        "--threads", type=click.IntRange(min=1), metavar="N", help="CPU threads.  [default: all]"
    )
    @click.option("--memory", metavar="SIZE", help="A limit on working memory, such as 4GB.")
    @functools.wraps(command)
    def placed(
        *arguments: Any,
        backend: str | None,
        threads: int | None,
        memory: str | None,
        **options: Any,
    ) -> Any:
        with ExitStack() as stack:
            if backend:
                stack.enter_context(gn.use_backend(backend))
            if threads:
                gn.set_num_threads(threads)
                stack.callback(gn.set_num_threads, None)
            if memory:
                gn.set_memory_limit(memory)
                stack.callback(gn.set_memory_limit, None)
            return command(*arguments, **options)

    return placed


def prints(command: Command) -> Command:
    """Adds the options that say where the result goes. The command gets `out`."""

    @click.option("--json", "as_json", is_flag=True, help="Print JSON, not a table.")
    @click.option("-o", "--output", metavar="FILE", help="Save as .csv or .json; - prints CSV.")
    @functools.wraps(command)
    def printing(*arguments: Any, as_json: bool, output: str | None, **options: Any) -> Any:
        if output not in (None, "-"):  # found out now, not after hours of work
            if not (as_json or output.lower().endswith((".csv", ".json"))):
                raise click.UsageError("End the name of the output in .csv or .json.")
            if not Path(output).parent.is_dir():
                raise gn.InputError(f"There is no folder {str(Path(output).parent)!r} to write to.")
        return command(*arguments, out=Output(as_json, output), **options)

    return printing


walk_options = _all(
    click.option(
        "--function",
        type=click.Choice(["exp", "resolvent"]),
        help="The matrix function.  [default: exp]",
    ),
    click.option("--beta", type=float, help="Use exp(beta·A).  [default: 1]"),
    click.option(
        "--alpha", type=float, help="Use (I − alpha·A)⁻¹.  [default: damping / spectral radius]"
    ),
    click.option("--damping", type=float, help="Between 0 and 1.  [default: 0.95]"),
    click.option("--rtol", type=float, help="The relative width of the bounds.  [default: 1e-6]"),
    click.option("--weighted", is_flag=True, default=None, help="Use the weights and loops."),
    click.option("--seed", type=int, help="Fixes every random choice.  [default: 0]"),
)
