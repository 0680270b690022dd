"""`gpunet centrality`."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import click

import gpunet as gn
from gpunet._support.text import number, printable
from gpunet.algorithms import table
from gpunet.algorithms.measures import MEASURES, Measure
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import Output, Text, notes_for
from gpunet.apps.cli.workers import distributes
from gpunet.backends import Array
from gpunet.graph.conversions import beside
from gpunet.graph.graph import described, is_directed
from gpunet.graph.weighting import numbers_used
from gpunet.readers.cells import is_gap
from gpunet.writers import workbook
from gpunet.writers.results import Record, as_records


class _Choices(click.Choice):
    """One choice, or several with commas between them."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        convert_one = super().convert
        return [convert_one(name.strip(), param, ctx) for name in value.split(",")]


@click.command()
@shared.computes
@shared.reads_graph
@distributes
@click.option(
    "--measure",
    "measures",
    multiple=True,
    default=["subgraph"],
    type=_Choices(list(MEASURES)),
    metavar="NAME[,NAME]",
    help=f"Any of {', '.join(MEASURES)}.  [default: subgraph]",
)
@shared.source_option
@shared.mode_option
@click.option("-p", "--p", type=float, help="The power of position centrality.  [default: 1]")
@shared.samples_option
@shared.distance_options
@shared.walk_options
@shared.prints_nodes
def centrality(graph: gn.Graph, measures: list[list[str]], output: Output, **options: Any) -> None:
    """Measure every node, by one measure or several.

    \b
    Examples:
      gpunet centrality network.mtx --measure closeness -o closeness.csv
      gpunet centrality flights.csv --weight routes --measure degree,pagerank -o airports.xlsx
      gpunet centrality edges.csv --node-data people.csv --measure betweenness -o gephi.gexf
    """
    chosen = table.measures_named(itertools.chain(*measures))
    options["source"] = shared.node_named(graph, options["source"])
    del options["inverse"]
    by_measure = _options_by_measure(chosen, shared.given(options))
    if output.is_workbook:
        workbook.check_fits(graph.n_nodes)
    with shared.progress_bar():
        results = table.compute(graph, by_measure)

    first, *others = results
    if others:
        columns = table.as_columns(results)
        summary: Record = {"measures": list(results), "parameters": by_measure}
    else:
        columns = _columns_of_one(results[first])
        summary = {"measure": first, "parameters": by_measure[first]}
    joined = graph.node_data if shared.flag("node_data") else {}
    extra = beside(["label", *columns], joined)
    records = as_records({"label": graph.labels} | columns | extra)
    weighted = any(options.get("weighted") for options in by_measure.values())
    output.show(
        as_json=summary | {"nodes": records},
        as_csv=records,
        as_text=Text("", _text_rows(results, records, list(extra))),
        notes=notes_for(graph, weighted=weighted),
        title=_title(graph, chosen, by_measure),
        network=(graph, table.as_columns(results)),
    )


def _options_by_measure(chosen: list[Measure], given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    for name in given:
        if name != "seed" and not any(name in measure.options for measure in chosen):
            listed = ",".join(measure.name for measure in chosen)
            raise click.UsageError(f"--{name} does not apply to --measure {listed}.")
    for measure in chosen:
        if measure.needs_source and "source" not in given:
            raise click.UsageError(shared.source_is_missing(measure))
    shared.refuse_unused_columns(chosen)
    return {x.name: shared.with_implied(x, table.options_of(x, chosen, given)) for x in chosen}


def _columns_of_one(found: Array | gn.Bounds) -> dict[str, Array]:
    columns = {"value": gn.asnumpy(found)}
    if isinstance(found, gn.Bounds):
        columns |= {"lower": found.lower, "upper": found.upper, "log_value": found.log_value}
    return columns


def _title(graph: gn.Graph, chosen: list[Measure], by_measure: dict[str, dict[str, Any]]) -> str:
    """Each measure, with the numbers that it used."""
    parts = []
    as_arcs = False
    for measure in chosen:
        options = dict(by_measure[measure.name])
        weighted = options.pop("weighted", False)
        used = numbers_used(graph, weighted, is_distance=measure.is_distance)
        as_arcs |= is_directed(graph, weighted, is_distance=measure.is_distance)
        details = ["unweighted" if used is None else f"weighted by {used}"]
        details += [f"{name} = {value}" for name, value in options.items() if name != "source"]
        if "source" in options:
            details.append(f"from {graph.labels[options['source']]}")
        parts.append(f"{measure.title} ({', '.join(details)})")
    listed = ", ".join(parts)
    return f"{listed[0].upper()}{listed[1:]} of each node; {described(graph, as_arcs=as_arcs)}"


def _text_rows(
    results: dict[str, Array | gn.Bounds], records: list[Record], extra: list[str]
) -> Iterator[list[str]]:
    yield ["node", *results, *map(printable, extra)]
    keys = list(results) if len(results) > 1 else ["value"]
    for record in records:
        values = [number(record[key], record.get(f"log_{key}", math.nan)) for key in keys]
        data = ["" if is_gap(record[name]) else printable(record[name]) for name in extra]
        yield [printable(record["label"]), *values, *data]
