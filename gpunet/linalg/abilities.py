"""What an operator may offer beside its products. A search leaves out a tool that needs more."""

from abc import abstractmethod

from gpunet.backends import Csr, Floats, Integers, Mask
from gpunet.linalg.operator import Operator
from gpunet.linalg.tridiagonal import Coefficients


class WithLocalRuns(Operator):
    """It can run Lanczos from a node on only the ball that the run has reached."""

    @abstractmethod
    def local_runs(self, nodes: Integers, steps: int, max_entries: int) -> Coefficients:
        """Up to so many steps from each node, while a step visits no more than so many entries.

        They keep within the limit on products, and within `rounding`. The results live where the
        nodes do.
        """


class WithMoments(Operator):
    """It knows the diagonals of A and A² without a product."""

    @abstractmethod
    def moments(self, nodes: Integers) -> tuple[Floats | float, Floats]:
        """A[i, i] and A²[i, i] for these nodes, each within `rounding`."""

    @property
    def greatest_degree(self) -> int | None:
        """If every A[i, i] is 0 and every A²[i, i] a whole number, the greatest of those."""
        return None


class WithEntries(Operator):
    """It can list its entries: for strong components, and for numbers beyond a float's range."""

    @property
    @abstractmethod
    def entries(self) -> Csr:
        """The matrix that the caller means, which is `unit` times A. None of them is rounded."""

    @property
    @abstractmethod
    def transposed(self) -> "WithEntries":
        """Aᵀ, which lists its entries too."""

    @abstractmethod
    def restricted(self, nodes: Mask) -> "WithEntries":
        """The rows and columns that are marked, on the same ledger. Its `unit` is its own."""
