"""Which two columns hold the ends of the edges.

The favourite pair has well-known headings, or else comes first. Rivals are screened on the first
rows, and then weighed on all. Ends share their values, and have none of the `marks`.
"""

import itertools
import re

from gpunet._support.messages import option
from gpunet.readers import headings
from gpunet.readers.cells import Kind
from gpunet.readers.tables import preamble
from gpunet.readers.tables.edge_list import EdgeLists
from gpunet.readers.tables.edge_plan import Pair, Top, column_named, width_of
from gpunet.readers.tables.readings.marks import (
    CLEAR_OVERLAP,
    ENOUGH_ROWS,
    FAINT_OVERLAP,
    ID_KINDS,
    NEARLY_ALL,
    Ends,
)
from gpunet.readers.tables.table import Column
from gpunet.readers.weighing import Fit, Reading, ranked

MOST_COLUMNS = 40  # that are compared
MOST_RIVALS = 3  # for which the whole table is read
FEW_ROWS = 5  # below which any two columns may share their values
CLOSE = CLEAR_OVERLAP / 2  # a difference of overlaps that decides nothing
ID_AND_MORE = re.compile(r"([0-9]+)[,;][^0-9]")


def likeliest(lists: EdgeLists, top: Top) -> Ends:
    """The best pair, without a word on others."""
    return ranked(readings(lists, top))[0].value


def readings(lists: EdgeLists, top: Top) -> list[Reading[Ends]]:
    """The favourite, and its rivals."""
    table = lists.table
    data = table.sample[top.first_row :]
    given = (
        [column_named(table, top, name) for name in lists.options.columns[:2]]
        if lists.options.columns is not None
        else []
    )
    width = max(width_of(data), len(top.header), *(place + 1 for place in given), 2)
    columns = [Column(data, place) for place in range(width)]

    def on_all_rows(pair: Pair) -> Ends:
        return Ends(top, columns, pair, lists.tried(top, pair))

    if given:
        return [Reading(on_all_rows((given[0], given[1])), Fit.CERTAIN)]
    if width_of(data) <= 2 or preamble.declares_counts(table.comments()):
        return [Reading(on_all_rows(headings.named_ends(top.header) or (0, 1)), Fit.CERTAIN)]
    favourite = on_all_rows(_favourite(top, columns))
    if (
        favourite.is_named
        and headings.say_which(top.header, favourite.pair)
        and not favourite.folds
    ):
        return [Reading(favourite, Fit.CERTAIN)]
    if not favourite.are_alike and (hidden := _column_with_hidden_ids(favourite)):
        raise table.source.error(
            f"{hidden} has an id and more in each cell, so the rows mix two delimiters. Save them "
            "with one, or name the ends with " + option("columns") + "."
        )

    rivals = map(on_all_rows, _rivals(favourite, lists))
    fits = {rival: _fit(rival, favourite) for rival in rivals}
    winners = _winners([rival for rival in fits if fits[rival] is Fit.LIKELY], favourite)
    others = [
        x for x in fits if fits[x] > Fit.POOR and x not in winners and (x.is_sound or not winners)
    ]
    weighed = [(x, Fit.LIKELY) for x in winners or [favourite]]
    weighed += [(x, Fit.PLAUSIBLE) for x in ([favourite] if winners else []) + others]
    return [_reading(ends, fit, lists) for ends, fit in weighed]


def _reading(ends: Ends, fit: Fit, lists: EdgeLists) -> Reading[Ends]:
    """With the options that give the same graph: `columns` alone guesses no weights."""
    weight = ends.listing.origin.column if lists.options.guesses_weights else None
    options = ends.option + ("" if weight is None else " and " + option("weight", weight))
    return Reading(ends, fit, f"with its ends in {ends.names}", options)


def _favourite(top: Top, columns: list[Column]) -> Pair:
    """An empty column does not count, nor the unnamed index that pandas and R write."""
    places = [place for place, column in enumerate(columns) if column.values]
    if len(places) > 2 and places[0] < len(top.header) and not top.header[places[0]]:
        places = places[1:]
    first = Ends(top, columns, (places[0], places[1]) if len(places) > 1 else (0, 1))
    for pair in headings.known_pairs(top.header):
        known = Ends(top, columns, pair)
        says_which = headings.say_which(top.header, pair)
        may_be_time = headings.plain(top.header[pair[0]]) in headings.MAYBE_TIMES
        if pair == headings.named_ends(top.header) and (says_which or not may_be_time):
            return pair
        is_near = says_which or not set(pair).isdisjoint(first.pair)
        is_better = known.overlap > first.overlap or not first.are_alike
        if (known.are_ids and is_near) or (known.are_alike and is_better and not known.folds):
            return pair
    return first.pair


def _column_with_hidden_ids(favourite: Ends) -> str | None:
    """The other end may be in cells such as "20,more"."""
    for place, column in enumerate(favourite.columns):
        ids = [match[1] for cell in column.cells if (match := ID_AND_MORE.match(cell))]
        if len(ids) == len(column.cells) > 2 and 2 * len(favourite.one.values & {*ids}) > len(
            {*ids}
        ):
            return favourite.top.heading(place)
    return None


