"""`gpunet report` and `gpunet ui`. Each imports its extra only when it runs."""

from pathlib import Path

import click

import gpunet as gn
from gpunet._support.files import replacing
from gpunet._support.messages import for_command
from gpunet.algorithms.measures import RANKED_MEASURES
from gpunet.algorithms.paths.lengths import Weighted
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import WEIGHTS_IGNORED, how_read, notes_for

BYTES_PER_MB = 10**6


@click.command()
@shared.computes
@shared.reads_graph
@click.option("-o", "--output", "path", default="report.html", show_default=True, metavar="FILE")
@click.option(
    "-k", type=click.IntRange(1, 1000), default=10, show_default=True, help="Nodes in each list."
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Fixes every random choice.")
@shared.weighted_option
@shared.inverse_option
def report(
    graph: gn.Graph, path: str, k: int, seed: int, weighted: bool | None, inverse: bool | None
) -> None:
    """Write one self-contained page: a drawing, the top nodes by each measure, and communities.

    On a large network it samples or skips the costly measures, and says so.

    \b
    Examples:
      gpunet report network.csv -o network.html
      gpunet report flights.csv --directed --weight routes --length km
    """
    from gpunet.apps.overview.findings import Findings, Weighting
    from gpunet.apps.report.page import page

    shared.refuse_unused_columns(list(RANKED_MEASURES.values()))
    others = shared.names_weights() if weighted is None else weighted
    along_lengths = bool(shared.flag("length")) if weighted is None else weighted
    distances: Weighted = "inverse" if inverse else along_lengths
    findings = Findings(graph, Weighting(distances, others), k, seed)
    notes = notes_for(graph, weighted=others)
    if distances:
        notes = [note for note in notes if note != WEIGHTS_IGNORED]
    notes = [for_command(note) for note in notes]

    file = shared.flag("file")
    title = "A network" if file == "-" else Path(file).name
    if path == "-":
        click.echo(page(findings, title, notes).encode(), nl=False)
        return
    with replacing(path) as stream, shared.progress_bar():  # a bad path shows before the work
        stream.write(page(findings, title, notes).encode())
    for line in how_read(graph.reading):
        click.echo(line, err=True)
    click.echo(f"Wrote {path}.", err=True)


@click.command()
@shared.computes
@click.argument("file", required=False, type=shared.FILE)
@shared.reading_options
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, help="[default: any that is free]"
)
@click.option("--browser/--no-browser", default=True, help="Open the page.  [default: open]")
@click.option(
    "--max-upload", type=click.FloatRange(min=0), default=500, show_default=True, metavar="MB"
)
def ui(file: str | None, port: int, browser: bool, max_upload: float, **options: object) -> None:
    """Explore a network on a local page.

    The page listens on this machine only, at an address that holds a secret token.

    \b
    Examples:
      gpunet ui
      gpunet ui network.mtx --port 8080 --no-browser
    """
    from gpunet.apps.ui.network import Opened
    from gpunet.apps.ui.server import serve

    opened = network = None
    if file is not None:
        with shared.progress_bar():
            opened = Opened.from_command_line(file, shared.given(options))
            network = opened.read()
    max_bytes = int(max_upload * BYTES_PER_MB)
    serve(network, file=opened, port=port, browser=browser, max_bytes=max_bytes)
