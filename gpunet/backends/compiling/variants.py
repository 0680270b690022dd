"""The variants of each compiled operation. All calls of one variant run the same kernels.

A variant is the operation's name and its traits, such as ("product", "weighted", 16). So Python can
tell what a call needs without loading Numba. `exercises` runs a variant on a sample.
"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

from gpunet.backends.contract import WIDTHS, Csr, Floats, Integers, LanczosState, Metric

Traits = tuple[str | int, ...]
Variant = tuple[str, *Traits]

FEW_SOURCES = 128  # of a search. Up to so many, one word to a node is as fast as eight.
MIN_SEARCHES = 256  # along lengths, that repay an elimination

VALUES = ("pattern", "weighted")


class Operation(NamedTuple):
    """One that has kernels."""

    choices: tuple[Traits, ...] = ()  # for each trait
    traits_of: Callable[..., Traits] = lambda *_, **__: ()  # a call with these arguments
    can_restart: bool = True  # it changes no argument, or only as it would again


def _values(A: Csr, *_: Any, **__: Any) -> Traits:
    return (VALUES[A.data is not None],)


def _of_product(A: Csr, X: Floats, *_: Any, **__: Any) -> Traits:
    return VALUES[A.data is not None], X.shape[1]


def _of_lanczos(A: Csr, state: LanczosState, *_: Any, **__: Any) -> Traits:
    return _of_product(A, state.odd)


def _of_update(_: Floats, Y: Floats, *__: Any, **___: Any) -> Traits:
    return (Y.shape[1],)


def _of_search(_: Csr, transposed: Csr | None, sources: Integers, *__: Any, **___: Any) -> Traits:
    if len(sources) == 1:
        return ("one",)
    return ("few" if len(sources) <= FEW_SOURCES else "many",)


def _of_metric(metric: Metric, *_: Any, **__: Any) -> Traits:
    return ("few" if metric.searches < MIN_SEARCHES else "many",)


_BY_VALUES = Operation((VALUES,), _values)
_ALONG_LENGTHS = Operation((("few", "many"),), _of_metric)

OPERATIONS = {
    "product": Operation((VALUES, WIDTHS), _of_product, can_restart=False),
    "lanczos_steps": Operation((VALUES, WIDTHS), _of_lanczos, can_restart=False),
    "update": Operation((WIDTHS,), _of_update, can_restart=False),
    "deflate": Operation((WIDTHS,), _of_update, can_restart=False),
    "take_rows": Operation((WIDTHS,), lambda X, rows: (X.shape[1],)),
    "renumber_columns": _BY_VALUES,
    "combine": Operation(),
    "local_lanczos": _BY_VALUES,
    "pivots": Operation(),
    "exponential_series": Operation(),
    "compiled": Operation(),
    "kth_largest": Operation(),
    "properties": _BY_VALUES,
    "pattern_from_edges": Operation(),
    "sum_entries": Operation(),
    "diagonal_minus": Operation((VALUES,), lambda diagonal, left, A, right, out: _values(A)),
    "number_texts": Operation(),
    "random_bits": Operation(),
    "random_exponential": Operation(),
    "close_pairs": Operation(),
    "swap_edges": Operation(can_restart=False),
    "components": Operation(
        (("weak", "strong"),), lambda A, strong: ("strong" if strong else "weak",)
    ),
    "search": Operation((("one", "few", "many"),), _of_search),
    "dependencies": Operation(),
    "distances": _ALONG_LENGTHS,
    "distance_sums": _ALONG_LENGTHS,
    "tight_dependencies": _ALONG_LENGTHS,
    "orient": Operation(),
    "masked_product": Operation(),
    "row_products": Operation(),
    "peel": Operation(),
    "move_nodes": Operation((VALUES,), _values, can_restart=False),
    "merge_nodes": _BY_VALUES,
}

VARIANTS: list[Variant] = [
    (name, *traits)
    for name, operation in OPERATIONS.items()
    for traits in itertools.product(*operation.choices)
]
