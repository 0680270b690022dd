"""Results as JSON, CSV and .mat, in which a label is never anything but text."""

import csv
import io
import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpunet.backends import Array, asnumpy

Record = dict[str, Any]  # one row of plain Python values

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
MATLAB_NAMES = {"value": "vipsgc", "lower": "lower", "upper": "upper", "log_value": "log_value"}


def as_records(columns: dict[str, Array]) -> list[Record]:
    """A row of plain values for each node."""
    rows = zip(*(asnumpy(column).tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def as_json(result: object) -> str:
    """With null for infinity and NaN, which JSON lacks."""
    return json.dumps(_with_finite_numbers(result), indent=2, default=str) + "\n"


def as_csv(records: Iterable[Record]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    table = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for place, record in enumerate(records):
        if place == 0:
            csv.writer(out, lineterminator="\n").writerow(map(_as_cell, record))
        table.writerow(map(_as_cell, record.values()))
    return out.getvalue()


def as_matlab(records: list[Record], certified: bool) -> bytes:
    """A ranking under SoftNet's names, with nodes counted from 1."""
    from scipy.io import savemat

    variables = {
        name: np.array([record[key] for record in records], float)
        for key, name in MATLAB_NAMES.items()
    }
    variables["vip"] = np.array([record["node"] + 1.0 for record in records])
    variables["labels"] = np.array([str(record["label"]) for record in records], object)
    variables["certified"] = np.array(certified)
    out = io.BytesIO()
    savemat(out, variables, oned_as="column")
    return out.getvalue()


def _as_cell(value: object) -> object:
    if value is None or isinstance(value, int | float):
        return value
    text = str(value)
    return "'" + text if text.lstrip(" ").startswith(FORMULA_STARTS) else text


def _with_finite_numbers(value: object) -> object:
    if isinstance(value, dict):
        return {key: _with_finite_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_finite_numbers(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
