"""The one record of bounds, and what a method gives back with it."""

from collections.abc import Callable
from types import ModuleType
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gpunet.backends import Floats, Integers, Mask

Real = TypeVar("Real", float, Floats)
End = TypeVar("End")  # a float, or an array of them
Places = Integers | Mask | slice | int


class Interval(NamedTuple, Generic[End]):
    """Each true number lies between its two ends. Whoever makes one says if they are logarithms.

    NumPy's functions hand a device's arrays on to their own library, so these work anywhere.
    """

    lower: End
    upper: End

    @staticmethod
    def full(
        xp: ModuleType, count: int, lower: float = -np.inf, upper: float = np.inf
    ) -> "Interval[Floats]":
        """The same bounds on so many numbers. The default says nothing."""
        return Interval(xp.full(count, float(lower)), xp.full(count, float(upper)))

    def map(self, change: Callable[[End], End]) -> "Interval[End]":
        """With a change to both ends that keeps their order."""
        return Interval(change(self.lower), change(self.upper))

    def at(self: "Interval", places: Places) -> "Interval[Floats]":
        """Those of some of the numbers."""
        return Interval(self.lower[places], self.upper[places])

    def intersected(self: "Interval", other: "Interval") -> "Interval[Floats]":
        """What both say. An end that is NaN says nothing."""
        return Interval(np.fmax(self.lower, other.lower), np.fmin(self.upper, other.upper))

    def tighten(self: "Interval", places: Places, other: "Interval") -> None:
        """Take in further bounds on some of the numbers."""
        self.lower[places], self.upper[places] = self.at(places).intersected(other)

    def widened(self: "Interval", margin: Floats | float) -> "Interval":
        """By so much at each end."""
        return Interval(self.lower - margin, self.upper + margin)

    def stretched(self: "Interval", share: Floats | float) -> "Interval":
        """By this share of each end, for numbers that are not negative."""
        return Interval(self.lower * (1 - share), self.upper * (1 + share))

    def is_wider(self: "Interval", width: Floats | float) -> Mask:
        """Which ends are further apart than this."""
        return self.upper > self.lower + width

    def is_within(self: "Interval", rtol: float) -> Mask:
        """Which upper ends exceed their lower ones, which are not negative, by at most a share."""
        return self.upper <= self.lower * (1 + rtol)


class Narrowed(NamedTuple):
    """What a method has made of some intervals.

    Attributes:
        finished: Which are narrow enough, or as narrow as this method will make them.
        steps: The Lanczos steps behind each, if there were any.
    """

    bounds: Interval[Floats]
    finished: Mask
    steps: Integers | None = None
