"""Which two columns hold the ends of the edges.

The favourite pair has well-known headings, or else comes first. Rivals are screened on the first
rows, and then weighed on all. Ends share their values, and have none of the `marks`.
"""

import itertools
import re

from gpunet._support.messages import option
from gpunet.readers import headings
from gpunet.readers.cells import Kind
from gpunet.readers.source import Source
from gpunet.readers.tables.edge_list import EdgeLists
from gpunet.readers.tables.edge_plan import Pair, Top, column_named
from gpunet.readers.tables.readings.marks import (
    CLEAR_OVERLAP,
    ENOUGH_ROWS,
    FAINT_OVERLAP,
    ID_KINDS,
    NEARLY_ALL,
    Ends,
)
from gpunet.readers.tables.table import Column, width_of
from gpunet.readers.weighing import Fit, Reading, ranked

MOST_COLUMNS = 40  # that are compared
MOST_RIVALS = 3  # for which the whole table is read
FEWEST_ROWS = 5  # below which any two columns may share their values
CLOSE = CLEAR_OVERLAP / 2  # a difference of overlaps that decides nothing
ID_AND_MORE = re.compile(r"([0-9]+)[,;][^0-9]")


def likeliest(lists: EdgeLists, top: Top) -> Ends:
    """The best pair, without a word on others."""
    return ranked(readings(lists, top))[0].value


def readings(lists: EdgeLists, top: Top) -> list[Reading[Ends]]:
    """The favourite, and its rivals."""
    table = lists.table
    data = table.sample[top.first_row :]
    named = () if lists.options.columns is None else lists.options.columns[:2]
    given = [column_named(table, top, name) for name in named]
    columns = [Column(data, place) for place in range(max(width_of(data), len(top.header), 2))]

    def on_all_rows(pair: Pair) -> Ends:
        return Ends(top, columns, pair, lists.tried(top, pair))

    if given:
        return [Reading(on_all_rows((given[0], given[1])), Fit.CERTAIN)]
    if width_of(data) <= 2 or table.declares_counts:
        return [Reading(on_all_rows(headings.named_ends(top.header) or (0, 1)), Fit.CERTAIN)]
    favourite = on_all_rows(_favourite(top, columns))
    is_told = favourite.is_named and headings.say_which(top.header, favourite.pair)
    if is_told and max(favourite.pair) == 1 and not favourite.folds:
        return [Reading(favourite, Fit.CERTAIN)]
    _refuse_second_delimiter(favourite, table.source)

    has_ids = all(headings.is_id(top.heading(place)) for place in favourite.pair)
    is_vouched_for = favourite.is_named or has_ids or bool(lists.options.two_mode)
    weigh = _fit_against_vouched if is_vouched_for and not favourite.flaw else _fit
    fits = {rival: weigh(rival, favourite) for rival in map(on_all_rows, _rivals(favourite, lists))}
    winners = _winners([rival for rival in fits if fits[rival] is Fit.LIKELY], favourite)
    others = [rival for rival in fits if fits[rival] > Fit.POOR and rival not in winners]
    if winners:
        is_measure = headings.is_measure(top.heading(favourite.pair[0]))
        others = ([] if is_measure else [favourite]) + [x for x in others if x.is_sound]
    weighed = dict.fromkeys(winners or [favourite], Fit.LIKELY) | dict.fromkeys(
        others, Fit.PLAUSIBLE
    )
    return [Reading(x, fit, f"with its ends in {x.names}", x.option) for x, fit in weighed.items()]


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


def _refuse_second_delimiter(favourite: Ends, source: Source) -> None:
    """The other end may be in cells such as "20,more"."""
    for place, column in enumerate(() if favourite.are_alike else favourite.columns):
        ids = [match[1] for cell in column.cells if (match := ID_AND_MORE.match(cell))]
        are_nodes = 2 * len(favourite.one.values.intersection(ids)) > len(set(ids))
        if len(ids) == len(column.cells) > 2 and are_nodes:
            problem = f"column {place + 1} has ids and more, so the rows mix two delimiters."
            raise source.error(problem + " Save them with one, or pass " + option("columns") + ".")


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
        overlap = one.overlap(other) if one.kind is other.kind else 0
        return overlap if overlap > FAINT_OVERLAP else 0

    pairs = sorted(itertools.combinations(usable, 2), key=overlap_of, reverse=True)
    if favourite.is_sound:
        pairs = [pair for pair in pairs if overlap_of(pair) >= CLEAR_OVERLAP or pair == (0, 1)]
    found: list[Ends] = [] if favourite.flaw else [favourite]
    for rival in (Ends(top, columns, pair) for pair in pairs if set(pair) != set(favourite.pair)):
        # The first rows of a long sorted list make stars, so only a new column's flaw counts yet.
        is_category = any(columns[x].has_few_values for x in rival.pair if x not in favourite.pair)
        is_flawed = rival.flaw and (rival.folds or is_category or rival.rows == favourite.rows)
        is_flawed = is_flawed and not _is_displaced(rival, favourite)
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


