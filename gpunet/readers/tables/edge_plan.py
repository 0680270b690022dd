"""Given the ends of an edge list, which other columns are read."""

from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

from gpunet._support.messages import option
from gpunet.readers import fields, headings
from gpunet.readers.attributes import TO_TAKE_ONE
from gpunet.readers.cells import Kind, is_gap_word, is_weight
from gpunet.readers.headings import plain
from gpunet.readers.options import ReadOptions
from gpunet.readers.tables.table import Column, Row, Table, Wanted, width_of

Pair = tuple[int, int]


class Top(NamedTuple):
    """What stands above the data, which start at `first_row`. Rows and columns count from 0."""

    first_row: int
    header: tuple[str, ...] = ()
    is_comment: bool = False  # whether the header is one
    note: str = ""

    def heading(self, column: int) -> str:
        """A column's name, or else its number."""
        has_name = column < len(self.header) and self.header[column]
        return self.header[column] if has_name else f"column {column + 1}"


@dataclass
class Plan:
    """Where an edge table has what."""

    top: Top
    source: int
    target: int
    weight: int | None = None
    length: int | None = None
    edge_type: int | None = None
    spare: int | None = None  # where weights would be, if only rows beyond the sample had any
    can_do_without_weights: bool = False  # as they are only a guess
    earlier_sums: dict[int, float] = field(default_factory=dict)  # of a file's parts, by column

    @property
    def wanted(self) -> Wanted:
        """The columns that are to be read."""
        numbers = tuple(column for column in (self.weight, self.length) if column is not None)
        return Wanted(self.source, self.target, numbers, self.edge_type)


def plan_for(table: Table, top: Top, ends: Pair, options: ReadOptions) -> Plan:
    """By the caller's options, then by the headings, then by the cells."""
    data = table.sample[top.first_row :]
    plan = Plan(top, *ends)
    if options.length is not None:
        plan.length = _numbers_named(table, plan, options.length)
    if options.weight:
        plan.weight = _numbers_named(table, plan, options.weight)
    elif options.columns is not None and len(options.columns) > 2:
        plan.weight = column_named(table, top, options.columns[2])
    elif options.guesses_weights:
        _guess_by_heading(plan, data)
        if plan.weight is None:
            _guess_by_place(table, plan, data)

    type_column = headings.named_type(top.header)
    if type_column is not None and type_column not in ends:
        types = {row.cell(type_column).casefold() for row in data}
        plan.edge_type = type_column if types <= {*headings.EDGE_TYPES, ""} else None
    return plan


def _guess_by_heading(plan: Plan, data: list[Row]) -> None:
    for column in headings.named_weights(plan.top.header):
        if column in (plan.source, plan.target, plan.length):
            continue
        cells = Column(data, column).cells
        has_numbers = any(map(is_weight, cells))
        is_sure = plain(plan.top.header[column]) in headings.SURE_WEIGHTS
        mostly_says_none = sum(is_gap_word(cell) for cell in cells if cell) > len(cells) / 2
        if is_sure or not any(cells) or (has_numbers and not mostly_says_none):
            plan.weight = column
            plan.can_do_without_weights = not (is_sure and has_numbers)
            return


def _guess_by_place(table: Table, plan: Plan, data: list[Row]) -> None:
    """A column of numbers right after the ends, unless its heading or its cells say otherwise."""
    top = plan.top
    column = plan.target + 1
    heading = top.header[column] if column < len(top.header) else ""
    is_loosely_named = top.is_comment and not headings.named_ends(top.header)
    is_twin = any(column in pair for pair in headings.known_pairs(top.header))
    is_unnamed = not top.header or is_loosely_named or fields.is_plain_number(heading)
    if not is_unnamed or is_twin or headings.is_id(heading):
        return
    if column == plan.length or plan.target != plan.source + 1:
        return
    cells = Column(data, column)
    numbers = sum(map(is_weight, cells.cells))
    if not numbers:
        plan.spare = None if top.header else column
    elif cells.kind is Kind.TIME and table.declared_nodes is None:
        table.source.note(f"column {column + 1} holds Unix times, which are no weights")
    elif cells.counts_rows and not (table.declares_counts or Column(data, plan.source).counts_rows):
        remedy = option("weight", top.heading(column)) + "; or else " + option("weight", False)
        problem = f"column {column + 1} counts the rows, and is taken for ids."
        table.source.doubts.append(problem + " If it holds weights, pass " + remedy + ".")
    else:
        plan.weight = column
        is_last = not any(row.cell(column + 1) for row in data)
        plan.can_do_without_weights = not is_last or 2 * numbers < len(cells.cells)


def note_unused_columns(table: Table, plan: Plan) -> tuple[str, ...]:
    """Returns the headings of those that hold numbers."""
    data = table.sample[plan.top.first_row :]
    used = (plan.source, plan.target, plan.weight, plan.length, plan.edge_type)
    others = [column for column in range(width_of(data)) if column not in used]
    has_more_rows = len(table.sample) < table.length
    named = [column for column, heading in enumerate(plan.top.header) if heading and has_more_rows]
    unused = [x for x in others if x in named or any(row.cell(x) for row in data)]
    table.source.note_skipped("other columns", map(plan.top.heading, unused), TO_TAKE_ONE)
    numeric = [column for column in unused if any(is_weight(row.cell(column)) for row in data)]
    return tuple(map(plan.top.heading, numeric))


def _numbers_named(table: Table, plan: Plan, name: str) -> int:
    """Without a header, the column after the ends answers to the name weight."""
    if not plan.top.header and plain(name) == "weight":
        name = plan.top.heading(plan.target + 1)
    column = column_named(table, plan.top, name)
    if column in (plan.source, plan.target):
        raise table.source.error(
            f"the column {name!r} is an end of the edges. Choose other ends with "
            + option("columns")
            + "."
        )
    return column


def column_named(table: Table, top: Top, column: str | int) -> int:
    """By position, by heading, or as the notes call a column that has none."""
    names = [top.heading(place) for place in range(max(width_of(table.sample), len(top.header)))]
    if isinstance(column, Integral) and 0 <= int(column) < max(len(names), 2):
        return int(column)
    if (place := headings.place_of(column, names)) is not None:
        return place
    message = f"there is no column {column!r}. The table has: {', '.join(names)}."
    if plain(str(column)) == "count":
        message += " To count repeated rows, pass " + option("count_repeats", True) + "."
    raise table.source.error(message)
