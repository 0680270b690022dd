"""What a cell means: a gap, a number, an id or a date.

Edges and nodes ask here, whether their table is text, a workbook, Parquet or a frame.
"""

import enum
import numbers
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from gpunet._support.messages import option
from gpunet.backends import Array, Floats, asnumpy
from gpunet.readers import fields
from gpunet.readers.source import FileError, Source

# These are gaps among numbers and dates. Among names they are names: NA is Namibia.
GAP_WORDS = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n", *"-–—.?", "--"}
GAP_WORDS |= {"#div/0!", "#value!", "#ref!", "#num!", "#name?"}
TRUTHS = {"true": True, "false": False}

SPACES = " \u00a0\u2009\u202f'’"  # or what else can only separate thousands
GROUPED = {  # by decimal mark
    ".": re.compile(rf"[+\-−]?[1-9][0-9]{{0,2}}([,{SPACES}][0-9]{{3}})+(\.[0-9]*)?"),
    ",": re.compile(rf"[+\-−]?[1-9][0-9]{{0,2}}([.{SPACES}][0-9]{{3}})+(,[0-9]*)?"),
}
COMMAS_ARE_DECIMAL = "commas in numbers are read as decimal points"
POINTS_GROUP = "points in numbers are read as separating thousands"
OTHER_MARK = {".": ",", ",": "."}
NOT_PLAIN = re.compile(rf"[,{SPACES}]|\.[0-9]{{3}}\.")
INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
CODE = re.compile(r"[-+]?(0[0-9]|[0-9]{16})|.*[dD]")  # as a number, it would lose its digits
EXACT_IN_FLOAT = 2**53

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
WHOLE = re.compile(r"-?[0-9]{1,30}(\.0+)?")
WHOLE_FLOAT = re.compile(r"(0|-?[1-9][0-9]{0,14})\.0+|-?[0-9]\.[0-9]{18}e\+(0[0-9]|1[0-4])")
ROUNDED_ID = re.compile(r"[0-9]([.,][0-9]+)?[eE]\+(1[1-9]|[2-9][0-9])|[0-9]{16,}\.0")
NO_BREAK_SPACES = "\u00a0\u2007\u202f"

DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{2,4}(T|\b).*|[0-9]{1,2}:[0-9]{2}\b.*")
UNIX_SECONDS = range(800_000_000, 2_200_000_000)  # from 1995 to 2039


class Kind(enum.Enum):
    """What all cells of a column are, apart from its gaps."""

    EMPTY = enum.auto()
    WHOLE = enum.auto()
    REAL = enum.auto()
    TIME = enum.auto()
    TEXT = enum.auto()


def kind_of(texts: Collection[str]) -> Kind:
    """The narrowest that fits."""
    filled = [text for text in texts if not is_gap_word(text)]
    if not filled:
        return Kind.EMPTY
    if all(map(WHOLE.fullmatch, filled)):
        values = (int(text.partition(".")[0]) for text in filled)
        are_times = all(x in UNIX_SECONDS or x // 1000 in UNIX_SECONDS for x in values)
        return Kind.TIME if are_times else Kind.WHOLE
    if all(map(is_number, filled)):
        return Kind.REAL
    return Kind.TIME if all(map(DATE.fullmatch, filled)) else Kind.TEXT


def is_gap(value: Any) -> bool:
    """Whether a value is missing, as Python, NumPy or pandas says it."""
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def is_gap_word(text: str) -> bool:
    """Whether it is what people and programs write for a missing number."""
    return text.casefold() in GAP_WORDS


def as_text(value: object) -> str:
    """A value as a CSV file would hold it."""
    if is_gap(value):
        return ""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value).strip()


def is_number(text: str) -> bool:
    """Whether it is a number, with or without its thousands grouped."""
    return fields.is_plain_number(text) or any(form.fullmatch(text) for form in GROUPED.values())


def is_weight(text: str) -> bool:
    """The same, or a number that is not finite, which is then refused by name."""
    return is_number(text) or text.casefold().lstrip("+-") in ("nan", "inf")


def read_numbers(
    source: Source, texts: list[str], lines: Sequence[int | None], decimal: str | None
) -> Floats:
    """Finite numbers, with the decimal mark given or else with the only one that fits."""
    if decimal is None and NOT_PLAIN.search("\n".join(texts)):
        decimal = _decimal_mark(source, texts, lines)
    if decimal is not None:
        plain = str.maketrans(decimal, ".", OTHER_MARK[decimal] + SPACES)
        texts = [text.translate(plain) if _fits(text, decimal) else text for text in texts]
    return fields.weights(source, texts, lines)


def _fits(text: str, mark: str) -> bool:
    is_plain = fields.is_plain_number(text) and OTHER_MARK[mark] not in text
    return is_plain or GROUPED[mark].fullmatch(text) is not None


def _marks_that_fit(texts: Collection[str]) -> list[str]:
    return [mark for mark in GROUPED if all(_fits(text, mark) for text in texts)]


def _decimal_mark(source: Source, texts: list[str], lines: Sequence[int | None]) -> str:
    distinct = [text for text in dict.fromkeys(texts) if is_number(text)]
    marks = _marks_that_fit(distinct)
    with_commas = [text for text in distinct if "," in text]
    if marks == [","] and any("." in text for text in distinct):
        source.note(POINTS_GROUP)
    elif marks == [","]:
        source.note(COMMAS_ARE_DECIMAL)
    elif marks == ["."] and with_commas:
        source.note("commas in numbers are read as separating thousands")
    elif with_commas:
        choice = option("decimal", ",") + " or " + option("decimal", ".")
        doubt = f"the comma in {fields.shown(with_commas[0])} may mark decimals or thousands. "
        raise source.error(doubt + "Pass " + choice + ".", lines[texts.index(with_commas[0])])
    return "," if marks == [","] else "."


