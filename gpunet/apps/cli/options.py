"""The options that commands share. Each decorator adds some, and may turn them into an argument."""

import functools
import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import Any

import click

import gpunet as gn
from gpunet.algorithms.measures import Measure
from gpunet.apps.cli.output import NETWORK_SUFFIXES, TABLE_SUFFIXES, Output
from gpunet.apps.opening import read_graph
from gpunet.backends import Integers
from gpunet.backends.selection import CHOICES
from gpunet.graph.graph import label_index
from gpunet.graph.labels import ABSENT
from gpunet.readers.decoding import decode
from gpunet.readers.parsing import FORMATS
from gpunet.writers import workbook

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

FILE = click.Path(allow_dash=True, readable=False)  # the library words the errors
NO_WEIGHTS = "none"


def all_of(*decorators: Decorator) -> Decorator:
    """Several decorators as one, in the order in which they would be written."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def progress_bar() -> AbstractContextManager[None]:
    """A bar for the block, on a terminal only."""
    return gn.show_progress() if sys.stderr.isatty() else nullcontext()


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that the library's own defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def node_named(graph: gn.Graph, label: str | None) -> int | None:
    """The position of the node that a flag names, if it was given."""
    return None if label is None else int(graph.index(label))


def nodes_named(graph: gn.Graph, texts: tuple[str, ...]) -> Integers | None:
    """The positions for a flag that may be repeated, if it was given.

    Each text is a node's name, or else a file with a name on each line, or else names with commas.
    """
    index = label_index(graph)
    names = []
    for text in texts:
        if index.find(text) != ABSENT:
            names.append(text)
        elif os.path.exists(text):
            names += _lines_of(text)
        else:
            names += _between_commas(text)
    return index.positions(names) if texts else None


def _between_commas(text: str) -> list[str]:
    if "," not in text and Path(text).suffix.lower() in (".txt", ".csv"):
        raise gn.InputError(f"There is no file {text}, and no node is called that.")
    return [name.strip() for name in text.split(",") if name.strip()] or [text]


def _lines_of(file: str) -> list[str]:
    try:
        data = Path(file).read_bytes()
    except OSError as error:
        raise gn.InputError(f"{file} cannot be read: {error.strerror}.") from error
    lines = decode(data, None, notes=[], doubts=[]).split("\n")
    if not (names := [line.strip() for line in lines if line.strip()]):
        raise gn.InputError(f"{file} names no node. Give a name on each line.")
    return names


def flag(name: str) -> Any:
    """The value of any option of the running command."""
    return click.get_current_context().params.get(name)


def names_weights() -> bool:
    """Whether the user has said what the weights are."""
    return bool(flag("weight") or flag("count_repeats"))


def implied(measure: Measure) -> dict[str, Any]:
    """--length implies --weighted for a distance, and --weight for any other measure."""
    is_named = flag("length") if measure.is_distance else names_weights()
    return {"weighted": True} if is_named and measure.uses_weights else {}


def with_implied(measure: Measure, options: dict[str, Any]) -> dict[str, Any]:
    """A measure's options, with what other flags imply. --inverse is a value of `weighted`."""
    inverse = {"weighted": "inverse"} if flag("inverse") and measure.is_distance else {}
    return implied(measure) | options | inverse


def refuse_inverse_without_weights() -> None:
    """The two flags contradict each other."""
    if flag("inverse") and flag("weighted") is False:
        raise click.UsageError("--inverse uses the weights, and --no-weighted does not. Keep one.")


def refuse_unused_columns(measures: list[Measure]) -> None:
    """A column that was named must be used, unless it is written out with the network."""
    refuse_inverse_without_weights()
    if flag("inverse") and (flag("length") or not any(x.is_distance for x in measures)):
        raise click.UsageError(
            "--inverse makes lengths from weights. Use it with a distance, and without --length."
        )
    if (
        flag("weighted") is not None
        or flag("inverse")
        or str(flag("output")).lower().endswith(NETWORK_SUFFIXES)
    ):
        return
    if (names_weights() or flag("length")) and not any(map(implied, measures)):
        listed = ", ".join(measure.title for measure in measures)
        raise click.UsageError(
            f"The column that you named would not be used by {listed}. Distances take --length, "
            "or --weight with --weighted; other measures take --weight, if anything."
        )


def source_is_missing(measure: Measure) -> str:
    """The message for a measure that lacks its source."""
    return f"{measure.title.capitalize()} needs --source LABEL."


def _parse_columns(_: click.Context, __: click.Parameter, text: str | None) -> list[object] | None:
    if text is None:
        return None
    return [int(column) - 1 if column.isdecimal() else column for column in text.split(",")]


