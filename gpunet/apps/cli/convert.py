"""`gpunet convert`, and how any command saves a network."""

import sys
from typing import IO, Any

import click

import gpunet as gn
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import as_note, how_read
from gpunet.apps.opening import read_graph
from gpunet.graph.graph import notes_of
from gpunet.writers.converting import read_in_parts, saved
from gpunet.writers.writing import NAMES

format_option = click.option(
    "--to", type=click.Choice(NAMES), help="The format, if not that of the name."
)


@click.command()
@click.argument("file", type=shared.FILE, nargs=-1, required=True, metavar="FILE...")
@click.argument("output", type=shared.FILE)
@shared.reading_options
@format_option
@shared.computes
def convert(file: tuple[str, ...], output: str, to: str | None, **options: object) -> None:
    """Save a network in another format, or as a stored graph that opens at once.

    Several files, or a folder, are the parts of one list of edges. A stored graph, NAME.gpunet, is
    built in passes within --memory, and may be larger than that.

    \b
    Examples:
      gpunet convert network.gml network.graphml
      gpunet convert edges.csv - --to mtx
      gpunet convert part-*.csv.gz web.gpunet --memory 1GB
    """
    source: Any = list(file) if len(file) > 1 else file[0]

    def make() -> gn.Graph:
        given = shared.given(options)
        return read_graph(sys.stdin.buffer if source == "-" else source, given, read_in_parts)

    with shared.progress_bar():
        graph = saved(make, *_target(output, to))
    for line in how_read(graph.reading):
        click.echo(line, err=True)
    for note in notes_of(graph, loops=False):
        click.echo(as_note(note), err=True)


def save(graph: gn.Graph, output: str, format: str | None) -> None:
    """Write to a file, or to standard output for "-"."""
    with shared.progress_bar():
        target, format = _target(output, format)
        gn.write(graph, target, format=format)


def _target(output: str, format: str | None) -> tuple[str | IO[bytes], str | None]:
    return (sys.stdout.buffer, format or "edgelist") if output == "-" else (output, format)
