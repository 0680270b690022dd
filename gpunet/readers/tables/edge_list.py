"""A table as a list of edges, once it is known where its data start and which are its ends."""

from typing import NamedTuple

from gpunet._support.messages import option
from gpunet.errors import InputError
from gpunet.readers import headings
from gpunet.readers.attributes import with_gaps_as_one
from gpunet.readers.listing import Listing, Origin, quoted
from gpunet.readers.naming import warn_of_odd_ids, with_labels
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import FileError, Remarks
from gpunet.readers.tables import edge_rows
from gpunet.readers.tables.edge_plan import Pair, Plan, Top, note_unused_columns, plan_for
from gpunet.readers.tables.table import EdgeColumns, Table


class Attempt(NamedTuple):
    """What came of one way to read the table."""

    outcome: Listing | InputError
    remarks: Remarks


class EdgeLists:
    """The edge lists that a table can be read as. Each is read only once, and only if asked for."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self.options = options
        self._attempts: dict[tuple[Top, Pair], Attempt] = {}

    def tried(self, top: Top, ends: Pair) -> Listing | None:
        """The list, if it can be read. Nothing is noted."""
        outcome = self._attempt(top, ends).outcome
        return outcome if isinstance(outcome, Listing) else None

    def chosen(self, top: Top, ends: Pair) -> Listing:
        """The list with its notes and doubts, or its error."""
        outcome, remarks = self._attempt(top, ends)
        if not isinstance(outcome, Listing):
            raise outcome
        self.table.source.notes += remarks.notes
        self.table.source.doubts += remarks.doubts
        return outcome

    def _attempt(self, top: Top, ends: Pair) -> Attempt:
        if (top, ends) not in self._attempts:
            with self.table.source.set_aside() as remarks:
                try:
                    outcome: Listing | InputError = self._read(top, ends)
                except InputError as error:
                    outcome = error
            self._attempts[top, ends] = Attempt(outcome, remarks)
        return self._attempts[top, ends]

    def _read(self, top: Top, ends: Pair) -> Listing:
        table = self.table
        source = table.source
        if edge_rows.has_units(top, ends, table.sample[top.first_row :]):
            source.note(f"line {table.sample[top.first_row].line} is skipped as units")
            top = top._replace(first_row=top.first_row + 1)
        plan = plan_for(table, top, ends, self.options)
        found = self._columns_or_without_weights(plan)
        nodes = found.ends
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

    def _columns_or_without_weights(self, plan: Plan) -> EdgeColumns:
        """A column that nobody asked for does not stop the reading."""
        try:
            return self._columns(plan)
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
        return self._columns(plan)

    def _columns(self, plan: Plan) -> EdgeColumns:
        found = self.table.edge_columns(plan.top.first_row, plan.wanted)
        return found or edge_rows.read_rows(self.table, plan, self.options.decimal)
