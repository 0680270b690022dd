"""`gpunet doctor`."""

import platform
from typing import Any

import click

import gpunet as gn
from gpunet._support import progress
from gpunet.apps.cli import output
from gpunet.apps.cli.options import working
from gpunet.backends import selection
from gpunet.backends.verify import verify
from gpunet.writers import results as export


@click.command()
@click.option("--verify", "verifying", is_flag=True, help="Run every kernel beside the reference.")
@click.option(
    "--nodes", type=click.IntRange(min=50), default=20_000, show_default=True, metavar="N",
    help="The size of the graph for --verify.",
)  # fmt: skip
@click.option("--json", "as_json", is_flag=True, help="Print JSON, not a table.")
def doctor(verifying: bool, nodes: int, as_json: bool) -> None:
    """Say which backends work here, and how to mend those that do not.

    \b
    Examples:
      gpunet doctor
      gpunet doctor --verify    # paste this into a bug report
    """
    states = {name: selection.attempt(name) for name in selection.NAMES}
    report: dict[str, Any] = {
        "version": gn.__version__,
        "python": platform.python_version(),
        "platform": platform.platform(terse=True),
        "automatic": selection.first_working(selection.NAMES).name,
        "backends": {
            name: {"works": False, "detail": state}
            if isinstance(state, str)
            else {"works": True, "detail": state.describe()}
            for name, state in states.items()
        },
    }
    checks = report["checks"] = []
    with working():
        for name, state in states.items() if verifying else ():
            for found in () if isinstance(state, str) or name == "numpy" else verify(state, nodes):
                progress.report(f"Verifying {name}: {found.operation}")
                checks.append({"backend": name, "agrees": found.agrees, **found._asdict()})
    if as_json:
        click.echo(export.as_json(report), nl=False)
    else:
        _print(report)
    if not all(check["agrees"] for check in checks):
        raise click.ClickException(
            "A kernel disagrees with the reference. Please report this table."
        )


def _print(report: dict[str, Any]) -> None:
    click.echo("gpunet {version}, Python {python}, {platform}".format(**report))
    for name, state in report["backends"].items():
        click.echo(f"{name:6} {'works' if state['works'] else 'cannot run'}: {state['detail']}")
    click.echo(f"Automatic selection runs large jobs on {report['automatic']}.")
    rows = [
        [
            check["backend"], check["operation"], "yes" if check["agrees"] else "NO",
            f"{check['difference']:.0e}" if check["difference"] else "0",
            f"{1000 * check['seconds']:.2f}", f"{check['reference_seconds'] / check['seconds']:.1f}",
        ]
        for check in report["checks"]
    ]  # fmt: skip
    if rows:
        headings = ["backend", "operation", "agrees", "difference", "ms", "times numpy"]
        output.print_table("", [headings, *rows])