def _rivals(favourite: Ends, lists: EdgeLists) -> list[Pair]:
    """The few other pairs that could be ends: those that share the most, or else the leftmost."""
    top = favourite.top
    columns = favourite.columns
    asked = [headings.plain(name) for name in (lists.options.weight, lists.options.length) if name]
    usable = [
        place
        for place, column in enumerate(columns[:MOST_COLUMNS])
        if column.kind in ID_KINDS and all(column.cells)
        if not headings.is_measure(top.heading(place))
        and headings.plain(top.heading(place)) not in asked
    ]

    def overlap_of(pair: Pair) -> float:
        one, other = (columns[place] for place in pair)
        return (
            one.overlap(other)
            if one.kind is other.kind and one.overlap(other) > FAINT_OVERLAP
            else 0
        )

    found: list[Ends] = [] if favourite.flaw else [favourite]
    for pair in sorted(itertools.combinations(usable, 2), key=overlap_of, reverse=True):
        if set(pair) == set(favourite.pair) or (
            favourite.is_sound and overlap_of(pair) < CLEAR_OVERLAP
        ):
            continue
        rival = Ends(top, columns, pair)
        # The first rows of a long sorted list make stars, and so only a new column can be flawed.
        is_new_category = any(columns[x].has_few_values for x in pair if x not in favourite.pair)
        is_flawed = rival.folds or (
            rival.flaw and (is_new_category or rival.rows == favourite.rows)
        )
        if not is_flawed and not any(_are_renamed(rival, other) for other in found):
            found.append(rival)
        if len(found) > MOST_RIVALS:
            break
    return [ends.pair for ends in found if ends is not favourite][:MOST_RIVALS]


def _are_renamed(ours: Ends, theirs: Ends) -> bool:
    """Whether both give nearly the same graph, as codes and names do."""
    one, other = (ends.one.cells + ends.other.cells for ends in (ours, theirs))
    matches = len(set(zip(one, other, strict=True)))
    return min(len(set(one)), len(set(other))) >= NEARLY_ALL * matches


def _fit(rival: Ends, favourite: Ends) -> Fit:
    """`Fit.LIKELY` for a rival that beats the favourite."""
    if rival.flaw:
        return Fit.POOR
    new = [place for place in rival.pair if place not in favourite.pair]
    are_names = all(
        rival.columns[x].kind is Kind.TEXT or headings.is_id(rival.top.heading(x)) for x in new
    )
    gain = rival.overlap - favourite.overlap
    if favourite.is_sound or (favourite.is_named and not favourite.folds):
        are_enough = rival.rows >= FEW_ROWS and 2 * rival.nodes >= favourite.nodes
        if are_names or favourite.is_named:
            return Fit.PLAUSIBLE if are_names and are_enough and rival.is_sound else Fit.POOR
    if rival.is_sound and _is_beaten(favourite, rival):
        return Fit.LIKELY
    if are_names and (favourite.pairs_off or not favourite.are_ids) and not favourite.overlap:
        return Fit.LIKELY
    if are_names:
        return Fit.PLAUSIBLE if favourite.overlap < FAINT_OVERLAP or gain > 0 else Fit.POOR

    # Other whole numbers are mostly weights. Unlike ends, those make loops by chance.
    avoids_loops = favourite.loops > 1 and not rival.loops and rival.rows >= ENOUGH_ROWS
    is_better = (
        gain > CLOSE
        and rival.rows >= FEW_ROWS
        and not (favourite.is_sound and rival.loops > favourite.loops)
    )
    is_mending = (
        rival.are_alike
        and (favourite.flaw or not favourite.are_alike)
        and favourite.pair[0] not in rival.pair
    )
    is_row_number = any(rival.columns[place].counts_rows for place in new) and not favourite.flaw
    is_plausible = is_mending or (rival.is_sound and (is_better or avoids_loops))
    return Fit.PLAUSIBLE if is_plausible and not is_row_number else Fit.POOR


def _is_beaten(favourite: Ends, rival: Ends) -> bool:
    """Whether a sound rival is the likelier. The third of three numbers is a weight."""
    if favourite.folds or not favourite.are_alike:
        return True
    if not favourite.are_numbers:
        return not favourite.overlap
    if rival.are_numbers and (
        favourite.pair[0] in rival.pair or rival.overlap <= favourite.overlap
    ):
        return False
    ids = favourite.one.integers + favourite.other.integers
    are_apart = not favourite.overlap and max(ids) - min(ids) >= len(set(ids))  # and no one range
    has_times = favourite.one.rises_with_gaps and not favourite.is_sound
    is_layer = (
        favourite.loops > 1
        and not rival.loops
        and rival.overlap > favourite.overlap + CLEAR_OVERLAP
    )
    return (
        are_apart
        or has_times
        or favourite.one.counts_rows
        or (is_layer and rival.rows >= ENOUGH_ROWS)
    )


def _winners(likely: list[Ends], favourite: Ends) -> list[Ends]:
    """The best of those that beat the favourite. A tie is refused only where it always was."""
    best = max((rival.overlap for rival in likely), default=0)
    tied = [rival for rival in likely if rival.overlap > best - CLOSE]
    is_plain_tie = all(x.one.overlap(x.other) >= CLEAR_OVERLAP for x in tied)
    has_no_reading = not (favourite.one.overlap(favourite.other) or favourite.is_named)
    return tied if is_plain_tie and has_no_reading else tied[:1]