def canonical(text: str) -> str:
    """In Unicode's composed form, and with plain spaces for those that do not break."""
    if text.isascii():
        return text
    for space in NO_BREAK_SPACES:
        text = text.replace(space, " ")
    return unicodedata.normalize("NFC", text)


def canonical_ids(names: list[str]) -> list[str]:
    """One spelling for each id. Among whole numbers, 2.0 is 2, as pandas and NumPy write it."""
    if all(INTEGER.fullmatch(name) or _is_whole_float(name) for name in names):
        return [str(int(float(name))) if "." in name else name for name in names]
    return names if all(map(str.isascii, names)) else [canonical(name) for name in names]


def _is_whole_float(name: str) -> bool:
    return WHOLE_FLOAT.fullmatch(name) is not None and float(name).is_integer()


def as_labels(names: Sequence[Any]) -> Sequence[Any]:
    """Text as integers, if every name would be written back the same way: "007" stays text."""
    if all(isinstance(name, str) and INTEGER.fullmatch(name) for name in names):
        return [int(name) for name in names]
    return list(names)


def as_column(values: Any) -> Array:
    """A sequence, or any library's column, as an array. A gap is NaN, NaT or `None`."""
    if getattr(getattr(values, "type", None), "num_fields", 0):  # Arrow's lists and records
        values = values.to_pylist()
    if not isinstance(values, list | tuple):
        array = asnumpy(values)
        # Integers with gaps have become floats on the way.
        were_integers = "int" in str(getattr(values, "type", getattr(values, "dtype", ""))).lower()
        has_lost_digits = (
            were_integers and array.dtype.kind == "f" and (abs(array) >= EXACT_IN_FLOAT).any()
        )
        is_typed = array.dtype.kind in "biufmM" and not has_lost_digits
        if array.ndim != 1 or (is_typed and not np.ma.is_masked(values)):
            return array
        as_list = getattr(values, "to_pylist", None) or getattr(values, "to_list", None)
        values = as_list() if as_list else np.ma.masked_array(values, copy=False).tolist()

    if not set(map(type, values)) <= {str, int}:
        values = [None if is_gap(value) else _without_decimal(value) for value in values]
    kinds = set(map(type, values))
    filled = kinds - {type(None)}
    if kinds and kinds <= {bool, np.bool_}:
        return np.array(values, bool)
    if filled and all(
        issubclass(x, numbers.Real) and x not in (bool, np.timedelta64) for x in filled
    ):
        whole = [abs(int(value)) for value in values if isinstance(value, int | np.integer)]
        if len(whole) == len(values) and max(whole) < 2**63:
            return np.array(values, np.int64)
        if max(whole, default=0) <= EXACT_IN_FLOAT:
            return np.array(values, np.float64)
    return np.fromiter(values, object, len(values))


def _without_decimal(value: Any) -> Any:
    """A database's number as one of Python's own."""
    if not isinstance(value, Decimal):
        return value
    return int(value) if value.is_finite() and value == int(value) else float(value)


def columns_from_text(
    source: Source, columns: Mapping[str, Sequence[str | None]], decimal: str | None = None
) -> dict[str, Array]:
    """Numbers or truths where a whole column is, and otherwise text. "007" is a code."""
    typed = {}
    with_commas = {
        x for cells in columns.values() for x in cells if x and "," in x and is_number(x)
    }
    is_by_comma = decimal is None and _marks_that_fit(with_commas) == [","]
    for name, cells in columns.items():
        texts = [text for text in dict.fromkeys(cells) if text and not is_gap_word(text)]
        meanings = _meanings(source, name, texts, decimal, is_by_comma) if texts else None
        if meanings is None:
            typed[name] = as_column([cell or None for cell in cells])
        else:
            meaning_of: dict[str | None, Any] = dict(zip(texts, meanings, strict=True))
            typed[name] = as_column([meaning_of.get(cell) for cell in cells])
    return typed


def _meanings(
    source: Source, name: str, texts: list[str], decimal: str | None, is_by_comma: bool
) -> list[Any] | None:
    """Those of a column's distinct cells. `is_by_comma` is what its table's other columns say."""
    if all(map(INTEGER.fullmatch, texts)):
        return [int(text) for text in texts]
    if all(text.casefold() in TRUTHS for text in texts):
        return [TRUTHS[text.casefold()] for text in texts]
    column = f"the column {fields.shown(name)}"
    finite = [text for text in texts if is_number(text)]
    known = set(finite)
    word = next((text for text in texts if not (text in known or INFINITY.fullmatch(text))), None)
    if word is not None and len(finite) > len(texts) / 2:
        source.note(f"{column} stays text, as it holds {fields.shown(word)}")
    if word is not None or any(map(CODE.match, finite)):
        return None
    if is_by_comma and any("," in text for text in finite):
        source.note(COMMAS_ARE_DECIMAL)
        decimal = ","
    elif is_by_comma and "," in _marks_that_fit(finite) and any("." in text for text in finite):
        choice = "If they separate thousands, pass " + option("decimal", ",") + "."
        source.doubts.append(f"the points in {column} are read as decimal points. " + choice)
    try:
        values = read_numbers(source, finite, [None] * len(finite), decimal).tolist()
    except FileError as error:
        source.doubts.append(f"{column} stays text, as " + error.cause)
        return None
    value_of = dict(zip(finite, values, strict=True))
    return [value_of[text] if text in value_of else float(text) for text in texts]
