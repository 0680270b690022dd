"""A file's bytes and text, with errors that point into it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from gpunet._support.memory import in_units
from gpunet._support.messages import message_of, option, without_full_stop
from gpunet.errors import InputError, warn
from gpunet.readers.decoding import decode

MAX_UNPACKED = 2**32  # bytes
HEAD_SIZE = 2**16  # characters
LINES_PER_REPORT = 2**16
MOST_LISTED = 12  # things that were skipped


class FileError(InputError):
    """An error whose message already names the file. `cause` is the message without that."""

    cause = ""


class NotInParts(Exception):
    """What was to be read in parts can only be read whole."""


class Remarks(NamedTuple):
    """The notes and doubts of one reading."""

    notes: list[str]
    doubts: list[str]


@dataclass
class Source:
    """What a reader reads.

    Attributes:
        name: For messages.
        filename: The name inside any archives, in lower case.
        limit: The most bytes that it may unpack to.
        notes: Sentences on what was skipped or assumed, to which a reader adds.
        doubts: Sentences on choices that were only likely. Each becomes a warning.
        unit: What its lines are called.
        depth: The archives that it lies in.
        parts: For a folder, its Parquet files by name. `data` is then the first.
        lines_before: For a part of a long file, the lines above it.
    """

    name: str
    data: bytes = field(repr=False)
    filename: str = ""
    encoding: str | None = None
    limit: int = MAX_UNPACKED
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    unit: str = "line"
    depth: int = 0
    parts: dict[str, bytes] = field(default_factory=dict, repr=False)
    lines_before: int = 0

    def error(self, message: str, line: int | None = None) -> FileError:
        """An error that names the file and the line."""
        line = None if line is None else self.lines_before + line
        place = self.name if line is None else f"{self.name}, {self.unit} {line}"
        error = FileError(f"{place}: " + message)
        error.cause = message if line is None else f"{self.unit} {line}: " + message
        return error

    @cached_property
    def text(self) -> str:
        """Decoded, with every line ending in a line feed."""
        return decode(self.data, self.encoding, self.notes, self.doubts)

    @cached_property
    def lines(self) -> list[str]:
        """All lines, without their ends."""
        return self.text.split("\n")[:-1]

    def head(self) -> list[str]:
        """The first whole lines."""
        end = self.text.find("\n", HEAD_SIZE)
        return (self.text[:end] if end > 0 else self.text[:-1]).split("\n")

    def check_size(self, unpacked: int) -> None:
        """Refuse to unpack more bytes than the limit."""
        if unpacked > self.limit:
            raise self.error(
                f"it unpacks to more than the limit of {in_units(self.limit)}. If you trust it, "
                "unpack it first, or raise " + option("max_bytes") + "."
            )

    def check_nodes(self, n: int, bytes_each: int, line: int | None = None) -> None:
        """Refuse a count of nodes that is out of all proportion to the file."""
        size = bytes_each * n
        if size > max(self.limit, bytes_each * len(self.data)):
            raise self.error(
                f"{n:,} nodes need {in_units(size)} of memory, which is more than the limit of "
                f"{in_units(self.limit)}. Check the count, or raise " + option("max_bytes") + ".",
                line,
            )

    def part(self, filename: str, data: bytes) -> "Source":
        """A member or a sheet, with its own notes and doubts."""
        return Source(self.name, data, filename, self.encoding, self.limit, depth=self.depth)

    @contextmanager
    def set_aside(self) -> Iterator[Remarks]:
        """Collect the block's notes and doubts apart, for a reading that may not be chosen."""
        kept = self.notes, self.doubts
        self.notes, self.doubts = apart = Remarks([], [])
        try:
            yield apart
        finally:
            self.notes, self.doubts = kept

    def warn_of_doubts(self) -> None:
        """Each doubt becomes a warning, and stays as a note."""
        for doubt in self.doubts:
            warn(f"{self.name}: " + doubt)
            self.notes.append(without_full_stop(doubt))

    def note(self, sentence: str) -> None:
        """Add a note, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def note_skipped(self, what: str, names: Iterable[str], remedy: str = "") -> None:
        """Say which things of a kind the file holds and the graph does not, if there are any."""
        distinct = list(dict.fromkeys(names))
        if distinct:
            listed = ", ".join(distinct[:MOST_LISTED] + ["..."] * (len(distinct) > MOST_LISTED))
            self.note(f"{what} are skipped ({listed})" + remedy)

    def note_title(self, line: int) -> None:
        """Say that a line was skipped."""
        self.note(f"line {line} is skipped as a title")


@contextmanager
def naming_the_file(source: Source) -> Iterator[None]:
    """Put its name before each error that lacks it."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise type(error)(f"{source.name}: " + message_of(error)) from error
