"""`gpunet route`."""

import math

import click

import gpunet as gn
from gpunet._support.text import counted, printable
from gpunet.algorithms.paths.lengths import Weighted
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import Output, Text, notes_for
from gpunet.graph.graph import is_directed
from gpunet.graph.weighting import numbers_used


@click.command()
@shared.computes
@shared.reads_graph
@click.argument("start", metavar="FROM")
@click.argument("end", metavar="TO")
@shared.weighted_option
@shared.inverse_option
@shared.prints
def route(graph: gn.Graph, start: str, end: str, output: Output, **flags: bool | None) -> None:
    """Find a shortest path between two nodes, by name.

    \b
    Examples:
      gpunet route flights.csv GKA JFK --directed --length km
      gpunet route friends.csv Ann Bo --json
    """
    if flags["inverse"] and shared.flag("length"):
        raise click.UsageError("--inverse makes lengths from weights. Use it without --length.")
    shared.refuse_inverse_without_weights()
    is_named = bool(shared.flag("length") or shared.names_weights())
    uses_numbers = is_named if flags["weighted"] is None else flags["weighted"]
    weighted: Weighted = "inverse" if flags["inverse"] else uses_numbers
    with shared.progress_bar():
        found = gn.shortest_path(graph, start, end, weighted=weighted)
        so_far = _distances_along(graph, found, weighted)

    labels = found.labels.tolist()
    rows = [[printable(label), f"{x:.10g}"] for label, x in zip(labels, so_far, strict=True)]
    used = numbers_used(graph, weighted, is_distance=True)
    ends = f"from {printable(start)} to {printable(end)}"
    follows_arcs = is_directed(graph, weighted, is_distance=True)
    kind = f"{'directed' if follows_arcs else 'undirected'}, by {used or 'edges'}"
    title = f"There is no path {ends} ({kind})"
    if labels:
        edges = counted(len(labels) - 1, "edge")
        title = f"A shortest path {ends} ({kind}): {edges}, length {found.length:.10g}"
    output.show(
        as_json={"labels": labels, "length": found.length if math.isfinite(found.length) else None},
        as_csv=[{"label": x, "distance": d} for x, d in zip(labels, so_far, strict=True)],
        as_text=Text(title, [["node", "distance"], *rows] if rows else []),
        notes=notes_for(graph, weighted=bool(weighted)),
        title=title,
    )


def _distances_along(graph: gn.Graph, found: gn.Route, weighted: Weighted) -> list[float]:
    if len(found.nodes) == 0:
        return []
    nodes = gn.asnumpy(found.nodes)
    return gn.asnumpy(gn.path_lengths(graph, nodes[0], weighted=weighted))[nodes].tolist()
