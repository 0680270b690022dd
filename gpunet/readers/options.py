"""What the caller may say about a file or a table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from typing import Literal

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.errors import InputError

COMMENTS = "#%"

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
        if self.columns is None:
            return
        if isinstance(self.columns, str) or len(self.columns) not in (2, 3):
            raise InputError(
                "columns must name the source, the target and, optionally, the weight."
            )
        if len(self.columns) == 3 and self.weight is not None:
            both = option("columns") + " and " + option("weight")
            raise InputError(both + " both choose the weights. Keep one of them.")

    def refuse_all_but(self, honoured: Collection[str], what: str) -> None:
        """An option that would have no effect is an error. Any graph can do without weights."""
        for field in fields(self):
            value = getattr(self, field.name)
            if value is field.default or field.name in honoured or field.name == "weight":
                continue
            if field.name != "length" and not (field.name == "comments" and value == COMMENTS):
                raise InputError(option(field.name) + f" does not apply to {what}. Leave it out.")
