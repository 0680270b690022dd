"""`gpunet top`."""

import functools
from contextlib import nullcontext
from typing import Any

import click

import gpunet as gn
from gpunet.algorithms.measures import RANKED_MEASURES
from gpunet.algorithms.ranking import result
from gpunet.algorithms.walks.top.options import METHODS
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import Output, Text, notes_for
from gpunet.apps.cli.workers import distributes
from gpunet.backends import selection
from gpunet.graph.graph import is_directed

RESUMABLE = [
    name
    for name, entry in RANKED_MEASURES.items()
    if "checkpoint" in entry.ranker.option_names("auto")
]
OTHER_VIEWS = (
    "This counts cycles along the arcs. For other views, try --measure hub, --measure authority "
    "or --undirected."
)


def _spares_the_compiler(command: shared.Command) -> shared.Command:
    """`auto` is mostly products, at which SciPy is within a few times the compiled kernels."""

    @functools.wraps(command)
    def with_selection(**options: Any) -> None:
        is_auto = options["method"] in (None, "auto")
        with selection.one_off(is_auto and RANKED_MEASURES[options["measure"]].counts_walks):
            command(**options)

    return with_selection


@click.command()
@shared.computes
@_spares_the_compiler
@shared.reads_graph
@distributes
@click.option("-k", type=int, default=10, show_default=True, help="How many nodes.")
@click.option(
    "--measure",
    type=click.Choice(list(RANKED_MEASURES)),
    default="subgraph",
    metavar="NAME",
    help=f"One of {', '.join(RANKED_MEASURES)}.  [default: subgraph]",
)
@click.option("--method", type=click.Choice(METHODS), help="For walk measures.  [default: auto]")
@shared.source_option
@shared.among_option
@shared.mode_option
@shared.samples_option
@shared.distance_options
@shared.walk_options
@click.option("--max-matvecs", type=float, help="Stop, uncertified, after so many products.")
@click.option(
    "--convergence", type=click.Choice(["strong", "weak"]), help="Of lowrank.  [default: strong]"
)
@click.option("--weak-tol", type=float, help="Of weak convergence.  [default: 0.001]")
@click.option("--max-eigenpairs", type=int, help="Of lowrank and hybrid.  [default: 200]")
@click.option(
    "--sigma",
    type=float,
    help="Drop nodes whose estimate is this fraction below the kth. The result is not certified.",
)
@shared.prints
def top(graph: gn.Graph, k: int, measure: str, output: Output, **options: Any) -> None:
    """Find the k most important nodes, with proof.

    \b
    Examples:
      gpunet top network.mtx
      gpunet top edges.csv -k 5 --function resolvent --json
      gpunet top edges.csv --measure closeness -o top.csv
      gpunet top edges.csv --measure triangles --among shortlist.txt
    """
    options["source"] = shared.node_named(graph, options["source"])
    options["among"] = shared.nodes_named(graph, options["among"])
    del options["inverse"]
    options = shared.with_implied(RANKED_MEASURES[measure], shared.given(options))
    shared.refuse_unused_columns([RANKED_MEASURES[measure]])
    if RANKED_MEASURES[measure].needs_source and "source" not in options:
        raise gn.InputError(shared.source_is_missing(RANKED_MEASURES[measure]))
    if "checkpoint" in options and measure not in RESUMABLE:
        raise gn.InputError(
            f"--checkpoint needs gpunet centrality, or a --measure from {', '.join(RESUMABLE)}."
        )

    # Cycles along arcs take many more products.
    counts_cycles = measure == "subgraph" and is_directed(graph, options.get("weighted", False))
    with shared.progress_bar(), selection.one_off(False) if counts_cycles else nullcontext():
        ranking = gn.top_nodes(graph, k, measure=measure, **options)
    remarks = result.remarks(ranking)
    if counts_cycles:
        remarks.append(OTHER_VIEWS)
    output.show(
        as_json=result.summary(ranking, graph),
        as_csv=result.records(ranking),
        as_text=Text(result.headline(ranking), result.table(ranking), remarks),
        notes=notes_for(graph, weighted=options.get("weighted")),
    )
