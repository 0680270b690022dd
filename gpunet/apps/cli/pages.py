"""`gpunet report` and `gpunet ui`. Each imports its extra only when it runs."""

from pathlib import Path

import click

import gpunet as gn
from gpunet._support.files import replacing
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.output import notes_for

BYTES_PER_MB = 10**6


@click.command()
@shared.computes
@shared.reads_graph
@click.option("-o", "--output", "path", default="report.html", show_default=True, metavar="FILE")
@click.option(
    "-k", type=click.IntRange(1, 1000), default=10, show_default=True, help="Nodes to a column."
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Fixes every random choice.")
def report(graph: gn.Graph, path: str, k: int, seed: int) -> None:
    """Write one self-contained page: profile, pictures and the top nodes under each measure.

    On a large network it samples or skips the costly measures, and says so.

    \b
    Examples:
      gpunet report network.csv -o network.html
    """
    from gpunet.apps.report.page import page

    file = click.get_current_context().params["file"]
    title = "A network" if file == "-" else Path(file).name
    if path == "-":
        click.echo(page(graph, title, k, seed, notes_for(graph)), nl=False)
        return
    with replacing(path) as stream, shared.progress_bar():  # a bad path shows before the work
        stream.write(page(graph, title, k, seed, notes_for(graph)).encode())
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
    from gpunet.apps.ui.network import Network
    from gpunet.apps.ui.server import serve

    network = None
    if file is not None:
        network = Network.from_file(shared.read_file(file, options), file, shared.given(options))
    serve(network, port=port, browser=browser, max_bytes=int(max_upload * BYTES_PER_MB))
