"""`gpunet centrality`."""

import inspect
import itertools
from collections.abc import Callable
from typing import Any

import click
import numpy as np

import gpunet as gn
from gpunet._support.text import number, printable
from gpunet.algorithms.structure.degrees import degrees_of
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
from gpunet.graph.device import on_backend


def _degree(G: gn.Graph, weighted: bool = False) -> Any:
    return gn.asnumpy(degrees_of(on_backend(G, 1), weighted=weighted))


MEASURES: dict[str, Callable[..., Any]] = {
    "subgraph": gn.subgraph_centrality,
    "communicability": gn.communicability,
    "starting_convenience": gn.starting_convenience,
    "degree": _degree,
    "closeness": gn.closeness,
    "harmonic": gn.harmonic,
    "betweenness": gn.betweenness,
    "eigenvector": gn.eigenvector_centrality,
    "katz": gn.katz,
    "pagerank": gn.pagerank,
    "position": gn.position_centrality,
    "eccentricity": gn.eccentricity,
    "triangles": gn.triangles,
    "clustering": gn.clustering,
    "core": gn.core_number,
}


@click.command()
@computes
@reads_graph
@distributes
@click.option(
    "--measure", type=click.Choice(list(MEASURES)), default="subgraph", metavar="NAME",
    show_default=True, help=f"One of {', '.join(MEASURES)}.",
)  # fmt: skip
@click.option("--source", metavar="LABEL", help="The node to measure communicability from.")
@click.option("-p", "--p", type=float, help="The power of position centrality.  [default: 1]")
@click.option("--samples", type=int, help="Estimate betweenness from so many sources.")
@walk_options
@prints
def centrality(graph: gn.Graph, measure: str, out: output.Output, **options: Any) -> None:
    """Measure every node.

    \b
    Examples:
      gpunet centrality network.mtx --measure closeness -o closeness.csv
      gpunet centrality edges.csv --measure position -p 5 --json
    """
    options = given(**options | {"source": node_named(graph, options["source"])})
    accepted = inspect.signature(MEASURES[measure]).parameters
    if "seed" not in accepted:  # there is no random choice for it to fix
        options.pop("seed", None)
    if extra := [name for name in options if name not in accepted]:
        raise click.UsageError(f"--{extra[0]} does not apply to --measure {measure}.")
    if "source" in accepted and "source" not in options:
        raise click.UsageError("Communicability needs --source LABEL.")
    with working():
        found = MEASURES[measure](graph, **options)
    columns = {"label": graph.labels.tolist(), "value": np.asarray(found).tolist()}
    if isinstance(found, gn.Bounds):
        columns |= {name: getattr(found, name).tolist() for name in ("lower", "upper", "log_value")}
    records = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    cells = ([printable(x["label"]), number(x["value"], x.get("log_value", 0))] for x in records)
    out.show(
        {"measure": measure, "parameters": options, "nodes": records}, records, "",
        itertools.chain([["node", measure]], cells), output.notes_of(graph, options.get("weighted")),
    )  # fmt: skip
