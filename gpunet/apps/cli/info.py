"""`gpunet info`."""

import click

import gpunet as gn
from gpunet.algorithms import profile
from gpunet.apps.cli import output
from gpunet.apps.cli.options import computes, prints, reads_graph, working


@click.command()
@computes
@reads_graph
@prints
def info(graph: gn.Graph, out: output.Output) -> None:
    """Describe a network on one screen.

    A figure that would take long to prove is given as a lower bound, and says so.

    \b
    Examples:
      gpunet info network.graphml
      zcat edges.txt.gz | gpunet info - --json
    """
    with working():
        facts = profile.profile(graph)
    out.show(
        facts, [facts | {"lower_bounds": " ".join(facts["lower_bounds"])}],
        "A directed network" if graph.directed else "An undirected network", profile.table(facts),
        output.notes_of(graph), headings=False,
    )  # fmt: skip
