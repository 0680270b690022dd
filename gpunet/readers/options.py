"""What the caller may say about a file or a table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from typing import Literal

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.errors import InputError

COMMENTS = "#%"
FOR_ANY_FORMAT = ("weight", "length", "directed", "two_mode", "count_repeats")

Columns = Sequence[str | int]
WeightChoice = str | Literal[False] | None  # a name, none at all, or whatever looks like one


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read` that a format may or may not honour; `read` explains them."""

    delimiter: str | None = None
    header: bool | None = None
    columns: Columns | None = None
    comments: str = COMMENTS
    decimal: str | None = None
    variable: str | None = None
    weight: WeightChoice = None
    length: str | None = None
    directed: bool | None = None
    two_mode: bool | None = None
    count_repeats: bool = False

    def __post_init__(self) -> None:
        delimiter = self.delimiter
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise InputError(f"delimiter={delimiter!r} cannot be used: give one character.")
        if self.decimal is not None:
            checks.choice("decimal", self.decimal, (".", ","))
        if not (self.weight is None or self.weight is False or isinstance(self.weight, str)):
            raise InputError(f"weight={self.weight!r} cannot be used: give a name, or False.")
        if not (self.length is None or isinstance(self.length, str)):
            raise InputError(f"length={self.length!r} cannot be used: give a name.")
        if self.count_repeats and (
            self.weight is not None or (self.columns is not None and len(self.columns) > 2)
        ):
            raise InputError(option("count_repeats") + " makes the weights. Choose no others.")
        if self.columns is None:
            return
        if isinstance(self.columns, str) or len(self.columns) not in (2, 3):
            raise InputError(
                "columns must name the source, the target and, optionally, the weight."
            )
        if len(self.columns) == 3 and self.weight is not None:
            both = option("columns") + " and " + option("weight")
            raise InputError(both + " both choose the weights. Keep one of them.")

    @property
    def guesses_weights(self) -> bool:
        """Whether the caller has left it open which numbers are the weights."""
        return self.weight is None and self.columns is None and not self.count_repeats

    def refuse_all_but(self, honoured: Collection[str], what: str) -> None:
        """An option that would have no effect is an error."""
        for field in fields(self):
            value = getattr(self, field.name)
            is_given = value is not None and (field.name != "comments" or value != COMMENTS)
            if is_given and field.name not in (*honoured, *FOR_ANY_FORMAT):
                raise InputError(option(field.name) + f" does not apply to {what}. Leave it out.")
