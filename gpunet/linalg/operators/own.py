"""A symmetric matrix of which the caller gives the product: dense, or a `LinearOperator`."""

from collections.abc import Callable

from gpunet.backends import Floats, blas
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operator import Operator


class OwnOperator(Operator):
    """Its entries may have either sign, so it serves only methods that count rounding in norm.

    Args:
        ledger: Is charged for its products.
        n: Its order.
        size: The work in one product with a vector.
        multiply: Gives AX as a new array.
        norm: At least the size of every eigenvalue.
        product_rounding: The most that Ax errs in length, against norm·‖x‖.
    """

    def __init__(
        self,
        ledger: Ledger,
        n: int,
        size: float,
        multiply: Callable[[Floats], Floats],
        *,
        norm: float,
        product_rounding: float,
    ) -> None:
        super().__init__(ledger, n, size, is_symmetric=True)
        self._multiply = multiply
        self._product_rounding = product_rounding
        self.norm = norm

    def multiply(self, X: Floats) -> Floats:
        """AX."""
        with blas.on_all_cores():
            return self._multiply(X)

    @property
    def product_rounding(self) -> float:
        """As it was given."""
        return self._product_rounding
