"""`Bounds`: values with the intervals that contain them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpunet._support.text import counted, html_table, number
from gpunet.backends import Array, asnumpy
from gpunet.readers.libraries import data_frame

ARRAYS = ("value", "lower", "upper", "log_value", "log_lower", "log_upper")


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
    """

    value: Array
    lower: Array
    upper: Array
    log_value: Array
    log_lower: Array
    log_upper: Array
    converged: bool
    estimate: bool = False
    confidence: float = 1.0

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(asnumpy(self.value), dtype=dtype, copy=copy or None)

    def __float__(self) -> float:
        return float(self.value)

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: Any) -> "Bounds":
        return transformed(self, lambda x: x[index])

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each entry; for a matrix, its index is (row, column)."""
        frame = data_frame({name: asnumpy(getattr(self, name)).reshape(-1) for name in ARRAYS})
        if self.value.ndim == 2:
            places = np.indices(self.value.shape).reshape(2, -1)
            return frame.assign(row=places[0], column=places[1]).set_index(["row", "column"])
        return frame

    def __repr__(self) -> str:
        shown = {name: asnumpy(getattr(self, name)) for name in ARRAYS[:3]}
        options: dict[str, Any] = {"precision": 9, "threshold": 12, "prefix": " " * 13}
        lines = [f"{name}={np.array2string(x, **options)}" for name, x in shown.items()]
        joint = ",\n       " if shown["value"].ndim else ", "
        state = f"converged={self.converged}{', estimate=True' * self.estimate}"
        state += f", confidence={self.confidence:g}" * (self.confidence < 1)
        return f"Bounds({joint.join([*lines, state])})"

    def _repr_html_(self) -> str:
        rows, flat = (
            [["entry", *ARRAYS[:3]]],
            transformed(self, lambda x: asnumpy(x.reshape(-1)[:10])),
        )
        for at, place in zip(range(len(flat)), np.ndindex(self.value.shape), strict=False):
            cells = (
                number(getattr(flat, name)[at], getattr(flat, f"log_{name}")[at], towards)
                for name, towards in zip(
                    ARRAYS, ("ROUND_HALF_EVEN", "ROUND_FLOOR", "ROUND_CEILING"), strict=False
                )
            )
            rows.append([", ".join(map(str, place)), *cells])
        rows += [["..."] * 4] * (self.value.size > len(flat))
        state = repr(self).rpartition("converged")[2][:-1]
        return html_table(f"Bounds on {counted(self.value.size, 'value')}: converged{state}", rows)


def transformed(bounds: Bounds, change: Any) -> Bounds:
    return replace(bounds, **{name: change(getattr(bounds, name)) for name in ARRAYS})
