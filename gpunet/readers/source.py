"""A file's bytes and text, with errors that point into it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from gpunet._support.memory import in_units
from gpunet._support.messages import option
from gpunet.errors import InputError
from gpunet.readers.decoding import decode

MAX_UNPACKED = 2**32  # bytes
HEAD_SIZE = 2**16  # characters
LINES_PER_REPORT = 2**16


class FileError(InputError):
    """An error whose message already names the file."""


@dataclass
class Trial:
    """Whether the notes and doubts of a reading are to stay."""

    is_kept: bool = False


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

    def error(self, message: str, line: int | None = None) -> FileError:
        """An error that names the file and the line."""
        place = self.name if line is None else f"{self.name}, {self.unit} {line}"
        return FileError(f"{place}: " + message)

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
    def on_trial(self) -> Iterator[Trial]:
        """Take back what the block adds to the notes and doubts, unless it says to keep them."""
        notes = len(self.notes)
        doubts = len(self.doubts)
        trial = Trial()
        yield trial
        if not trial.is_kept:
            del self.notes[notes:]
            del self.doubts[doubts:]

    def note_title(self, line: int) -> None:
        """Say that a line was skipped."""
        self.notes.append(f"line {line} is skipped as a title")

    def note_missing_weights(self, count: int) -> None:
        """Say that some edges had no weight, where others did."""
        if count:
            self.notes.append(f"edges without a weight get the weight 1 ({count:,} of them)")

    def note_two_modes(self, first_side: int) -> None:
        """Say how the two sides of a two-mode network are numbered."""
        self.notes.append(f"a two-mode network: the first {first_side:,} nodes are one side")
