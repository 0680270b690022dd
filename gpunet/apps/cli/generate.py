"""`gpunet generate` and `gpunet convert`."""

import inspect
import re
import sys
from typing import Any

import click

import gpunet as gn
from gpunet.apps.cli.failure import in_flags
from gpunet.apps.cli.options import computes, given, reads_graph, working
from gpunet.backends.streams import resolve_seed
from gpunet.generators.catalogue import MODELS, parameters
from gpunet.writers import writing

to_format = click.option(
    "--to", type=click.Choice(list(writing.FORMATS)), help="The format, if not that of the name."
)


def _save(graph: Any, output: str, to: str | None) -> None:
    with working():
        if output == "-":
            gn.write(graph, sys.stdout.buffer, format=to or "edgelist")
        else:
            gn.write(graph, output, format=to)


@click.command()
@reads_graph
@click.argument("output", type=click.Path(allow_dash=True, readable=False))
@to_format
def convert(graph: gn.Graph, output: str, to: str | None) -> None:
    """Save a network in another format.

    \b
    Examples:
      gpunet convert network.gml network.graphml
      gpunet convert edges.csv - --to mtx
    """
    _save(graph, output, to)
    for note in graph._history:
        click.echo(f"Note: {in_flags(note)}.", err=True)


class Models(click.Group):
    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return super().get_command(ctx, name.replace("-", "_"))


@click.group(cls=Models, subcommand_metavar="MODEL SIZE [OPTIONS]")
def generate() -> None:
    """Draw a random network, and save it.

    \b
    Examples:
      gpunet generate gnp 1000 --p 0.01 --seed 1 -o random.mtx
      gpunet generate geometric 1e6 --radius 0.002 -o mesh.npz
      gpunet generate kleinberg 900 | gpunet top -
    """


def _add(model: str) -> None:
    size, *others = parameters(model)

    def draw(size: float, seed: int | None, output: str, to: str | None, **options: Any) -> None:
        seed = resolve_seed(seed)
        with working():
            graph = gn.Graph(MODELS[model](size, seed=seed, **given(**options)))
        _save(graph, output, to)
        click.echo(f"{repr(graph)[8:-1]}, from --seed {seed}.", err=True)

    command = computes(draw)
    for decorate in [
        to_format,
        click.option("-o", "--output", default="-", metavar="FILE", help="[default: standard output]"),
        click.option("--seed", type=int, help="One seed gives one graph.  [default: a new one]"),
        *(
            click.option(
                f"--{name.replace('_', '-')}", type=kind, is_flag=kind is bool or None, default=default,
                show_default=True,
            )
            for name, kind, default in reversed(others)
        ),
        click.argument("size", type=float, metavar="SCALE" if size.name == "scale" else "N"),
    ]:  # fmt: skip
        command = decorate(command)
    described = re.split(r"\n(?:Args:|>>>|Like every)", inspect.getdoc(MODELS[model]) or "")[0]
    generate.command(model, help=described.replace("`", ""))(command)


for _model in MODELS:
    _add(_model)
