"""The one network among the members of an archive or the sheets of a workbook."""

import enum
from collections.abc import Callable, Mapping
from pathlib import PurePath

import numpy as np

from gpunet._support.messages import message_of, option
from gpunet.errors import InputError
from gpunet.readers.listing import Matrix, Parsed
from gpunet.readers.source import Source

NAMES_OF_EDGES = ("edges", "links", "edge list", "edgelist")
NAMES_SHOWN = 10


class Evidence(enum.IntEnum):
    """How plainly something is a network. Two columns of notes can be read as edges too."""

    NONE = enum.auto()
    SHARED_NAMES = enum.auto()  # between its two columns
    DECLARED = enum.auto()  # by its format or its headings


def read_the_network(
    whole: Source, parts: Mapping[str, Source], read: Callable[[str], Parsed], what: str
) -> Parsed:
    """Read the part that is plainly the network. `read` takes its name, and `what` they all are."""
    names = likely_parts(list(parts))
    listed = ", ".join(list(parts)[:NAMES_SHOWN])
    if len(names) == 1:
        [chosen] = names
        parsed = read(chosen)
    else:
        found, failures = _try_each(names, read)
        evidence = {name: _evidence(parsed) for name, parsed in found.items()}
        best = max(evidence.values(), default=Evidence.NONE)
        likeliest = [name for name in found if evidence[name] == best]
        if best is Evidence.NONE or len(likeliest) > 1:
            why = "" if best is not Evidence.NONE else next(iter(failures), "")
            raise whole.error(
                f"it holds {len(parts)} {what} ({listed}), not one plain network. Choose one with "
                + option("variable")
                + "."
                + why
            )
        [chosen] = likeliest
        parsed = found[chosen]

    if len(parts) > 1:
        whole.notes.append(f"{chosen} is read, among the {what} {listed}")
    whole.notes += parts[chosen].notes
    whole.doubts += parts[chosen].doubts
    return parsed


def is_called(name: str, wanted: str | None) -> bool:
    """Whether a part answers to this, with or without its folder and its suffix."""
    return wanted in (name, PurePath(name).name, PurePath(name).stem)


def likely_parts(names: list[str]) -> list[str]:
    """The one that is called edges or the like, or else all."""
    called_edges = [name for name in names if PurePath(name).stem.casefold() in NAMES_OF_EDGES]
    return called_edges if len(called_edges) == 1 else names


def _try_each(
    names: list[str], read: Callable[[str], Parsed]
) -> tuple[dict[str, Parsed], list[str]]:
    found = {}
    failures = []
    for name in names:
        try:
            found[name] = read(name)
        except InputError as error:
            failures.append(f" {name} gives: " + message_of(error))
    return found, failures


def _evidence(parsed: Parsed) -> Evidence:
    if isinstance(parsed, Matrix):
        is_square = parsed.data.ndim == 2 and parsed.data.shape[0] == parsed.data.shape[1]
        return Evidence.DECLARED if is_square else Evidence.NONE
    if len(parsed.sources) == 0:
        return Evidence.NONE
    if not parsed.is_guessed:
        return Evidence.DECLARED
    is_edge = parsed.sources != parsed.targets
    shares_names = np.isin(parsed.sources[is_edge], parsed.targets[is_edge]).any()
    return Evidence.SHARED_NAMES if shares_names else Evidence.NONE
