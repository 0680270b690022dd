"""`gpunet top`."""

from typing import Any

import click

import gpunet as gn
from gpunet.algorithms.ranking import result
from gpunet.algorithms.ranking.top import MEASURES
from gpunet.algorithms.ranking.walks import METHODS
from gpunet.apps.cli import output
from gpunet.apps.cli.options import (
    computes,
    given,
    node_named,
    prints,
    reads_graph,
    walk_options,
    working,
)
from gpunet.apps.cli.workers import distributes


@click.command()
@computes
@reads_graph
@distributes
@click.option("-k", type=int, default=10, show_default=True, help="How many nodes.")
@click.option(
    "--measure", type=click.Choice(MEASURES), metavar="NAME",
    help=f"One of {', '.join(MEASURES)}.  [default: subgraph]",
)  # fmt: skip
@click.option("--method", type=click.Choice(METHODS), help="For walk measures.  [default: auto]")
@click.option("--source", metavar="LABEL", help="The node to measure communicability from.")
@click.option("--samples", type=int, help="Estimate betweenness from so many sources.")
@walk_options
@click.option("--max-matvecs", type=float, help="Stop, uncertified, after so many products.")
@click.option(
    "--convergence", type=click.Choice(["strong", "weak"]), help="Of lowrank.  [default: strong]"
)
@click.option("--weak-tol", type=float, help="Of weak convergence.  [default: 0.001]")
@click.option("--max-eigenpairs", type=int, help="Of lowrank and hybrid.  [default: 200]")
@click.option("--sigma", type=float, help="SoftNet's σ rule. The result is not certified.")
@prints
def top(graph: gn.Graph, k: int, out: output.Output, **options: Any) -> None:
    """Find the k most important nodes, with proof.

    \b
    Examples:
      gpunet top network.mtx
      gpunet top edges.csv -k 5 --function resolvent --json
      gpunet top edges.csv --measure closeness -o top.csv
    """
    options["source"] = node_named(graph, options["source"])
    with working():
        ranking = gn.top_nodes(graph, k, **given(**options))
    out.show(
        result.summary(ranking, graph.labels), result.records(ranking), result.headline(ranking),
        result.table(ranking), output.notes_of(graph, options["weighted"]), remarks=result.remarks(ranking),
    )  # fmt: skip
