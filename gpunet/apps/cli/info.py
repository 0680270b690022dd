"""`gpunet info`."""

import click

import gpunet as gn
from gpunet.algorithms.profile import profile
from gpunet.apps import profile_table
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import Output, Text, notes_for


@click.command()
@shared.computes
@shared.reads_graph
@shared.prints
def info(graph: gn.Graph, output: Output) -> None:
    """Describe a network on one screen.

    A figure that would take long to prove is given as a lower bound, and says so.

    \b
    Examples:
      gpunet info network.graphml
      zcat edges.txt.gz | gpunet info - --json
    """
    with shared.progress_bar():
        figures = profile(graph)
    record = profile_table.as_record(figures)
    title = "A directed network" if graph.directed else "An undirected network"
    output.show(
        as_json=record,
        as_csv=[record | {"lower_bounds": " ".join(figures.lower_bounds)}],
        as_text=Text(title, profile_table.as_table(figures), has_header=False),
        notes=notes_for(graph),
    )
