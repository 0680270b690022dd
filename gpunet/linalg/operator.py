"""A square matrix that is known by its products: all that Lanczos, a series or a solver needs.

A new operator gives `multiply` and `product_rounding`. The rest has defaults that are built from
those, which it may replace by something faster. `abilities.py` has what else it may offer.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from types import ModuleType

import numpy as np

from gpunet.backends import Array, Backend, Floats, Integers, Mask, budget, host_backend
from gpunet.backends.contract import ALPHA, BETA, OF_PRODUCT, OF_X, OF_Z, WIDTHS, LanczosState
from gpunet.backends.selection import is_on_device
from gpunet.backends.sums import column_dots
from gpunet.linalg.costs import BLOCK_COST, CALL_COST
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.rounding import step_rounding

BLOCK_WIDTH = max(WIDTHS)

FLOAT_BYTES = 8
LEAST_BYTES_PER_NODE = 128  # of a job on a symmetric operator, with blocks of four
BLOCKS_OF_A_RUN = 2
BYTES_BESIDE_BLOCKS = 40  # for each node: its interval, its place and one eigenvector

# Takes the steps from a first one on, as `Backend.lanczos_steps` does.
LanczosSteps = Callable[[LanczosState, int, Floats], None]


def padded_width(columns: int) -> int:
    """The narrowest block that holds so many columns."""
    return next(width for width in WIDTHS if width >= columns)


class Operator(ABC):
    """The matrix A. Walks, and the default `norm`, need it to have no negative entry.

    Its largest entry should be near 1: what bounds allow for underflow is set for that scale.

    Args:
        ledger: Is charged for its products, and says which backend it is on.
        n: Its order.
        size: The work in one product with a vector, in the unit of `costs.py`.
        is_symmetric: Whether it is its own transpose.

    Attributes:
        host: The backend for what is on the host.
        steps_per_degree: The Lanczos steps that teach as much as one does on most matrices.
        store_share: Of a memory limit, for the vectors that one Lanczos run keeps.
    """

    steps_per_degree = 1
    store_share = 1 / 4

    def __init__(self, ledger: Ledger, n: int, size: float, *, is_symmetric: bool) -> None:
        self.ledger = ledger
        self.backend = ledger.backend
        self.host = host_backend(math.inf) if self.backend.on_device else self.backend
        self.xp = self.backend.xp
        self.n = n
        self.size = size
        self.is_symmetric = is_symmetric

    @abstractmethod
    def multiply(self, X: Floats) -> Floats:
        """AX as a new array, for a block X. It charges nothing."""

    @property
    @abstractmethod
    def product_rounding(self) -> float:
        """The most that an entry of AX errs, as a share of that entry of |A||X|."""

    @property
    def unit(self) -> float:
        """The matrix that the caller means is so many times A."""
        return 1.0

    @property
    def transposed(self) -> "Operator":
        """Aᵀ, on the same ledger."""
        if not self.is_symmetric:
            raise NotImplementedError(f"{type(self).__name__} gives no transpose.")
        return self

    @cached_property
    def norm(self) -> float:
        """Up to `rounding`, at least the size of every eigenvalue: the largest row sum."""
        return float(self.multiply(self.xp.ones((self.n, 1))).max()) if self.n else 0.0

    @cached_property
    def rounding(self) -> float:
        """The share of each entry by which a Lanczos step is taken to change A."""
        return step_rounding(self.product_rounding, self.n)

    @cached_property
    def block_width(self) -> int:
        """The widest block whose Lanczos run fits in memory, with half a block to spare."""
        reserved = BYTES_BESIDE_BLOCKS * self.n
        for width in WIDTHS[:0:-1]:
            size = FLOAT_BYTES * width * (BLOCKS_OF_A_RUN + 0.5) * self.n
            if size <= budget.LEAST_WORKING_BYTES or budget.spare(
                self.backend, size, reserved
            ) >= int(size):
                return width
        return 1

    def cost(self, width: int) -> float:
        """The work in one product with a block of this width."""
        return BLOCK_COST[width] * self.size + CALL_COST

    def time_for(self, width: int) -> float:
        """What one such product adds to `Ledger.time`."""
        return self.ledger.costs.entry * BLOCK_COST[width] * self.size + CALL_COST

    def steps_per_wait(self, width: int = 1) -> int:
        """The steps of an iteration before a look at its progress is worth the wait for them."""
        costs = self.ledger.costs
        affordable = costs.work_per_wait / (BLOCK_COST[width] * self.size + 1)
        return int(max(min(costs.steps_per_wait, affordable), 1))

    def charge(self, width: int, count: int = 1) -> None:
        """Account for so many such products, or refuse them."""
        self.ledger.charge(count * width, count * CALL_COST, count * BLOCK_COST[width] * self.size)

    def product(self, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
        """`Backend.product` with this matrix, charged."""
        self.charge(X.shape[1])
        return self._product(X, Z, out, scales)

    def times(self, x: Floats) -> Floats:
        """The product Ax for one vector, charged."""
        self.charge(1)
        return self.multiply(self.xp.ascontiguousarray(x).reshape(-1, 1))[:, 0]

    def lanczos_from(self, start: Floats, locked: Floats) -> LanczosSteps:
        """What takes the steps of a run from this block. The run charges for them."""
        return self._lanczos_steps

    def axes(self, nodes: Integers) -> Floats:
        """A block that starts runs from the axis vectors of these few nodes."""
        return axis_block(self.backend, self.n, nodes)

    def positive_start(self) -> Floats:
        """A column whose direction overlaps a Perron vector by at least 1/√n."""
        return self.xp.ones((self.n, 1))

    def components(self) -> Integers:
        """For each node a number below n, which differs only where no entry leads across."""
        return self.xp.zeros(self.n, np.int32)

    def reach(self, marked: Mask) -> Mask:
        """The mask of the components that hold a marked node."""
        ids = self.components()
        is_touched = self.xp.zeros(self.n, dtype=bool)
        is_touched[ids[marked]] = True
        return is_touched[ids]

    def are_twins(self, u: int, v: int) -> bool:
        """Whether A is known to stay the same when these two nodes change places."""
        return False

    def backend_of(self, array: Array) -> Backend:
        """`backend` or `host`, whichever holds the array."""
        return self.backend if is_on_device(array) else self.host

    def _product(self, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
        a, b, c = scales
        out[...] = a * self.multiply(X) + b * X + c * Z
        return column_dots(self.xp, X, out)

    def _lanczos_steps(self, state: LanczosState, first: int, coefficients: Floats) -> None:
        scales = state.scales
        for k, alpha_and_beta in enumerate(coefficients, first):
            # β_k v_{k+1} = A v_k − β_{k−1} v_{k−1} − α_k v_k, where v_k is kept times β_{k−1}.
            v = state.vector(k)
            w = state.vector(k + 1)
            alpha = self._product(v, state.vector(k - 1), w, scales) * scales[OF_PRODUCT]
            squares = self.backend.update(v, w, -alpha * scales[OF_PRODUCT])
            if len(state.locked):
                self.backend.deflate(state.locked, w)
                squares = self.backend.update(v, w, scales[OF_X])  # which are 0
            alpha_and_beta[ALPHA] = alpha
            end_step(self.backend, state, squares, alpha_and_beta[BETA])


def axis_block(backend: Backend, n: int, nodes: Integers) -> Floats:
    """The axis vectors of a few nodes as columns of length n. The nodes may be on the host."""
    width = padded_width(len(nodes))
    block = backend.block(n, width)
    columns = (backend.xp if is_on_device(nodes) else np).arange(len(nodes))
    block.reshape(-1)[backend.asarray(nodes * np.int64(width) + columns)] = 1.0
    return block


def end_step(backend: Backend, state: LanczosState, squares: Floats, beta: Floats) -> None:
    """From the squared lengths of the new vectors, set β and the scales of the next product."""
    scales = state.scales
    backend.fused(_rescale, squares, state.least_norm, beta, scales[OF_PRODUCT], scales[OF_Z])


def _rescale(
    xp: ModuleType,
    squares: Floats,
    least_norm: float,
    norms: Floats,
    inverses: Floats,
    of_previous: Floats,
) -> None:
    xp.sqrt(squares, out=norms)
    follow_norms(xp, norms, least_norm, inverses, of_previous)


def follow_norms(
    xp: ModuleType, norms: Floats, least_norm: float, inverses: Floats, of_previous: Floats
) -> None:
    """Bring the scales of a product up to date with the next β."""
    xp.multiply(-norms, inverses, out=of_previous)
    xp.divide(1.0, xp.where(norms > least_norm, norms, np.inf), out=inverses)
