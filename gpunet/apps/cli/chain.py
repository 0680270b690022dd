"""`gpunet chain`."""

import click

import gpunet as gn
from gpunet.algorithms.paths import chains
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import Output, Text, notes_for


@click.command()
@shared.computes
@shared.reads_graph
@click.option(
    "--start", metavar="LABEL", help="The first level.  [default: that of a longest chain]"
)
@click.option(
    "--approximate", is_flag=True, help="Seek a long chain by sweeps, from --start if given."
)
@shared.prints
def chain(graph: gn.Graph, start: str | None, approximate: bool, output: Output) -> None:
    """Lay a network out in levels.

    A level's score is the share of its possible inner edges that it has: near 0, it is an
    anti-community.

    \b
    Examples:
      gpunet chain network.net
      gpunet chain edges.csv --start Valjean --json
    """
    node = shared.node_named(graph, start)
    with shared.progress_bar():
        if node is None or approximate:
            found = gn.longest_chain(graph, exact=not approximate, start=node)
        else:
            found = gn.chain(graph, node)

    levels = [graph.labels[level].tolist() for level in found.levels]
    summary = {
        "start": levels[0][0],
        "length": found.length,
        "chained": found.chained,
        "semi_chained": found.semi_chained,
        "strongly_chained": found.strongly_chained,
        "levels": levels,
        "scores": found.scores.tolist(),
    }
    output.show(
        as_json=summary,
        as_csv=({"label": x, "level": depth} for depth, level in enumerate(levels) for x in level),
        as_text=Text(chains.headline(found), chains.table(found)),
        notes=notes_for(graph),
    )
