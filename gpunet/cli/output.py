"""Results on standard output: a table for people, or JSON for programs."""

import json
import math
import sys
from collections.abc import Iterable
from typing import Any

import click

import gpunet as gn
from gpunet.cli.failure import in_flags
from gpunet.text import aligned


def notes_of(graph: gn.Graph, weighted: bool | None = None) -> list[str]:
    """The graph's notes, for a job that could use weights and does or does not."""
    if weighted:
        return [note for note in graph.notes if "self-loop" not in note]
    return graph.notes + ["the file's weights are ignored"] * graph.has_weights


def print_json(result: Any) -> None:
    click.echo(json.dumps(_finite(result), indent=2, default=str))


def _finite(value: Any) -> Any:
    """JSON has no infinity or NaN."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(title: str, rows: list[list[str]], *, headings: bool = True) -> None:
    """Cells are text, never markup. Off a terminal, nothing is wrapped or coloured."""
    if not sys.stdout.isatty():
        click.echo(f"{title}\n{aligned(rows, left=not headings)}")
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_header=headings, show_edge=False)
    for heading in rows[0]:
        table.add_column(Text(heading), justify="right" if headings else "left", overflow="fold")
    for row in rows[headings:]:
        table.add_row(*map(Text, row))
    console = Console()
    console.print(Text(title, style="bold"))
    console.print(table)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Note: {in_flags(note)}.")
