"""`Bounds`: values with the intervals that contain them."""

import decimal
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from gpunet._support.text import counted, html_table, number, printable
from gpunet.backends import Array, Floats, asnumpy
from gpunet.graph.conversions import data_frame
from gpunet.graph.labels import LabelIndex
from gpunet.graph.marks import are_labels

if TYPE_CHECKING:
    import pandas

# A bound is printed rounded outwards.
ROUNDING = {
    "value": decimal.ROUND_HALF_EVEN,
    "lower": decimal.ROUND_FLOOR,
    "upper": decimal.ROUND_CEILING,
}
PLAIN_ARRAYS = tuple(ROUNDING)
ARRAYS = (*PLAIN_ARRAYS, "log_value", "log_lower", "log_upper")
ROWS_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Bounds:
    """Computed values, each inside an interval that holds the true one.

    `numpy.asarray` gives `value`, and indexing selects entries. Where a value overflows, `value`
    and `upper` are inf, `lower` is the largest float, and the logs stay finite.

    Attributes:
        value: The best estimate.
        lower: No more than the true value.
        upper: No less than the true value.
        log_value: The natural logarithm of `value`; NaN where that is negative.
        log_lower: The same of `lower`.
        log_upper: The same of `upper`.
        converged: Whether every interval is as narrow as was asked for.
        estimate: Whether the intervals are only estimates, as for a caller's own function.
        confidence: The least chance that they hold, where they were sampled; otherwise 1.
        labels: Of the nodes that the values belong to, if they do. A name then selects an entry.
    """

    value: Floats
    lower: Floats
    upper: Floats
    log_value: Floats
    log_lower: Floats
    log_upper: Floats
    converged: bool
    estimate: bool = False
    confidence: float = 1.0
    labels: Array | None = None

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(asnumpy(self.value), dtype=dtype, copy=copy or None)

    def __float__(self) -> float:
        return float(self.value)

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: Any) -> "Bounds":
        if self.labels is None:
            return transformed(self, lambda x: x[index])
        if isinstance(index, str):
            index = LabelIndex(self.labels).position(index)
        elif are_labels(index):
            index = LabelIndex(self.labels).positions(index.tolist())
        elif isinstance(index, list) and any(isinstance(item, str) for item in index):
            index = LabelIndex(self.labels).positions(index)
        on_host = asnumpy(index) if hasattr(index, "dtype") else index
        is_one = isinstance(on_host, int | np.integer)
        labels = self.labels[on_host, ...] if is_one else self.labels[on_host]  # an array even then
        return replace(transformed(self, lambda x: x[index]), labels=labels)

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each entry; for a matrix, its index is (row, column)."""
        frame = data_frame({name: asnumpy(getattr(self, name)).reshape(-1) for name in ARRAYS})
        if self.labels is not None:
            frame["label"] = self.labels.reshape(-1)
        if self.value.ndim != 2:
            return frame
        rows, columns = np.indices(self.value.shape).reshape(2, -1)
        return frame.assign(row=rows, column=columns).set_index(["row", "column"])

    def __repr__(self) -> str:
        indent = " " * len("Bounds(")
        parts = []
        for name in PLAIN_ARRAYS:
            values = asnumpy(getattr(self, name))
            text = np.array2string(values, precision=9, threshold=12, prefix=f"{indent}{name}=")
            parts.append(f"{name}={text}")
        separator = f",\n{indent}" if self.value.ndim else ", "
        return f"Bounds({separator.join([*parts, self._state()])})"

    def _repr_html_(self) -> str:
        first = transformed(self, lambda x: asnumpy(x.reshape(-1)[:ROWS_SHOWN]))
        rows = [["entry", *PLAIN_ARRAYS]]
        for place in range(len(first)):
            index = np.unravel_index(place, self.value.shape)
            name = ", ".join(map(str, index)) if self.labels is None else self.labels[index]
            rows.append([printable(name), *as_cells(first[place])])
        if self.value.size > ROWS_SHOWN:
            rows.append(["..."] * len(rows[0]))
        return html_table(f"Bounds on {counted(self.value.size, 'value')}: {self._state()}", rows)

    def _state(self) -> str:
        state = f"converged={self.converged}"
        if self.estimate:
            state += ", estimate=True"
        if self.confidence < 1:
            state += f", confidence={self.confidence:g}"
        return state


def transformed(bounds: Bounds, change: Callable[[Floats], Any]) -> Bounds:
    """The bounds with the same change to each of their arrays, and without labels."""
    return replace(bounds, labels=None, **{name: change(getattr(bounds, name)) for name in ARRAYS})


def as_cells(entry: Bounds) -> list[str]:
    """One entry's value, lower bound and upper bound as text."""
    return [
        number(float(getattr(entry, name)), float(getattr(entry, f"log_{name}")), rounding)
        for name, rounding in ROUNDING.items()
    ]
