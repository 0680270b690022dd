"""A file's bytes and text, with errors that point into it."""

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
class Source:
    """What a reader reads.

    Attributes:
        name: For messages.
        filename: The name inside any archives, in lower case.
        limit: The most bytes that it may unpack to.
        notes: Sentences on what was skipped or assumed, to which a reader adds.
    """

    name: str
    data: bytes = field(repr=False)
    filename: str = ""
    encoding: str | None = None
    limit: int = MAX_UNPACKED
    notes: list[str] = field(default_factory=list)

    def error(self, message: str, line: int | None = None) -> FileError:
        """An error that names the file and the line."""
        place = self.name if line is None else f"{self.name}, line {line}"
        return FileError(f"{place}: " + message)

    @cached_property
    def text(self) -> str:
        """Decoded, with every line ending in a line feed."""
        return decode(self.data, self.encoding, self.notes)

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
