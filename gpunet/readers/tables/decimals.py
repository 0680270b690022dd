"""Numbers in a table, where a comma may mark decimals or thousands."""

import re
from collections.abc import Sequence

from gpunet._support.messages import option
from gpunet.backends import Floats
from gpunet.readers import fields
from gpunet.readers.source import Source

AMBIGUOUS_COMMA = re.compile(r"-?[1-9][0-9]{0,2},[0-9]{3}")


def read_numbers(
    source: Source, texts: list[str], lines: Sequence[int], decimal: str | None
) -> Floats:
    """Finite numbers, with the decimal mark given or else with the only one that fits."""
    if decimal is None:
        _check_commas(source, texts, lines)
    else:
        thousands = "," if decimal == "." else "."
        texts = [text.replace(thousands, "").replace(",", ".") for text in texts]
    return fields.weights(source, texts, lines)


def _check_commas(source: Source, texts: list[str], lines: Sequence[int]) -> None:
    places = [place for place, text in enumerate(texts) if "," in text and fields.is_number(text)]
    if not places:
        return
    may_be_thousands = all(AMBIGUOUS_COMMA.fullmatch(texts[place]) for place in places)
    if may_be_thousands or any("." in text for text in texts):
        choice = option("decimal", ",") + " or " + option("decimal", ".")
        raise source.error(
            f"the comma in {fields.shown(texts[places[0]])} may mark decimals or thousands. Pass "
            + choice
            + ".",
            lines[places[0]],
        )
    source.notes.append("commas in numbers are read as decimal points")
