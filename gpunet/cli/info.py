"""`gpunet info`."""

import click

import gpunet as gn
from gpunet.cli import output
from gpunet.cli.options import computes, prints, reads_graph, working


@click.command()
@computes
@reads_graph
@prints
def info(graph: gn.Graph, out: output.Output) -> None:
    """Describe a network."""
    with working():
        facts = {
            "nodes": graph.n_nodes,
            "edges": graph.n_edges,
            "directed": graph.directed,
            "loops": graph.n_loops,
            "components": len(set(gn.connected_components(graph).tolist())),
            "spectral_radius": None if graph.directed else gn.spectral_radius(graph),
        }
    rows = [[name.replace("_", " "), str(fact)] for name, fact in facts.items() if fact is not None]
    out.show(facts, [facts], repr(graph)[8:-1], rows, output.notes_of(graph), headings=False)
