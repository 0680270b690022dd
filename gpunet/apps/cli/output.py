"""Results: a table for people, or JSON or CSV for programs."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import click

import gpunet as gn
from gpunet._support.files import replacing
from gpunet._support.messages import for_command
from gpunet._support.text import aligned, printable
from gpunet.graph.graph import notes_of
from gpunet.readers.listing import NodeData
from gpunet.writers import results, workbook
from gpunet.writers.results import Record

TABLE_SUFFIXES = (".csv", ".json", ".xlsx")
NETWORK_SUFFIXES = (".graphml", ".gexf")
WEIGHTS_IGNORED = "the file's weights are ignored"
MOST_RICH_ROWS = 200  # Rich takes a second for a thousand


class Text(NamedTuple):
    """A result for people."""

    title: str
    rows: Iterable[list[str]]
    remarks: Sequence[str] = ()
    has_header: bool = True


@dataclass(frozen=True)
class Output:
    """Where a command's result goes: to a file, to "-", or with no path to the screen."""

    path: str | None
    is_json: bool
    reading: str | None = None  # that of the graph

    @property
    def is_workbook(self) -> bool:
        """Whether it goes to an Excel file."""
        return not self.is_json and str(self.path).lower().endswith(".xlsx")

    @property
    def is_network(self) -> bool:
        """Whether it goes to a file with the whole network."""
        return not self.is_json and str(self.path).lower().endswith(NETWORK_SUFFIXES)

    def show(
        self,
        *,
        as_json: Record,
        as_csv: Iterable[Record],
        as_text: Text,
        notes: list[str],
        title: str | None = None,
        network: tuple[gn.Graph, NodeData] | None = None,
    ) -> None:
        """Give the result in the one form that was asked for. `title` says what a file holds."""
        title = title or as_text.title
        footer = [*as_text.remarks, *map(as_note, notes)]
        opening = how_read(self.reading)
        if self.path is None and not self.is_json:
            for line in opening:
                click.echo(line)
            print_table(as_text)
            for line in footer:
                click.echo(line)
            return

        for line in opening if self.path is not None else ():
            click.echo(line, err=True)
        if self.is_workbook:
            self._save(workbook.as_workbook(title, list(as_csv), opening + footer))
        elif self.is_json:
            self._save(results.as_json(as_json | {"reading": self.reading, "notes": notes}))
        elif network and self.path and self.is_network:
            graph, columns = network
            gn.write(graph, self.path, node_data=columns)
        else:
            self._save(results.as_csv(as_csv))
        if self.path is not None:
            for line in filter(None, [printable(title), *footer]):
                click.echo(line, err=True)

    def _save(self, data: str | bytes) -> None:
        if self.path is None or self.path == "-":
            click.echo(data, nl=False)
            return
        with replacing(self.path) as stream:
            stream.write(
                data if isinstance(data, bytes) else data.encode(errors="backslashreplace")
            )


def notes_for(graph: gn.Graph, *, weighted: bool | None = None) -> list[str]:
    """The graph's notes, for a job that could use its weights and loops and does or does not."""
    notes = notes_of(graph, loops=not weighted)
    if graph.has_weights and not weighted:
        notes.append(WEIGHTS_IGNORED)
    return notes


def how_read(reading: str | None) -> list[str]:
    """The line that comes before any result."""
    return [] if reading is None else [f"Read with {reading}."]


def as_note(note: str) -> str:
    """A note as the command prints it."""
    return f"Note: {printable(for_command(note))}."


def print_table(text: Text) -> None:
    """Cells are text, never markup. Off a terminal, nothing is wrapped or coloured."""
    rows = list(text.rows)
    if sys.stdout.isatty() and len(rows) <= MOST_RICH_ROWS:
        _print_with_rich(text.title, rows, has_header=text.has_header)
        return
    if text.title:
        click.echo(text.title)
    click.echo(aligned(rows, left=not text.has_header))


def _print_with_rich(title: str, rows: list[list[str]], *, has_header: bool) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text as Literally

    table = Table(box=box.SIMPLE_HEAD, show_header=has_header, show_edge=False)
    justify: Literal["left", "right"] = "right" if has_header else "left"
    for heading in rows[0]:
        table.add_column(Literally(heading), justify=justify, overflow="fold")
    for row in rows[1:] if has_header else rows:
        table.add_row(*map(Literally, row))
    console = Console()
    if title:
        console.print(Literally(title, style="bold"))
    console.print(table)
