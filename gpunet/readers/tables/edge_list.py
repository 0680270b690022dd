"""A table as a list of edges, once it is known where its data start and which are its ends."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

from gpunet._support.messages import option
from gpunet.errors import InputError, TooLargeError
from gpunet.readers import headings
from gpunet.readers.attributes import with_gaps_as_one
from gpunet.readers.listing import Listing, Origin, quoted
from gpunet.readers.naming import Ids, number_integers, warn_of_odd_ids, with_labels
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import FileError, Remarks
from gpunet.readers.tables import edge_rows
from gpunet.readers.tables.edge_plan import Pair, Plan, Top, note_unused_columns, plan_for
from gpunet.readers.tables.table import EdgeColumns, Table


class Attempt(NamedTuple):
    """What came of one way to read the table."""

    outcome: Listing | InputError
    remarks: Remarks


class LongTable(Protocol):
    """One that is too long for memory. Its readings are weighed on its first part."""

    def edge_columns(self, plan: Plan) -> EdgeColumns:
        """Those of all its parts."""

    def has_length(self, rows: int) -> bool:
        """Whether that is its `Table.length`."""


class EdgeLists:
    """The edge lists that a table can be read as. Each is read only once, and only if asked for.

    With `long`, the table is the first part of that.
    """

    def __init__(self, table: Table, options: ReadOptions, long: LongTable | None = None) -> None:
        self.table = table
        self.options = options
        self._long = long
        self._attempts: dict[tuple[Top, Pair, LongTable | None], Attempt] = {}

    def has_length(self, rows: int) -> bool:
        """Whether the whole table has so many."""
        return self.table.length == rows if self._long is None else self._long.has_length(rows)

    def in_full(self, top: Top, ends: Pair) -> Listing | None:
        """`tried`, for the whole table."""
        outcome = self._attempt(top, ends, self._long).outcome
        return outcome if isinstance(outcome, Listing) else None

    def tried(self, top: Top, ends: Pair) -> Listing | None:
        """The list, if it can be read. Nothing is noted."""
        outcome = self._attempt(top, ends).outcome
        return outcome if isinstance(outcome, Listing) else None

    def chosen(self, top: Top, ends: Pair) -> Listing:
        """The list with its notes and doubts, or its error."""
        outcome, remarks = self._attempt(top, ends, self._long)
        if not isinstance(outcome, Listing):
            raise outcome
        self.table.source.notes += remarks.notes
        self.table.source.doubts += remarks.doubts
        return outcome

    def _attempt(self, top: Top, ends: Pair, long: LongTable | None = None) -> Attempt:
        if (top, ends, long) not in self._attempts:
            with self.table.source.set_aside() as remarks:
                try:
                    outcome: Listing | InputError = self._read(top, ends, long)
                except TooLargeError:
                    raise
                except InputError as error:
                    outcome = error
            self._attempts[top, ends, long] = Attempt(outcome, remarks)
        return self._attempts[top, ends, long]

    def _read(self, top: Top, ends: Pair, long: LongTable | None) -> Listing:
        table = self.table
        source = table.source
        if edge_rows.has_units(top, ends, table.sample[top.first_row :]):
            source.note(f"line {table.sample[top.first_row].line} is skipped as units")
            top = top._replace(first_row=top.first_row + 1)
        plan = plan_for(table, top, ends, self.options)
        read = (
            long.edge_columns if long else partial(columns_in, table, decimal=self.options.decimal)
        )
        found = self._columns_or_without_weights(plan, read)
        nodes = number_integers(*found.ends) if isinstance(found.ends, Ids) else found.ends
        if found.are_text:
            is_counted = len(nodes.labels) == table.declared_nodes
            nodes = with_labels(nodes, source.notes, merges=not is_counted)
            if not is_counted:
                warn_of_odd_ids(source, nodes.labels)

        labels, sources, targets = nodes
        listing = Listing(len(labels), sources, targets, None, found.arcs, labels)
        weight = length = None
        if plan.weight in found.numbers:
            listing.weights = with_gaps_as_one(source, found.numbers[plan.weight])
            weight = top.heading(plan.weight)
        if plan.length is not None:
            listing.lengths = found.numbers[plan.length]
            length = top.heading(plan.length)
        unread = note_unused_columns(table, plan)
        listing.origin = Origin(True, weight, unread, length, tuple(map(top.heading, ends)))
        listing.is_guessed = not headings.known_pairs(top.header)
        return listing

    def _columns_or_without_weights(
        self, plan: Plan, read: Callable[[Plan], EdgeColumns]
    ) -> EdgeColumns:
        """A column that nobody asked for does not stop the reading."""
        try:
            return read(plan)
        except FileError as error:
            if plan.weight is None or not plan.can_do_without_weights:
                raise
            fault = (
                f"{quoted(plan.top.heading(plan.weight))} is not read as weights (" + error.cause
            )
        plan.weight = None
        self.table.source.doubts.append(
            fault + ") For no weights, pass " + option("weight", False) + "."
        )
        return read(plan)


def columns_in(table: Table, plan: Plan, decimal: str | None) -> EdgeColumns:
    """By the table's quickest way that takes them."""
    found = table.edge_columns(plan.top.first_row, plan.wanted)
    return found or edge_rows.read_rows(table, plan, decimal)
