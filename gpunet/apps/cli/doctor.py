"""`gpunet doctor`."""

import math
import platform
from collections.abc import Iterator

import click

import gpunet as gn
from gpunet._support import progress
from gpunet._support.files import replacing
from gpunet.apps.cli.options import progress_bar
from gpunet.apps.cli.output import Text, print_table
from gpunet.backends import Backend, selection
from gpunet.backends.exercises import EXERCISES, LEAST_NODES, Sample
from gpunet.backends.verify import NOTHING_MORE_RUNS, Agreement, repeats, verify
from gpunet.writers import results
from gpunet.writers.results import Record

REFERENCE = "numpy"
FILLING = 25  # times the usual nodes fill any card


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
            for found in _agreements(selection.load(name), nodes) if name != REFERENCE else ():
                progress.report(f"Verifying {name}: {found.operation}")
                checks.append({"backend": name, "agrees": found.agrees, **found._asdict()})
                if NOTHING_MORE_RUNS in (found.error or ""):
                    break
    return checks


def _agreements(backend: Backend, nodes: int) -> Iterator[Agreement]:
    """A GPU has other kernels for 64-bit offsets, and shows a race only when it is full."""
    if not backend.on_device:
        yield from verify(backend, nodes)
        return
    large = Sample(backend, FILLING * nodes)
    for found in verify(backend, nodes):
        if found.agrees and not repeats(backend, EXERCISES[found.operation], large, times=1):
            found = found._replace(difference=math.inf, error="two runs differ")
        yield found
    yield from verify(backend, nodes, offsets=64)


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
        check["operation"] + (", 64-bit" if check["offsets"] == 64 else ""),
        "yes" if check["agrees"] else "NO",
        f"{check['difference']:.0e}" if check["difference"] else "0",
        f"{1000 * check['seconds']:.2f}",
        f"{check['reference_seconds'] / check['seconds']:.1f}",
    ]
