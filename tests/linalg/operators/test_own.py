import numpy as np

from gpunet.linalg.lanczos import Lanczos
from tests.operators import (
    block_of,
    with_spectrum,
)


def test_lanczos_finds_a_spectrum_of_both_signs(backend):
    A, _ = with_spectrum([-3.0, -1, 0.5, 2, 7])
    run = Lanczos(A, block_of(A, np.ones(5)))
    run.advance(5)
    [T], _ = run.tridiagonals()
    np.testing.assert_allclose(T.eigenpairs()[0], [-3, -1, 0.5, 2, 7])
    assert A.norm >= 7
    assert A.ledger.matvecs == 5
