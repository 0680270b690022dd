"""Whether automatic selection takes a job on the host's data to a GPU, and what it says if not."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.util import find_spec
from typing import NamedTuple

from gpunet._support.memory import in_units
from gpunet.backends import budget
from gpunet.backends.contract import Backend

# Estimates. On an H200, the launches and waits of a top 10 take 12 ms however small the graph is,
# and two cores need about as long for a million entries. Many searches fill a card on fewer.
LEAST_ENTRIES = 2**20
AMPLE_WORK = 1e10  # in entries visited

_has_said: set[str] = set()


class HostInput(NamedTuple):
    """What a job would upload."""

    entries: float  # with one for each node
    least_bytes: float  # that it would still need on the card


class Attempt:
    """One try at a job."""

    def __init__(self, *, may_take_card: bool) -> None:
        self.may_take_card = may_take_card
        self.has_taken_card = False  # by choice, so that the CPU could do it instead


_attempt: ContextVar[Attempt | None] = ContextVar("gpunet_attempt", default=None)


@contextmanager
def attempting(*, may_take_card: bool) -> Iterator[Attempt]:
    """Around a job."""
    attempt = Attempt(may_take_card=may_take_card)
    token = _attempt.set(attempt)
    try:
        yield attempt
    finally:
        _attempt.reset(token)


def takes_card(
    work: float, given: HostInput, card_works: Callable[[], bool], card: Callable[[], Backend]
) -> bool:
    """On a machine with a driver. CuPy is not loaded for a job that is too small."""
    attempt = _attempt.get() or Attempt(may_take_card=True)
    if not attempt.may_take_card:
        return False
    if given.entries < LEAST_ENTRIES and work < AMPLE_WORK:
        if "small" not in _has_said and find_spec("cupy"):
            say_once(
                "small",
                f"gpunet runs graphs of fewer than about {LEAST_ENTRIES // 2:,} edges on the CPU, "
                'as they are too small to repay the GPU. The "cupy" backend overrules that.',
            )
        return False
    if not card_works():
        return False
    room = budget.available(card(), given.least_bytes)
    if room < given.least_bytes:
        say_too_large(f"It needs at least {in_units(given.least_bytes)}, and has {in_units(room)}.")
        return False
    attempt.has_taken_card = True
    return True


def say_too_large(detail: str) -> None:
    """That the CPU takes a job over."""
    say_once(detail, f"gpunet runs this job on the CPU, as it does not fit the GPU. {detail}")


def say_once(topic: str, message: str) -> None:
    """Through the logger. A warning would be an error to a program that makes them so."""
    if topic not in _has_said:
        _has_said.add(topic)
        logging.getLogger("gpunet").warning(message)
