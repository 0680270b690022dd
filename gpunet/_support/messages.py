"""Messages that name options, in Python's spelling and in the command's."""

import re
from typing import Self


class Message(str):
    """Text for Python's users, which carries the same text for the command's users.

    Join one to other text with +. An f-string would keep only Python's spelling.

    Examples:
        >>> advice = "Pass " + option("damping", 0.95) + "."
        >>> advice, for_command(advice)
        ('Pass damping=0.95.', 'Pass --damping 0.95.')
    """

    with_flags: str

    def __new__(cls, text: str, with_flags: str | None = None) -> Self:
        message = super().__new__(cls, text)
        message.with_flags = text if with_flags is None else with_flags
        return message

    def __add__(self, other: str) -> "Message":
        return _joined(self, other)

    def __radd__(self, other: str) -> "Message":
        return _joined(other, self)


AND = Message(" and ", " ")  # between two options


def option(name: str, value: object = None) -> Message:
    """An option, or an option with a value. Its flag is its name with dashes."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return Message(name, flag)
    if isinstance(value, bool):
        return Message(f"{name}={value}", flag if value else "--no-" + flag.removeprefix("--"))
    literal = f'"{value}"' if isinstance(value, str) else str(value)
    return Message(f"{name}={literal}", f"{flag} {literal}")


def message_of(problem: BaseException) -> str:
    """The text of an error or a warning, with both spellings if it has them."""
    if len(problem.args) == 1 and isinstance(problem.args[0], Message):
        return problem.args[0]
    return str(problem)


def for_command(text: str) -> str:
    """The text, with flags in place of Python's keywords."""
    return text.with_flags if isinstance(text, Message) else text


def with_prefix(text: str, prefix: str) -> Message:
    """The text about a second file, whose flags start with a word such as node."""
    return Message(
        text, re.sub(rf"(?<!\S)--(?!{prefix}-)(?=[a-z])", f"--{prefix}-", for_command(text))
    )


def without_full_stop(text: str) -> Message:
    """A sentence as a note holds it."""
    return Message(text.removesuffix("."), for_command(text).removesuffix("."))


def _joined(first: str, second: str) -> Message:
    return Message(f"{first}{second}", f"{for_command(first)}{for_command(second)}")
