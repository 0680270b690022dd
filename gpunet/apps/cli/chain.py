"""`gpunet chain`."""

import click

import gpunet as gn
from gpunet.algorithms.paths import chains
from gpunet.apps.cli import output
from gpunet.apps.cli.options import computes, node_named, prints, reads_graph, working


@click.command()
@computes
@reads_graph
@click.option(
    "--start", metavar="LABEL", help="The first level.  [default: that of a longest chain]"
)
@click.option(
    "--approximate", is_flag=True, help="Seek a long chain by sweeps, from --start if given."
)
@prints
def chain(graph: gn.Graph, start: str | None, approximate: bool, out: output.Output) -> None:
    """Lay a network out in levels.

    A level's score is the share of its possible inner edges that it has: near 0, it is an
    anti-community.

    \b
    Examples:
      gpunet chain network.net
      gpunet chain edges.csv --start Valjean --json
    """
    node = node_named(graph, start)
    with working():
        if node is None or approximate:
            found = gn.longest_chain(graph, exact=not approximate, start=node)
        else:
            found = gn.chain(graph, node)
    levels = [graph.labels[level].tolist() for level in found.levels]
    facts = {
        name: getattr(found, name)
        for name in ("length", "chained", "semi_chained", "strongly_chained")
    }
    out.show(
        {"start": levels[0][0], **facts, "levels": levels, "scores": found.scores.tolist()},
        ({"label": label, "level": at} for at, level in enumerate(levels) for label in level),
        chains.headline(found), chains.table(found), output.notes_of(graph),
    )  # fmt: skip
