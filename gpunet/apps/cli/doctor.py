"""`gpunet doctor`."""

import platform

import click

import gpunet as gn
from gpunet._support import progress
from gpunet._support.files import replacing
from gpunet.apps.cli.options import progress_bar
from gpunet.apps.cli.output import Text, print_table
from gpunet.backends import selection
from gpunet.backends.exercises import LEAST_NODES
from gpunet.backends.verify import verify
from gpunet.writers import results
from gpunet.writers.results import Record

REFERENCE = "numpy"


@click.command()
@click.option("--verify", "verifies", is_flag=True, help="Run every kernel beside the reference.")
@click.option(
    "--nodes",
    type=click.IntRange(min=LEAST_NODES),
    default=20_000,
    show_default=True,
    metavar="N",
    help="The size of the graph for --verify.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, not a table.")
@click.option("-o", "--output", metavar="FILE", help="Also save it all as JSON.")
def doctor(verifies: bool, nodes: int, as_json: bool, output: str | None) -> None:
    """Say which backends work here, and how to mend those that do not.

    \b
    Examples:
      gpunet doctor
      gpunet doctor --verify -o report.json    # attach this to a bug report
    """
    report = findings(nodes if verifies else None)
    if as_json:
        click.echo(results.as_json(report), nl=False)
    else:
        print_findings(report)
    if output is not None:
        with replacing(output) as stream:
            stream.write(results.as_json(report).encode())
    if not all(check["agrees"] for check in report["checks"]):
        raise click.ClickException("A kernel disagrees with the reference. Please report this.")


def findings(nodes: int | None) -> Record:
    """What works here and, given a number of nodes, how each kernel compares with the reference."""
    states = {name: _state_of(name) for name in selection.NAMES}
    working = [name for name, state in states.items() if state["works"]]
    return {
        "version": gn.__version__,
        "python": platform.python_version(),
        "platform": platform.platform(terse=True),
        "automatic": selection.best_working(),
        "backends": states,
        "checks": [] if nodes is None else _verify(working, nodes),
    }


def _state_of(name: str) -> Record:
    outcome = selection.attempt(name)
    if isinstance(outcome, str):
        return {"works": False, "detail": outcome}
    return {"works": True, "detail": outcome.describe()}


def _verify(names: list[str], nodes: int) -> list[Record]:
    checks = []
    with progress_bar():
        for name in names:
            if name == REFERENCE:
                continue
            for agreement in verify(selection.load(name), nodes):
                progress.report(f"Verifying {name}: {agreement.operation}")
                checks.append({"backend": name, "agrees": agreement.agrees, **agreement._asdict()})
    return checks


def print_findings(report: Record) -> None:
    """For people."""
    click.echo("gpunet {version}, Python {python}, {platform}".format(**report))
    for name, state in report["backends"].items():
        click.echo(f"{name:6} {'works' if state['works'] else 'cannot run'}: {state['detail']}")
    click.echo(f"Automatic selection runs large jobs on {report['automatic']}.")
    if report["checks"]:
        header = ["backend", "operation", "agrees", "difference", "ms", "times numpy"]
        print_table(Text("", [header, *map(_cells, report["checks"])]))
    for check in report["checks"]:
        if check["error"]:
            click.echo("{backend} {operation}: {error}".format(**check))


def _cells(check: Record) -> list[str]:
    return [
        check["backend"],
        check["operation"],
        "yes" if check["agrees"] else "NO",
        f"{check['difference']:.0e}" if check["difference"] else "0",
        f"{1000 * check['seconds']:.2f}",
        f"{check['reference_seconds'] / check['seconds']:.1f}",
    ]
