"""`gpunet generate`, with a command for each model in the catalogue."""

import click

import gpunet as gn
from gpunet.apps.cli import options as shared
from gpunet.apps.cli.convert import format_option, save
from gpunet.backends.streams import resolve_seed
from gpunet.generators import catalogue
from gpunet.graph.graph import described
from gpunet.writers.writing import is_for_storing


class ModelGroup(click.Group):
    """A model's name may have dashes for its underscores."""

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """The command of this model, if there is one."""
        return super().get_command(ctx, cmd_name.replace("-", "_"))


def _option_for(parameter: catalogue.Parameter) -> shared.Decorator:
    return click.option(
        "--" + parameter.name.replace("_", "-"),
        type=parameter.kind,
        is_flag=True if parameter.kind is bool else None,
        default=parameter.default,
        show_default=True,
    )


def _command_for(model: str) -> click.Command:
    size, *others = catalogue.parameters(model)

    @click.command(model, help=catalogue.description(model))
    @click.argument("size", type=float, metavar="SCALE" if size.name == "scale" else "N")
    @shared.all_of(*map(_option_for, others))
    @click.option("--seed", type=int, help="One seed gives one graph.  [default: a new one]")
    @click.option("-o", "--output", default="-", metavar="FILE", help="[default: standard output]")
    @format_option
    @shared.computes
    def draw(size: float, seed: int | None, output: str, to: str | None, **options: object) -> None:
        seed = resolve_seed(seed)
        options = shared.given(options)
        if output != "-" and is_for_storing(output, to) and catalogue.can_store(model):
            options["store"] = output
        with shared.progress_bar():
            graph = gn.Graph(catalogue.MODELS[model](size, seed=seed, **options))
        if "store" not in options:
            save(graph, output, to)
        click.echo(f"{described(graph)}, from --seed {seed}.", err=True)

    return draw


@click.group(
    cls=ModelGroup,
    commands=[_command_for(model) for model in catalogue.MODELS],
    subcommand_metavar="MODEL SIZE [OPTIONS]",
)
def generate() -> None:
    """Draw a random network, and save it.

    \b
    Examples:
      gpunet generate gnp 1000 --p 0.01 --seed 1 -o random.mtx
      gpunet generate geometric 1e6 --radius 0.002 -o mesh.npz
      gpunet generate rmat 25 --edge-factor 32 --memory 8GB -o billion.gpunet
      gpunet generate kleinberg 900 | gpunet top -
    """
