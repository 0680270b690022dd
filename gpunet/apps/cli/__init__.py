"""The `gpunet` command. It converts arguments and results, and holds no algorithm."""

import click

from gpunet import __version__
from gpunet.apps.cli import (
    centrality,
    chain,
    communities,
    compiling,
    completion,
    convert,
    doctor,
    generate,
    info,
    pages,
    route,
    top,
)
from gpunet.apps.cli.failure import GuardedGroup

COMMANDS = [
    top.top,
    info.info,
    centrality.centrality,
    communities.communities,
    route.route,
    chain.chain,
    generate.generate,
    convert.convert,
    pages.report,
    pages.ui,
    doctor.doctor,
    compiling.compile_kernels,
    completion.completion,
]
SETTINGS = {"help_option_names": ["-h", "--help"], "max_content_width": 100}


@click.group(cls=GuardedGroup, commands=COMMANDS, context_settings=SETTINGS)
@click.version_option(__version__, prog_name="gpunet")
def main() -> None:
    """Measure large networks, and find their most important nodes with proof.

    FILE is a network in any common format, or - for standard input.

    \b
    Examples:
      gpunet info network.csv
      gpunet top network.csv -k 5
    """
