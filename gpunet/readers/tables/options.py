"""What the caller may say about a table."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpunet._support import checks
from gpunet.errors import InputError

COMMENTS = "#%"

Columns = Sequence[str | int]


@dataclass(frozen=True)
class TableOptions:
    """The options of `read` that concern tables; it explains them."""

    delimiter: str | None = None
    header: bool | None = None
    columns: Columns | None = None
    comments: str = COMMENTS
    decimal: str | None = None

    def __post_init__(self) -> None:
        delimiter = self.delimiter
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise InputError(f"delimiter={delimiter!r} cannot be used: give one character.")
        if self.columns is not None:
            check_columns(self.columns)
        if self.decimal is not None:
            checks.choice("decimal", self.decimal, (".", ","))


def check_columns(columns: Columns) -> None:
    """Refuse anything but two or three columns."""
    if isinstance(columns, str) or len(columns) not in (2, 3):
        raise InputError("columns must name the source, the target and, optionally, the weight.")
