"""Results as JSON, CSV and .mat, in which a label is never anything but text."""

import csv
import io
import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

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


def as_matlab(records: list[dict[str, Any]], certified: bool) -> bytes:
    """A ranking under SoftNet's names, with nodes counted from 1."""
    from scipy.io import savemat

    names = {"value": "vipsgc", "lower": "lower", "upper": "upper", "log_value": "log_value"}
    variables = {
        name: np.array([row[key] for row in records], float) for key, name in names.items()
    }
    variables["vip"] = np.array([row["node"] + 1.0 for row in records])
    variables["labels"] = np.array([str(row["label"]) for row in records], object)
    savemat(out := io.BytesIO(), variables | {"certified": np.array(certified)}, oned_as="column")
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