def _has_names(rival: Ends, favourite: Ends) -> bool:
    """Whether its other columns are text or are called ids. Other numbers are mostly weights."""
    new = [place for place in rival.pair if place not in favourite.pair]
    return all(
        rival.columns[x].kind is Kind.TEXT or headings.is_id(rival.top.heading(x)) for x in new
    )


def _fit_against_vouched(rival: Ends, favourite: Ends) -> Fit:
    """The headings or the caller speak for the favourite, and it has no flaw. It stays."""
    are_enough = 2 * rival.nodes >= favourite.nodes or (
        favourite.are_numbers and not favourite.is_sound
    )
    is_as_good = rival.is_sound and are_enough and _has_names(rival, favourite)
    is_plausible = is_as_good and rival.rows >= FEWEST_ROWS
    return Fit.PLAUSIBLE if is_plausible or _is_displaced(rival, favourite) else Fit.POOR


def _is_displaced(first: Ends, favourite: Ends) -> bool:
    """Whether twins may hide ends in the first two columns. Years and ports come in pairs too."""
    if first.pair != (0, 1) or min(favourite.pair) < 2 or first.rows <= 2:
        return False
    if headings.say_which(favourite.top.header, favourite.pair):
        return favourite.are_numbers and not first.flaw
    return favourite.is_named and not (first.folds or first.pairs_off or first.one.counts_rows)


def _fit(rival: Ends, favourite: Ends) -> Fit:
    """`Fit.LIKELY` for a rival that beats the favourite. The first case that applies decides."""
    has_names = _has_names(rival, favourite)
    if rival.flaw:
        return Fit.PLAUSIBLE if _is_displaced(rival, favourite) else Fit.POOR
    if has_names and favourite.is_sound:
        return _fit_against_vouched(rival, favourite)
    are_categories = rival.one.has_few_values and set(rival.pair).isdisjoint(favourite.pair)
    if rival.is_sound and not are_categories and _is_beaten(favourite, rival):
        return Fit.LIKELY
    if has_names and not favourite.overlap and (favourite.pairs_off or not favourite.are_ids):
        return Fit.LIKELY
    if has_names:
        is_open = favourite.overlap < max(FAINT_OVERLAP, rival.overlap)
        return Fit.PLAUSIBLE if is_open else Fit.POOR
    if favourite.is_named and not favourite.folds and rival.pair != (0, 1):
        return Fit.POOR
    if (
        rival.are_alike
        and favourite.pair[0] not in rival.pair
        and (favourite.flaw or not favourite.are_alike)
    ):
        return Fit.PLAUSIBLE
    if not rival.is_sound or rival.other.counts_rows:
        return Fit.POOR
    shares_more = rival.overlap > favourite.overlap + CLOSE and rival.rows >= FEWEST_ROWS
    adds_loops = favourite.is_sound and rival.loops > favourite.loops
    is_better = (shares_more and not adds_loops) or _avoids_loops(rival, favourite)
    return Fit.PLAUSIBLE if is_better else Fit.POOR


def _avoids_loops(rival: Ends, favourite: Ends) -> bool:
    """Unlike two ends, an end and another number are equal by chance."""
    return favourite.loops > 1 and not rival.loops and rival.rows >= ENOUGH_ROWS


def _is_beaten(favourite: Ends, rival: Ends) -> bool:
    """Whether a sound rival is the likelier. The third of three numbers is a weight."""
    if favourite.folds or favourite.is_named or not favourite.are_alike:
        return favourite.folds or not favourite.is_named
    if not favourite.are_numbers:
        return not favourite.overlap
    if rival.are_numbers and (
        favourite.pair[0] in rival.pair or rival.overlap <= favourite.overlap
    ):
        return False
    ids = favourite.one.integers + favourite.other.integers
    are_apart = not favourite.overlap and max(ids) - min(ids) >= len(set(ids))  # and no one range
    is_time = favourite.one.rises_with_gaps and not favourite.is_sound
    is_layer = _avoids_loops(rival, favourite) and rival.overlap > favourite.overlap + CLEAR_OVERLAP
    is_next = rival.pair[0] == favourite.pair[1]
    return are_apart or favourite.one.counts_rows or (is_next and (is_time or is_layer))


def _winners(likely: list[Ends], favourite: Ends) -> list[Ends]:
    """The best that beats the favourite, and any equal in other columns, unless it will do."""
    most = max((rival.overlap for rival in likely), default=0)
    tied = sorted((x for x in likely if x.overlap > most - CLOSE), key=lambda ends: ends.pair)
    if favourite.one.overlap(favourite.other) or favourite.is_named:
        return tied[:1]
    equals = [x for x in tied[1:] if set(x.pair).isdisjoint(tied[0].pair)]
    return tied[:1] + [x for x in equals if x.one.overlap(x.other) >= CLEAR_OVERLAP]
