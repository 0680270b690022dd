"""The account of one job, which all its operators share.

Every product is charged here before it is done, so no algorithm can overrun a limit on products.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from gpunet.backends import Backend
from gpunet.backends.costs import costs_of


class WorkLimitReached(Exception):
    """The next product would pass the limit. Whatever was proved before it still holds."""


class Ledger:
    """The products and the work of a job on one backend, and the limit on them."""

    def __init__(self, backend: Backend, max_matvecs: float = math.inf) -> None:
        self.backend = backend
        self.costs = costs_of(backend)
        self._max_matvecs = max_matvecs
        self._matvecs = 0.0
        self._python_work = 0.0
        self._kernel_work = 0.0

    @property
    def matvecs(self) -> float:
        """The products with one vector so far. A local step counts by its share of the entries."""
        return self._matvecs

    @property
    def matvecs_left(self) -> float:
        """Those that the limit still allows."""
        return self._max_matvecs - self._matvecs

    @property
    def work(self) -> float:
        """All work so far, in the unit of `costs.py`. It is the same on every backend."""
        return self._python_work + self._kernel_work

    @property
    def time(self) -> float:
        """The work so far, with that of the kernels at this backend's speed."""
        return self._python_work + self.costs.entry * self._kernel_work

    def charge(self, matvecs: float, work: float, kernel_work: float = 0.0) -> None:
        """Account for products that are about to be done, or refuse them."""
        if matvecs > self.matvecs_left:
            raise WorkLimitReached
        self.record(matvecs, work, kernel_work)

    def record(self, matvecs: float = 0.0, work: float = 0.0, kernel_work: float = 0.0) -> None:
        """Account for what has been done. `kernel_work` is the part that a GPU speeds up."""
        self._matvecs += matvecs
        self._python_work += work
        self._kernel_work += kernel_work

    @contextmanager
    def limited_to(self, matvecs: float) -> Iterator[None]:
        """Allow the block no more than so many further products."""
        limit = self._max_matvecs
        self._max_matvecs = min(limit, self._matvecs + matvecs)
        try:
            yield
        finally:
            self._max_matvecs = limit
