"""Numbers in a table, where a comma or a point may mark decimals or thousands."""

import re
from collections.abc import Sequence

from gpunet._support.messages import option
from gpunet.backends import Floats
from gpunet.readers import fields
from gpunet.readers.source import Source

SPACES = " \u00a0\u2009\u202f'’"  # or what else can only separate thousands
GROUPED = {  # by decimal mark
    ".": re.compile(rf"[+\-−]?[1-9][0-9]{{0,2}}([,{SPACES}][0-9]{{3}})+(\.[0-9]*)?"),
    ",": re.compile(rf"[+\-−]?[1-9][0-9]{{0,2}}([.{SPACES}][0-9]{{3}})+(,[0-9]*)?"),
}
OTHER_MARK = {".": ",", ",": "."}
NOT_PLAIN = re.compile(rf"[,{SPACES}]|\.[0-9]{{3}}\.")


def is_number(text: str) -> bool:
    """Whether it is a number, with or without its thousands grouped."""
    return fields.is_number(text) or any(form.fullmatch(text) for form in GROUPED.values())


def is_weight(text: str) -> bool:
    """The same, or a number that is not finite, which is then refused by name."""
    return is_number(text) or text.casefold().lstrip("+-") in ("nan", "inf")


def read_numbers(
    source: Source, texts: list[str], lines: Sequence[int], decimal: str | None
) -> Floats:
    """Finite numbers, with the decimal mark given or else with the only one that fits."""
    if decimal is None and NOT_PLAIN.search("\n".join(texts)):
        decimal = _decimal_mark(source, texts, lines)
    if decimal is not None:
        without_groups = str.maketrans("", "", OTHER_MARK[decimal] + SPACES)
        texts = [text.translate(without_groups) if is_number(text) else text for text in texts]
        texts = [text.replace(",", ".") if is_number(text) else text for text in texts]
    return fields.weights(source, texts, lines)


def _fits(text: str, mark: str) -> bool:
    is_plain = fields.is_number(text) and OTHER_MARK[mark] not in text
    return is_plain or GROUPED[mark].fullmatch(text) is not None


def _decimal_mark(source: Source, texts: list[str], lines: Sequence[int]) -> str:
    numbers = [text for text in dict.fromkeys(texts) if is_number(text)]
    marks = [mark for mark in GROUPED if all(_fits(text, mark) for text in numbers)]
    with_commas = [text for text in numbers if "," in text]
    if marks == [","]:
        grouped = any("." in text for text in numbers)
        source.notes.append(
            "points in numbers are read as separating thousands"
            if grouped
            else "commas in numbers are read as decimal points"
        )
        return ","
    if marks == ["."] and with_commas:
        source.notes.append("commas in numbers are read as separating thousands")
    if marks == ["."] or not with_commas:
        return "."
    choice = option("decimal", ",") + " or " + option("decimal", ".")
    raise source.error(
        f"the comma in {fields.shown(with_commas[0])} may mark decimals or thousands. Pass "
        + choice
        + ".",
        lines[texts.index(with_commas[0])],
    )