READING_OPTIONS = {
    "format": click.option(
        "--format", metavar="NAME", help=f"Override the detected format: {', '.join(FORMATS)}."
    ),
    "directed": click.option(
        "--directed/--undirected", default=None, help="Read edges as arcs, or drop directions."
    ),
    "weight": click.option(
        "--weight",
        metavar="NAME",
        callback=lambda context, _, name: False if name == NO_WEIGHTS else name,
        help=f"The column or attribute of the weights, or {NO_WEIGHTS}. It implies --weighted.",
    ),
    "length": click.option(
        "--length",
        metavar="NAME",
        help="That of the lengths. It implies --weighted for a distance.",
    ),
    "count_repeats": click.option(
        "--count-repeats",
        is_flag=True,
        default=None,
        help="Take an edge's number of rows as its weight. It implies --weighted.",
    ),
    "two_mode": click.option(
        "--two-mode/--no-two-mode",
        default=None,
        help="Whether the two ends are different kinds of node, even where their ids are equal.",
    ),
    "node_data": click.option(
        "--node-data", metavar="FILE", help="A table with a row for each node."
    ),
    "node_key": click.option(
        "--node-key", metavar="NAME", help="The column of that table that names the nodes."
    ),
    "node_side": click.option(
        "--node-side",
        type=click.IntRange(0, 1),
        help="The side that it is about, if there are two.",
    ),
    "node_decimal": click.option("--node-decimal", metavar="CHAR", help="Its decimal mark."),
    "node_encoding": click.option("--node-encoding", metavar="NAME", help="Its encoding."),
    "largest_component": click.option(
        "--largest-component",
        is_flag=True,
        default=None,
        help="Keep only the largest connected part.",
    ),
    "variable": click.option(
        "--variable",
        metavar="NAME",
        help="Which network, in a file of several: a matrix, a sheet or a member.",
    ),
    "encoding": click.option("--encoding", metavar="NAME", help="Of a text file, such as cp1250."),
    "delimiter": click.option("--delimiter", metavar="CHAR", help="Of a table."),
    "header": click.option(
        "--header/--no-header", default=None, help="Whether a table's first row names its columns."
    ),
    "columns": click.option(
        "--columns",
        metavar="A,B[,W]",
        callback=_parse_columns,
        help="Source, target and weight, by name or counted from 1.",
    ),
    "comments": click.option(
        "--comments", metavar="CHARS", help="What starts a comment.  [default: #%]"
    ),
    "decimal": click.option("--decimal", metavar="CHAR", help="The decimal mark of a table."),
    "max_bytes": click.option(
        "--max-bytes", metavar="N", type=float, help="The most that the file may unpack to."
    ),
}
reading_options = all_of(*READING_OPTIONS.values())

source_option = click.option(
    "--source", metavar="LABEL", help="The node to measure communicability from."
)
among_option = click.option(
    "--among",
    metavar="LABELS",
    multiple=True,
    help="Rank only these nodes: names with commas between, or a file with one on each line.",
)
mode_option = click.option(
    "--mode",
    type=click.Choice(["in", "out", "all"]),
    help="In a directed graph, count what ends at a node or what starts there; degree has all too.",
)
samples_option = click.option(
    "--samples", type=int, help="Estimate betweenness from so many sources."
)
weighted_option = click.option(
    "--weighted/--no-weighted", default=None, help="Use the weights and loops, or the lengths."
)
inverse_option = click.option(
    "--inverse", is_flag=True, default=None, help="For a distance, take 1/weight as the length."
)
distance_options = all_of(
    inverse_option,
    click.option(
        "--cutoff", type=float, help="Pairs that are farther apart count as having no path."
    ),
)
walk_options = all_of(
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
    weighted_option,
    click.option(
        "--normalized",
        is_flag=True,
        default=None,
        help="Divide each weight by the roots of the degrees.",
    ),
    click.option("--seed", type=int, help="Fixes every random choice.  [default: 0]"),
)


def read_file(file: str, options: dict[str, Any]) -> gn.Graph:
    """Read a file, or standard input for "-", with the reading options."""
    with progress_bar():
        return read_graph(sys.stdin.buffer if file == "-" else file, given(options))


def reads_graph(command: Command) -> Command:
    """Add FILE and the options of `read`. The command gets a `Graph` as its first argument."""

    @click.argument("file", type=FILE)
    @reading_options
    @functools.wraps(command)
    def with_graph(file: str, **options: object) -> None:
        for_reading = {name: options.pop(name) for name in READING_OPTIONS}
        command(read_file(file, for_reading), **options)

    return with_graph


def computes(command: Command) -> Command:
    """Add the options that say where the work runs."""

    @click.option("--backend", type=click.Choice(CHOICES), help="Where the work runs.")
    @click.option(
        "--threads", type=click.IntRange(min=1), metavar="N", help="CPU threads.  [default: all]"
    )
    @click.option("--memory", metavar="SIZE", help="A limit on working memory, such as 4GB.")
    @functools.wraps(command)
    def with_settings(
        *arguments: object,
        backend: str | None,
        threads: int | None,
        memory: str | None,
        **options: object,
    ) -> None:
        with ExitStack() as stack:
            if backend:
                stack.enter_context(gn.use_backend(backend))
            if threads:
                gn.set_num_threads(threads)
                stack.callback(gn.set_num_threads, None)
            if memory:
                gn.set_memory_limit(memory)
                stack.callback(gn.set_memory_limit, None)
            command(*arguments, **options)

    return with_settings


def _printing(suffixes: tuple[str, ...]) -> Decorator:
    listed = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"

    def decorate(command: Command) -> Command:
        @click.option("--json", "as_json", is_flag=True, help="Print JSON, not a table.")
        @click.option("-o", "--output", metavar="FILE", help=f"Save as {listed}; - prints CSV.")
        @functools.wraps(command)
        def with_output(
            *arguments: object, as_json: bool, output: str | None, **options: object
        ) -> None:
            if output is not None and output != "-":  # found out now, not after hours of work
                folder = Path(output).parent
                if not (as_json or output.lower().endswith(suffixes)):
                    raise click.UsageError(f"End the name of the output in {listed}.")
                if not folder.is_dir():
                    raise gn.InputError(f"There is no folder {str(folder)!r} to write to.")
                as_json = as_json or output.lower().endswith(".json")
            graph = arguments[0] if arguments else None
            destination = Output(output, as_json, getattr(graph, "reading", None))
            if destination.is_workbook:
                workbook.check_fits(0)
            command(*arguments, output=destination, **options)

        return with_output

    return decorate


# These add the options that say where the result goes. The command gets `output`.
prints = _printing(TABLE_SUFFIXES)
prints_nodes = _printing(TABLE_SUFFIXES + NETWORK_SUFFIXES)
