"""vᵀf(A)v between the Gauss and the Gauss–Radau rule, for a matrix and an f of either sign.

The derivatives of a curve keep their signs. So the two rules err in opposite directions, if Radau's
fixed node is at the edge (Golub and Meurant, 2010, theorems 6.3 and 6.4). Both come from the
eigenvectors of T, so their errors are relative to the greatest size of f. For walks, the rules of
`quadrature.py` keep the digits of far smaller values.

All values are in the unit of the curve, times ‖v‖².
"""

import math
from collections.abc import Callable

import numpy as np

from gpunet.backends import Floats
from gpunet.linalg.curves import Curve
from gpunet.linalg.interval import Interval
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.operator import Operator
from gpunet.linalg.quadrature import next_stride, radau_entry
from gpunet.linalg.rounding import NEGLIGIBLE, TERM_ARITHMETIC, sum_rounding
from gpunet.linalg.tridiagonal import MAX_ORDER, Tridiagonal

RULE_COST = 60_000  # of one rule in Python, in the unit of `costs.py`
EIGENVECTOR_COST = 90  # for each entry of the eigenvectors of T

WantedWidth = Callable[[Interval[float]], float]  # from the bounds so far


def forms_by_rules(
    run: Lanczos,
    curve: Curve,
    wanted: WantedWidth,
    max_steps: int = MAX_ORDER,
    patience: float = math.inf,
) -> Interval[Floats]:
    """Bounds for each start of a run that is under way. A start of zeros keeps trivial ones.

    Once `patience` work has been spent on them, they stay as they are.
    """
    ledger = run.A.ledger
    last_work = ledger.work + patience
    bounds = Interval.full(np, run.width, -1.0, 1.0)
    finished = np.zeros(run.width, dtype=bool)
    while True:
        matrices, norms = run.tridiagonals()
        finished |= norms == 0
        for column in np.flatnonzero(~finished).tolist():
            T = matrices[column]
            found, is_spent = _enclosure(run.A, T, curve)
            bounds.tighten(column, found)
            lower, upper = bounds.at(column)
            is_narrow = upper - lower <= wanted(Interval(float(lower), float(upper)))
            finished[column] = is_narrow or is_spent or T.size < run.steps
        if finished.all() or run.steps >= max_steps or ledger.work > last_work:
            return bounds
        run.advance(min(next_stride(run), max_steps - run.steps))


def _enclosure(A: Operator, T: Tridiagonal, curve: Curve) -> tuple[Interval[float], bool]:
    """The bounds from one run, and whether more steps would be of no use."""
    gauss, margin = _rule(A, T, curve)
    extended = _extended(A, T, curve)
    if extended is None:
        radau = float(curve.values(np.array(curve.edge)))
    else:
        radau, radau_margin = _rule(A, extended, curve)
        margin = max(margin, radau_margin)
    is_spent = extended is None or abs(radau - gauss) <= margin / 4
    return Interval(min(gauss, radau), max(gauss, radau)).widened(margin), is_spent


def _extended(A: Operator, T: Tridiagonal, curve: Curve) -> Tridiagonal | None:
    """T with one more row, and an eigenvalue at the edge, unless rounding prevents that."""
    side = 1 if curve.edge == curve.spectrum.upper else -1
    node = side * curve.edge
    pivots = A.host.pivots((node - side * T.diagonal)[:, None], T.off_diagonal[:, None] ** 2)
    entry = side * radau_entry(node, T.off_diagonal[-1], pivots[-1, 0])
    # It lies between the edge and the entry that the next step would give.
    if not curve.spectrum.lower <= entry <= curve.spectrum.upper:
        return None
    return Tridiagonal(np.append(T.diagonal, entry), np.append(T.off_diagonal, 0.0))


def _rule(A: Operator, T: Tridiagonal, curve: Curve) -> tuple[float, float]:
    """e₁ᵀf(T)e₁, and how far rounding may have moved it."""
    A.ledger.record(work=RULE_COST + EIGENVECTOR_COST * T.size**2)
    theta, S = T.eigenpairs()
    theta = curve.within_spectrum(theta)
    shares = S[0]
    image = curve.values(theta) * shares  # f(T)e₁, in the basis of the eigenvectors
    value = float(image @ shares)

    change = A.rounding * A.norm + NEGLIGIBLE + float(np.linalg.norm(T.times(S) - S * theta))
    skew = TERM_ARITHMETIC * T.size + sum_rounding(A.n)  # of the shares, in length
    from_shares = 2 * skew * math.sqrt(image @ image) + skew**2
    return value, curve.moved_by(change, value) + from_shares + curve.offset
