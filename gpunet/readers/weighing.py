"""The one standard for every guess: choose, warn or refuse."""

import enum
from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

from gpunet.readers.source import Source

T = TypeVar("T")

RIVALS_SHOWN = 2


class Fit(enum.IntEnum):
    """How well a reading fits the evidence."""

    POOR = enum.auto()  # not worth a word
    PLAUSIBLE = enum.auto()
    LIKELY = enum.auto()
    VERY_LIKELY = enum.auto()
    CERTAIN = enum.auto()  # the caller, the format or the headings say so, or nothing else fits


class Reading(NamedTuple, Generic[T]):
    """One way to read something.

    Attributes:
        value: What the reader needs to go on.
        what: Words that can follow "it is read".
        option: What the caller passes to ask for it.
    """

    value: T
    fit: Fit
    what: str = ""
    option: str = ""


def ranked(readings: Iterable[Reading[T]]) -> list[Reading[T]]:
    """The best first, and then those that are worth a word. None is weighed after a certain one."""
    weighed = []
    for reading in readings:
        if reading.fit is Fit.CERTAIN:
            return [reading]
        weighed.append(reading)
    best, *others = sorted(weighed, key=lambda reading: -reading.fit)
    return [best, *(other for other in others if other.fit > Fit.POOR)]


def choose(source: Source, readings: Iterable[Reading[T]], first_rows: str = "") -> T:
    """The best reading. A plausible rival makes a warning, and an equal one an error."""
    best, *rivals = ranked(readings)
    rivals = rivals[:RIVALS_SHOWN]
    if rivals and rivals[0].fit == best.fit:
        message = f"it can be read {best.what}: pass " + best.option + "."
        for rival in rivals:
            message += f" Or {rival.what}: pass " + rival.option + "."
        raise source.error(message + first_rows)
    if rivals:
        message = f"it is read {best.what}; to confirm that, pass " + best.option + "."
        for rival in rivals:
            message += f" To read it {rival.what}, pass " + rival.option + "."
        source.doubts.append(message)
    return best.value
