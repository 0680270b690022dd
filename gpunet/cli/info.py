"""`gpunet info`."""

import click

import gpunet as gn
from gpunet.cli import output
from gpunet.cli.options import computes, prints, reads_graph, working


@click.command()
@computes
@reads_graph
@prints
def info(graph: gn.Graph, as_json: bool) -> None:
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
    if as_json:
        output.print_json(facts | {"notes": output.notes_of(graph)})
        return
    rows = [[name.replace("_", " "), str(fact)] for name, fact in facts.items() if fact is not None]
    output.print_table(repr(graph)[8:-1], rows, headings=False)
    output.print_notes(output.notes_of(graph))
