"""A list of edges in text, in parts. The first settles how all are read."""

from collections.abc import Iterator
from dataclasses import replace

from gpunet._support.messages import option
from gpunet.readers.cells import COMMAS_ARE_DECIMAL, POINTS_GROUP, is_weight
from gpunet.readers.options import ReadOptions
from gpunet.readers.parts.files import Input
from gpunet.readers.parts.joining import JoinedColumns, pass_on_remarks
from gpunet.readers.parts.lines import parts_of
from gpunet.readers.source import Source
from gpunet.readers.tables import preamble
from gpunet.readers.tables.edge_list import columns_in
from gpunet.readers.tables.edge_plan import Plan
from gpunet.readers.tables.readings import tops
from gpunet.readers.tables.table import EdgeColumns, width_of
from gpunet.readers.tables.text import TextTable

LONGER_LINES = 4  # the most that the mean line is taken to be, against those of the first part


class LongText:
    """A `LongTable`, whose first part is `head`."""

    def __init__(
        self,
        head: TextTable,
        files: list[Input],
        options: ReadOptions,
        encoding: str | None,
        limit: int | None,
    ) -> None:
        self._head = head
        self._files = files
        self._options = options
        self._encoding = encoding
        self._limit = limit

    def edge_columns(self, plan: Plan) -> EdgeColumns:
        """Those of all its parts. It sets the plan's weights, if a later part has some."""
        joined = JoinedColumns()
        decimal = self._options.decimal
        sums: dict[int, float] = {}
        for place, (source, starts_file) in enumerate(self._parts()):
            table = TextTable(source, replace(self._options, decimal=decimal), like=self._head)
            table.earlier_header = list(plan.top.header)
            first_row = plan.top.first_row if place == 0 else 0
            if place and starts_file:
                self._require_same_kind(table)
                first_row = self._rows_above_edges(table, plan)
                sums = {}
            if len(table.sample) > first_row:
                found = self._columns(table, plan, first_row, sums)
                joined.add(found)
                for column, numbers in found.numbers.items():
                    sums[column] = sums.get(column, 0) + float(numbers.sum())
            if decimal is None and not {COMMAS_ARE_DECIMAL, POINTS_GROUP}.isdisjoint(source.notes):
                decimal = _comma_from(source, is_first=place == 0)
            pass_on_remarks(source, self._head.source)
        return joined.whole()

    def has_length(self, rows: int) -> bool:
        """The lines are counted only if the size of the files allows so many."""
        head = self._head
        longest_mean = LONGER_LINES * len(head.source.data) / max(head.length, 1)
        if rows < max(head.length, sum(file.size() for file in self._files) / longest_mean):
            return False
        return rows == sum(TextTable(x, self._options, like=head).length for x, _ in self._parts())

    def _parts(self) -> Iterator[tuple[Source, bool]]:
        for file in self._files:
            for place, source in enumerate(parts_of(file, self._encoding, self._limit)):
                yield source, place == 0

    def _columns(
        self, table: TextTable, plan: Plan, first_row: int, sums: dict[int, float]
    ) -> EdgeColumns:
        spare = plan.spare
        if spare is not None and any(
            is_weight(row.cell(spare)) for row in table.sample[first_row:]
        ):
            plan.weight = spare
        own = replace(plan, top=plan.top._replace(first_row=first_row), earlier_sums=sums)
        found = columns_in(table, own, table.decimal)
        plan.weight = own.weight
        return found

    def _require_same_kind(self, table: TextTable) -> None:
        """The first file's comments count for all, so a later one's must not say otherwise."""
        own = preamble.declared(table.comments())
        first = preamble.declared(self._head.comments())
        if own in (None, first or "undirected"):
            return
        is_about_modes = "two-mode" in (own, first)
        if not (self._options.two_mode if is_about_modes else self._options.directed is not None):
            choice = option("two_mode" if is_about_modes else "directed", True)
            raise table.source.error(
                f"its comments say that it is {own}, and those of {self._head.source.name} do not. "
                "Convert parts of one network, or pass " + choice + "."
            )

    def _rows_above_edges(self, table: TextTable, plan: Plan) -> int:
        """A later file has the first one's header, or none."""
        header = plan.top.header
        rows = table.sample
        for place, row in enumerate(rows[: max(plan.top.first_row, 1)]):
            if tuple(row.cells) == header:
                return place + 1
        if not rows:
            return 0
        own = tops.evident(table, replace(self._options, header=None))
        names_a_column = not set(header).isdisjoint(rows[0].filled()[:2])
        has_own_header = self._options.header is not False and own.header not in ((), header)
        is_wider = header and width_of(rows) > len(header)
        if names_a_column or has_own_header or is_wider:
            raise table.source.error(
                f"it has other columns than {self._head.source.name}. Convert parts of one table.",
                rows[0].line,
            )
        return 0


def _comma_from(source: Source, *, is_first: bool) -> str:
    """Earlier parts have read 1.000 as one."""
    if not is_first:
        raise source.error(
            "from about here, numbers have decimal commas. Pass " + option("decimal", ",") + ".", 1
        )
    return ","
