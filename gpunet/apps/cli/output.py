"""Results: a table for people, or JSON or CSV for programs."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import click

import gpunet as gn
from gpunet._support.files import replacing
from gpunet._support.text import aligned
from gpunet.apps.cli.failure import in_flags
from gpunet.writers import results as export

RICH_ROWS = 200  # Rich takes a second for a thousand


@dataclass(frozen=True)
class Output:
    """Where a command's result goes."""

    as_json: bool
    path: str | None

    def show(
        self, whole: dict[str, Any], records: Iterable[dict[str, Any]], title: str,
        rows: Iterable[list[str]], notes: list[str], *, remarks: Iterable[str] = (), headings: bool = True,
    ) -> None:  # fmt: skip
        """`whole` is the result as JSON, `records` as CSV, and the rest as text."""
        as_json = self.as_json or (self.path or "").lower().endswith(".json")
        if as_json or self.path:
            text = export.as_json(whole | {"notes": notes}) if as_json else export.as_csv(records)
            if self.path in (None, "-"):
                click.echo(text, nl=False)
            else:
                with replacing(self.path) as stream:
                    stream.write(text.encode(errors="backslashreplace"))
        else:
            print_table(title, list(rows), headings=headings)
        if self.path or not as_json:
            lines = [title] * bool(self.path and title) + [*remarks]
            for line in lines + [f"Note: {in_flags(note)}." for note in notes]:
                click.echo(line, err=bool(self.path))


def notes_of(graph: gn.Graph, weighted: bool | None = None) -> list[str]:
    """The graph's notes, for a job that could use weights and does or does not."""
    if weighted:
        return [note for note in graph.notes if "self-loop" not in note]
    return graph.notes + ["the file's weights are ignored"] * graph.has_weights


def print_table(title: str, rows: list[list[str]], *, headings: bool = True) -> None:
    """Cells are text, never markup. Off a terminal, nothing is wrapped or coloured."""
    if not sys.stdout.isatty() or len(rows) > RICH_ROWS:
        click.echo(f"{title}\n" * bool(title) + aligned(rows, left=not headings))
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
    if title:
        console.print(Text(title, style="bold"))
    console.print(table)
