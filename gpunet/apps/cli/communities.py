"""`gpunet communities`."""

from typing import Any

import click
import numpy as np

import gpunet as gn
from gpunet._support.text import counted, graph_kind, printable
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import Output, Text, notes_for
from gpunet.graph.conversions import beside
from gpunet.graph.graph import is_directed
from gpunet.graph.weighting import numbers_used
from gpunet.writers.results import as_records

COMMUNITIES_SHOWN = 20
MEMBERS_SHOWN = 5


@click.command()
@shared.computes
@shared.reads_graph
@click.option("--resolution", type=float, help="More gives smaller communities.  [default: 1]")
@shared.weighted_option
@click.option("--seed", type=int, help="Fixes the partition.  [default: 0]")
@shared.prints_nodes
def communities(graph: gn.Graph, output: Output, **options: Any) -> None:
    """Find groups of nodes that are densely joined.

    \b
    Examples:
      gpunet communities edges.csv
      gpunet communities edges.csv --weight emails -o groups.xlsx
      gpunet communities edges.csv -o gephi.gexf
    """
    options = ({"weighted": True} if shared.names_weights() else {}) | shared.given(options)
    if shared.flag("length") and not output.is_network:
        raise click.UsageError("Communities use weights, not lengths. Name them with --weight.")
    with shared.progress_bar():
        found = gn.communities(graph, **options)

    membership = gn.asnumpy(found.membership)
    sizes = gn.asnumpy(found.sizes).tolist()
    columns = {"label": graph.labels, "community": membership}
    joined = graph.node_data if shared.flag("node_data") else {}
    records = as_records(columns | beside(columns, joined))
    weighted = options.get("weighted", False)
    kind = graph_kind(is_directed(graph, weighted), numbers_used(graph, weighted))
    count = counted(len(sizes), "community", "communities")
    title = f"{count} with modularity {found.modularity:.4f}, {kind}"
    left_out = max(len(sizes) - COMMUNITIES_SHOWN, 0)
    remarks = [f"{left_out:,} more are not shown. Save every node's with -o FILE."] * bool(left_out)
    output.show(
        as_json={"modularity": found.modularity, "sizes": sizes, "nodes": records},
        as_csv=records,
        as_text=Text(title, _rows(graph, membership, sizes), [] if output.path else remarks),
        notes=notes_for(graph, weighted=options.get("weighted")),
        network=(graph, {"community": membership}),
    )


def _rows(graph: gn.Graph, membership: np.ndarray, sizes: list[int]) -> list[list[str]]:
    by_degree = np.argsort(-gn.asnumpy(gn.degree(graph)), kind="stable")
    rows = [["community", "nodes", "best connected"]]
    for community, size in enumerate(sizes[:COMMUNITIES_SHOWN]):
        members = by_degree[membership[by_degree] == community][:MEMBERS_SHOWN]
        rows.append([str(community), f"{size:,}", ", ".join(map(printable, graph.labels[members]))])
    return rows
