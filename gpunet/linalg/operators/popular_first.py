"""A graph's matrix, whose products use the layout of `backends/popular.py` where that gains."""

from functools import cached_property

from gpunet.backends import Floats, budget, entries, popular
from gpunet.backends.contract import LanczosState
from gpunet.linalg.operator import BYTES_BESIDE_BLOCKS, FLOAT_BYTES, Operator
from gpunet.linalg.operators.csr import CsrOperator


class PopularFirstOperator(CsrOperator):
    """For a job of many products. The layout is made at the first, and is kept with the matrix."""

    def multiply(self, X: Floats) -> Floats:
        """AX."""
        if self._layout_for(X.shape[1]) is None:
            return super().multiply(X)
        out = self.backend.block(*X.shape)
        only_the_product = entries.scales_of_product(self.backend, X.shape[1])
        self._product(X, out, out, only_the_product)
        return out

    @cached_property
    def _layout(self) -> popular.PopularFirst | None:
        return popular.layout_for_job(self.backend, self._matrix, is_symmetric=self.is_symmetric)

    def _layout_for(self, width: int) -> popular.PopularFirst | None:
        """A product takes a copy of the block, for which a limit may leave no room."""
        layout = self._layout
        if layout is None or width == 1:
            return layout
        size = FLOAT_BYTES * width * (2 * self.n + len(layout.order))
        return layout if size <= budget.beyond(BYTES_BESIDE_BLOCKS * self.n) else None

    def _product(self, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
        if (layout := self._layout_for(X.shape[1])) is None:
            return super()._product(X, Z, out, scales)
        matrix, order = layout
        return self.backend.product(matrix, X, Z, out, scales, self.backend.take_rows(X, order))

    def _lanczos_steps(self, state: LanczosState, first: int, coefficients: Floats) -> None:
        is_plain = self._layout_for(coefficients.shape[-1]) is None
        steps = CsrOperator._lanczos_steps if is_plain else Operator._lanczos_steps
        steps(self, state, first, coefficients)
