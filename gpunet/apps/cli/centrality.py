"""`gpunet centrality`."""

import math
from collections.abc import Iterator
from typing import Any

import click

import gpunet as gn
from gpunet._support.text import number, printable
from gpunet.algorithms.measures import MEASURES
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import Output, Text, notes_for
from gpunet.apps.cli.workers import distributes
from gpunet.writers.results import Record


@click.command()
@shared.computes
@shared.reads_graph
@distributes
@click.option(
    "--measure",
    type=click.Choice(list(MEASURES)),
    default="subgraph",
    metavar="NAME",
    show_default=True,
    help=f"One of {', '.join(MEASURES)}.",
)
@shared.source_option
@click.option("-p", "--p", type=float, help="The power of position centrality.  [default: 1]")
@shared.samples_option
@shared.walk_options
@shared.prints
def centrality(graph: gn.Graph, measure: str, output: Output, **options: Any) -> None:
    """Measure every node.

    \b
    Examples:
      gpunet centrality network.mtx --measure closeness -o closeness.csv
      gpunet centrality edges.csv --measure position -p 5 --json
    """
    entry = MEASURES[measure]
    options["source"] = shared.node_named(graph, options["source"])
    options = shared.given(options)
    if "seed" not in entry.options:  # there is no random choice for it to fix
        options.pop("seed", None)
    for name in options:
        if name not in entry.options:
            raise click.UsageError(f"--{name} does not apply to --measure {measure}.")
    if entry.needs_source and "source" not in options:
        raise click.UsageError(shared.source_is_missing(entry))

    with shared.progress_bar():
        found = entry.compute(graph, **options)
    columns = {"label": graph.labels, "value": gn.asnumpy(found)}
    if isinstance(found, gn.Bounds):
        columns |= {"lower": found.lower, "upper": found.upper, "log_value": found.log_value}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    records = [dict(zip(columns, row, strict=True)) for row in rows]
    output.show(
        as_json={"measure": measure, "parameters": options, "nodes": records},
        as_csv=records,
        as_text=Text("", _table(measure, records)),
        notes=notes_for(graph, weighted=options.get("weighted")),
    )


def _table(measure: str, records: list[Record]) -> Iterator[list[str]]:
    yield ["node", measure]
    for record in records:
        value = number(record["value"], record.get("log_value", math.nan))
        yield [printable(record["label"]), value]
