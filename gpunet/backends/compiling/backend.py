"""The numba backend as jobs get it, which knows what has been compiled.

Under automatic selection it does not wait for the compiler. An operation whose kernels are missing
runs on NumPy, while `background` compiles them. Later calls then take the kernels.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, ParamSpec, TypeVar

import numpy as np

from gpunet._support import progress
from gpunet.backends import budget, selection
from gpunet.backends import numpy as reference
from gpunet.backends.compiling import background, folder
from gpunet.backends.compiling.variants import OPERATIONS, Variant
from gpunet.backends.contract import Csr, Integers, Metric
from gpunet.backends.diagnosis import CompilerError
from gpunet.backends.fusion import fused
from gpunet.backends.repeating import choices_so_far

P = ParamSpec("P")
T = TypeVar("T")

# On so many entries a job waits for its kernels. NumPy would take longer, and far more memory.
WORTH_A_WAIT = 2**25
NUMPY_BYTES_PER_ENTRY = 32  # it also waits if a memory limit has no room for those
# Where no other process can compile, a variant is compiled here once NumPy has taken so long on it.
PATIENCE_SECONDS = 5.0

_has_run: set[Variant] = set()  # on its kernels, in this process
_seconds_on_numpy: dict[Variant, float] = defaultdict(float)


class _KernelsAreReady(BaseException):
    """Ends NumPy's run of an operation."""


class CompiledBackend:
    """NumPy's arrays, and for each of `OPERATIONS` a method that finds out what should run it."""

    def __init__(self, *, waits: bool) -> None:
        vars(self).update({name: x for name, x in vars(reference).items() if name[0] != "_"})
        vars(self).update({name: partial(self._run, name) for name in OPERATIONS})
        self.name = "numba"
        self.fused = fused
        self.compiled = self._compiled
        self.is_compiled = lambda operation: self._takes_kernels((operation,))
        self.describe = lambda: selection.kernels().describe()
        self.swap_edges = self._swap_edges
        self._waits = waits

    def _run(self, operation: str, *given: Any, **named: Any) -> Any:
        variant: Any = (operation, *OPERATIONS[operation].traits_of(*given, **named))
        return self._run_as(variant, lambda on: getattr(on, operation)(*given, **named), given)

    def _run_as(self, variant: Variant, call: Callable[[Any], T], arguments: Iterable[Any]) -> T:
        if not self._takes_kernels(variant, arguments):
            with suppress(_KernelsAreReady):
                return self._run_on_numpy(variant, call)
        try:
            result = call(selection.kernels())
        except CompilerError as error:
            selection.give_up_numba(error, is_named=self._waits)
            return call(reference)
        if variant not in _has_run:
            _has_run.add(variant)
            if budget.planned() is None:  # a job within a limit may leave some kernels out
                folder.mark(variant)
        return result

    def _run_on_numpy(self, variant: Variant, call: Callable[[Any], T]) -> T:
        def stop_if_ready() -> None:
            if OPERATIONS[variant[0]].can_restart and self._takes_kernels(variant):
                raise _KernelsAreReady

        start = time.perf_counter()
        with progress.also_calling(stop_if_ready):
            result = call(reference)
        _seconds_on_numpy[variant] += time.perf_counter() - start
        return result

    def _takes_kernels(self, variant: Variant, arguments: Iterable[Any] = ()) -> bool:
        if self._waits:
            return True
        choices = choices_so_far()
        if variant not in choices:
            choices[variant] = _take_or_order(variant, arguments) and selection.numba_works()
        return choices[variant] and selection.numba_works()

    def _compiled(self, function: Callable[..., T]) -> Callable[..., T]:
        return lambda *given: self._run_as(
            ("compiled",), lambda on: on.compiled(function)(*given), ()
        )

    def _swap_edges(
        self, edges: Integers, tries: Iterable[tuple[Integers, Integers]], *, directed: bool
    ) -> int:
        """It is one long call, which NumPy hands over once the kernels are ready."""
        left = iter(tries)

        def until_ready() -> Iterator[tuple[Integers, Integers]]:
            while not self._takes_kernels(("swap_edges",), [edges]) and (some := next(left, None)):
                yield some

        done = 0
        if not self._takes_kernels(("swap_edges",), [edges]):
            done = reference.swap_edges(edges, until_ready(), directed=directed)
            if not self._takes_kernels(("swap_edges",), [edges]):
                return done
        return done + self._run("swap_edges", edges, left, directed=directed)


def _take_or_order(variant: Variant, arguments: Iterable[Any]) -> bool:
    """Whether its kernels are at hand, or worth the wait. If not, they are ordered."""
    if variant in _has_run:
        return True
    entries = max(map(_entries_in, arguments), default=0)
    if entries >= WORTH_A_WAIT or budget.beyond(NUMPY_BYTES_PER_ENTRY * entries) < 0:
        return True
    if folder.is_marked(variant):
        # Loading Numba for a part of a job would cost more than it saves.
        return selection.has_loaded_numba() or not background.is_busy()
    if selection.has_given_up_numba():
        return False
    return not background.order(variant) and _seconds_on_numpy[variant] > PATIENCE_SECONDS


def _entries_in(x: object) -> int:
    if isinstance(x, Metric):
        return x.forward.nnz
    if isinstance(x, Csr):
        return x.nnz
    return len(x) if isinstance(x, np.ndarray) else 0
