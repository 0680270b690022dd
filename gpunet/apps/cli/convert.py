"""`gpunet convert`, and how any command saves a network."""

import sys

import click

import gpunet as gn
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import as_note, how_read
from gpunet.graph.graph import notes_of
from gpunet.writers.writing import FORMATS

format_option = click.option(
    "--to", type=click.Choice(list(FORMATS)), help="The format, if not that of the name."
)


@click.command()
@shared.reads_graph
@click.argument("output", type=shared.FILE)
@format_option
def convert(graph: gn.Graph, output: str, to: str | None) -> None:
    """Save a network in another format.

    \b
    Examples:
      gpunet convert network.gml network.graphml
      gpunet convert edges.csv - --to mtx
    """
    for line in how_read(graph.reading):
        click.echo(line, err=True)
    save(graph, output, to)
    for note in notes_of(graph, loops=False):
        click.echo(as_note(note), err=True)


def save(graph: gn.Graph, output: str, format: str | None) -> None:
    """Write to a file, or to standard output for "-"."""
    with shared.progress_bar():
        if output == "-":
            gn.write(graph, sys.stdout.buffer, format=format or "edgelist")
        else:
            gn.write(graph, output, format=format)
