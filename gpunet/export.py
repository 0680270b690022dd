"""Results as JSON and CSV, in which a label is never anything but text."""

import csv
import io
import json
import math
from collections.abc import Iterable
from typing import Any

FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")


def as_json(result: Any) -> str:
    return json.dumps(_finite(result), indent=2, default=str) + "\n"


def as_csv(records: Iterable[dict[str, Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    table = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for at, record in enumerate(records):
        if not at:
            out.write(",".join(record) + "\n")
        table.writerow(map(_cell, record.values()))
    return out.getvalue()


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    text = str(value)
    return "'" * text.lstrip(" ").startswith(FORMULA) + text


def _finite(value: Any) -> Any:
    """JSON has no infinity or NaN."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
